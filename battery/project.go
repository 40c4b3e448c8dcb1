package battery

import (
	"math"

	"gridplan/internal/kernel/vec"
)

// At the optimum of a projection, stored energy has a value θ, and each slot
// answers it alone: it charges at aim + θ·η, or discharges at aim + θ/η, or
// rests. θ is constant in pieces. It falls only where the energy meets its lower
// bound, and rises only at its upper one.
//
// So solve for one θ that meets the last slot's bounds. If that breaks a bound
// on the way, the optimum touches the one that is broken most (van der Klauw,
// Gerards and Hurink, "Resource allocation problems in decentralized energy
// management"); pin it there, and solve each side in the same way.
//
// The energy jumps at θ = 0, where burning starts, and at the price of a
// top-up. A level stretches each jump into a ramp, so that the energy is
// continuous in it and Newton's method applies.

// A piece is a run of slots at one level. It ends at the bound that side names.
type piece struct {
	end   int
	side  side
	level float64
}

type side int8

const (
	atLow side = iota - 1
	free
	atHigh
)

type projection struct {
	*Battery
	plan      *Plan
	kw, kvar  []float64
	topUpCost float64
	ramp      float64 // the width of a jump, in kW
	tolerance float64 // kWh
}

// Project fills plan with the schedule that minimises
//
//	½·Σ (KW − kw)² + ½·Σ (KVAR − kvar)² + topUpCost·Σ TopUpKWh/Hours.
//
// kw and kvar have a value for each of b's slots, but kvar is read only if b has KVA.
// Neither may be one of plan's rows. topUpCost is positive, in kW, and may be infinite
// only if b has a schedule without top-ups.
func (b *Battery) Project(plan *Plan, kw, kvar []float64, topUpCost float64) {
	plan.fit(b)
	if len(b.MaxKW) == 0 {
		return
	}
	p := projection{Battery: b, plan: plan, kw: kw[:len(b.MaxKW)], kvar: kvar, topUpCost: topUpCost}
	total := 0.0
	for t, high := range b.MaxKW {
		total += high - b.MinKW[t]
	}
	p.ramp, p.tolerance = total/float64(len(b.MaxKW)), 1e-12*total*b.Hours
	if total == 0 {
		p.ramp, p.tolerance = 1, 1e-12
	}
	if !p.asBefore() {
		guess := 0.0
		if len(plan.pieces) > 0 {
			guess = plan.pieces[0].level
		}
		plan.pieces = plan.pieces[:0]
		p.divide(0, 0, piece{end: len(b.MaxKW), level: guess})
		plan.BurntKWh = 0
		if p.Efficiency < 1 {
			p.countBurnt()
		}
	}
}

// asBefore tries the last projection's pieces, and reports whether they are
// still optimal.
func (p *projection) asBefore() bool {
	const newtonSteps = 5
	from, start, burns := 0, 0.0, false
	var before piece
	for i := range p.plan.pieces {
		now := &p.plan.pieces[i]
		if !p.settle(from, start, now, i == len(p.plan.pieces)-1, newtonSteps) ||
			float64(before.side)*(now.level-before.level) < 0 {
			return false
		}
		if _, broken := p.write(from, now.end, start, now.level); broken != free {
			return false
		}
		from, start, before, burns = now.end, p.plan.GainedKWh[now.end-1], *now, burns || now.level < 0
	}
	p.plan.BurntKWh = 0
	if burns && p.Efficiency < 1 {
		p.countBurnt()
	}
	return from == len(p.MaxKW)
}

func (p *projection) divide(from int, start float64, whole piece) {
	const mostSteps = 300
	for {
		p.settle(from, start, &whole, whole.end == len(p.MaxKW), mostSteps)
		worst, broken := p.write(from, whole.end, start, whole.level)
		if broken == free {
			p.plan.pieces = append(p.plan.pieces, whole)
			return
		}
		p.divide(from, start, piece{end: worst + 1, side: broken, level: whole.level})
		from, start = worst+1, p.plan.GainedKWh[worst]
	}
}

