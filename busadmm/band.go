package busadmm

// A band is the region low ≤ y ≤ high, for one probe. The projection on it is the paper's
// clip (27). Its support function at ν is ν·high where ν > 0, and ν·low where ν < 0.

import (
	"math"

	"gridplan/internal/kernel/vec"
)

type band struct{}

func (band) magnitude(reading [2]float64) float64 { return reading[0] }

func (band) hasLow() bool { return true }

func (band) ease(l *limit, t int, low, high float64) (easedLow, easedHigh float64) {
	least, most := l.reach(0, t)
	if most < low {
		low = most - l.easedMargin()
	}
	if least > high {
		high = least + l.easedMargin()
	}
	return low, high
}

func (band) clearlyHeld(l *limit, slots int) bool {
	least, most := vec.Span(l.offset[0][:slots], l.change[0])
	return l.low <= least && most <= l.high
}

func (band) excess(l *limit, change [2][]float64, slots int) float64 {
	worst := math.Inf(-1)
	for t := range slots {
		low, high := l.at(t)
		reading := l.offset[0][t] + change[0][t]
		if reading < low || reading > high {
			low, high = l.eased(t)
		}
		if over := reading - high; over > worst {
			worst = over
		}
		if under := low - reading; under > worst {
			worst = under
		}
	}
	return worst
}

// allowForGain acts where the draws lower the reading, and the lower bound is the nearer.
func (band) allowForGain(l *limit, slots span, idle, measured [2][]float64) {
	for t := slots.from; t < slots.end; t++ {
		low, high := l.at(t)
		change := l.change[0][t]
		gain := (l.offset[0][t] + change - l.kind.toModel(idle[0][t])) / change
		now := l.kind.toModel(measured[0][t])
		if change < 0 && gain > 1 && now-low < high-now {
			l.offset[0][t] -= (now - low) * lostShare(gain)
		}
	}
}

func (band) project(a *activeLimit, from, end int) {
	rho, inverseRho := a.rho, 1/a.rho
	lows, highs, caps := a.lows[from:end], a.highs[from:end], a.dualCaps[from:end]
	offset, proposed := a.offset[0][from:end], a.proposed[0][from:end]
	y, nu, price := a.projected[0][from:end], a.multiplier[0][from:end], a.stepPrice[0][from:end]
	for t := range highs {
		point := relaxation*(offset[t]+proposed[t]) + (1-relaxation)*y[t] + inverseRho*nu[t]
		over := vec.Clip(point-vec.Clip(point, lows[t], highs[t]), -caps[t], caps[t])
		y[t] = point - over
		nu[t] = rho * over
		price[t] = rho * (offset[t] - point + 2*over)
	}
}

func (band) worsening(a *activeLimit, t int) [2]float64 {
	idle, y := a.offset[0][t], a.projected[0][t]
	return [2]float64{y - vec.Clip(y, min(a.lows[t], idle), max(a.highs[t], idle))}
}

func (band) dualBound(a *activeLimit, slots int) (share float64, binds bool) {
	for t, nu := range a.multiplier[0][:slots] {
		switch {
		case nu > 0:
			share += nu * (a.offset[0][t] - a.highs[t])
			binds = true
		case nu < 0:
			share += nu * (a.offset[0][t] - a.lows[t])
			binds = true
		}
	}
	return share, binds
}

func (band) pressure(a *activeLimit, t int) (size float64, low bool) {
	nu := a.multiplier[0][t]
	return math.Abs(nu), nu < 0
}
