package dss_test

import (
	"math/cmplx"
	"os"
	"testing"

	"github.com/gocarina/gocsv"

	"gridplan/acflow"
	"gridplan/feeders/dss"
	"gridplan/feeders/network"
)

type peerVoltage struct {
	Bus       string  `csv:"bus"`
	Node      int     `csv:"node"`
	Real      float64 `csv:"real_volts"`
	Imaginary float64 `csv:"imaginary_volts"`
}

func TestVoltagesMatchOpenDSS(t *testing.T) {
	for _, name := range []string{"lines", "geometry", "transformers", "devices"} {
		t.Run(name, func(t *testing.T) {
			read, err := dss.Read("testdata/peer/"+name+".dss", dss.Options{})
			if err != nil {
				t.Fatal(err)
			}
			read.Feeder.ControlsOff = true
			grid, err := network.Compile(read.Feeder)
			if err != nil {
				t.Fatal(err)
			}
			problem := acflow.Problem{Network: grid, Loading: network.Loading{Scale: []float64{1}}}
			flow, err := acflow.Solve(t.Context(), problem, acflow.Options{Threads: 1, TolerancePU: 1e-9})
			if err != nil || flow.Status != acflow.Solved {
				t.Fatalf("no power flow: %v", err)
			}
			want := peerVoltages(t, name)
			if len(want) != len(grid.Nodes) {
				t.Fatalf("%d nodes, want %d", len(grid.Nodes), len(want))
			}
			for i, node := range grid.Nodes {
				bus := grid.Buses[node.Bus]
				got, wanted := flow.Phasor(i, 0), want[peerVoltage{Bus: bus.Name, Node: node.Number}]
				if !(cmplx.Abs(got-wanted) < 1e-6*bus.BaseVolts) {
					t.Errorf("%s.%d is at %.4f V, want %.4f", bus.Name, node.Number, got, wanted)
				}
			}
		})
	}
}

// peerVoltages gives OpenDSS's phasors by bus and node.
func peerVoltages(t *testing.T, name string) map[peerVoltage]complex128 {
	t.Helper()
	data, err := os.ReadFile("testdata/peer/" + name + ".csv")
	if err != nil {
		t.Fatal(err)
	}
	var rows []peerVoltage
	if err := gocsv.UnmarshalBytes(data, &rows); err != nil {
		t.Fatal(err)
	}
	volts := map[peerVoltage]complex128{}
	for _, row := range rows {
		volts[peerVoltage{Bus: row.Bus, Node: row.Node}] = complex(row.Real, row.Imaginary)
	}
	return volts
}
