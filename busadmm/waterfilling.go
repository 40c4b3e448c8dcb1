package busadmm

// The inner method WaterFilling. The vehicles at a node solve the paper's (23),
//
//	minimise ½·Σ_t u[t]² + uUnserved·(energy left unserved),
//
// where the scaled dual u moves with the sum of their rates, and so is the gradient.
// uUnserved is the price of unserved energy over ρ.
//
// Each vehicle in turn solves that for its own rates, from where it stood. A pairwise
// Frank-Wolfe step shifts energy from the dearest slot in use to the cheapest with
// room, by exact line search. Where that would take many steps, one water-filling
// step does their work:
//
//	rate[t] ← clip(rate[t] + level − u[t], 0, most[t]),
//
// at the level that meets the need, or at uUnserved if that is lower.
//
// The inner problem has to be solved well: with a fixed few pairwise steps, an
// over-relaxed ADMM circles the optimum on about one study in ten.

import (
	"math"

	"gridplan/internal/kernel/vec"
)

const (
	// mostPairs is the number of pairwise steps before a water-filling one.
	mostPairs = 2
	// settledShare of a node's size is a difference in u that is not worth a step.
	// vec.Extremes compares only nine digits.
	settledShare = 1e-9
)

// waterFilling is the device of the vehicles at one port.
type waterFilling struct{ portVehicles }

func (f *waterFilling) step(n *node, w *weights, own *worker) {
	uUnserved, settled := w.scaledUnservedPrice(n), settledShare*n.size
	counts := &own.counts
	counts.Updates += int64(len(f.portVehicles))
	for i := range f.portVehicles {
		f.portVehicles[i].update(n.draw, n.scaledDual, uUnserved, settled, counts)
	}
}

// update moves the vehicle, and its node's draw and u with it.
func (v *vehicle) update(draw, u []float64, uUnserved, settled float64, counts *InnerCounts) {
	rate, most := v.rate, v.most
	draw, u = draw[v.first:][:len(rate)], u[v.first:][:len(rate)]
	for pairs := 0; ; pairs++ {
		to, from := vec.Extremes(u, rate, most)
		cheapest, dearest := uUnserved, math.Inf(-1)
		if to >= 0 {
			cheapest = lesser(cheapest, u[to])
		}
		if from >= 0 {
			dearest = u[from]
		}
		if v.unserved > 0 && dearest < uUnserved {
			dearest = uUnserved
		}
		if dearest-cheapest <= settled {
			return
		}
		counts.Steps++
		if pairs == 0 {
			counts.Moves++
		}
		if pairs == mostPairs || dearest >= uUnserved || v.spread {
			counts.WaterFillings++
			v.waterFill(draw, u, cheapest, dearest, uUnserved)
			return
		}
		kw := lesser(lesser((dearest-cheapest)/2, most[to]-rate[to]), rate[from])
		rate[from], draw[from], u[from] = rate[from]-kw, draw[from]-kw, u[from]-kw
		rate[to], draw[to], u[to] = lesser(rate[to]+kw, most[to]), draw[to]+kw, u[to]+kw
	}
}

// waterFill brings every slot that is neither empty nor full to one level of u, which
// lies between low and high. The energy is piecewise linear in that level, so Newton's
// method ends on it exactly. A Newton step that leaves the bracket gives way to bisection.
func (v *vehicle) waterFill(draw, u []float64, low, high, uUnserved float64) {
	const (
		mostTrials = 100 // more than bisection alone needs for a float64's 53 bits
		// The rounding in the energy: of the need, and of the level in each partly filled slot.
		needRounding, levelRounding = 1e-12, 1e-15
	)
	level := v.lastLevel
	mayFallShort := high >= uUnserved
	if mayFallShort {
		level, high = uUnserved, uUnserved
	} else if !(low < level && level < high) {
		level = (low + high) / 2
	}
	v.unserved = 0
	for range mostTrials {
		energy, partlyFilled := vec.Gauge(u, v.rate, v.most, level)
		missing := v.need - energy
		v.spread = partlyFilled > 2
		if math.Abs(missing) <= needRounding*v.need+levelRounding*partlyFilled*math.Abs(level) {
			break
		}
		if missing < 0 {
			high = level
		} else {
			low = level
			if mayFallShort && level == uUnserved {
				v.unserved = missing
				break
			}
		}
		level += missing / partlyFilled
		if !(low < level && level < high) {
			level = (low + high) / 2
		}
	}
	v.lastLevel = level
	vec.Pour(u, v.rate, v.most, draw, level)
}
