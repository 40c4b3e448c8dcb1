package network

import (
	"math/cmplx"
	"slices"

	"gridplan/feeders"
	"gridplan/internal/nodal"
)

// findNeutrals marks the raw nodes that wires join to ground, to a star point or
// to a centre tap.
func (c *compiler) findNeutrals() {
	wires := newSets(len(c.rawNodes))
	seed := func(p int) {
		if p >= 0 {
			wires.join(Ground, p)
		}
	}
	for k, p := range c.parts {
		if p.kind == linePart {
			for _, port := range c.elements[k].Ports {
				wires.join(port.From, port.To)
			}
		}
	}
	for k, ends := range c.ends {
		t := &c.Feeder.Transformers[k]
		for w, winding := range t.Windings {
			last := ends[w][t.Phases]
			if t.Phases > 1 {
				if winding.Connection == feeders.Wye && last >= 0 && !slices.Contains(ends[w][:t.Phases], last) {
					seed(last)
				}
				continue
			}
			centreTap := w > 0 && w+1 < len(ends) && ends[w+1][0] == last
			if last >= 0 && (centreTap || c.rawNodes[last].number > 3) {
				seed(last)
			}
		}
	}
	// A phase that a fault or a zigzag winding joins to these is still a phase.
	live := wires.find(Ground)
	if slices.ContainsFunc(c.elements[0].Ports, func(p nodal.Port) bool { return wires.find(p.To) == live }) {
		for p := range c.rawNodes {
			c.rawNodes[p].neutral = c.rawNodes[p].number > 3 && wires.find(p) == live
		}
		return
	}
	for p := range c.rawNodes {
		c.rawNodes[p].neutral = wires.find(p) == live
	}
}

// energize marks the raw nodes that the source feeds. A core is fed once a coil
// has a fed end and a way back from its other end.
func (c *compiler) energize() {
	touching := lists(len(c.rawNodes), func(add func(node, part int)) {
		for k := 1; k < len(c.elements); k++ {
			for _, port := range c.elements[k].Ports {
				if port.From != Ground {
					add(port.From, k)
				}
				if port.To != Ground {
					add(port.To, k)
				}
			}
		}
	})
	queue := make([]int, 0, len(c.rawNodes))
	feed := func(p int) {
		if p != Ground && !c.rawNodes[p].fed && !c.rawNodes[p].neutral {
			c.rawNodes[p].fed = true
			queue = append(queue, p)
		}
	}
	closes := func(p int) bool { return p == Ground || c.rawNodes[p].fed || c.rawNodes[p].neutral }
	for _, port := range c.elements[0].Ports {
		c.rawNodes[port.To].neutral = false
		feed(port.To)
	}
	for head := 0; head < len(queue); head++ {
		p := queue[head]
		for _, k := range touching[p] {
			part, ports := &c.parts[k], c.elements[k].Ports
			for i, port := range ports {
				switch {
				case port.From != p && port.To != p:
				case part.kind == linePart:
					feed(port.From)
					feed(port.To)
				case part.supply < 0 && closes(port.From) && closes(port.To):
					part.supply = i
					for _, coil := range ports {
						feed(coil.From)
						feed(coil.To)
					}
				}
			}
		}
	}
}

// isPhase reports whether a node is a live phase conductor.
func (n *Network) isPhase(node int) bool {
	return node != Ground && !n.Nodes[node].Neutral && !n.Nodes[node].Dead
}

func (n *Network) isDead(node int) bool { return node != Ground && n.Nodes[node].Dead }

// eachBranch splits a nodal admittance into branches between its nodes and
// from each to ground.
func eachBranch(nodes []int, y []complex128, visit func(from, to int, y complex128)) {
	n := len(nodes)
	for i, from := range nodes {
		if from == Ground {
			continue
		}
		var toGround complex128
		for j, to := range nodes {
			if to == Ground {
				continue
			}
			toGround += y[i*n+j]
			if j > i && to != from && y[i*n+j] != 0 {
				visit(from, to, -y[i*n+j])
			}
		}
		const rounding = 1e-12 // what is left of a row that sums to zero, over its diagonal
		if cmplx.Abs(toGround) > rounding*cmplx.Abs(y[i*n+i]) {
			visit(from, Ground, toGround)
		}
	}
}
