package starter

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gridplan/study"
)

func TestReadStays(t *testing.T) {
	const header, night = "id,bus,phase,arrival,departure,energy_kwh,max_kw\n", ",2026-07-15 18:30,2026-07-16 07:00,"
	feeder, err := study.OpenFeeder("ieee13", study.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ file, want string }{
		{header + "v,645,b" + night + "24,7", "96 slots from 2026-07-15 18:00"},
		{header + "v,645,b,2026-07-15 18:30-06:00,2026-07-17 00:05Z,24,7", "97 slots from 2026-07-15 18:00-06:00"},
		{"ev_id,bus_name,phases,arrival_time,departure_time,energy_kwh,max_kw\nv,645,b" + night + "24,7", "96 slots"},
		{header + "v,645,b" + night + "-24,7", "evs.csv:2: energy_kwh is -24"},
		{header + "v,645,b,2026-07-15 18:30,2026-07-15 07:00,24,7", "is before arrival"},
		{header + strings.Repeat("v,645,b"+night+"24,7\n", 2), `evs.csv:3: id "v" is also on line 2`},
		{header + "v,645,a" + night + "24,7", `evs.csv:2: vehicle "v"`},
		{"id,arrival,departure,energy_kwh,max_kw\nv" + night + "24,7", "no place on the feeder"},
		{header, "no vehicles"},
	} {
		path := filepath.Join(t.TempDir(), "evs.csv")
		if err := os.WriteFile(path, []byte(c.file), 0o600); err != nil {
			t.Fatal(err)
		}
		h, _, _, err := ReadStays(path, feeder.Network, nil)
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(h.Slots, " slots from ", h.Label(0))
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("got %q; want %q", got, c.want)
		}
	}
}
