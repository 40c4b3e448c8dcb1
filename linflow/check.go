package linflow

import (
	"errors"
	"fmt"

	"gridplan/acflow"
	"gridplan/feeders/network"
	"gridplan/internal/kernel/control"
	"gridplan/internal/kernel/tree"
)

func checkNetwork(n *network.Network) error {
	if n == nil || len(n.Buses) == 0 {
		return errors.New("linflow: the model needs a compiled network")
	}
	return nil
}

func checkControls(n *network.Network, c network.Controls) error {
	if err := control.State(c).Check(n.Feeder); err != nil {
		return fmt.Errorf("linflow: %w", err)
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
		if err := checkControls(n, c); err != nil {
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
