package busadmm

// A disc is the region p² + q² ≤ high², for two probes such as a flow's kW and kvar. The
// projection on it is the paper's (30) and (32). Its support function at ν is high·|ν|.

import (
	"math"

	"gridplan/internal/kernel/vec"
)

type disc struct{}

// length is math.Hypot without its care for overflow, which is slow.
func length(p, q float64) float64 { return math.Sqrt(p*p + q*q) }

func (disc) magnitude(reading [2]float64) float64 { return math.Hypot(reading[0], reading[1]) }

func (disc) hasLow() bool { return false }

func (disc) ease(l *limit, t int, low, high float64) (easedLow, easedHigh float64) {
	leastP, mostP := l.reach(0, t)
	leastQ, mostQ := l.reach(1, t)
	if least := length(vec.Clip(0, leastP, mostP), vec.Clip(0, leastQ, mostQ)); least > high {
		high = least + l.easedMargin()
	}
	return low, high
}

func (disc) clearlyHeld(l *limit, slots int) bool {
	leastP, mostP := vec.Span(l.offset[0][:slots], l.change[0])
	leastQ, mostQ := vec.Span(l.offset[1][:slots], l.change[1])
	return max(leastP*leastP, mostP*mostP)+max(leastQ*leastQ, mostQ*mostQ) <= l.high*l.high
}

func (disc) excess(l *limit, change [2][]float64, slots int) float64 {
	worst := math.Inf(-1)
	for t := range slots {
		_, high := l.at(t)
		reading := length(l.offset[0][t]+change[0][t], l.offset[1][t]+change[1][t])
		if reading > high {
			_, high = l.eased(t)
		}
		if over := reading - high; over > worst {
			worst = over
		}
	}
	return worst
}

// allowForGain acts where the draws raise the reading, and it is past half the radius.
func (disc) allowForGain(l *limit, slots span, idle, _ [2][]float64) {
	for t := slots.from; t < slots.end; t++ {
		_, high := l.at(t)
		p, q := l.offset[0][t]+l.change[0][t], l.offset[1][t]+l.change[1][t]
		now, before := length(p, q), length(idle[0][t], idle[1][t])
		modelled := length(idle[0][t]+l.change[0][t], idle[1][t]+l.change[1][t]) - before
		if gain := (now - before) / modelled; modelled > 0 && gain > 1 && now > high/2 {
			share := (now - high) / now * lostShare(gain)
			l.offset[0][t] -= share * p
			l.offset[1][t] -= share * q
		}
	}
}

func (disc) project(a *activeLimit, from, end int) {
	rho, inverseRho := a.rho, 1/a.rho
	radii, caps := a.highs[from:end], a.dualCaps[from:end]
	cut := func(rows *[2][]float64) (p, q []float64) { return rows[0][from:end], rows[1][from:end] }
	offsetP, offsetQ := cut(&a.offset)
	proposedP, proposedQ := cut(&a.proposed)
	yP, yQ := cut(&a.projected)
	nuP, nuQ := cut(&a.multiplier)
	priceP, priceQ := cut(&a.stepPrice)
	for t, radius := range radii {
		p := relaxation*(offsetP[t]+proposedP[t]) + (1-relaxation)*yP[t] + inverseRho*nuP[t]
		q := relaxation*(offsetQ[t]+proposedQ[t]) + (1-relaxation)*yQ[t] + inverseRho*nuQ[t]
		var overP, overQ float64
		if squared := p*p + q*q; squared > radius*radius {
			size := math.Sqrt(squared)
			share := lesser(size-radius, caps[t]) / size
			overP, overQ = share*p, share*q
		}
		yP[t], yQ[t] = p-overP, q-overQ
		nuP[t], nuQ[t] = rho*overP, rho*overQ
		priceP[t], priceQ[t] = rho*(offsetP[t]-p+2*overP), rho*(offsetQ[t]-q+2*overQ)
	}
}

// worsening is for a slot that is broken when idle.
func (disc) worsening(a *activeLimit, t int) [2]float64 {
	p, q := a.projected[0][t], a.projected[1][t]
	if share := 1 - math.Hypot(a.offset[0][t], a.offset[1][t])/math.Hypot(p, q); share > 0 {
		return [2]float64{share * p, share * q}
	}
	return [2]float64{}
}

func (disc) dualBound(a *activeLimit, slots int) (share float64, binds bool) {
	for t, nuP := range a.multiplier[0][:slots] {
		if nuQ := a.multiplier[1][t]; nuP != 0 || nuQ != 0 {
			share += nuP*a.offset[0][t] + nuQ*a.offset[1][t] - a.highs[t]*length(nuP, nuQ)
			binds = true
		}
	}
	return share, binds
}

func (disc) pressure(a *activeLimit, t int) (size float64, low bool) {
	return math.Hypot(a.multiplier[0][t], a.multiplier[1][t]), false
}
