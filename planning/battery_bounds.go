package planning

// A battery may arrive outside its bounds on the state of charge. It must then move only inwards until it
// has entered them, and stay within them afterwards. When it enters is a choice that is not convex. So the
// task is solved without the rule, and if a battery breaks it, again with a slot of entry fixed for each.

import (
	"context"
	"slices"

	"gridplan/busadmm"
)

// solveWithBatteryRules is solveConvex with two more rules: a battery that starts outside its bounds
// moves only inwards, and none cycles for nothing. It also returns the task to go on with,
// in which the first rule is part of the batteries' bounds.
func (p *planner) solveWithBatteryRules(ctx context.Context, t *task,
	progress func(Progress)) (*task, *solution, error) {
	sol, err := p.solveConvex(ctx, t, progress)
	if err != nil || len(t.Batteries) == 0 || (!sol.converged && t.required != nil) {
		return t, sol, err // a task that counts on batteries is solved again if it fails
	}
	t, err = p.keepInwards(ctx, t, sol)
	if err != nil {
		return nil, nil, err
	}
	return t, sol, p.stopIdleCycling(ctx, t, sol)
}

// keepInwards solves again if any battery of a convex optimum strays, with a slot of entry
// chosen for each; see [battery.Battery.Inwards]. sol keeps its bounds.
func (p *planner) keepInwards(ctx context.Context, t *task, sol *solution) (*task, error) {
	if !slices.ContainsFunc(t.Batteries, func(b busadmm.Battery) bool { return b.StartsOutside() }) {
		return t, nil
	}
	plans, strays := sol.dispatch.Batteries, false
	for i := range plans {
		strays = strays || t.Batteries[i].Strays(&plans[i])
	}
	if !strays {
		return t.withBatteries(func(i int, b *busadmm.Battery) { b.Battery = b.Inwards(&plans[i], nil, 0) }), nil
	}
	kept := t.withBatteries(func(i int, b *busadmm.Battery) {
		b.Battery = b.Inwards(&plans[i], pricesAt(b, sol), sol.unservedPrice/b.Efficiency)
	})
	best, err := p.solveVariant(ctx, kept, sol)
	if err != nil {
		return nil, err
	}
	// A battery that must enter is served before all else, and may not fit at all in AC.
	if !best.converged || t.servesLess(best, sol) {
		plain := t.onlyInwards()
		other, err := p.solveVariant(ctx, plain, sol)
		if err != nil {
			return nil, err
		}
		if !best.converged || (other.converged && t.servesLess(best, other)) {
			kept, best = plain, other
		}
	}
	sol.restrict(t, best)
	return kept, nil
}

// roundBatteries is round for the task kept, which solveWithBatteryRules made of t. If least rates
// leave a battery no way to enter its bounds in time, none is made to.
func (p *planner) roundBatteries(ctx context.Context, t, kept *task, sol *solution,
	progress func(Progress)) (*solution, error) {
	rounded, err := p.round(ctx, kept, sol, progress)
	if err != nil || rounded.converged || !sol.converged || kept == t {
		return rounded, err
	}
	plain := t.onlyInwards()
	again, err := p.solveVariant(ctx, plain, sol)
	if err != nil {
		return nil, err
	}
	sol.restrict(t, again)
	return p.round(ctx, plain, sol, progress)
}

// restrict adopts the solution of a restriction of t, and adds what that costs to the directions.
func (sol *solution) restrict(t *task, other *solution) {
	price := Restriction{
		Cost:        t.costs(other.dispatch).Total - t.costs(sol.dispatch).Total,
		UnservedKWh: max(0, t.missingKWh(other.dispatch)-t.missingKWh(sol.dispatch)),
	}
	if sol.directions != nil {
		price.Cost += sol.directions.Cost
		price.UnservedKWh += sol.directions.UnservedKWh
	}
	sol.adopt(other)
	sol.directions = &price
	sol.prices = other.prices
	sol.binding = other.binding
}

func (t *task) onlyInwards() *task {
	return t.withBatteries(func(_ int, b *busadmm.Battery) { b.Battery = b.OnlyInwards() })
}

// withBatteries returns the task with a change to a copy of each battery.
func (t *task) withBatteries(change func(i int, b *busadmm.Battery)) *task {
	changed := *t
	changed.Batteries = slices.Clone(t.Batteries)
	for i := range changed.Batteries {
		change(i, &changed.Batteries[i])
	}
	return &changed
}

// solveVariant solves a variant of the task that sol is for, and adds the work to sol's.
func (p *planner) solveVariant(ctx context.Context, t *task, sol *solution) (*solution, error) {
	again, err := p.solveConvex(ctx, t, nil)
	if err == nil {
		sol.addWork(again)
	}
	return again, err
}

// adopt takes another solution's schedule, with its flow and its verdict.
func (sol *solution) adopt(other *solution) {
	sol.dispatch = other.dispatch
	sol.flow = other.flow
	sol.notes = other.notes
	sol.converged = sol.converged && other.converged
	sol.blames, sol.batteryBlames = other.blames, other.batteryBlames
}

// servesLess reports whether a leaves more unserved than b, beyond what two solves differ by.
func (t *task) servesLess(a, b *solution) bool {
	const share = 1e-3 // of b's shortfall
	return t.missingKWh(a.dispatch) > t.missingKWh(b.dispatch)*(1+share)
}

// pricesAt gives a solution's marginal prices, in $/MWh, wherever b is in each of its slots.
func pricesAt(b *busadmm.Battery, sol *solution) []float64 {
	price := make([]float64, len(b.MaxKW))
	for k, port := range b.Ports {
		from, to := b.Stay(k)
		copy(price[from:to], sol.prices[port][b.First+from:])
	}
	return price
}