// settle finds a piece's level. The last piece first finds its side: it is free
// if energy that is worth nothing ends within the bounds.
func (p *projection) settle(from int, start float64, s *piece, last bool, steps int) (found bool) {
	low, high := math.Inf(-1), math.Inf(1)
	if last {
		gain, _ := p.gain(from, s.end, 0)
		switch {
		case start+gain < p.LowKWh[s.end-1]-p.tolerance:
			s.side, s.level, low = atLow, max(s.level, 0), 0
		case start+gain > p.HighKWh[s.end-1]+p.tolerance:
			s.side, s.level, high = atHigh, min(s.level, 0), 0
		default:
			s.side, s.level = free, 0
			return true
		}
	}
	wanted := p.LowKWh[s.end-1] - start
	if s.side == atHigh {
		wanted = p.HighKWh[s.end-1] - start
	}
	tolerance := p.tolerance + 1e-14*(math.Abs(start)+math.Abs(wanted))
	for step, stride := 0, p.ramp; step < steps; step++ {
		gain, slope := p.gain(from, s.end, s.level)
		if math.Abs(wanted-gain) <= tolerance {
			return true
		}
		if gain < wanted {
			low = s.level
		} else {
			high = s.level
		}
		next := s.level + (wanted-gain)/slope
		// Near the edge of a disc the slope can be all but zero.
		wild := math.Abs(next-s.level) > 1e3*(math.Abs(s.level)+p.ramp)
		if wild || !(low < next && next < high) || (step > 8 && step%3 == 0) {
			next = (low + high) / 2
			if math.IsInf(next, 0) {
				next, stride = s.level+math.Copysign(stride+math.Abs(s.level), next), 4*stride
			}
		}
		if next <= low || next >= high || stride > 1e30*p.ramp {
			break // rounding leaves no nearer level
		}
		s.level = next
	}
	return false
}

// value splits a level into θ, and how far it is up the ramps of burning and of
// the top-ups. moving says that θ changes with the level.
func (p *projection) value(level float64) (theta, burn, topUps float64, moving bool) {
	switch {
	case level < 0 && p.Efficiency < 1:
		return min(0, level+p.ramp), min(1, -level/p.ramp), 0, level < -p.ramp
	case level > p.topUpCost:
		all := float64(len(p.TopUps))
		topUps = (level - p.topUpCost) / p.ramp
		return p.topUpCost + max(0, topUps-all)*p.ramp, 0, topUps, topUps > all
	}
	return level, 0, 0, true
}

// topUp is what the k-th gives. The last is used first.
func (p *projection) topUp(k int, topUps float64) (kwh, slope float64) {
	share := topUps - float64(len(p.TopUps)-1-k)
	if 0 < share && share <= 1 {
		slope = p.TopUps[k].MostKWh / p.ramp
	}
	return vec.Clip(share, 0, 1) * p.TopUps[k].MostKWh, slope
}

// gain returns the energy that the slots store at a level, and its slope.
func (p *projection) gain(from, end int, level float64) (kwh, slope float64) {
	theta, burn, topUps, moving := p.value(level)
	if burn == 0 && p.KVA == nil {
		kwh, slope = p.plainGain(from, end, theta)
	} else {
		for t := from; t < end; t++ {
			kw, stored, s := p.answer(t, theta, burn)
			kwh += stored
			if moving {
				slope += s
			} else if burn > 0 {
				slope += (p.stored(kw) - stored) / (burn * p.ramp)
			}
		}
	}
	kwh, slope = kwh*p.Hours, slope*p.Hours
	if !moving && burn == 0 {
		slope = 0
	}
	for k := 0; topUps > 0 && k < len(p.TopUps); k++ {
		if t := p.TopUps[k].Slot; from <= t && t < end {
			more, s := p.topUp(k, topUps)
			kwh, slope = kwh+more, slope+s
		}
	}
	return kwh, slope
}

