package battery

import (
	"math"

	"gridplan/internal/kernel/vec"
)

// The least cost of having gained some energy is convex and piecewise linear.
// Its pieces are offers: each slot offers to discharge less, and then to charge,
// at a price for each kWh stored. A lower bound makes the battery take the
// cheapest offers so far, and an upper bound withdraws the dearest.

type offer struct {
	price, kwh float64
	source     int  // a slot, or the complement of a top-up's index
	spares     bool // whether it is to discharge less
}

// before orders offers by price, and at one price puts discharging less before charging more.
func (o offer) before(other offer) bool {
	return o.price < other.price || (o.price == other.price && o.spares && !other.spares)
}

// Cheapest fills plan with the schedule that minimises
//
//	Hours·Σ price·KW + topUpPrice·Σ TopUpKWh,
//
// with no reactive power, and returns that cost. Ties go to the least discharge, and
// then to the earlier slot.
// price has a value for each of b's slots, in $/kWh. topUpPrice is finite and positive.
func (b *Battery) Cheapest(plan *Plan, price []float64, topUpPrice float64) (cost float64) {
	plan.fit(b)
	clear(plan.KVAR)
	clear(plan.TopUpKWh)
	taken := plan.KW // in kWh, until the end
	clear(taken)
	offers, head := plan.offers[:0], 0
	var gained, offered float64
	add := func(o offer) {
		if o.kwh <= 0 {
			return
		}
		offers, offered = append(offers, o), offered+o.kwh
		i := len(offers) - 1
		for ; i > head && o.before(offers[i-1]); i-- {
			offers[i] = offers[i-1]
		}
		offers[i] = o
	}
	takeCheapest := func(most float64) {
		o := &offers[head]
		kwh := o.kwh
		if kwh > most {
			kwh = most
		} else {
			head++
		}
		if o.source >= 0 {
			taken[o.source] += kwh
		} else {
			plan.TopUpKWh[^o.source] += kwh
		}
		o.kwh, gained, offered = o.kwh-kwh, gained+kwh, offered-kwh
	}

	k := 0
	for t, high := range b.MaxKW {
		low := b.MinKW[t]
		least, most := b.Hours*b.stored(low), b.Hours*b.stored(high)
		gained += least
		if burns := price[t] < 0 && b.Efficiency < 1; !burns && low < 0 && high > 0 {
			add(offer{price[t] * b.Efficiency, -least, t, true})
			add(offer{price[t] / b.Efficiency, most, t, false})
		} else if high > low {
			slope, _ := b.chord(t)
			add(offer{price[t] / slope, most - least, t, high <= 0})
		}
		if k < len(b.TopUps) && b.TopUps[k].Slot == t {
			// The last is a little cheaper, so that it is used first.
			add(offer{topUpPrice * (1 - 1e-12*float64(k)), b.TopUps[k].MostKWh, ^k, false})
			k++
		}
		for rounding := 1e-12 * offered; head < len(offers) && b.LowKWh[t]-gained > rounding; {
			takeCheapest(b.LowKWh[t] - gained)
		}
		for over := gained + offered - b.HighKWh[t]; over > 0 && head < len(offers); {
			dearest := &offers[len(offers)-1]
			kwh := dearest.kwh
			if kwh > over {
				kwh = over
			} else {
				offers = offers[:len(offers)-1]
			}
			dearest.kwh, offered, over = dearest.kwh-kwh, offered-kwh, over-kwh
		}
	}
	for head < len(offers) && offers[head].before(offer{}) {
		takeCheapest(math.Inf(1))
	}
	plan.offers = offers
	return b.realise(plan, price, topUpPrice)
}

// realise turns the energy taken in each slot into power, and returns the cost.
func (b *Battery) realise(plan *Plan, price []float64, topUpPrice float64) (cost float64) {
	gained, k := 0.0, 0
	plan.BurntKWh = 0
	for t, kwh := range plan.KW {
		stored := b.stored(b.MinKW[t]) + kwh/b.Hours
		kw := stored / b.Efficiency
		if price[t] < 0 {
			slope, offset := b.chord(t)
			kw = (stored - offset) / slope
			plan.BurntKWh += max(0, b.stored(kw)-stored) * b.Hours
		} else if stored < 0 {
			kw = stored * b.Efficiency
		}
		plan.KW[t] = vec.Clip(kw, b.MinKW[t], b.MaxKW[t])
		gained, cost = gained+stored*b.Hours, cost+price[t]*plan.KW[t]*b.Hours
		if k < len(b.TopUps) && b.TopUps[k].Slot == t {
			gained, cost, k = gained+plan.TopUpKWh[k], cost+topUpPrice*plan.TopUpKWh[k], k+1
		}
		plan.GainedKWh[t] = gained
	}
	return cost
}
