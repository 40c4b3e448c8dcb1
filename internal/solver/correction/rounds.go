package correction

import (
	"context"
	"math"

	"gridplan/acflow"
	"gridplan/busadmm"
	"gridplan/internal/solver/limits"
)

const (
	// mostRounds is three times what a feeder that behaves needs.
	mostRounds = 12
	// The first round is solved only to firstSlack tolerances, since the correction will move
	// the limits by tens of them. Later ones are solved to the last excess over slackShare.
	firstSlack = 30
	slackShare = 5
	// Rounds that close in cut the worst excess to under half each time. They have stalled
	// if, after the first few, one leaves more than stalledShare of it.
	firstRounds  = 3
	stalledShare = 0.7
)

// solveSmooth is for a task with no controls, whose AC flow is smooth in the draws. Rounds then
// close in on a schedule that holds, and the corrected model bounds it.
func (r *run) solveSmooth(ctx context.Context) error {
	slack := 1.0
	if !r.Linear && r.options.Resume == nil {
		slack = firstSlack
	}
	settled, err := r.rounds(ctx, slack)
	if err != nil {
		return err
	}
	if settled {
		r.out.CostLowerBound = r.answer.CostLowerBound
		shortKWh := max(0, r.plan.MissingKWh(&r.Problem)-r.impossibleKWh)
		if r.hasOpenLoops() {
			r.out.CostLowerBound = r.solver.LeastCost(shortKWh, math.Inf(-1))
		}
		if err := r.boundShortfall(ctx, shortKWh); err != nil {
			return err
		}
	}
	bounded := settled
	if settled {
		settled, err = r.fixDirections(ctx)
		if err != nil {
			return err
		}
	}
	if !settled {
		return r.solveByWalks(ctx, bounded)
	}
	r.out.Dispatch, r.out.Flow = r.plan, r.flow
	if r.plan.MissingKWh(&r.Problem) > 0 {
		r.out.Blames, r.out.BatteryBlames = r.solver.Blame()
	}
	return nil
}

// fixDirections goes on from settled rounds, until no battery charges and discharges at once.
func (r *run) fixDirections(ctx context.Context) (settled bool, err error) {
	convex, convexKWh := r.answer.Cost, r.plan.MissingKWh(&r.Problem)
	for settled = true; settled && r.solver.FixDirections(); {
		settled, err = r.rounds(ctx, 1)
		if err != nil {
			return false, err
		}
		lostKWh := max(0, r.plan.MissingKWh(&r.Problem)-convexKWh)
		r.out.Directions = &Restriction{Cost: r.answer.Cost - convex, UnservedKWh: lostKWh}
	}
	return settled, nil
}

// rounds reports whether it ended on a plan that holds and is proved, or with the Linear model
// on any plan. The last flow is that plan's.
func (r *run) rounds(ctx context.Context, slack float64) (settled bool, err error) {
	lastExcess := math.Inf(1)
	for round := 1; ; round++ {
		solve := r.solver.Solve
		if slack > 1 {
			solve = func(ctx context.Context) (*busadmm.Result, error) { return r.solver.Approach(ctx, slack) }
		}
		if err := r.solvePlan(ctx, solve); err != nil {
			return false, err
		}
		r.out.Converged = r.answer.Status == busadmm.Solved || r.answer.Status == busadmm.Short
		v, err := r.measure(ctx, r.plan)
		if err != nil || r.Linear {
			return true, err
		}
		if r.answer.Status == busadmm.Infeasible {
			r.out.Converged = true // the model is at fault, since the limits hold with no charging
			return false, nil
		}
		if slack == 1 && !r.out.Converged {
			return false, nil
		}
		if err := r.solver.Correct(limits.StateOf(r.flow), r.unsolved); err != nil {
			return false, err
		}
		if v.held() {
			if proved := r.solver.Recheck(); proved != nil {
				r.takeAnswer(proved)
				r.out.Converged = true
				return true, nil
			}
			r.keepPlan()
		}
		// A slot with no flow gives nothing to correct by.
		stalled := v.unsolved || round > firstRounds && slack == 1 && v.worstExcess > stalledShare*lastExcess
		if stalled || round == mostRounds {
			r.out.Converged = true
			return false, nil
		}
		lastExcess = v.worstExcess
		if v.held() {
			lastExcess = math.Inf(1)
		}
		slack = min(slack/2, v.worstExcess/slackShare)
		if slack < 2 {
			slack = 1
		}
	}
}

func (r *run) solvePlan(ctx context.Context, solve func(context.Context) (*busadmm.Result, error)) error {
	if r.options.Round != nil {
		r.options.Round()
	}
	answer, err := solve(ctx)
	if err == nil {
		r.takeAnswer(answer)
	}
	return err
}

func (r *run) takeAnswer(answer *busadmm.Result) {
	r.answer, r.plan = answer, DispatchOf(&r.Problem, answer)
	r.out.UnservedPricePerMWh = answer.UnservedPricePerMWh
	r.out.PricePerMWh = answer.PricePerMWh
	r.out.Binding = answer.Binding
	r.out.Work = r.earlierWork
	r.out.Work.Add(Work{answer.Iterations, answer.Inner})
}

// keepPlan offers the plan, which the last flow has held.
func (r *run) keepPlan() {
	if !r.plan.burns() {
		r.keep(r.fromPlan(r.plan.clone(), nil))
	}
}

// fromPlan makes a candidate of a schedule that came from the last plan.
func (r *run) fromPlan(d Dispatch, walked *trail) *candidate {
	c := &candidate{dispatch: d, worth: r.worthOf(d), trail: walked}
	if r.solver != nil && c.shortKWh > 0 {
		c.blames, c.batteryBlames = r.solver.Blame()
	}
	return c
}

func (r *run) unsolved(slot int) bool { return r.flow.SlotStatus[slot] == acflow.NoSolution }
