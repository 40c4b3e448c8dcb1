package study

import (
	"context"

	"gridplan/acflow"
	"gridplan/feeders"
	"gridplan/feeders/network"
)

// A snapshot runs the Solves in an OpenDSS script, by AC power flow.
type snapshot struct{}

func (snapshot) Settle(f *feeders.Feeder) bool {
	n, err := network.Compile(f)
	if err != nil {
		return false
	}
	p := acflow.Problem{Network: n, Loading: network.Loading{Scale: []float64{1}}}
	flow, err := acflow.Solve(context.Background(), p, acflow.Options{Threads: 1})
	if err != nil || flow.Status != acflow.Solved {
		return false
	}
	rest := flow.Controls[0]
	for k, r := range f.Regulators {
		if target := n.Model().Regulators[k].Target; target >= 0 {
			f.Transformers[target].Windings[r.TapWinding].Tap = rest.Taps[k]
		}
	}
	for k := range f.Capacitors {
		f.Capacitors[k].StepOn = rest.Steps[k]
	}
	return true
}
