package planning

import (
	"context"
	"slices"

	"gridplan/busadmm"
)

// relaxBatteries is relax with two more rules: a battery that starts outside its bounds
// moves only inwards, and none cycles for nothing. It also returns the task to go on with,
// in which the first rule is part of the batteries' bounds.
func (p *planner) relaxBatteries(ctx context.Context, t *task, progress func(Progress)) (*task, *plan, error) {
	made, err := p.relax(ctx, t, progress)
	if err != nil || len(t.Batteries) == 0 || (!made.converged && t.firm != nil) {
		return t, made, err // a task that counts on batteries is solved again if it fails
	}
	t, err = p.keepInwards(ctx, t, made)
	if err != nil {
		return nil, nil, err
	}
	return t, made, p.stopIdleCycling(ctx, t, made)
}

// keepInwards solves again if any battery of a convex optimum strays, with a slot of entry
// chosen for each; see [battery.Battery.Inwards]. made keeps its bounds.
func (p *planner) keepInwards(ctx context.Context, t *task, made *plan) (*task, error) {
	if !slices.ContainsFunc(t.Batteries, func(b busadmm.Battery) bool { return b.StartsOutside() }) {
		return t, nil
	}
	plans, strays := made.dispatch.Batteries, false
	for i := range plans {
		strays = strays || t.Batteries[i].Strays(&plans[i])
	}
	if !strays {
		return t.withBatteries(func(i int, b *busadmm.Battery) { b.Battery = b.Inwards(&plans[i], nil, 0) }), nil
	}
	kept := t.withBatteries(func(i int, b *busadmm.Battery) {
		b.Battery = b.Inwards(&plans[i], pricesAt(b, made), made.shortPrice/b.Efficiency)
	})
	best, err := p.relaxAgain(ctx, kept, made)
	if err != nil {
		return nil, err
	}
	// A battery that must enter is served before all else, and may not fit at all in AC.
	if !best.converged || t.servesLess(best, made) {
		plain := t.onlyInwards()
		other, err := p.relaxAgain(ctx, plain, made)
		if err != nil {
			return nil, err
		}
		if !best.converged || (other.converged && t.servesLess(best, other)) {
			kept, best = plain, other
		}
	}
	made.restrict(t, best)
	return kept, nil
}

// roundBatteries is round for the task kept, which relaxBatteries made of t. If least rates
// leave a battery no way to enter its bounds in time, none is made to.
func (p *planner) roundBatteries(ctx context.Context, t, kept *task, made *plan,
	progress func(Progress)) (*plan, error) {
	rounded, err := p.round(ctx, kept, made, progress)
	if err != nil || rounded.converged || !made.converged || kept == t {
		return rounded, err
	}
	plain := t.onlyInwards()
	again, err := p.relaxAgain(ctx, plain, made)
	if err != nil {
		return nil, err
	}
	made.restrict(t, again)
	return p.round(ctx, plain, made, progress)
}

// restrict adopts the plan of a restriction of t, and adds what that costs to the directions.
func (made *plan) restrict(t *task, other *plan) {
	price := Restriction{
		Cost:        t.costs(other.dispatch).Total - t.costs(made.dispatch).Total,
		UnservedKWh: max(0, t.missingKWh(other.dispatch)-t.missingKWh(made.dispatch)),
	}
	if made.directions != nil {
		price.Cost += made.directions.Cost
		price.UnservedKWh += made.directions.UnservedKWh
	}
	made.adopt(other)
	made.directions, made.prices, made.binding = &price, other.prices, other.binding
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

// relaxAgain solves a variant of the task that made is for, and adds the work to made's.
func (p *planner) relaxAgain(ctx context.Context, t *task, made *plan) (*plan, error) {
	again, err := p.relax(ctx, t, nil)
	if err == nil {
		made.iterations += again.iterations
		made.rounds += again.rounds
	}
	return again, err
}

// adopt takes another plan's schedule, with its flow and its verdict.
func (made *plan) adopt(other *plan) {
	made.dispatch, made.flow, made.notes = other.dispatch, other.flow, other.notes
	made.converged = made.converged && other.converged
	made.blames, made.batteryBlames = other.blames, other.batteryBlames
}

// servesLess reports whether a leaves more unserved than b, beyond what two solves differ by.
func (t *task) servesLess(a, b *plan) bool {
	const share = 1e-3 // of b's shortfall
	return t.missingKWh(a.dispatch) > t.missingKWh(b.dispatch)*(1+share)
}

// pricesAt gives a plan's marginal prices, in $/MWh, wherever b is in each of its slots.
func pricesAt(b *busadmm.Battery, made *plan) []float64 {
	price := make([]float64, len(b.MaxKW))
	for k, port := range b.Ports {
		from, to := b.Stay(k)
		copy(price[from:to], made.prices[port][b.First+from:])
	}
	return price
}
