package planning

// Where cycling is free, schedules that cycle tie with those that do not, and the solver may
// end at any of them. So the task is solved again with a toll on each discharge that does not
// clearly pay. Directions are fixed meanwhile, which makes the toll linear and leaves the first
// schedule feasible. The new schedule is taken only if it is as good without the toll.

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/battery"
	"gridplan/busadmm"
	"gridplan/internal/solver/cost"
)

const (
	// A toll, as a share of the mean price, must stand well above the solver's gap to be felt.
	// One that outweighs a real margin raises the cost, and the next is tollStep times smaller.
	firstToll, tollStep = 0.02, 10
	// tieShare of the mean price is the margin below which a cycle may be a tie. The solver's
	// prices are no more exact than that.
	tieShare = 5e-3
	// mostTolls bounds the solves. A slot that one frees from discharging can charge in the next.
	mostTolls = 4
	// traceShare of the energy that a battery moves is not worth another solve.
	traceShare = 1e-4
)

// stopIdleCycling lessens the discharge of sol as far as its cost and its limits allow.
// sol keeps its bounds and its prices.
func (p *planner) stopIdleCycling(ctx context.Context, t *task, sol *solution) error {
	if !sol.converged || dischargedKW(sol.dispatch.Batteries...) == 0 {
		return nil
	}
	first, firstCosts := *sol, t.costs(sol.dispatch)
	meanPrice := floats.Norm(firstCosts.MarginalPerMWh[0], 1) / float64(t.slots())
	mostCost := t.sameCost(sol, firstCosts)
	if meanPrice == 0 {
		meanPrice = 1 // any toll will do
	}
	toll := firstToll * meanPrice
	for range mostTolls {
		tolled := t.withTolls(sol, toll, tieShare*meanPrice)
		if tolled == nil {
			break
		}
		next, err := p.solveVariant(ctx, tolled, sol)
		if err != nil {
			return err
		}
		before := dischargedKW(sol.dispatch.Batteries...)
		if !next.converged || before-dischargedKW(next.dispatch.Batteries...) <= traceShare*before {
			break
		}
		if t.costs(next.dispatch).Total > mostCost || t.servesLess(next, &first) {
			toll /= tollStep
			continue
		}
		sol.adopt(next)
	}
	return nil
}

// sameCost is the most, in $, that another solve of sol's own task might cost.
func (t *task) sameCost(sol *solution, c cost.Costs) float64 {
	const (
		gapShare     = 1e-4 // of the bill: the gaps of two solves
		optimalShare = 5e-4 // of the bill: the most above its bound that counts as optimal
	)
	bill := t.bill(sol.dispatch, c.MarginalPerMWh[0])
	// One solve may lean on a limit's tolerance, and another not.
	leaning := 0.0
	for _, b := range sol.binding {
		leaning += b.Worth * t.Limits[b.Limit].Tolerance
	}
	return max(c.Total+gapShare*bill, min(c.Total+gapShare*bill+leaning, sol.lowerBound+optimalShare*bill))
}

// withTolls returns the task with sol's directions and a toll on its doubtful discharges,
// or nil if it has none. toll and tie are in $/MWh.
func (t *task) withTolls(sol *solution, toll, tie float64) *task {
	doubted := false
	tolled := t.withBatteries(func(i int, b *busadmm.Battery) {
		plan := &sol.dispatch.Batteries[i]
		if b.Degradation > 0 {
			return // wear is a toll already
		}
		b.Battery = b.OneWay(plan)
		if b.Efficiency < 1 && !t.hasTie(b, plan) {
			return
		}
		paying := payingPart(b.Battery, plan, pricesAt(b, sol), tie, sol.unservedPrice)
		traceKW := traceShare * floats.Norm(plan.KW, 1)
		doubted = doubted || dischargedKW(*plan) > dischargedKW(paying)+traceKW
		b.TollPerMWh = make([]float64, len(plan.KW))
		for k, kw := range plan.KW {
			switch {
			case kw >= 0:
			case paying.KW[k] <= kw+traceKW:
				b.MinKW[k] = kw
			default:
				b.TollPerMWh[k] = toll
			}
		}
	})
	if !doubted {
		return nil
	}
	return tolled
}

// payingPart is what is left of a plan once the cycles that earn less than tie are taken out.
// It changes price. All three are in $/MWh.
func payingPart(b battery.Battery, plan *battery.Plan, price []float64,
	tie, unservedPrice float64) (part battery.Plan) {
	b.MinKW, b.MaxKW = make([]float64, len(plan.KW)), make([]float64, len(plan.KW))
	for k, kw := range plan.KW {
		b.MinKW[k], b.MaxKW[k] = min(kw, 0), max(kw, 0)
		if kw < 0 {
			price[k] -= tie
		}
	}
	b.Cheapest(&part, price, unservedPrice/b.Efficiency)
	return part
}

// hasTie reports whether a battery with losses gives energy for nothing, or at just the price
// that buys it again.
func (t *task) hasTie(b *busadmm.Battery, plan *battery.Plan) bool {
	const rounding = 1e-9
	price, refills := t.PricePerMWh[b.First:], []float64{0}
	for k, kw := range plan.KW {
		if kw > 0 {
			refills = append(refills, price[k]/(b.Efficiency*b.Efficiency))
		}
	}
	slices.Sort(refills)
	for k, kw := range plan.KW {
		if kw >= 0 || t.CostQuadratic > 0 {
			continue
		}
		margin := rounding * math.Abs(price[k])
		if i, _ := slices.BinarySearch(refills, price[k]-margin); i < len(refills) && refills[i] <= price[k]+margin {
			return true
		}
	}
	return false
}

// dischargedKW sums the power given over the slots.
func dischargedKW(plans ...battery.Plan) (sum float64) {
	for _, plan := range plans {
		for _, kw := range plan.KW {
			sum -= min(kw, 0)
		}
	}
	return sum
}

// bill is the energy that vehicles and batteries draw, at the size of a price in $/MWh.
func (t *task) bill(d dispatch, pricePerMWh []float64) (dollars float64) {
	add := func(first int, rates []float64) {
		for k, kw := range rates {
			dollars += max(kw, 0) * t.Hours * math.Abs(pricePerMWh[first+k]) / 1000
		}
	}
	for _, rates := range d.Vehicles {
		add(rates.First, rates.KW)
	}
	for i, plan := range d.Batteries {
		add(t.Batteries[i].First, plan.KW)
	}
	return dollars
}
