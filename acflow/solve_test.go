package acflow_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gridplan/acflow"
	"gridplan/feeders/network"
)

// resistor is 1,000 V behind 1 Ω, which can deliver at most 250 kW at bus a.
const resistor = `new circuit.r phases=1 basekv=1 bus1=s.1 r1=1e-9 x1=0 r0=1e-9 x0=0
set voltagebases=[1.7320508075688772]
new line.l phases=1 bus1=a.1 bus2=s.1 r1=1 x1=0 c1=0 c0=0 normamps=400
`

func drawing(n *network.Network, kw ...float64) acflow.Problem {
	p := scaled(n, slices.Repeat([]float64{1}, len(kw))...)
	p.Draws = []acflow.Draw{{Legs: []network.Leg{{From: 1, To: network.Ground, Share: 1}}, KW: kw}}
	return p
}

func TestUpToTheNoseAndPastIt(t *testing.T) {
	p := drawing(compile(t, resistor), 90, 249.9, 251, -200, 1e9, 240, 1e300, 0, 500, 160)
	r := solve(t, p, acflow.Options{})
	for range 2 {
		for slot, kw := range p.Draws[0].KW {
			status, want := acflow.NoSolution, make([]float64, 4)
			if kw <= 250 {
				pu := (1 + math.Sqrt(1-kw/250)) / 2
				status, want = acflow.Solved, []float64{pu, 1 - pu, 1 - pu, (1 - pu) * (1 - pu)}
			}
			got := []float64{
				r.VoltagePU[1][slot], r.FlowP[0][slot] / 1000, r.SourceKW[slot] / 1000, r.LossesKW[slot] / 1000,
			}
			if r.SlotStatus[slot] != status ||
				!slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
				t.Errorf("%v kW: %v %v, want %v %v", kw, r.SlotStatus[slot], got, status, want)
			}
			if status == acflow.NoSolution && r.Phasor(1, slot) != 0 {
				t.Errorf("%v kW: the phasor is %v", kw, r.Phasor(1, slot))
			}
		}
		if r.Status != acflow.NoSolution {
			t.Errorf("status %v", r.Status)
		}
		slices.Reverse(p.Draws[0].KW)
		r = solve(t, p, acflow.Options{Reuse: r})
	}
}

func TestStiffImpedanceConverges(t *testing.T) {
	p := scaled(compile(t, resistor+"new load.z bus1=a.1 phases=1 kv=1 kw=1000 pf=1 model=2"), 0.5, 1, 3, 20)
	r := solve(t, p, acflow.Options{})
	for slot, siemens := range p.Loading.Scale {
		if got := r.VoltagePU[1][slot]; math.Abs(got-1/(1+siemens)) > 1e-7 {
			t.Errorf("%v S: %v pu", siemens, got)
		}
	}
}

func TestIdealSwitchesKeepTheirCurrent(t *testing.T) {
	n := compile(t, resistor+`new line.x phases=1 bus1=a.1 bus2=b.1 r1=1e-11 x1=0 c1=0 c0=0
new line.y phases=1 bus1=a.1 bus2=b.1 r1=3e-11 x1=0 c1=0 c0=0
new load.b bus1=b.1 phases=1 kv=1 kw=250 pf=1 model=2`)
	r := solve(t, scaled(n, 1), acflow.Options{})
	for g, want := range []float64{200, 150, 50} {
		if got := r.FlowP[g][0]; math.Abs(got-want) > 1e-4 {
			t.Errorf("%s carries %v A, want %v", n.Currents[g].Element, got, want)
		}
	}
}

// The load is self-consistent both just above and just below 0.95 pu.
func TestJumpingLoadIgnoresTheWarmStart(t *testing.T) {
	n := compile(t, resistor+"new load.e bus1=a.1 phases=1 kv=1 kw=49 pf=1 model=4")
	for _, before := range []float64{0.1, 3} {
		r := solve(t, scaled(n, 1), acflow.Options{Reuse: solve(t, scaled(n, before), acflow.Options{})})
		if got := r.VoltagePU[1][0]; math.Abs(got-0.951) > 1e-7 {
			t.Errorf("after scale %v: %v pu, want 0.951", before, got)
		}
	}
}

