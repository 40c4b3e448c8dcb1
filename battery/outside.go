package battery

import (
	"math"
	"slices"
)

// A battery that starts outside its floor or its ceiling has LowKWh or HighKWh widened to
// where it starts. It may then move only inwards:
//
//	a slot that discharges ends at the floor or above, and one that charges at the ceiling or below.
//
// So once it is within them, it stays. That rule is not convex, but it is once the slot of
// entry is chosen. Before that slot the battery goes one way, and from it on the bound holds.

// strayKWh is far above a projection's rounding, and far below what a meter shows.
const strayKWh = 1e-6

// StartsOutside reports whether b has a floor or a ceiling that its bounds do not hold it to.
func (b *Battery) StartsOutside() bool {
	return b.FloorOverLowKWh != nil || b.CeilingUnderHighKWh != nil
}

// outward is the sign of the power that takes b further outside.
func (b *Battery) outward() float64 {
	if b.FloorOverLowKWh != nil {
		return -1
	}
	return 1
}

// beyondKWh is how far a gain lies outside the floor or the ceiling at a slot's end.
func (b *Battery) beyondKWh(t int, gainedKWh float64) float64 {
	if b.FloorOverLowKWh != nil {
		return b.LowKWh[t] + b.FloorOverLowKWh[t] - gainedKWh
	}
	return gainedKWh - (b.HighKWh[t] - b.CeilingUnderHighKWh[t])
}

// Strays reports whether a plan discharges to below b's floor, or charges to above its ceiling.
func (b *Battery) Strays(plan *Plan) bool {
	if !b.StartsOutside() {
		return false
	}
	k := 0
	for t, kw := range plan.KW {
		gained := plan.GainedKWh[t]
		if k < len(plan.TopUpKWh) && b.TopUps[k].Slot == t {
			gained -= plan.TopUpKWh[k]
			k++
		}
		if b.outward()*kw*b.Hours > strayKWh && b.beyondKWh(t, gained) > strayKWh {
			return true
		}
	}
	return false
}

// Inwards returns a convex part of b, no plan of which [Battery.Strays]. It asks for no more
// inward power than plan has, so what carried plan can carry it. Of the slots of entry that
// allow that, it takes the best at price, as for [Battery.Cheapest]. Ties go to the first, which
// admits plan itself unless that strays. With a nil price all tie.
func (b *Battery) Inwards(plan *Plan, price []float64, topUpPrice float64) Battery {
	// tieShare, of the worth of the ratings, is about as exact as a solver's prices are.
	const tieShare = 1e-4
	if !b.StartsOutside() {
		return *b
	}
	tie := 0.0
	for t, p := range price {
		tie += tieShare * math.Abs(p) * (b.MaxKW[t] - b.MinKW[t]) * b.Hours
	}
	var scratch Plan
	best, leastCost := b.OnlyInwards(), math.Inf(1)
	for _, entry := range b.entries(plan) {
		entered := b.enteredAt(entry)
		if entered.Check() != nil {
			continue
		}
		if price == nil {
			return entered
		}
		if cost := entered.Cheapest(&scratch, price, topUpPrice); cost < leastCost-tie {
			best, leastCost = entered, cost
		}
	}
	return best
}

// entries lists the slots in which plan turns outwards, having moved far enough inwards to be
// within. The horizon's end is last.
func (b *Battery) entries(plan *Plan) (slots []int) {
	// Each costs a pass over the horizon, and a late one is seldom the best.
	const most = 64
	inwardKWh := 0.0
	for t, kw := range plan.KW {
		turns := b.outward()*kw > 0
		if (turns || t == 0) && b.beyondKWh(t, inwardKWh) <= 0 && len(slots) < most {
			slots = append(slots, t)
		}
		if !turns {
			inwardKWh += b.Hours * b.stored(kw)
		}
	}
	return append(slots, len(plan.KW))
}

// OnlyInwards returns the part of b that never moves outwards in a slot that could end
// outside. Unlike [Battery.Inwards], it asks the grid for nothing.
func (b *Battery) OnlyInwards() Battery { return b.enteredAt(len(b.MaxKW)) }

// enteredAt returns the part of b that goes only inwards before a slot, and is within from its end on.
func (b *Battery) enteredAt(entry int) Battery {
	if !b.StartsOutside() {
		return *b
	}
	part := *b
	part.FloorOverLowKWh, part.CeilingUnderHighKWh = nil, nil
	if b.FloorOverLowKWh == nil {
		part.MaxKW, part.HighKWh = slices.Clone(b.MaxKW), slices.Clone(b.HighKWh)
		for t, kwh := range b.CeilingUnderHighKWh {
			if t >= entry {
				part.HighKWh[t] -= kwh
			} else if kwh > 0 {
				part.MaxKW[t] = max(b.MinKW[t], min(b.MaxKW[t], 0))
			}
		}
		return part
	}
	part.MinKW, part.LowKWh, part.TopUps = slices.Clone(b.MinKW), slices.Clone(b.LowKWh), slices.Clone(b.TopUps)
	topUps := part.TopUps
	for t, kwh := range b.FloorOverLowKWh {
		// Before its top-up, a stay may end that much further down.
		topUp := &TopUp{}
		if len(topUps) > 0 && topUps[0].Slot == t {
			topUp, topUps = &topUps[0], topUps[1:]
		}
		if t >= entry {
			part.LowKWh[t] += max(kwh, 0)
			topUp.MostKWh = min(topUp.MostKWh, max(-kwh, 0))
		} else if kwh+topUp.MostKWh > strayKWh {
			part.MinKW[t] = min(b.MaxKW[t], max(b.MinKW[t], 0))
		}
	}
	return part
}
