package network

import (
	"slices"

	"gridplan/feeders"
	"gridplan/internal/nodal"
)

// findGrounds sorts the nodes into sets that conduct to each other, and finds
// the buses that are ungrounded and the neutrals that loads can return to.
func (c *compiler) findGrounds() {
	f := c.Feeder
	joined := newSets(len(c.Nodes))
	var anchors []int // nodes at which a neutral wire is made or earthed
	for k, p := range c.parts {
		if p.kind == linePart {
			for _, port := range c.elements[k].Ports {
				joined.join(port.From, port.To)
			}
		}
	}
	wire := make([]int, len(c.Nodes))
	for node := range wire {
		wire[node] = joined.find(node)
	}
	anchored := map[int]bool{joined.find(Ground): true}
	for _, port := range c.elements[0].Ports {
		joined.join(Ground, port.To)
	}
	for k, p := range c.parts {
		if p.kind != corePart {
			continue
		}
		t := &f.Transformers[p.index]
		// A coil that takes power holds its ends together only where a delta
		// winding carries the zero sequence.
		bank := t.Phases == 3 &&
			slices.ContainsFunc(t.Windings, func(w feeders.Winding) bool { return w.Connection == feeders.Delta })
		for i, port := range c.elements[k].Ports {
			driven := p.supply >= 0 && i != p.supply
			if driven || bank {
				joined.join(port.From, port.To)
			}
			if driven {
				anchors = append(anchors, port.From, port.To)
			}
			if w := &t.Windings[p.members[i]]; w.NeutralGrounded && w.Connection == feeders.Wye {
				joined.join(Ground, port.To)
			}
		}
	}
	for _, s := range f.Shunts {
		nodes, _ := c.nodesOf(s.Terminal, nil)
		eachBranch(nodes, s.YSiemens, func(from, to int, _ complex128) {
			joined.join(from, to)
			anchors = append(anchors, from)
		})
	}
	for _, node := range anchors {
		if node != Ground && c.Nodes[node].Neutral {
			anchored[wire[node]] = true
		}
	}
	c.grounded = joined.find(Ground)
	c.group, c.returns = make([]int, len(c.Nodes)), make([]bool, len(c.Nodes))
	c.model.Weak = make([]bool, len(c.Nodes))
	for node, at := range c.Nodes {
		c.group[node] = joined.find(node)
		c.model.Weak[node] = at.Dead || c.group[node] != c.grounded
		c.returns[node] = at.Neutral && anchored[wire[node]]
		if c.isPhase(node) && c.model.Weak[node] {
			c.Buses[at.Bus].Ungrounded = true
		}
	}
}

// bridges reports whether an admittance across the port may be all that fixes
// the voltage of one of its ends.
func (c *compiler) bridges(p nodal.Port) bool {
	group := func(node int) int {
		if node == Ground {
			return c.grounded
		}
		return c.group[node]
	}
	return group(p.From) != group(p.To) || c.isDead(p.From) || c.isDead(p.To)
}
