package busadmm

// A generator's kW and its kvar are a device each. Its draw z is minus its output, and
// lies in a range. With a the quadratic cost and b the linear cost of a draw, in each slot
//
//	cost           a·z² + b·z
//	proximal step  z ← clip((z − u − b/ρ) / (1 + 2a/ρ))        the paper's (25) and (26)
//	dual bound     the least of a·z² + (b + λ)·z, at z = clip(−(b + λ)/2a)

import (
	"math"

	"gridplan/internal/kernel/vec"
)

type generator struct {
	node              *node
	slots             int
	least, most       float64   // of the draw
	available         []float64 // nil, or what multiplies least and most in each slot
	quadratic, linear float64   // a in $/MWh per kW, and b in $/MWh
}

func (d *devices) addGenerators(m *model, stated []Generator) {
	d.generators = make([]generator, 2*len(stated))
	for i, g := range stated {
		pair := d.generators[2*i:][:2]
		pair[partKW] = generator{
			least: -g.MaxKW, most: -g.MinKW, available: g.Available,
			quadratic: g.CostQuadratic / kwPerMW, linear: -g.CostPerMWh,
		}
		pair[partKVAR] = generator{least: -g.MaxKVAR, most: -g.MinKVAR}
		for part := range pair {
			pair[part].attach(d.addNode(m, m.ports[g.Port][part]), d.slots)
		}
	}
}

func (g *generator) attach(n *node, slots int) {
	g.node = n
	g.slots = slots
	n.device = g
	n.size = g.most - g.least
	n.neverZero = g.least != 0
	n.costScale = costScale{
		linear: g.linear, highest: math.Abs(g.linear) + 2*g.quadratic*g.largestDraw(), freeEnergy: true,
	}
}

func (g *generator) largestDraw() float64 { return max(-g.least, g.most) }

func (g *generator) bounds(t int) (least, most float64) {
	if g.available == nil {
		return g.least, g.most
	}
	return g.least * g.available[t], g.most * g.available[t]
}

// start is as near to no output as the range allows.
func (g *generator) start(n *node, _ *weights, _ *worker) {
	for t := range g.slots {
		least, most := g.bounds(t)
		n.draw[t] = vec.Clip(0, least, most)
	}
}

func (g *generator) step(n *node, w *weights, _ *worker) {
	inverseRho := w.inverseRho(n)
	shift := inverseRho * w.cost * g.linear
	shrink := 1 / (1 + 2*inverseRho*w.cost*g.quadratic)
	draw, u := n.draw[:g.slots], n.scaledDual[:g.slots]
	for t, before := range draw {
		least, most := g.bounds(t)
		draw[t] = vec.Clip((before-u[t]-shift)*shrink, least, most)
		u[t] += draw[t] - before
	}
}

func (g *generator) evaluate(n *node, w *weights, _ *worker, e *evaluation) {
	quadratic, linear := w.cost*g.quadratic, w.cost*g.linear
	var cost, bound float64
	for t, z := range n.draw[:g.slots] {
		cost += (quadratic*z + linear) * z

		least, most := g.bounds(t)
		slope := linear + n.price[t]
		best := least
		if quadratic > 0 {
			best = vec.Clip(-slope/(2*quadratic), least, most)
		} else if slope < 0 {
			best = most
		}
		bound += (quadratic*best + slope) * best
		e.rangeValue += n.size * (math.Abs(n.price[t]) + w.cost*math.Abs(g.linear))
	}
	e.cost += cost
	e.bound += bound
}
