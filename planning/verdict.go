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

// result prices a solution of the whole horizon, and judges it.
func (p *planner) result(sol *solution) *Result {
	s := p.study
	r := &Result{
		Schedule: p.schedule(sol.dispatch), CostLowerBound: sol.lowerBound, Bounded: sol.bounded, Notes: sol.notes,
		Iterations: sol.work.Iterations, InnerSteps: sol.work.Inner, Rounds: max(1, sol.rounds), History: sol.history,
		UnservedPricePerMWh: sol.unservedPrice,
		Directions:          sol.directions, Rounding: sol.rounding,
		Binding: p.nameBinding(sol.binding),
	}
	p.sideBySide(func() {
		r.Report = validation.Judge(s, r.Schedule, sol.flow, p.base)
	}, func() { p.addCosts(r, sol) })
	if open := p.whole.Model.OpenLoops(); open > 0 && len(sol.binding) > 0 {
		r.Notes = append(r.Notes,
			fmt.Sprintf("the AC check includes all the feeder's loops, but the linear model leaves %d open; "+
				"a cheaper schedule, or one that serves more, may exist", open))
	}
	r.Notes = append(r.Notes, r.restrictionNotes()...)
	addOutcomes(r, s, p.stays, func(vehicle int) string { return p.blame(sol.blames, vehicle, p.stays[vehicle]) })
	p.addUnitOutcomes(r, sol)
	r.ShortByExistingKWh = p.shortByExistingKWh(sol)
	if r.Bounded {
		// What the devices' own limits leave unserved is outside the solver's problem.
		r.UnservedLowerBoundKWh = min(r.UnservedKWh,
			max(0, r.UnservedKWh-p.whole.missingKWh(sol.dispatch))+sol.leastUnservedKWh)
	}
	r.Status = p.status(r, sol)
	return r
}

// status gives the gravest verdict that applies. An existing violation counts only under the rule
// SameSlot, and then yields to a shortfall.
func (p *planner) status(r *Result, sol *solution) Status {
	short := r.UnservedKWh > 0
	switch {
	case sol.flow.Status == acflow.NoSolution:
		return NoPowerFlow
	case !sol.converged:
		return NotConverged
	case r.Report.Worsened():
		return LimitBroken
	case short:
		return Short
	case !r.Report.Held() && p.study.Limits.Existing == study.SameSlot:
		return LimitBroken
	}
	return Solved
}

// addCosts sets the costs, the supply and the prices.
func (p *planner) addCosts(r *Result, sol *solution) {
	problem := &p.whole.Problem
	use := sol.dispatch.Use(problem)
	costs := cost.Of(problem, use)
	r.Cost = costs.Total
	r.WearCost = costs.Wear
	r.SupplyKW = correction.SumPhases(use.SupplyKW)
	r.BaseKW = correction.SumPhases(problem.SupplyKW)
	p.addPrices(r, sol, costs.MarginalPerMWh)
}

func (t *task) costs(d dispatch) cost.Costs { return d.Costs(&t.Problem) }

// addPrices sets Prices and Bill. A port's supply price is Σ share·marginal over the supply's
// phases, and Bill is Σ |that price|·kW·hours over all that vehicles and storage draw.
func (p *planner) addPrices(r *Result, sol *solution, marginal [][]float64) {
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
		if sol.prices != nil {
			price = sol.prices[k]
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
