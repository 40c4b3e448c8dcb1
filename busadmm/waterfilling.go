package busadmm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"gridplan/internal/kernel/vec"
)

// The vehicles at a node solve the paper's (23),
//
//	minimise ½·Σ_t lag[t]² + shortLag·(energy left unserved),
//
// where lag moves with the sum of their rates. Each in turn takes Frank-Wolfe
// steps from where it stood. A pairwise step shifts energy from the dearest slot
// in use to the cheapest with room, by exact line search. Where that would take
// many steps, one fully corrective step does their work. Unserved energy is one
// more slot, at a fixed price.
//
// The inner problem has to be solved well: with a fixed few pairwise steps, an
// over-relaxed ADMM circles the optimum on about one study in ten.

// roundingShare of a need may be lost to rounding in a sum of rates.
const roundingShare = 1e-11

// mostPairs is the number of pairwise steps before a fully corrective one.
const mostPairs = 2

// A vehicle's rows start at slot first. Its energies are in kW·slots.
type vehicle struct {
	rate, most     []float64
	need, unserved float64
	first          int
	index, node    int
	lastLevel      float64
	spread         bool // over more slots than a pair can settle
}

// step moves the vehicle, and draw and lag with it. A difference in lag of
// less than settled is not worth a step.
func (v *vehicle) step(draw, lag []float64, shortLag, settled float64) (pairs int, filled bool) {
	rate, most := v.rate, v.most
	draw, lag = draw[v.first:][:len(rate)], lag[v.first:][:len(rate)]
	for ; ; pairs++ {
		to, from := vec.Extremes(lag, rate, most)
		cheapest, dearest := shortLag, math.Inf(-1)
		if to >= 0 {
			cheapest = lesser(cheapest, lag[to])
		}
		if from >= 0 {
			dearest = lag[from]
		}
		if v.unserved > 0 && dearest < shortLag {
			dearest = shortLag
		}
		if dearest-cheapest <= settled {
			return pairs, false
		}
		if pairs == mostPairs || dearest >= shortLag || v.spread {
			v.level(draw, lag, cheapest, dearest, shortLag)
			return pairs, true
		}
		kw := lesser(lesser((dearest-cheapest)/2, most[to]-rate[to]), rate[from])
		rate[from], draw[from], lag[from] = rate[from]-kw, draw[from]-kw, lag[from]-kw
		rate[to], draw[to], lag[to] = lesser(rate[to]+kw, most[to]), draw[to]+kw, lag[to]+kw
	}
}

// level is the fully corrective step: it brings every slot that is neither
// empty nor full to one lag, which lies between low and high. The energy is
// piecewise linear in that level, so Newton's method ends on it exactly.
func (v *vehicle) level(draw, lag []float64, low, high, shortLag float64) {
	level, capped := v.lastLevel, high >= shortLag
	if capped {
		level, high = shortLag, shortLag
	} else if !(low < level && level < high) {
		level = (low + high) / 2
	}
	v.unserved = 0
	for range 100 {
		sum, free := vec.Gauge(lag, v.rate, v.most, level)
		missing := v.need - sum
		v.spread = free > 2
		if math.Abs(missing) <= 1e-12*v.need+1e-15*free*math.Abs(level) {
			break
		}
		if missing < 0 {
			high = level
		} else {
			low = level
			if capped && level == shortLag {
				v.unserved = missing
				break
			}
		}
		level += missing / free
		if !(low < level && level < high) {
			level = (low + high) / 2
		}
	}
	v.lastLevel = level
	vec.Pour(lag, v.rate, v.most, draw, level)
}

// makeUpRounding undoes what the steps have lost or gained where the lags dwarf
// the rates. That is far too little to matter to the draws.
func (v *vehicle) makeUpRounding() {
	missing := v.need - v.unserved - floats.Sum(v.rate)
	for t := 0; t < len(v.rate) && math.Abs(missing) > 1e-11*v.need; t++ {
		if v.rate[t] > 0 {
			more := vec.Clip(missing, -v.rate[t], v.most[t]-v.rate[t])
			v.rate[t], missing = v.rate[t]+more, missing-more
		}
	}
}

// lesser is min without its care for NaN and signed zeros, which is slow.
func lesser(a, b float64) float64 {
	if a < b {
		return a
	}
	return b
}

// fill is the Frank-Wolfe linear step. It writes to rate the cheapest way to
// meet the need, leaving unserved what would cost more than shortPrice.
func (v *vehicle) fill(rate, price []float64, shortPrice float64) (cost, unserved float64) {
	rate, price = rate[:len(v.most)], price[v.first:][:len(v.most)]
	clear(rate)
	for unserved = v.need; unserved > 0; {
		t, _ := vec.Extremes(price, rate, v.most)
		if t < 0 {
			return cost, 0 // the need fits the stay, so only rounding is left
		}
		if price[t] > shortPrice {
			break
		}
		rate[t] = lesser(v.most[t], unserved)
		cost, unserved = cost+price[t]*rate[t], unserved-rate[t]
	}
	return cost + shortPrice*unserved, unserved
}
