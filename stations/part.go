package stations

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gridplan/internal/kernel/team"
)

const (
	// heldShare is how far a plan may pass a limit, as a share of it.
	heldShare = 2e-4
	// servedKWh is the most that a vehicle may lack and still count as served.
	servedKWh = 1e-3
	// relaxation over-relaxes the outer iteration.
	relaxation = 1.5
)

// A Part runs the iterations for some of a problem's stations. In each, every part calls
// Propose, adds up all the parts' Sums in one order, and gives the total to Settle.
type Part struct {
	market   *Market
	options  Options
	team     *team.Team
	stations []*station // nil where one has failed
	prices   [][]float64
	rho      float64
	usualRho float64
	// agreed says that every part has the same prices, so that their bounds add up.
	agreed bool
	// closing says that the cost is proved, and that only the limits lag.
	closing bool
	result  Result
}

// NewPart starts on the stations of p, which must not change meanwhile. It ignores the
// Failures of o. Close it after use.
func NewPart(p *Problem, o Options) (*Part, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	if !(o.Tolerance >= 0 && o.Tolerance < 1) || o.MaxIterations < 0 {
		return nil, errors.New("the tolerance must be from 0 to below 1, and the limit of iterations not negative")
	}
	o.Tolerance, o.MaxIterations = cmp.Or(o.Tolerance, 5e-4), cmp.Or(o.MaxIterations, 5000)
	m := &p.Market
	part := &Part{
		market: m, options: o, team: team.New(o.Threads), stations: make([]*station, len(p.Stations)),
		usualRho: m.usualRho(),
	}
	part.rho = part.usualRho
	part.team.Each(len(p.Stations), func(_, i int) { part.stations[i] = newStation(m, &p.Stations[i]) })
	for kind, count := range [kinds]int{len(m.Feeders), len(m.Meters), len(m.Groups)} {
		for range count {
			part.prices = append(part.prices, make([]float64, m.span(kind)))
		}
	}
	part.Regroup()
	return part, nil
}

// usualRho follows the prices, so that the currency does not change the iterations.
func (m *Market) usualRho() float64 {
	var cost, hours float64
	for _, meter := range m.Meters {
		cost += meter.PeakPerKW
		for t, h := range m.Hours {
			cost, hours = cost+h*math.Abs(meter.PricePerKWh[t]), hours+h
		}
	}
	if cost == 0 {
		return m.UnservedPerKWh * 1e-4
	}
	return rhoPerPrice * cost / hours
}

// rhoPerPrice is ρ over the mean price of energy, in 1/kW.
const rhoPerPrice = 0.025

// Close ends the part's threads.
func (p *Part) Close() { p.team.Close() }

// Regroup tells the part that stations have left, here or elsewhere. The parts may then
// be an iteration apart, or between Propose and Settle. Each goes on with Propose: prices
// follow from the sums alone, so one iteration brings them into step.
func (p *Part) Regroup() {
	p.agreed, p.closing, p.result.LowerBound = false, false, math.Inf(-1)
	p.setRho(p.usualRho)
}

func (p *Part) each(job func(*station)) {
	p.team.Each(len(p.stations), func(_, i int) {
		if s := p.stations[i]; s != nil {
			job(s)
		}
	})
}

func (p *Part) setRho(rho float64) {
	if rho != p.rho {
		p.each(func(s *station) { s.rescale(rho / p.rho) })
		p.rho = rho
	}
}

// biased is the paper's ũ, ṽ or w̃.
func (c *column) biased(rho float64) float64 {
	return relaxation*c.value + (1-relaxation)*c.clone + c.price/rho
}

// Propose lets each station answer the prices, and sums their answers.
func (p *Part) Propose() *Sums {
	p.each(func(s *station) {
		s.adapt(p.closing)
		s.improve(p.rho, stepCount(p.result.Iterations))
	})
	sums := &Sums{iteration: p.result.Iterations + 1, rho: p.rho, pools: make([]poolSums, len(p.prices))}
	for _, s := range p.stations {
		if s == nil {
			continue
		}
		sums.account.add(s.account)
		for kind, i := range s.pools {
			pool, columns := &sums.pools[i], s.sharedColumns(kind)
			pool.join(1, len(columns))
			for t := range columns {
				pool.KW[t] += s.shared[kind][t]
				pool.BiasedKW[t] += columns[t].biased(p.rho)
			}
		}
	}
	return sums
}