func TestReuseWithOtherLegsAndSlots(t *testing.T) {
	n := compile(t, trunk+regulated)
	var r *acflow.Result
	for k, slots := range []int{20, 20, 3, 41, 20} {
		p := scaled(n, day(slots)...)
		legs := []network.Leg{{From: len(n.Nodes) - 1 - k, To: network.Ground, Share: 1}}
		p.Draws = []acflow.Draw{
			{Legs: legs, First: 1, KW: []float64{200, 300}, KVAR: []float64{50, -50}},
			{Legs: legs, KW: []float64{9, 9}},
		}
		r = solve(t, p, acflow.Options{Reuse: r})
		requireClose(t, r, solve(t, p, acflow.Options{}), 0)
	}
}

// requireClose compares got with the slots of want from first on.
func requireClose(t *testing.T, got, want *acflow.Result, first int) {
	t.Helper()
	for slot, controls := range got.Controls {
		if !reflect.DeepEqual(controls, want.Controls[first+slot]) ||
			got.SlotStatus[slot] != want.SlotStatus[first+slot] {
			t.Fatalf("slot %d: %v %v, want %v %v",
				first+slot, got.SlotStatus[slot], controls, want.SlotStatus[first+slot], want.Controls[first+slot])
		}
		for g, row := range got.VoltagePU {
			if math.Abs(row[slot]-want.VoltagePU[g][first+slot]) > 1e-7 {
				t.Fatalf("slot %d, gauge %d: %v pu, want %v", first+slot, g, row[slot], want.VoltagePU[g][first+slot])
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	n := compile(t, trunk+regulated)
	draw := func(d acflow.Draw) acflow.Problem {
		p := scaled(n, 1, 1)
		p.Draws = []acflow.Draw{d}
		return p
	}
	legs := []network.Leg{{From: 3, To: network.Ground, Share: 1}}
	for want, c := range map[string]struct {
		acflow.Problem
		acflow.Options
	}{
		"compiled network":  {},
		"at least one slot": {Problem: scaled(n)},
		"scales and times":  {Problem: scaled(n, math.NaN())},
		"held controls":     {scaled(n, 1, 1), acflow.Options{Held: []network.Controls{n.InitialControls()}}},
		"tap above zero":    {scaled(n, 1), acflow.Options{Start: &network.Controls{Taps: []float64{0}}}},
		"within the 2":      {Problem: draw(acflow.Draw{Legs: legs, First: 2, KW: []float64{1}})},
		"two nodes":         {Problem: draw(acflow.Draw{Legs: []network.Leg{{From: 99}}})},
		"no legs":           {Problem: draw(acflow.Draw{KW: []float64{1}})},
		"share is 0": {Problem: draw(acflow.Draw{
			Legs: []network.Leg{{From: 3, To: network.Ground}}, KW: []float64{1},
		})},
		"start times": {Problem: acflow.Problem{
			Network: n, Loading: network.Loading{Scale: []float64{1}, SlotStartHours: []float64{0, 1}},
		}},
		"tolerance":  {scaled(n, 1), acflow.Options{TolerancePU: math.NaN()}},
		"every draw": {Problem: draw(acflow.Draw{Legs: legs, KW: []float64{math.Inf(1)}})},
	} {
		if _, err := acflow.Solve(context.Background(), c.Problem, c.Options); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	if _, err := acflow.Solve(ctx, scaled(n, day(50)...), acflow.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled solve gave %v", err)
	}
}

func TestMaxSweepsGivesUpOnlyTheSlowSlots(t *testing.T) {
	r := solve(t, drawing(compile(t, resistor), 90, 249.9, 251), acflow.Options{MaxSweeps: 20})
	want := []acflow.Status{acflow.Solved, acflow.NoSolution, acflow.NoSolution}
	if !slices.Equal(r.SlotStatus, want) || r.Iterations > 21 || math.Abs(r.VoltagePU[1][0]-0.9) > 1e-6 {
		t.Errorf("%v after %d sweeps, at %v pu", r.SlotStatus, r.Iterations, r.VoltagePU[1])
	}
}
