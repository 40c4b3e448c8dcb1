package study

import (
	"context"

	"gridplan/acflow"
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/internal/kernel/control"
)

// A snapshot runs the Solves in an OpenDSS script, by AC power flow.
type snapshot struct{}

// Settle leaves f's controls where they come to rest, and reports whether they did.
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
	control.State(flow.Controls[0]).Store(f)
	return true
}
