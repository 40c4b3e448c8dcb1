package linflow_test

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"gridplan/acflow"
	"gridplan/feeders"
	"gridplan/feeders/dss"
	"gridplan/feeders/network"
	"gridplan/linflow"
)

// must passes on the value of a call that the test's own inputs cannot fail.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func fromScript(t *testing.T, script string) *network.Network {
	t.Helper()
	file := filepath.Join(t.TempDir(), "feeder.dss")
	if err := os.WriteFile(file, []byte(script), 0o600); err != nil {
		t.Fatal(err)
	}
	return must(network.Compile(must(dss.Read(file, dss.Options{})).Feeder))
}

func expect(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.10g, want %.10g", what, got, want)
	}
}

// plainLine has an ideal source of 1,000 V to neutral, so that ohms times MW
// are per unit. A coupled line leads to bus m, and a lateral on phase b to e.
func plainLine() *network.Network {
	abc := []int{1, 2, 3}
	s, m := feeders.Terminal{Bus: "s", Nodes: abc}, feeders.Terminal{Bus: "m", Nodes: abc}
	return must(network.Compile(&feeders.Feeder{
		Source: feeders.Source{Terminal: s, KV: math.Sqrt(3), PU: 1},
		Lines: []feeders.Line{
			{Name: "main", From: s, To: m, ZOhm: []complex128{
				0.2 + 0.4i, 0.05 + 0.2i, 0.04 + 0.1i,
				0.05 + 0.2i, 0.2 + 0.4i, 0.06 + 0.15i,
				0.04 + 0.1i, 0.06 + 0.15i, 0.2 + 0.4i,
			}},
			{
				Name: "lateral", ZOhm: []complex128{0.5 + 0.5i},
				From: feeders.Terminal{Bus: "m", Nodes: []int{2}}, To: feeders.Terminal{Bus: "e", Nodes: []int{2}},
			},
		},
	}))
}

// In equation (15c) of Zhang et al., a flow P + jQ lowers the squared voltage
// of its own phase by 2(rP + xQ), and that of another phase by
// −(rP + xQ) ± √3(rQ − xP), with plus for the phase that lags it by 120°.
func TestPlainLineIsEquation15(t *testing.T) {
	n, root3 := plainLine(), math.Sqrt(3)
	r := must(linflow.Flow(n, network.Loading{Scale: []float64{1}}, nil, []acflow.Draw{
		{Legs: must(n.Legs(feeders.Port{Bus: "m", Phases: feeders.A})), KW: []float64{100}, KVAR: []float64{50}},
		{Legs: must(n.Legs(feeders.Port{Bus: "e", Phases: feeders.B})), KW: []float64{40}},
	}))
	// The first bracket is due to phase a's flow and the second to phase b's.
	drops := map[string]float64{
		"m.a": (0.08) + (-0.002 + 0.008*root3),
		"m.b": (-0.015 - 0.0175*root3) + (0.016),
		"m.c": (-0.009 + 0.008*root3) + (-0.0024 - 0.006*root3),
	}
	drops["e.b"] = drops["m.b"] + 0.04
	flows := map[string]complex128{"line.main.a": 100 + 50i, "line.main.b": 40, "line.lateral.b": 40}
	if len(r.VoltagePU) != 7 || len(r.FlowP) != 4 {
		t.Fatalf("%d voltages and %d flows, want 7 and 4", len(r.VoltagePU), len(r.FlowP))
	}
	for g, gauge := range n.Voltages {
		name := n.Buses[gauge.Bus].Name + "." + gauge.Phase
		expect(t, name, r.VoltagePU[g][0], math.Sqrt(1-drops[name]), 1e-9)
	}
	for g, gauge := range n.Currents {
		name := gauge.Element + "." + gauge.Phase
		expect(t, name+" kW", r.FlowP[g][0], real(flows[name]), 1e-9)
		expect(t, name+" kvar", r.FlowQ[g][0], imag(flows[name]), 1e-9)
	}
	expect(t, "source kW", r.SourceKW[0], 140, 1e-9)
	expect(t, "source kvar", r.SourceKVAR[0], 50, 1e-9)
}