// Settle judges the plans last proposed by the total of all parts' sums, and sets new
// prices. It reports whether the run is over.
func (p *Part) Settle(total *Sums) (done bool) {
	r := &p.result
	p.judge(total)
	p.reprice(total)
	p.agreed = true
	gap := math.Abs(r.Cost-r.LowerBound) / max(math.Abs(r.Cost),
		0.01*(math.Abs(r.EnergyCost)+r.PeakCost+math.Abs(r.ReserveRevenue)), p.usualRho)
	if p.options.Progress != nil {
		p.options.Progress(r.Iterations, gap, r.Excess)
	}
	r.Status = NotConverged
	if gap <= p.options.Tolerance && r.Excess <= heldShare {
		r.Status = Solved
		if total.account.WorstShortKWh > servedKWh {
			r.Status = Short
		}
		return true
	}
	p.closing = gap <= 0.8*p.options.Tolerance || p.closing && gap <= p.options.Tolerance
	p.setRho(total.rho)
	p.adapt(gap)
	return r.Iterations >= p.options.MaxIterations || math.IsNaN(r.Cost)
}

// adapt keeps ρ low until the cost is proved, which a high one would slow, and then raises
// it for as long as a limit is passed. A cost below its bound says that prices have far to
// climb, as where energy is short, and that needs a high ρ too.
func (p *Part) adapt(gap float64) {
	r := &p.result
	switch due := r.Iterations%10 == 0; {
	case p.closing && r.Iterations%5 == 0, due && r.Cost < r.LowerBound:
		p.setRho(min(p.rho*2, p.usualRho*1e5))
	case due && gap/p.options.Tolerance > r.Excess/heldShare:
		p.setRho(max(p.rho/2, p.usualRho))
	}
}

// judge finds the plans' cost and excess, and the bound at the prices that they answered.
func (p *Part) judge(total *Sums) {
	m, r, a := p.market, &p.result, total.account
	r.Iterations = total.iteration
	r.EnergyCost = a.EnergyCost
	r.ReserveRevenue = a.ReserveRevenue
	r.UnservedKWh = a.UnservedKWh
	r.Excess = a.Excess
	r.PeakCost, r.Penalty, r.Stations, r.FeederKW = 0, 0, 0, nil
	bound := a.Bound
	for i, f := range m.Feeders {
		r.Stations += total.pools[i].Stations
		r.FeederKW = append(r.FeederKW, make([]float64, len(m.Hours)))
		copy(r.FeederKW[i], total.pools[i].KW)
		for t, kw := range f.CapacityKW {
			r.Excess = max(r.Excess, excess(total.pools[i].kw(t), kw))
			bound -= m.Hours[t] * p.prices[i][t] * kw
		}
	}
	for i, meter := range m.Meters {
		if pool := total.pools[m.pool(expected, i)]; pool.Stations > 0 {
			r.PeakCost += meter.PeakPerKW * slices.Max(pool.KW)
		}
	}
	for i, g := range m.Groups {
		at := m.pool(reserve, i)
		for t, kw := range g.PromisedKW[:m.Committed] {
			r.Penalty += m.Hours[t] * g.PenaltyPerKWh * max(kw-total.pools[at].kw(t), 0)
			bound -= m.Hours[t] * p.prices[at][t] * kw
		}
	}
	r.Cost = r.EnergyCost + r.PeakCost + r.Penalty - r.ReserveRevenue + m.UnservedPerKWh*r.UnservedKWh
	if p.agreed {
		r.LowerBound = max(r.LowerBound, bound)
	}
}

// reprice updates the multipliers, which are equal throughout a pool, and the clones.
func (p *Part) reprice(total *Sums) {
	m := p.market
	for _, price := range p.prices {
		clear(price)
	}
	for i := range m.Feeders {
		m.Feeders[i].price(p.prices[i], total.pools[i], total.rho)
	}
	for i := range m.Meters {
		at := m.pool(expected, i)
		m.Meters[i].price(p.prices[at], total.pools[at], total.rho, m.Hours)
	}
	for i := range m.Groups {
		at := m.pool(reserve, i)
		m.Groups[i].price(p.prices[at], total.pools[at], total.rho)
	}
	p.each(func(s *station) {
		for kind, i := range s.pools {
			columns := s.sharedColumns(kind)
			for t, price := range p.prices[i] {
				c := &columns[t]
				c.clone, c.price = c.biased(p.rho)-price/total.rho, price
			}
		}
	})
}

// Result gives the figures of all the parts together, and this one's plans. It shares
// memory with the part, until the next Propose.
func (p *Part) Result() *Result {
	r, m := p.result, p.market
	r.Plans = make([]*Plan, len(p.stations))
	for i, s := range p.stations {
		if s != nil {
			r.Plans[i] = &s.plan
		}
	}
	r.FeederPerKWh, r.PeakPerKWh = p.prices[:len(m.Feeders)], p.prices[len(m.Feeders):m.pool(reserve, 0)]
	for i, g := range m.Groups {
		worth := slices.Clone(g.PricePerKWh)
		for t, price := range p.prices[m.pool(reserve, i)] {
			worth[t] = -price
		}
		r.ReservePerKWh = append(r.ReservePerKWh, worth)
	}
	return &r
}
