package linflow

import (
	"errors"
	"fmt"
	"slices"

	"gridplan/acflow"
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/internal/kernel/tree"
)

func checkNetwork(n *network.Network) error {
	if n == nil || len(n.Buses) == 0 {
		return errors.New("linflow: the model needs a compiled network")
	}
	return nil
}

// checkSteps leaves the taps to Network.Ladder.
func checkSteps(n *network.Network, c network.Controls) error {
	fits := func(steps []bool, bank feeders.Capacitor) bool { return len(steps) == len(bank.StepKVAR) }
	if !slices.EqualFunc(c.Steps, n.Feeder.Capacitors, fits) {
		return fmt.Errorf("linflow: controls need a state for each step of each of %d capacitors",
			len(n.Feeder.Capacitors))
	}
	return nil
}

func checkFlow(linear *tree.Network, l network.Loading, controls []network.Controls, draws []acflow.Draw) error {
	if linear == nil {
		return errors.New("linflow: a Model must come from New")
	}
	n := linear.Of
	if err := (acflow.Problem{Network: n, Loading: l, Draws: draws}).Check(); err != nil {
		return fmt.Errorf("linflow: %w", err)
	}
	if controls != nil && len(controls) != len(l.Scale) {
		return fmt.Errorf("linflow: there are %d controls for %d slots", len(controls), len(l.Scale))
	}
	for _, c := range controls {
		if err := checkSteps(n, c); err != nil {
			return err
		}
	}
	for k, d := range draws {
		for _, leg := range d.Legs {
			bus := n.Nodes[d.Legs[0].From].Bus
			if n.Nodes[leg.From].Bus != bus || leg.To != network.Ground && n.Nodes[leg.To].Bus != bus {
				return fmt.Errorf("linflow: draw %d must have all its legs on one bus", k)
			}
		}
	}
	return nil
}
