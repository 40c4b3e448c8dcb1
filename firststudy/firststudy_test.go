package firststudy_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gridplan/firststudy"
	"gridplan/planning"
	"gridplan/study"
)

// The clocks go forward that night, so noon to noon is 23 hours, or 92 quarters of an hour.
func ExampleNew() {
	denver, err := study.ParseZone("America/Denver")
	if err != nil {
		log.Fatal(err)
	}
	day := time.Date(2026, time.March, 7, 0, 0, 0, 0, denver)
	s, err := firststudy.New(context.Background(), "ieee13", firststudy.Options{Vehicles: 10, Day: day, Zone: denver})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d vehicles, %d slots from %s\n", len(s.Vehicles), s.Horizon.Slots, s.Horizon.Label(0))
	// Output: 10 vehicles, 92 slots from 2026-03-07 12:00-07:00
}

func ExampleWrite() {
	dir, err := os.MkdirTemp("", "gridplan-example-")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	if _, err := firststudy.Write(context.Background(), "ieee13", dir, firststudy.Options{}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(fs.Glob(os.DirFS(dir), "*"))
	// Output: [evs.csv profiles.csv study.toml] <nil>
}

func TestStudyInMemoryIsTheOneWritten(t *testing.T) {
	o := firststudy.Options{Vehicles: 8}
	dir := t.TempDir()
	notes, err := firststudy.Write(t.Context(), "ieee13", dir, o)
	if err != nil {
		t.Fatal(err)
	}
	written, readErr := study.Read(dir, study.Options{})
	made, newErr := firststudy.New(t.Context(), "ieee13", o)
	if err := errors.Join(readErr, newErr); err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(notes, made.Notes) {
		t.Errorf("Write notes %q, and New %q", notes, made.Notes)
	}
	var costs []float64
	for _, s := range []*study.Study{written, made} {
		r, err := planning.Solve(t.Context(), s, planning.Options{Policy: planning.Immediate})
		if err != nil {
			t.Fatal(err)
		}
		costs = append(costs, r.Cost)
	}
	if costs[0] != costs[1] {
		t.Errorf("the study that is written costs $%v, and that in memory $%v", costs[0], costs[1])
	}
}

func TestRefusals(t *testing.T) {
	taken := t.TempDir()
	if err := os.WriteFile(filepath.Join(taken, "profiles.csv"), nil, 0o666); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		feeder, dir string
		options     firststudy.Options
		want        string
	}{
		{"ieee13", taken, firststudy.Options{}, "already here"},
		{"ieee13", "", firststudy.Options{}, "the folder has no name"},
		{"missing.dss", t.TempDir(), firststudy.Options{}, "missing.dss"},
		{"ieee13", t.TempDir(), firststudy.Options{Vehicles: -1}, "Vehicles is -1"},
		{"ieee13", t.TempDir(), firststudy.Options{VehiclesFile: "evs.csv", Vehicles: 2}, "must be zero"},
	} {
		_, err := firststudy.Write(t.Context(), c.feeder, c.dir, c.options)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an error with %q", err, c.want)
		}
	}
}
