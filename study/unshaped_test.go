package study

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gridplan/feeders/network"
)

func TestLoadProfileForUnshapedLoadsOnly(t *testing.T) {
	const feeder = `new circuit.c basekv=12.47 bus1=sub
new loadshape.own npts=2 interval=12 mult=[1 0.25]
new load.shaped phases=1 bus1=sub.1 kv=7.2 kw=100 daily=own
new load.plain phases=1 bus1=sub.2 kv=7.2 kw=100
new load.fixed phases=1 bus1=sub.3 kv=7.2 kw=100 status=fixed
`
	// From noon the shape is 0.25, and the profile 0.5 for an hour and then 0.75.
	for appliesTo, want := range map[string][3][]float64{
		"all":      {{12.5, 12.5, 18.75, 18.75}, {50, 50, 75, 75}, {100, 100, 100, 100}},
		"unshaped": {{25, 25, 25, 25}, {50, 50, 75, 75}, {100, 100, 100, 100}},
	} {
		dir := t.TempDir()
		for name, text := range with(files{
			"f.dss": feeder, "evs.csv": evsHeader,
			"study.toml": strings.Replace(head, "ieee13", "f.dss", 1) + "[load]\napplies_to = \"" + appliesTo + "\"\n",
		}) {
			must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
		}
		s, err := Read(dir, Options{})
		must(t, err)
		var got [3][]float64
		s.Network.EachDemand(s.Loading(), func(leg network.Leg, kw, _ []float64) {
			got[s.Network.Nodes[leg.From].Number-1] = slices.Clone(kw)
		})
		if !slices.EqualFunc(got[:], want[:], slices.Equal) {
			t.Errorf("%s: the loads draw %v kW, want %v", appliesTo, got, want)
		}
	}
}
