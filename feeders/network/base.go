package network

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
)

// baseTolerance is how far a no-load voltage may lie from a base, taps aside,
// and still belong to it.
const baseTolerance = 0.125

func near(ratio float64) bool { return math.Abs(ratio-1) <= baseTolerance }

// setBases gives each bus the base that OpenDSS would, and the nominal voltage
// that its gauges use. They differ only where no listed base is near.
func (c *compiler) setBases() {
	f := c.Feeder
	stated := make([]bool, len(c.Buses))
	for _, bus := range f.Buses {
		if b, ok := c.BusIndex(bus.Name); ok && bus.BaseKV > 0 {
			c.Buses[b].BaseVolts, stated[b] = 1000*bus.BaseKV, true
		}
	}
	c.nominal, c.boost = make([]float64, len(c.Buses)), make([]float64, len(c.Buses))
	c.neutral = make([]int, len(c.Buses))
	var odd []string
	for b := range c.Buses {
		bus := &c.Buses[b]
		c.findNeutral(b)
		c.boost[b] = c.tapBoost(b)
		toGround, nominal := c.noLoadVolts(b)
		if nominal == 0 {
			bus.BaseVolts = cmp.Or(bus.BaseVolts, c.Buses[max(bus.Parent, 0)].BaseVolts, 1000*f.Source.KV)
			c.nominal[b] = bus.BaseVolts
			continue
		}
		nominal /= c.boost[b]
		if bus.Parent >= 0 && c.isPlain(b) {
			nominal = c.nominal[bus.Parent]
		}
		if !stated[b] {
			bus.BaseVolts = nearestBase(f.VoltageBasesKV, toGround, nominal)
		}
		c.nominal[b] = bus.BaseVolts
		if !near(nominal/bus.BaseVolts) && !near(nominal/bus.BaseVolts/math.Sqrt(3)) {
			c.nominal[b] = nominal
			odd = append(odd, bus.Name)
		}
	}
	c.note(odd, "buses are far from their voltage base, so their limits apply to the voltage that the "+
		"transformers' ratios give")
}

// nearestBase picks from line-to-line kV as OpenDSS does, or gives nominal if
// there is no choice.
func nearestBase(basesKV []float64, toGround, nominal float64) float64 {
	if len(basesKV) == 0 {
		return nominal
	}
	const kvPerVolt = 0.001732 // line to line, with √3 rounded as in OpenDSS
	miss := func(kv float64) float64 { return math.Abs(1 - kvPerVolt*toGround/kv) }
	return 1000 / math.Sqrt(3) * slices.MinFunc(basesKV, func(a, b float64) int {
		return cmp.Compare(miss(a), miss(b))
	})
}

// isPlain reports whether only lines join a bus to its parent.
func (n *Network) isPlain(bus int) bool {
	return !slices.ContainsFunc(n.branches[bus], func(k int) bool { return n.parts[k].kind == corePart })
}

// findNeutral picks the node that a bus's loads return to. A live node that
// stays near ground is a neutral too, whatever its number.
func (c *compiler) findNeutral(b int) {
	bus := &c.Buses[b]
	squared := func(node int) float64 {
		v := c.model.NoLoadVolts[node]
		return real(v)*real(v) + imag(v)*imag(v)
	}
	var highest float64
	for node := bus.FirstNode; node < bus.FirstNode+bus.NodeCount; node++ {
		highest = max(highest, squared(node))
	}
	const nearGround2 = 1e-6 // the square of a thousandth of the bus's highest voltage
	c.neutral[b] = Ground
	for node := bus.FirstNode + bus.NodeCount - 1; node >= bus.FirstNode; node-- {
		if c.isPhase(node) && !c.model.Weak[node] && squared(node) < nearGround2*highest {
			c.Nodes[node].Neutral, c.returns[node] = true, true
		}
		if c.returns[node] && c.Nodes[node].Number < innerNode {
			c.neutral[b] = node
		}
	}
}

// tapBoost is how much the source's setting and the fixed taps raise a bus's
// no-load voltage.
func (c *compiler) tapBoost(b int) float64 {
	f := c.Feeder
	if b == 0 {
		return f.Source.PU
	}
	var sum, count float64
	for _, k := range c.branches[b] {
		p, e := &c.parts[k], &c.elements[k]
		if p.kind != corePart || p.supply < 0 {
			continue
		}
		tap := func(coil int) float64 {
			movesIt := func(regulator int) bool { return f.Regulators[regulator].TapWinding == p.members[coil] }
			if slices.ContainsFunc(e.Positions, movesIt) {
				return 1
			}
			return f.Transformers[p.index].Windings[p.members[coil]].Tap
		}
		for coil, port := range e.Ports {
			if c.busOfPort(port) == b {
				sum, count = sum+tap(coil)/tap(p.supply), count+1
			}
		}
	}
	if count == 0 {
		return c.boost[c.Buses[b].Parent]
	}
	return c.boost[c.Buses[b].Parent] * sum / count
}

// noLoadVolts gives the voltage of a bus's first live phase to ground, and to
// the real or notional neutral. Both are 0 if it has none.
func (c *compiler) noLoadVolts(b int) (toGround, toNeutral float64) {
	var scratch [4]int
	phases, volts := c.phases(b, scratch[:0]), c.model.NoLoadVolts
	if len(phases) == 0 {
		return 0, 0
	}
	toGround = cmplx.Abs(volts[phases[0]])
	if c.Buses[b].Ungrounded && len(phases) > 1 {
		return toGround, cmplx.Abs(volts[phases[0]]-volts[phases[1]]) / math.Sqrt(3)
	}
	return toGround, cmplx.Abs(volts[phases[0]] - at(volts, c.neutral[b]))
}

// phases appends a bus's live phase nodes to nodes.
func (n *Network) phases(bus int, nodes []int) []int {
	b := &n.Buses[bus]
	for node := b.FirstNode; node < b.FirstNode+b.NodeCount; node++ {
		if n.isPhase(node) {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

func at(volts []complex128, node int) complex128 {
	if node < 0 {
		return 0
	}
	return volts[node]
}
