package stations

import (
	"cmp"
	"slices"
)

// price is Proposition 1: what brings the clones within the capacity.
func (f *Feeder) price(price []float64, p poolSums, rho float64) {
	for t, kw := range p.BiasedKW {
		price[t] = rho / float64(p.Stations) * max(kw-f.CapacityKW[t], 0)
	}
}

// price is Propositions 2 and 3: it shaves the highest intervals to one level, at which
// their prices add up to the peak charge.
func (m *Meter) price(price []float64, p poolSums, rho float64, hours []float64) {
	order := make([]int, len(p.BiasedKW))
	for t := range order {
		order[t] = t
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(p.BiasedKW[b], p.BiasedKW[a]), a-b) })
	slope := rho / float64(p.Stations)
	kwh, shaved, level := -m.PeakPerKW/slope, 0.0, 0.0
	for k, t := range order {
		if k > 0 && p.BiasedKW[t] <= level {
			break
		}
		kwh += hours[t] * p.BiasedKW[t]
		shaved += hours[t]
		level = kwh / shaved
	}
	for t, kw := range p.BiasedKW {
		price[t] = slope * max(kw-level, 0)
	}
}

// price is Proposition 4. It is negative, as reserve is paid for, and stops at the penalty.
func (g *Group) price(price []float64, p poolSums, rho float64) {
	for t := range price {
		price[t] = 0
		if p.Stations > 0 {
			price[t] = -min(rho/float64(p.Stations)*max(g.PromisedKW[t]-p.BiasedKW[t], 0), g.PenaltyPerKWh)
		} else if g.PromisedKW[t] > 0 {
			price[t] = -g.PenaltyPerKWh
		}
	}
}
