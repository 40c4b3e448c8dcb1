package planning

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/acflow"
	"gridplan/validation"
)

// result prices a plan of the whole horizon, and judges it.
func (p *planner) result(made *plan) *Result {
	s := p.study
	r := &Result{
		Schedule: p.schedule(made.dispatch), CostLowerBound: made.lowerBound, Bounded: made.bounded, Notes: made.notes,
		Iterations: made.iterations, Rounds: max(1, made.rounds), History: made.history, UnservedPricePerMWh: made.shortPrice,
		Directions: made.directions, Rounding: made.rounding,
		Binding: p.nameBinding(made.binding),
	}
	p.sideBySide(func() { r.Report = validation.Judge(s, r.Schedule, made.flow, p.base) }, func() { p.addCosts(r, made) })
	if s.Network.Census.Loops > 0 && len(made.binding) > 0 {
		r.Notes = append(r.Notes, "the AC check includes the feeder's loops, but the linear model leaves them open; "+
			"a cheaper schedule, or one that serves more, may exist")
	}
	r.Notes = append(r.Notes, r.restrictionNotes()...)
	addOutcomes(r, s, p.stays, func(vehicle int) string { return p.blame(made.blames, vehicle, p.stays[vehicle]) })
	p.addUnitOutcomes(r, made)
	switch short := r.UnservedKWh > 0; {
	case made.flow.Status == acflow.NoSolution:
		r.Status = NoPowerFlow
	case !made.converged:
		r.Status = NotConverged
	case r.Report.Worsened() || (!r.Report.Held() && !short):
		r.Status = LimitBroken
	case short:
		r.Status = Short
	}
	return r
}

// addCosts sets the costs, the supply and the prices.
func (p *planner) addCosts(r *Result, made *plan) {
	costs := p.whole.cost(made.dispatch)
	r.Cost, r.WearCost, r.SupplyKW, r.BaseKW = costs.total, costs.wear, costs.supplyKW, make([]float64, p.study.Horizon.Slots)
	for _, row := range p.whole.SupplyKW {
		floats.Add(r.BaseKW, row)
	}
	p.addPrices(r, made, costs.marginal)
}

// costs are those of a dispatch, in $.
type costs struct {
	total, wear float64
	supplyKW    []float64
	marginal    [][]float64 // $/MWh, by phase
}

// supplyKW is the lossless supply on each phase.
func (t *task) supplyKW(d dispatch) (rows [][]float64) {
	for _, row := range t.SupplyKW {
		rows = append(rows, slices.Clone(row))
	}
	for _, draw := range t.draws(d) {
		t.Model.AddSupply(rows, draw)
	}
	return rows
}

func (t *task) cost(d dispatch) (c costs) {
	c.supplyKW, c.marginal = make([]float64, len(t.PricePerMWh)), t.supplyKW(d)
	for _, row := range c.marginal {
		for slot, kw := range row {
			c.supplyKW[slot] += kw
			c.total += (t.CostQuadratic*kw/1000 + t.PricePerMWh[slot]) * kw / 1000 * t.Hours
			row[slot] = t.PricePerMWh[slot] + 2*t.CostQuadratic*kw/1000
		}
	}
	for i, rates := range d.Generators {
		g := t.Generators[i]
		for _, kw := range rates.KW {
			c.total += (g.CostQuadratic*kw/1000 - g.CostPerMWh) * kw / 1000 * t.Hours
		}
	}
	for i, plan := range d.Batteries {
		c.wear += t.Batteries[i].Degradation * floats.Dot(plan.KW, plan.KW) * t.Hours
	}
	c.total += c.wear
	return c
}

// addPrices sets Prices and Bill.
func (p *planner) addPrices(r *Result, made *plan, marginal [][]float64) {
	t := &p.whole
	supplyPrices := make([][]float64, len(p.outlets))
	for k, outlet := range p.outlets {
		price := make([]float64, len(t.PricePerMWh))
		for phase, share := range t.Model.SupplyShares(t.Ports[k]) {
			for slot, m := range marginal[phase] {
				price[slot] += share * m
			}
		}
		if supplyPrices[k] = price; made.prices != nil {
			price = made.prices[k]
		}
		if outlet.site == "" {
			r.Prices = append(r.Prices, Price{Port: outlet.Port, PerMWh: price})
		}
	}
	bill := func(port int, rates validation.Rates) {
		price := supplyPrices[port][rates.First:]
		for k, kw := range rates.KW {
			if kw > 0 {
				r.Bill += math.Abs(price[k]) * kw * t.Hours / 1000
			}
		}
	}
	for i, rates := range r.Schedule.Vehicles {
		bill(t.Vehicles[i].Port, rates)
	}
	for i, rates := range r.Schedule.Storage {
		bill(t.Batteries[p.fleetUnits()+i].Ports[0], rates)
	}
}
