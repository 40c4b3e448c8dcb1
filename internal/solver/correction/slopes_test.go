package correction

import (
	"math"
	"testing"

	"gridplan/acflow"
	"gridplan/busadmm"
	"gridplan/internal/task/generate"
	"gridplan/linflow"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// The table goes down the tree with prices, and the linear flow up it with powers. The feeder has loops.
func TestSlopesMatchTheLinearFlow(t *testing.T) {
	s := must(generate.Field(40, 2))
	p := busadmm.Problem{Model: must(linflow.New(s.Network, s.Network.InitialControls()))}
	for _, v := range s.Vehicles[:12] {
		p.Ports = append(p.Ports, must(s.Network.Legs(v.Port)))
	}
	table, loading := newSlopeTable(&p), s.Loading()
	loading.Scale = []float64{1, 1}
	for port, legs := range p.Ports {
		draws := []acflow.Draw{{Legs: legs, KW: []float64{0, 1}}}
		flow := must(p.Model.Flow(loading, nil, draws))
		x := make([]float64, len(table.columns))
		x[table.ofPort[port][0]] = 1
		for g, pu := range flow.VoltagePU {
			got := table.ofLimit(&busadmm.Limit{Kind: busadmm.Voltage, Gauge: g})[0].dot(x)
			if want := pu[1]*pu[1] - pu[0]*pu[0]; math.Abs(got-want) > 1e-10 {
				t.Fatalf("port %d moves voltage %d by %v, want %v", port, g, got, want)
			}
		}
		for g, kw := range flow.FlowP {
			got := table.ofLimit(&busadmm.Limit{Kind: busadmm.Flow, Gauge: g})[0].dot(x)
			if want := kw[1] - kw[0]; math.Abs(got-want) > 1e-7 {
				t.Fatalf("port %d moves flow %d by %v, want %v", port, g, got, want)
			}
		}
	}
}