func TestEachSlotHasItsOwnLoadsAndControls(t *testing.T) {
	n := fromScript(t, trunk+regulator+`
new load.b bus1=b kv=12.47 kw=90 kvar=30
new capacitor.b bus1=b kv=12.47 kvar=60`)
	loading := network.Loading{Scale: []float64{0, 0, 1, 2}}
	controls := []network.Controls{
		{Taps: []float64{1}, Steps: [][]bool{{false}}}, {Taps: []float64{1.05}, Steps: [][]bool{{false}}},
		{Taps: []float64{1}, Steps: [][]bool{{true}}}, {Taps: []float64{1}, Steps: [][]bool{{false}}},
	}
	late := acflow.Draw{Legs: must(n.Legs(feeders.Port{Bus: "b", Phases: feeders.C})), First: 3, KW: []float64{7}}
	r := must(linflow.Flow(n, loading, controls, []acflow.Draw{late}))
	for slot, want := range []complex128{0, 0, 90 - 30i, 187 + 60i} {
		expect(t, "source kW", r.SourceKW[slot], real(want), 1e-9)
		expect(t, "source kvar", r.SourceKVAR[slot], imag(want), 1e-9)
	}
	farEnd := r.VoltagePU[len(r.VoltagePU)-1]
	expect(t, "no-load voltage at tap 1", farEnd[0], 1, 1e-9)
	expect(t, "no-load voltage at tap 1.05", farEnd[1], 1.05, 1e-9)
}

func TestFlowRefusesWhatDoesNotFit(t *testing.T) {
	n, one := plainLine(), []float64{1}
	legs := must(n.Legs(feeders.Port{Bus: "m", Phases: feeders.A}))
	for name, d := range map[string]acflow.Draw{
		"no legs":          {KW: one},
		"before the start": {Legs: legs, First: -1, KW: one},
		"past the end":     {Legs: legs, First: 1, KW: one},
		"NaN":              {Legs: legs, KW: []float64{math.NaN()}},
		"endless kvar":     {Legs: legs, KW: one, KVAR: []float64{math.Inf(-1)}},
		"no such node":     {Legs: []network.Leg{{From: 99, To: network.Ground, Share: 1}}, KW: one},
		"across a line":    {Legs: []network.Leg{{From: legs[0].From, To: 0, Share: 1}}, KW: one},
		"two buses": {
			Legs: []network.Leg{{From: 0, To: network.Ground, Share: 0.5},
				{From: legs[0].From, To: network.Ground, Share: 0.5}}, KW: one,
		},
		"too many kvar": {Legs: legs, KW: one, KVAR: []float64{1, 1}},
	} {
		if _, err := linflow.Flow(n, network.Loading{Scale: one}, nil, []acflow.Draw{d}); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
	banked := fromScript(t, trunk+regulator+"\nnew capacitor.b bus1=b kv=12.47 kvar=60")
	own := banked.InitialControls()
	for name, c := range map[string]struct {
		network  *network.Network
		scale    []float64
		controls []network.Controls
	}{
		"no network":                {nil, one, nil},
		"not compiled":              {new(network.Network), one, nil},
		"no slots":                  {n, nil, nil},
		"NaN scale":                 {n, []float64{math.NaN()}, nil},
		"two controls for one slot": {n, one, make([]network.Controls, 2)},
		"no steps":                  {banked, one, []network.Controls{{Taps: own.Taps}}},
		"no steps later":            {banked, []float64{1, 1}, []network.Controls{own, {Taps: own.Taps}}},
		"no taps later":             {banked, []float64{1, 1}, []network.Controls{own, {Steps: own.Steps}}},
	} {
		if r, err := linflow.Flow(c.network, network.Loading{Scale: c.scale}, c.controls, nil); r != nil || err == nil {
			t.Errorf("%s: got %v and %v, want an error alone", name, r, err)
		}
	}
	if _, err := new(linflow.Model).Flow(network.Loading{Scale: one}, nil, nil); err == nil {
		t.Error("the zero Model: no error")
	}
}

func TestModelKeepsItsOwnControls(t *testing.T) {
	n := fromScript(t, trunk+regulator+"\nnew capacitor.b bus1=b kv=12.47 kvar=60")
	controls := n.InitialControls()
	m := must(linflow.New(n, controls))
	controls.Steps[0][0] = false
	expect(t, "source kvar", must(m.Flow(network.Loading{Scale: []float64{1}}, nil, nil)).SourceKVAR[0], -60, 1e-9)
}
