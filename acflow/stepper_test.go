package acflow_test

import (
	"math"
	"reflect"
	"testing"

	"gridplan/acflow"
	"gridplan/feeders/network"
	"gridplan/internal/task/generate"
)

// The feeder is large enough for the halves to be solved side by side.
func TestTrialsMatchFlowsOfTheirOwn(t *testing.T) {
	s, err := generate.Field(700, 3)
	if err != nil {
		t.Fatal(err)
	}
	n, loading := s.Network, s.Loading()
	legs, err := n.Legs(s.Vehicles[len(s.Vehicles)/2].Port)
	if err != nil {
		t.Fatal(err)
	}
	const slot = 40
	one := network.Loading{Scale: loading.Scale[slot : slot+1], StepHours: loading.StepHours}
	var trials []acflow.Trial
	var want []*acflow.Result
	for k := range acflow.MaxTrials - 1 {
		start, kw := n.InitialControls(), []float64{30 * float64(k)}
		if k%2 == 1 {
			start = want[k-1].Controls[0]
		}
		trials = append(trials, acflow.Trial{Start: start, KW: kw})
		p := acflow.Problem{Network: n, Loading: one, Draws: []acflow.Draw{{Legs: legs, KW: kw}}}
		want = append(want, solve(t, p, acflow.Options{Start: &start}))
	}
	if reflect.DeepEqual(want[0].Controls, want[len(want)-1].Controls) {
		t.Fatal("no trial moves a control")
	}
	for _, threads := range []int{1, 2} {
		stepper, err := acflow.NewStepper(n, loading, [][]network.Leg{legs})
		if err != nil {
			t.Fatal(err)
		}
		stepper.Threads = threads
		for _, count := range []int{len(trials), 2} {
			got, err := stepper.Try(t.Context(), slot, trials[:count])
			if err != nil {
				t.Fatal(err)
			}
			for k, own := range want[:count] {
				if got.SlotStatus[k] != own.Status || !reflect.DeepEqual(got.Controls[k], own.Controls[0]) {
					t.Fatalf("trial %d is %v at %v, want %v at %v",
						k, got.SlotStatus[k], got.Controls[k], own.Status, own.Controls[0])
				}
				for g, row := range own.VoltagePU {
					if math.Abs(got.VoltagePU[g][k]-row[0]) > 2e-5 {
						t.Fatalf("trial %d has %v pu at gauge %d, want %v", k, got.VoltagePU[g][k], g, row[0])
					}
				}
			}
		}
		if _, err := stepper.Try(t.Context(), slot,
			[]acflow.Trial{{Start: trials[0].Start, KW: []float64{math.NaN()}}}); err == nil {
			t.Error("a draw of NaN is taken")
		}
	}
}
