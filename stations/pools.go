package stations

import (
	"cmp"
	"slices"
)

// Sums are all that parts tell each other in an iteration. They name no station.
type Sums struct {
	Iteration int
	Rho       float64
	Account   Account
	// Pools has the feeders, then the meters, then the groups.
	Pools []Pool
}

// A Pool sums over the stations of a feeder, a meter or a group. With no stations, its
// series may be empty.
type Pool struct {
	Stations int
	// KW sums the plans, and BiasedKW is the paper's χ, ψ or ω.
	KW, BiasedKW []float64
}

// Add adds the sums of another part of the same Market. Parts that add in the same
// order come to the same bits, and so to the same decisions.
func (s *Sums) Add(other *Sums) {
	s.Iteration, s.Rho = max(s.Iteration, other.Iteration), max(s.Rho, other.Rho)
	s.Account.add(other.Account)
	if s.Pools == nil {
		s.Pools = make([]Pool, len(other.Pools))
	}
	for i, from := range other.Pools {
		to := &s.Pools[i]
		to.join(from.Stations, len(from.KW))
		for t := range from.KW {
			to.KW[t] += from.KW[t]
			to.BiasedKW[t] += from.BiasedKW[t]
		}
	}
}

func (p *Pool) join(stations, intervals int) {
	if p.Stations += stations; len(p.KW) == 0 {
		p.KW, p.BiasedKW = make([]float64, intervals), make([]float64, intervals)
	}
}

// price is Proposition 1: what brings the clones within the capacity.
func (f *Feeder) price(price []float64, p Pool, rho float64) {
	for t, kw := range p.BiasedKW {
		price[t] = rho / float64(p.Stations) * max(kw-f.CapacityKW[t], 0)
	}
}

// price is Propositions 2 and 3: it shaves the highest intervals to one level, at which
// their prices add up to the peak charge.
func (m *Meter) price(price []float64, p Pool, rho float64, hours []float64) {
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
func (g *Group) price(price []float64, p Pool, rho float64) {
	for t := range price {
		price[t] = 0
		if p.Stations > 0 {
			price[t] = -min(rho/float64(p.Stations)*max(g.PromisedKW[t]-p.BiasedKW[t], 0), g.PenaltyPerKWh)
		} else if g.PromisedKW[t] > 0 {
			price[t] = -g.PenaltyPerKWh
		}
	}
}

// kw is the pool's sum in an interval.
func (p Pool) kw(t int) float64 {
	if p.Stations == 0 {
		return 0
	}
	return p.KW[t]
}
