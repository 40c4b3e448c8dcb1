package builtin_test

import (
	"context"
	"math"
	"math/cmplx"
	"os"
	"reflect"
	"testing"

	"github.com/gocarina/gocsv"

	"gridplan/acflow"
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/ieee123"
	"gridplan/ieee13"
)

var builtIns = []struct {
	name   string
	feeder func() *feeders.Feeder
	taps   map[string]float64 // as published, in steps of 1/160 from neutral
	nodes  int
}{
	{"ieee13", ieee13.Feeder, map[string]float64{"reg1": 10, "reg2": 8, "reg3": 11}, 35},
	{"ieee123", ieee123.Feeder,
		map[string]float64{"reg1a": 7, "reg2a": -1, "reg3a": 0, "reg3c": -1, "reg4a": 8, "reg4b": 1, "reg4c": 5}, 268},
}

// A voltage is that of one node to ground.
type voltage struct {
	Bus          string
	Node         int
	PU, AngleDeg float64
}

func publishedVoltages(t *testing.T, name string) []voltage {
	t.Helper()
	var rows []struct {
		Bus  string  `csv:"bus"`
		APU  float64 `csv:"a_pu"`
		ADeg float64 `csv:"a_deg"`
		BPU  float64 `csv:"b_pu"`
		BDeg float64 `csv:"b_deg"`
		CPU  float64 `csv:"c_pu"`
		CDeg float64 `csv:"c_deg"`
	}
	data, err := os.ReadFile("testdata/" + name + ".csv")
	if err != nil {
		t.Fatal(err)
	}
	if err := gocsv.UnmarshalBytes(data, &rows); err != nil {
		t.Fatal(err)
	}
	var voltages []voltage
	for _, r := range rows {
		for _, v := range []voltage{{r.Bus, 1, r.APU, r.ADeg}, {r.Bus, 2, r.BPU, r.BDeg}, {r.Bus, 3, r.CPU, r.CDeg}} {
			if v.PU > 0 {
				voltages = append(voltages, v)
			}
		}
	}
	return voltages
}

func TestPublishedVoltages(t *testing.T) {
	const tolerancePU, toleranceDeg = 0.002, 0.1
	for _, c := range builtIns {
		t.Run(c.name, func(t *testing.T) {
			f := c.feeder()
			f.ControlsOff = true
			for _, transformer := range f.Transformers {
				if steps, ok := c.taps[transformer.Name]; ok {
					transformer.Windings[1].Tap = 1 + steps/160
				}
			}
			phasorPU, published := solve(t, f), publishedVoltages(t, c.name)
			var worstPU, worstDeg float64
			for _, want := range published {
				got := phasorPU(want.Bus, want.Node) / cmplx.Rect(1, want.AngleDeg*math.Pi/180)
				offPU, offDeg := math.Abs(cmplx.Abs(got)-want.PU), math.Abs(cmplx.Phase(got))*180/math.Pi
				if !(offPU <= tolerancePU && offDeg <= toleranceDeg) {
					t.Errorf("%+v: off by %.4f pu and %.2f°", want, offPU, offDeg)
				}
				worstPU, worstDeg = max(worstPU, offPU), max(worstDeg, offDeg)
			}
			if len(published) != c.nodes {
				t.Errorf("%d voltages, want %d", len(published), c.nodes)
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
	flow, err := acflow.Solve(context.Background(),
		acflow.Problem{Network: n, Loading: network.Loading{Scale: []float64{1}}}, acflow.Options{})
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
