package network

import (
	"strings"

	"gridplan/feeders"
	"gridplan/internal/fault"
)

// Legs gives the nodes between which a device at the port draws its power.
// Three phases on an ungrounded section are joined in delta. The error gives
// a cause and a remedy, but no file.
func (n *Network) Legs(p feeders.Port) ([]Leg, error) {
	bus, ok := n.BusIndex(p.Bus)
	if !ok {
		return nil, n.missingBus(p.Bus)
	}
	var scratch [3]int
	nodes := scratch[:0]
	for number := 1; number <= 3; number++ {
		if p.Phases&(1<<(number-1)) == 0 {
			continue
		}
		node, _ := n.nodeAt(bus, number)
		if !n.isPhase(node) {
			return nil, n.missingPhase(bus, p.Phases)
		}
		nodes = append(nodes, node)
	}
	back := n.neutral[bus]
	threeWire := n.Buses[bus].Ungrounded && back == Ground
	switch {
	case len(nodes) == 0:
		return nil, fault.At("", 0, "give a, b, c, a pair or abc", "no phase of bus %s is named", p.Bus)
	case len(nodes) == 2:
		return []Leg{{nodes[0], nodes[1], 1}}, nil
	case len(nodes) == 3 && threeWire:
		return []Leg{{nodes[0], nodes[1], 1.0 / 3}, {nodes[1], nodes[2], 1.0 / 3}, {nodes[2], nodes[0], 1.0 / 3}}, nil
	case len(nodes) == 3:
		return []Leg{{nodes[0], back, 1.0 / 3}, {nodes[1], back, 1.0 / 3}, {nodes[2], back, 1.0 / 3}}, nil
	case threeWire:
		return nil, fault.At("", 0, "connect it between two phases, such as ab",
			"bus %s is ungrounded, so phase %s has no neutral to return to", p.Bus, p.Phases)
	}
	return []Leg{{nodes[0], back, 1}}, nil
}

func (n *Network) missingBus(name string) error {
	if _, known := n.busIndex[strings.ToLower(name)]; known {
		return fault.At("", 0, "close a switch to it or choose another bus", "bus %s has no path to the source", name)
	}
	names := make([]string, len(n.Buses))
	for b := range names {
		names[b] = n.Buses[b].Name
	}
	remedy := "name one of its buses"
	if nearest := fault.Nearest(name, names); nearest != "" {
		remedy = "did you mean " + nearest + "?"
	}
	return fault.At("", 0, remedy, "the feeder has no bus %q", name)
}

func (n *Network) missingPhase(bus int, wanted feeders.Phases) error {
	var names []string
	for _, node := range n.phases(bus, nil) {
		names = append(names, n.phaseName(node))
	}
	if names == nil {
		return fault.At("", 0, "choose another bus", "bus %s has no live phase", n.Buses[bus].Name)
	}
	return fault.At("", 0, "change its phase or bus",
		"phase %s is asked for, but bus %s has only %s", wanted, n.Buses[bus].Name, strings.Join(names, ", "))
}
