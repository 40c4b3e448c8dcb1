package sessions_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gridplan/sessions"
	"gridplan/study"
)

// The export gives energy in Wh and no ratings. The map rates the depot alone.
func ExampleRead() {
	imported, err := sessions.Read(context.Background(), "testdata/export.csv",
		sessions.Options{StationMap: "testdata/map.csv", MaxKW: 7.2})
	if err != nil {
		log.Fatal(err)
	}
	for _, v := range imported.Vehicles() {
		fmt.Printf("bus %s, %v: %g kWh in %v at %g kW\n",
			v.Port.Bus, v.Port.Phases, v.EnergyKWh, v.Departure.Sub(v.Arrival), v.MaxKW)
	}
	for _, row := range imported.SetAside() {
		fmt.Printf("line %d: %s\n", row.Line, row.Reason)
	}
	// Output:
	// bus 634, a: 30 kWh in 12h0m0s at 7.2 kW
	// bus 671, abc: 45.5 kWh in 11h30m0s at 22 kW
	// line 4: no end
}

func TestBadOptionsAreErrors(t *testing.T) {
	for want, o := range map[string]sessions.Options{
		"have no charger rating": {},
		"Days needs a Day":       {MaxKW: 7, Days: 2},
		"MaxKW is NaN":           {MaxKW: math.NaN()},
		"Feeder has no Network":  {MaxKW: 7, Feeder: &study.Opened{}},
		`unknown key "start"`:    {MaxKW: 7, Columns: map[string]string{"start": "2"}},
		"not both":               {MaxKW: 7, Columns: map[string]string{"duration": "2", "departure": "3"}},
		`DateOrder is "dmy"`:     {MaxKW: 7, DateOrder: "dmy"},
		`Decimal is "dot"`:       {MaxKW: 7, Decimal: "dot"},
		"joule":                  {MaxKW: 7, EnergyUnit: "joule"},
		"missing.csv":            {MaxKW: 7, StationMap: "missing.csv"},
	} {
		_, err := sessions.Read(t.Context(), "testdata/export.csv", o)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestLogThatWasNotReadIsEmpty(t *testing.T) {
	for _, l := range []*sessions.Log{nil, {}} {
		if l.Write(t.Context(), t.TempDir()) == nil || len(l.Vehicles())+len(l.SetAside())+len(l.Notes()) > 0 {
			t.Errorf("%v has content, or can be written", l)
		}
	}
}

func TestWriteKeepsTheUsersFiles(t *testing.T) {
	export, err := os.ReadFile("testdata/export.csv")
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{"evs.csv": "this is an input", "station_map.csv": "has been edited"} {
		dir := t.TempDir()
		mine := filepath.Join(dir, name)
		source, content := mine, export
		if name == "station_map.csv" {
			source, content = "testdata/export.csv", []byte("station,bus,phase\nDepot,671,a\n")
		}
		if err := os.WriteFile(mine, content, 0o666); err != nil {
			t.Fatal(err)
		}
		imported, err := sessions.Read(t.Context(), source, sessions.Options{MaxKW: 7})
		if err != nil {
			t.Fatal(err)
		}
		err = imported.Write(t.Context(), dir)
		if left, _ := os.ReadFile(mine); !strings.Contains(fmt.Sprint(err), want) || !bytes.Equal(left, content) {
			t.Errorf("%s: got %v, and the file holds %q", name, err, left)
		}
	}
}
