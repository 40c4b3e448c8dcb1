package dispatch

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gridplan/internal/kernel/vec"
)

// A Generator gives u kW at Quadratic·u² + PerKWh·u + PerHour in $/h.
type Generator struct {
	Net                        int
	MinKW                      float64
	MaxKW                      []float64
	Quadratic, PerKWh, PerHour float64
	// RampKW is the most change from one slot to the next, or 0 for any.
	RampKW float64
	// PreviousKW, if not nil, is the output before the first slot.
	PreviousKW *float64
	// CanStop lets it give nothing at no cost. That is relaxed to the convex
	// envelope of the cost, as if it ran for part of a slot.
	CanStop bool

	// lastKW, if not nil, caps the last slot of a window. It is apart from MaxKW,
	// which also shapes the envelope and stops a generator that it puts below MinKW.
	lastKW *float64
}

// Terminals implements [Device].
func (g *Generator) Terminals() []int { return []int{g.Net} }

// Check implements [Checker].
func (g *Generator) Check(slots int, _ float64) error {
	err := cmp.Or(checkRows(slots, 0, g.MaxKW),
		need(finite(g.MinKW, g.Quadratic, g.PerKWh, g.PerHour) && (g.PreviousKW == nil || finite(*g.PreviousKW)),
			"a generator's outputs and costs must be finite"),
		need(min(g.MinKW, g.Quadratic, g.PerHour, g.RampKW) >= 0,
			"the least output, ramp, quadratic and hourly costs must not be negative"))
	if err != nil {
		return err
	}
	low, high := g.firstRange()
	for t := range slots {
		least, most := g.limits(t)
		low, high = max(low, least), min(high, most)
		if low > high+1e-9 {
			return fmt.Errorf("in slot %d the generator must give at least %g kW and at most %g", t+1, low, high)
		}
		low, high = low-g.ramp(), high+g.ramp()
	}
	return nil
}

func (g *Generator) ramp() float64 { return cmp.Or(g.RampKW, math.Inf(1)) }

func (g *Generator) firstRange() (low, high float64) {
	if g.PreviousKW == nil {
		return 0, math.Inf(1)
	}
	return *g.PreviousKW - g.ramp(), *g.PreviousKW + g.ramp()
}

func (g *Generator) limits(t int) (least, most float64) {
	most = g.MaxKW[t]
	if !g.CanStop {
		least = g.MinKW
	} else if most < g.MinKW {
		most = 0
	}
	if g.lastKW != nil && t == len(g.MaxKW)-1 {
		most = min(most, *g.lastKW)
	}
	return least, most
}

func (g *Generator) running(u float64) float64 { return (g.Quadratic*u+g.PerKWh)*u + g.PerHour }

// knee is the output with the least mean cost, below which the envelope is straight.
func (g *Generator) knee(t int) (kw, perKWh float64) {
	if !g.CanStop || g.MaxKW[t] == 0 || g.MinKW == 0 && g.PerHour == 0 {
		return 0, g.PerKWh
	}
	kw = g.MinKW
	if g.PerHour > 0 {
		kw = max(kw, min(math.Sqrt(g.PerHour/g.Quadratic), g.MaxKW[t]))
	}
	return kw, g.running(kw) / kw
}

// Prox implements [Device].
func (g *Generator) Prox(kw, target []float64, rho, _ float64) {
	low, high := g.firstRange()
	ramp, shrink, holds := g.ramp(), 1/(rho+2*g.Quadratic), true
	for t, aim := range target {
		u := (-rho*aim - g.PerKWh) * shrink
		if g.CanStop {
			if knee, slope := g.knee(t); u < knee {
				u = min(-aim-slope/rho, knee)
			}
		}
		least, most := g.limits(t)
		u = vec.Clip(u, least, most)
		holds = holds && u >= low && u <= high
		kw[t], low, high = -u, u-ramp, u+ramp
	}
	if !holds {
		g.proxRamped(kw, target, rho)
	}
}

// proxRamped keeps the slope y of the least cost so far, by the latest output x.
func (g *Generator) proxRamped(kw, target []float64, rho float64) {
	w := borrow(len(kw))
	low, high := g.firstRange()
	c := append(w.curve[:0], knot{low, 0}, knot{min(high, max(low, g.MaxKW[0])), 0})
	for t, aim := range target {
		least, most := g.limits(t)
		if c[0].x < least {
			c = c.from(c.atX(least))
		}
		if c[len(c)-1].x > most {
			i, p := c.atX(most)
			c = append(c[:i], p)
		}
		below := 0 // knots on the envelope's straight part
		if knee, slope := g.knee(t); knee > c[0].x {
			below = len(c)
			if knee < c[below-1].x {
				i, p := c.atX(knee)
				c, below = slices.Insert(c, i, p, p), i+1
			}
			for i := range c[:below] {
				c[i].y += slope + rho*(c[i].x+aim)
			}
		}
		rise, offset := rho+2*g.Quadratic, g.PerKWh+rho*aim
		for i := below; i < len(c); i++ {
			c[i].y += rise*c[i].x + offset
		}
		i, best := c.atY(0)
		w.marks[t].turn = best.x
		c = c.part(i, best, -g.RampKW, g.RampKW)
	}
	u := w.marks[len(kw)-1].turn
	for t := len(kw) - 1; t >= 0; t-- {
		u = vec.Clip(w.marks[t].turn, u-g.RampKW, u+g.RampKW)
		kw[t] = -u
	}
	w.curve = c
	workspaces.Put(w)
}

// Cost implements [Device].
func (g *Generator) Cost(kw []float64, _ float64) (cost float64) {
	for t, p := range kw {
		if knee, slope := g.knee(t); g.CanStop && -p <= knee {
			cost -= slope * p
		} else {
			cost += g.running(-p)
		}
	}
	return cost
}

// Gap implements [Relaxed].
func (g *Generator) Gap(kw []float64, hours float64) (gap Gap) {
	const offKW = 1e-6
	for t, p := range kw {
		if knee, slope := g.knee(t); -p > offKW && -p < knee {
			gap.OffKWh += hours * max(0, min(-p, g.MinKW+p))
			gap.ExtraCost += hours * (g.running(-p) + slope*p)
		}
	}
	return gap
}

// Window implements [Receder].
func (g *Generator) Window(doneKW []float64, end int, _ float64) Device {
	w, now := *g, len(doneKW)
	w.MaxKW = g.MaxKW[now:end]
	if now > 0 {
		w.PreviousKW = new(-doneKW[now-1])
	}
	// It must be able to come down in time for what lies beyond the window.
	w.lastKW = new(math.Inf(1))
	for t := end - 1; t < len(g.MaxKW); t++ {
		_, most := g.limits(t)
		if t >= end {
			most += g.ramp() * float64(t-end+1)
		}
		*w.lastKW = min(*w.lastKW, most)
	}
	return &w
}
