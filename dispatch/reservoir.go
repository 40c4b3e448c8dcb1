package dispatch

import (
	"math"
	"slices"

	"gridplan/internal/kernel/vec"
)

// A reservoir has a level that follows level = keep·level + drift + kW.
type reservoir struct {
	start, keep float64
	// shortCost is the cost in each slot of a unit of level below what is wanted.
	shortCost float64
	slot      func(t int) reservoirSlot
}

type reservoirSlot struct{ drift, maxKW, low, high, wanted float64 }

// project minimises ½·Σ (kw − target)² and the cost of falling short. The curve gives
// the level y that is best at each marginal value x of the level.
func (r reservoir) project(kw, target []float64) {
	w := borrow(len(kw))
	c := append(w.curve[:0], knot{0, r.start})
	for t, aim := range target {
		s := r.slot(t)
		for i := range c {
			c[i] = knot{c[i].x / r.keep, c[i].y*r.keep + s.drift}
		}
		if s.maxKW > 0 {
			for _, x := range [2]float64{-aim, s.maxKW - aim} {
				i, p := c.atX(x)
				c = slices.Insert(c, i, p)
			}
			for i := range c {
				c[i].y += vec.Clip(aim+c[i].x, 0, s.maxKW)
			}
		}
		c, w.marks[t] = c.bound(s, r.shortCost)
	}
	value := 0.0
	for t := len(kw) - 1; t >= 0; t-- {
		m := w.marks[t]
		value = vec.Clip(vec.Clip(m.turn, value, value+r.shortCost), m.low, m.high)
		kw[t] = vec.Clip(target[t]+value, 0, r.slot(t).maxKW)
		value *= r.keep
	}
	w.curve = c
	workspaces.Put(w)
}

// bound holds the level within a slot's limits, and adds the cost of falling short.
func (c curve) bound(s reservoirSlot, shortCost float64) (curve, mark) {
	m := mark{math.Inf(-1), math.Inf(1), math.Inf(-1)}
	if c[0].y < s.low {
		i, p := c.atY(s.low)
		c, m.low = c.from(i, p), p.x
	}
	if c[len(c)-1].y > s.high {
		i, p := c.atY(s.high)
		c, m.high = append(c[:i], p), p.x
	}
	// Level ends say nothing, and in a leaky store would grow until they overflow.
	for len(c) > 1 && c[1].y-c[0].y < 1e-13 {
		c = slices.Delete(c, 0, 1)
	}
	for n := len(c); n > 1 && c[n-1].y-c[n-2].y < 1e-13; n-- {
		c = c[:n-1]
	}
	if shortCost > 0 && s.wanted > c[0].y {
		i, p := c.atY(min(s.wanted, c[len(c)-1].y))
		m.turn = p.x
		if s.wanted > p.y {
			m.turn = math.Inf(1)
		}
		c = c.part(i, p, -shortCost, 0)
	}
	return c, m
}
