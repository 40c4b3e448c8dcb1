package planning

import (
	"fmt"
	"math"

	"gridplan/acflow"
	"gridplan/internal/solver/correction"
	"gridplan/internal/solver/cost"
	"gridplan/study"
	"gridplan/validation"
)

// result prices a plan of the whole horizon, and judges it.
func (p *planner) result(made *plan) *Result {
	s := p.study
	r := &Result{
		Schedule: p.schedule(made.dispatch), CostLowerBound: made.lowerBound, Bounded: made.bounded, Notes: made.notes,
		Iterations: made.iterations, Rounds: max(1, made.rounds), History: made.history,
		UnservedPricePerMWh: made.shortPrice,
		Directions:          made.directions, Rounding: made.rounding,
		Binding: p.nameBinding(made.binding),
	}
	p.sideBySide(func() {
		r.Report = validation.Judge(s, r.Schedule, made.flow, p.base)
	}, func() { p.addCosts(r, made) })
	if open := p.whole.Model.OpenLoops(); open > 0 && len(made.binding) > 0 {
		r.Notes = append(r.Notes,
			fmt.Sprintf("the AC check includes all the feeder's loops, but the linear model leaves %d open; "+
				"a cheaper schedule, or one that serves more, may exist", open))
	}
	r.Notes = append(r.Notes, r.restrictionNotes()...)
	addOutcomes(r, s, p.stays, func(vehicle int) string { return p.blame(made.blames, vehicle, p.stays[vehicle]) })
	p.addUnitOutcomes(r, made)
	r.ShortByExistingKWh = p.shortByExistingKWh(made)
	if r.Bounded {
		// What the devices' own limits leave unserved is outside the solver's problem.
		r.UnservedLowerBoundKWh = min(r.UnservedKWh,
			max(0, r.UnservedKWh-p.whole.missingKWh(made.dispatch))+made.leastUnservedKWh)
	}
	switch short := r.UnservedKWh > 0; {
	case made.flow.Status == acflow.NoSolution:
		r.Status = NoPowerFlow
	case !made.converged:
		r.Status = NotConverged
	case r.Report.Worsened() || (!r.Report.Held() && !short && s.Limits.Existing == study.SameSlot):
		r.Status = LimitBroken
	case short:
		r.Status = Short
	}
	return r
}

// addCosts sets the costs, the supply and the prices.
func (p *planner) addCosts(r *Result, made *plan) {
	problem := &p.whole.Problem
	use := made.dispatch.Use(problem)
	costs := cost.Of(problem, use)
	r.Cost = costs.Total
	r.WearCost = costs.Wear
	r.SupplyKW = correction.SumPhases(use.SupplyKW)
	r.BaseKW = correction.SumPhases(problem.SupplyKW)
	p.addPrices(r, made, costs.MarginalPerMWh)
}

func (t *task) costs(d dispatch) cost.Costs { return d.Costs(&t.Problem) }

// addPrices sets Prices and Bill.
func (p *planner) addPrices(r *Result, made *plan, marginal [][]float64) {
	t := &p.whole
	supplyPrices := make([][]float64, len(p.outlets))
	for k, outlet := range p.outlets {
		price := make([]float64, t.slots())
		for phase, share := range t.Model.SupplyShares(t.Ports[k]) {
			for slot, m := range marginal[phase] {
				price[slot] += share * m
			}
		}
		supplyPrices[k] = price
		if made.prices != nil {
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
