package builtin_test

import (
	"context"
	"math"
	"math/cmplx"
	"reflect"
	"testing"

	"gridplan/acflow"
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/ieee123"
	"gridplan/ieee13"
	"gridplan/internal/builtin"
)

var builtIns = []struct {
	name     string
	feeder   func() *feeders.Feeder
	taps     func() map[string]float64
	voltages func() []builtin.Voltage
	nodes    int
}{
	{"ieee13", ieee13.Feeder, ieee13.PublishedTaps, ieee13.PublishedVoltages, 35},
	{"ieee123", ieee123.Feeder, ieee123.PublishedTaps, ieee123.PublishedVoltages, 268},
}

func TestPublishedVoltages(t *testing.T) {
	const tolerancePU, toleranceDeg = 0.002, 0.1
	for _, c := range builtIns {
		t.Run(c.name, func(t *testing.T) {
			f := c.feeder()
			f.ControlsOff = true
			for _, transformer := range f.Transformers {
				if tap, ok := c.taps()[transformer.Name]; ok {
					transformer.Windings[1].Tap = tap
				}
			}
			phasorPU := solve(t, f)
			var worstPU, worstDeg float64
			for _, want := range c.voltages() {
				got := phasorPU(want.Bus, want.Node) / cmplx.Rect(1, want.AngleDeg*math.Pi/180)
				offPU, offDeg := math.Abs(cmplx.Abs(got)-want.PU), math.Abs(cmplx.Phase(got))*180/math.Pi
				if !(offPU <= tolerancePU && offDeg <= toleranceDeg) {
					t.Errorf("%+v: off by %.4f pu and %.2f°", want, offPU, offDeg)
				}
				worstPU, worstDeg = max(worstPU, offPU), max(worstDeg, offDeg)
			}
			if len(c.voltages()) != c.nodes {
				t.Errorf("%d voltages, want %d", len(c.voltages()), c.nodes)
			}
			t.Logf("within %.5f pu and %.3f°", worstPU, worstDeg)
		})
	}
}

func solve(t *testing.T, f *feeders.Feeder) func(bus string, node int) complex128 {
	t.Helper()
	n, err := network.Compile(f)
	if err != nil {
		t.Fatal(err)
	}
	flow, err := acflow.Solve(context.Background(), acflow.Problem{Network: n, Loading: network.Loading{Scale: []float64{1}}}, acflow.Options{})
	if err != nil || flow.Status != acflow.Solved {
		t.Fatalf("no solution: %v", err)
	}
	return func(bus string, number int) complex128 {
		for i, node := range n.Nodes {
			if b := n.Buses[node.Bus]; b.Name == bus && node.Number == number {
				return flow.Phasor(i, 0) / complex(b.BaseVolts, 0)
			}
		}
		return 0
	}
}

func TestFeederIsAFreshCopy(t *testing.T) {
	for _, c := range builtIns {
		edited, kept := c.feeder(), c.feeder()
		edited.Lines[0].ZOhm[0]++
		edited.Transformers[0].Windings[1].Tap++
		if reflect.DeepEqual(edited, kept) || !reflect.DeepEqual(kept, c.feeder()) {
			t.Errorf("%s: an edit reached another copy", c.name)
		}
	}
}

func BenchmarkFeeder(b *testing.B) {
	for _, c := range builtIns {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				c.feeder()
			}
		})
	}
}