// plainGain sums answer for the usual case, with no burning and no kvar.
func (p *projection) plainGain(from, end int, theta float64) (stored, slope float64) {
	eta := p.Efficiency
	aims, lows, highs := p.kw[from:end], p.MinKW[from:end], p.MaxKW[from:end]
	up, down := theta*eta, theta/eta
	var charged, discharged, charging, discharging float64
	for t, aim := range aims {
		kw, low, high := aim+up, lows[t], highs[t]
		if kw < 0 {
			kw = aim + down
			if kw > 0 {
				kw, high = 0, min(high, max(low, 0))
			}
		}
		inside := 0.0
		if kw >= high {
			kw = high
		} else if kw < low {
			kw = low
		} else {
			inside = 1
		}
		if kw < 0 {
			discharged, discharging = discharged+kw, discharging+inside
		} else {
			charged, charging = charged+kw, charging+inside
		}
	}
	return charged*eta + discharged/eta, charging*eta*eta + discharging/(eta*eta)
}

// answer is one slot's power at θ, the rate at which it stores, and the slope of
// that rate in θ.
func (p *projection) answer(t int, theta, burn float64) (kw, stored, slope float64) {
	rate, offset := p.Efficiency, 0.0
	if burn > 0 {
		rate, offset = p.chord(t)
	} else if p.kw[t]+theta*rate < 0 {
		rate = 1 / rate
		if p.kw[t]+theta*rate > 0 {
			kw = vec.Clip(0, p.MinKW[t], p.MaxKW[t])
			return kw, p.stored(kw), 0
		}
	}
	kw, slope = p.kw[t]+theta*rate, rate*rate
	if p.KVA != nil && p.KVA[t] > 0 {
		if kva, q := p.KVA[t], p.kvar[t]; kw*kw+q*q > kva*kva {
			size := math.Sqrt(kw*kw + q*q)
			kw, slope = kw*kva/size, slope*kva*q*q/(size*size*size)
		}
	}
	if kw < p.MinKW[t] || kw >= p.MaxKW[t] {
		kw, slope = vec.Clip(kw, p.MinKW[t], p.MaxKW[t]), 0
	}
	stored = p.stored(kw)
	if burn > 0 {
		stored += burn * (rate*kw + offset - stored)
	}
	return kw, stored, slope
}

// reactive is the kvar that goes with a slot's answer.
func (p *projection) reactive(t int, kw, theta, burn float64) float64 {
	kva, kvar := p.KVA[t], p.kvar[t]
	room := math.Sqrt(max(0, kva*kva-kw*kw))
	if room < 1e-3*kva && p.MinKW[t] < kw && kw < p.MaxKW[t] {
		// That root has lost its digits. On the disc's edge the aim keeps its direction.
		rate := p.stored(kw) / kw
		if burn > 0 {
			rate, _ = p.chord(t)
		}
		return kvar * min(1, math.Abs(kw/(p.kw[t]+theta*rate)))
	}
	return vec.Clip(kvar, -room, room)
}

// write fills the slots at a level, and finds the bound that is broken most
// before the last of them. broken is free if there is none.
func (p *projection) write(from, end int, gained, level float64) (worst int, broken side) {
	theta, burn, topUps, _ := p.value(level)
	plan, most, k := p.plan, 10*p.tolerance+1e-13*math.Abs(gained), 0
	for k < len(p.TopUps) && p.TopUps[k].Slot < from {
		k++
	}
	for t := from; t < end; t++ {
		kw, stored, _ := p.answer(t, theta, burn)
		gained += stored * p.Hours
		if k < len(p.TopUps) && p.TopUps[k].Slot == t {
			plan.TopUpKWh[k], _ = p.topUp(k, topUps)
			gained, k = gained+plan.TopUpKWh[k], k+1
		}
		plan.KW[t], plan.GainedKWh[t] = kw, gained
		if p.KVA != nil {
			plan.KVAR[t] = p.reactive(t, kw, theta, burn)
		}
		if t == end-1 {
			break
		}
		if under := p.LowKWh[t] - gained; under > most {
			most, worst, broken = under, t, atLow
		} else if over := gained - p.HighKWh[t]; over > most {
			most, worst, broken = over, t, atHigh
		}
	}
	return worst, broken
}

func (p *projection) countBurnt() {
	plan := p.plan
	plan.BurntKWh = -plan.GainedKWh[len(plan.GainedKWh)-1]
	for _, kw := range plan.KW {
		plan.BurntKWh += p.Hours * p.stored(kw)
	}
	for _, kwh := range plan.TopUpKWh {
		plan.BurntKWh += kwh
	}
	plan.BurntKWh = max(0, plan.BurntKWh)
}
