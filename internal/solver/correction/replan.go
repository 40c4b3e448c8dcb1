package correction

import (
	"context"
	"math"

	"gridplan/busadmm"
	"gridplan/internal/solver/limits"
)

const (
	// mostReplans in a row. The search goes on with them if much more may fit.
	mostReplans = 4
	// closeCostShare of the bill is a gap to the plan's cost that is not worth another plan on a small
	// feeder with controls. It is about what the luck of the taps moves the cost by.
	closeCostShare = 2e-3
	// smallBuses is the size up to which a plan and its walk take well under a second. A larger feeder's
	// take longer, and with more taps keep less of what they promise. So the gap that is worth another
	// grows with the square of the size, up to farCostShare.
	smallBuses, farCostShare = 1000, 0.05
	// leastGainShare of the energy that may still fit is what a replan must gain for another to follow.
	leastGainShare = 0.1
)

// solveByWalks goes on from a plan that may not hold. bounded says that the outcome has its bounds.
func (r *run) solveByWalks(ctx context.Context, bounded bool) error {
	r.aim = r.worthOf(r.plan)
	if r.controls == nil {
		r.findSags(r.plan)
	}
	if err := r.follow(ctx, nil); err != nil {
		return err
	}
	if r.incumbent == nil && r.Required != nil {
		required := *r.Task
		required.Held, required.Base.Breaks = r.Required, nil
		r.Task, r.walker = &required, nil
		if err := r.follow(ctx, nil); err != nil {
			return err
		}
	}
	if r.answer.Status == busadmm.Infeasible {
		// The limits leave no room at all, and yet may hold within their tolerances. The
		// multipliers have run away, so the solver starts again.
		if err := r.newSolver(); err != nil {
			return err
		}
		const flowShare, pu = limits.HeldFraction / 2, limits.HeldPU / 2
		r.allowance = busadmm.Allowance{FlowShare: flowShare, LowPU: pu, HighPU: pu}
		r.allow(r.allowance)
		r.aim.cost = math.Inf(-1)
	}
	if r.out.Converged {
		// Plans with free taps look for a better course, and those that hold it make the most of the best.
		for _, hold := range []bool{false, true} {
			if err := r.replan(ctx, hold); err != nil {
				return err
			}
		}
		if err := r.search(ctx); err != nil {
			return err
		}
	}
	if err := r.conclude(ctx); err != nil || bounded {
		return err
	}
	return r.bound(ctx)
}

// follow makes a candidate of the plan by a walk. known, if not nil, is the course that the plan holds.
func (r *run) follow(ctx context.Context, known *course) error {
	r.out.PricePerMWh = cloneRows(r.out.PricePerMWh) // the solver's change with its next call
	if r.controls == nil && r.Floors == nil && !r.plan.burns() {
		// With no taps to stray, a plan may well hold as it is.
		held, err := r.offer(ctx, r.fromPlan(r.plan.clone(), nil))
		if held || err != nil {
			return err
		}
	}
	if err := r.needWalker(); err != nil {
		return err
	}
	e := r.effort()
	e.keepsCourse = known != nil
	if r.hasMargin {
		e.smallLoss = spareLoss
	}
	_, err := r.walkAndMend(ctx, route{plan: r.plan, prices: r.out.PricePerMWh}, known, e)
	return err
}

// replan corrects the model at the incumbent and follows the new plan, for as long as that gains.
// With hold, the plan keeps the controls to the incumbent's course.
func (r *run) replan(ctx context.Context, hold bool) error {
	if r.incumbent == nil || r.solver == nil || r.Followed > 0 || hold && r.controls == nil {
		return nil
	}
	work := freeWork
	if hold {
		work = holdWork
	}
	for replans := 0; replans < mostReplans && !r.isGoodEnough(); replans++ {
		// The first plan that holds the course gains the most, and its walk is short.
		if r.hasSpent(work) && (!hold || replans > 0) {
			return nil
		}
		before := r.incumbent
		if err := r.planFrom(ctx, before, hold); err != nil {
			return err
		}
		if !r.gains(r.worthOf(r.plan), before.worth) {
			return nil
		}
		var known *course
		if hold {
			known = r.walker.courseOf(before.dispatch, r.Start, r.flow.Controls)
		} else {
			r.aim = r.worthOf(r.plan)
		}
		if err := r.follow(ctx, known); err != nil || !r.gains(r.incumbent.worth, before.worth) {
			return err
		}
	}
	return nil
}

// planFrom makes a plan in the model as corrected at a candidate. The last flow is then that one's.
func (r *run) planFrom(ctx context.Context, c *candidate, hold bool) error {
	r.hasMargin = false
	if err := r.needWalker(); err != nil {
		return err
	}
	if err := r.measureAgain(ctx, c); err != nil {
		return err
	}
	if err := r.correctAt(c.dispatch, hold); err != nil {
		return err
	}
	if r.controls == nil {
		return r.advance(ctx, 1)
	}
	return r.advance(ctx, planSlack/2)
}

// isGoodEnough reports whether the incumbent serves everyone at about the aim's cost. On a small
// feeder an aim that had a margin does not count, since a plan without one is soon made.
func (r *run) isGoodEnough() bool {
	if r.incumbent.shortKWh > 0 || r.hasMargin && r.isSmall() {
		return false
	}
	return r.incumbent.cost <= r.aim.cost+r.closeCost()
}

// gains reports whether a is better than b by enough to go on for.
func (r *run) gains(a, b worth) bool {
	if !r.beats(a, b) {
		return false
	}
	if a.shortKWh == 0 && b.shortKWh > 0 {
		return true
	}
	leastKWh := max(energyShare*r.needKWh, leastGainShare*(b.shortKWh-r.aim.shortKWh))
	if gainKWh := b.shortKWh - a.shortKWh; gainKWh > energyShare*r.needKWh {
		return gainKWh > leastKWh
	}
	return a.cost < b.cost-r.closeCost()/2
}

func (r *run) isSmall() bool { return len(r.Network.Buses) <= smallBuses }

// closeCost, in $, is a gap to the aim that is not worth another plan.
func (r *run) closeCost() float64 {
	if r.controls == nil {
		return provedShare / 2 * r.answer.Bill
	}
	size := max(1, float64(len(r.Network.Buses))/smallBuses)
	return min(closeCostShare*size*size, farCostShare) * r.answer.Bill
}
