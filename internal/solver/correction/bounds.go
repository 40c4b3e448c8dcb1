package correction

// The bounds come from the task's own limits in the linear model, as corrected by AC flow. Where
// controls act, another schedule could leave them in other states. So the model is first relaxed:
// any tap and any capacitor step is allowed, a regulator may rest at the top of its band, and
// each limit is eased by what the model cannot know of those states.

import (
	"context"
	"math"
	"slices"

	"gridplan/busadmm"
	"gridplan/internal/solver/limits"
)

const (
	// doubtPU is what the model may get wrong of a voltage at taps that it was not corrected at.
	// A tap moves the loads' currents, and so the drops, by up to a fiftieth of a drop of 0.1 pu.
	doubtPU = 0.002
	// shortfallIterations bounds the solve for the least shortfall. Any iterate gives a bound.
	shortfallIterations = 2000
	// provedShare of the bill is a gap that counts as optimal.
	provedShare = 5e-4
	// leaningShare is how far a schedule can beat a bound by leaning on the limits' tolerances. A bound
	// that it beats by more comes from a model that is wrong, and is not used.
	leaningShare = 2 * limits.HeldFraction
)

// bound finds the bounds for the incumbent. The solver is of no further use for plans.
func (r *run) bound(ctx context.Context) error {
	if r.Followed > 0 {
		return nil
	}
	if r.controls != nil {
		r.solver.Steer(r.controls.relaxed(r.Controls, r.slots(), r.givesPower()))
		r.solver.Allow(busadmm.Allowance{FlowShare: r.controls.swingPU(), LowPU: doubtPU, HighPU: doubtPU})
	} else {
		r.solver.Allow(r.allowance)
	}
	c := r.incumbent
	mostCost := c.cost + leaningShare*(r.answer.Bill+math.Abs(c.cost))
	if r.hasOpenLoops() {
		mostCost = math.Inf(-1)
	}
	least := r.solver.LeastCost(c.shortKWh, mostCost)
	if r.controls != nil && r.isSmall() && r.out.Converged && c.cost-least > provedShare*r.answer.Bill {
		if _, err := r.solver.Advance(ctx, planSlack, leastPlanIterations); err != nil {
			return err
		}
		least = max(least, r.solver.LeastCost(c.shortKWh, mostCost))
	}
	r.out.CostLowerBound = min(least, c.cost)
	return r.boundShortfall(ctx, c.shortKWh)
}

// boundShortfall takes the shortfall that a schedule has, beyond what the stays cannot hold.
func (r *run) boundShortfall(ctx context.Context, shortKWh float64) error {
	r.out.UnservedLowerBoundKWh = r.impossibleKWh
	if shortKWh <= RoundingShare*r.needKWh || r.Followed > 0 || !r.out.Converged || r.hasOpenLoops() {
		return nil
	}
	iterations := shortfallIterations
	if r.controls != nil {
		iterations = r.planIterations()
	}
	least, err := r.solver.LeastUnserved(ctx, shortKWh, iterations)
	if least <= shortKWh+leaningShare*r.needKWh {
		r.out.UnservedLowerBoundKWh += min(least, shortKWh)
	}
	return err
}

// hasOpenLoops says that the model has the wrong slopes, so that its limits bound nothing in AC.
func (r *run) hasOpenLoops() bool { return !r.Linear && r.Model.OpenLoops() > 0 }

func (r *run) givesPower() bool {
	discharges := func(b busadmm.Battery) bool {
		return b.KVA != nil || slices.ContainsFunc(b.MinKW, func(kw float64) bool { return kw < 0 })
	}
	return len(r.Generators) > 0 || slices.ContainsFunc(r.Batteries, discharges)
}
