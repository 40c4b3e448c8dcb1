package correction

// On a feeder that behaves, the taps come to rest alike under all good schedules. Rounds that take
// them as offsets then end on the very optimum for those taps, which rough plans and walks only
// come near. So on a small feeder the rounds get a turn too.

import (
	"context"
	"slices"

	"gridplan/busadmm"
)

// polishIterations bounds each solve. A study that behaves takes a few hundred.
const polishIterations = 2000

// polish puts the rounds' schedule in the outcome, if it holds and is better.
func (r *run) polish(ctx context.Context) error {
	c := r.incumbent
	isFar := c.shortKWh > 0 || c.cost-r.out.CostLowerBound > provedShare*r.answer.Bill
	isPart := r.Followed > 0 || r.options.Resume != nil // of a longer run, which would pay for it many times
	if isPart || !r.isSmall() || !r.out.Converged || !isFar {
		return nil
	}
	options := Options{Options: r.options.Options, Round: r.options.Round}
	if options.MaxIterations == 0 && options.Exchange == busadmm.Sweep {
		options.MaxIterations = polishIterations
	}
	plain := newRun(r.Task, options)
	plain.controls = nil
	plain.out.Work = r.out.Work
	if err := plain.newSolver(); err != nil {
		return err
	}
	defer plain.solver.Close()
	settled, err := plain.rounds(ctx, firstSlack)
	if err == nil && settled {
		settled, err = plain.fixDirections(ctx)
	}
	r.out.Work = plain.out.Work
	if err != nil || !settled {
		return err
	}
	better := r.worthOf(plain.plan)
	// The cost's bound is for serving at least as much as the incumbent.
	if better.shortKWh > c.shortKWh || !r.beats(better, c.worth) {
		return nil
	}
	out := &r.out
	out.Dispatch = plain.plan
	out.Flow = plain.flow
	out.Directions = plain.out.Directions
	out.UnservedPricePerMWh = plain.out.UnservedPricePerMWh
	out.PricePerMWh = plain.out.PricePerMWh
	out.Binding = slices.Clone(plain.out.Binding)
	out.Blames, out.BatteryBlames = nil, nil
	if plain.plan.MissingKWh(&r.Problem) > 0 {
		out.Blames, out.BatteryBlames = plain.solver.Blame()
	}
	out.CostLowerBound = min(out.CostLowerBound, better.cost)
	out.UnservedLowerBoundKWh = min(out.UnservedLowerBoundKWh, r.impossibleKWh+better.shortKWh)
	return nil
}
