package correction

import (
	"context"
	"gridplan/acflow"
	"math"
	"slices"

	"gridplan/busadmm"
	"gridplan/internal/limits"
)

const (
	// planSlack, in tolerances, is how nearly a plan is solved where controls act. One step of a
	// tap is sixty tolerances of a voltage, so the walk has to mend more than that anyway.
	planSlack = 4
	// A plan takes at most planWork iterations times buses, within these bounds. That is about
	// a second. One that has not converged by then still shows the walk where to go.
	planWork                                = 1e6
	leastPlanIterations, mostPlanIterations = 150, 1000
	// mostReplans after the first walk. Nearly all of the gain comes from the first two.
	mostReplans = 4
	// closeShare of the bill is a gap to the plan's cost that is not worth another plan.
	closeShare = 2e-3
)

// solveControlled is for a task whose controls act. Their steps keep rounds from closing in,
// so two only find the losses, and then the walk takes over.
func (r *run) solveControlled(ctx context.Context) error {
	r.out.Converged = true
	r.solver.Steer(r.controls.asMeasured(r.Controls, r.Controls, r.slots()))
	if r.options.Resume == nil {
		if err := r.advance(ctx, firstSlack); err != nil {
			return err
		}
		if err := r.findLosses(ctx); err != nil {
			return err
		}
	}
	if err := r.advanceWithMargin(ctx); err != nil {
		return err
	}
	return r.solveByWalks(ctx, false)
}

// advanceWithMargin plans with low voltages kept half a band from their limits, as taps lag behind
// a rising load. That spares the walk its hardest slots, and later plans are made without it. The
// margin is dropped at once if it leaves anyone short.
func (r *run) advanceWithMargin(ctx context.Context) error {
	if r.answer == nil || r.worthOf(r.plan).shortKWh == 0 {
		r.solver.Allow(busadmm.Allowance{FlowShare: -1.5 * r.controls.swingPU(), LowPU: -r.controls.swingPU() / 2})
		r.trustMeasured()
		err := r.advance(ctx, firstSlack/2)
		r.solver.Allow(busadmm.Allowance{})
		r.hasMargin = r.worthOf(r.plan).shortKWh == 0
		if err != nil || r.hasMargin {
			return err
		}
	}
	return r.advance(ctx, planSlack)
}

// trustMeasured caps the supply at the most that the last flow carried. Losses grow ever faster
// beyond that.
func (r *run) trustMeasured() {
	if !r.probedLess {
		return
	}
	mostKVA := 0.0
	for slot, kw := range r.flow.SourceKW {
		mostKVA = max(mostKVA, math.Hypot(kw, r.flow.SourceKVAR[slot]))
	}
	for slot := range r.slots() {
		r.solver.Tighten(limits.Substation, slot, 0, mostKVA)
	}
}

// findLosses corrects the model near the plan, by a rough AC flow. With no losses, a plan can ask for
// more than the feeder can carry at all. So no slot is measured with more than ownShare of the feeder's
// own peak added, and one that still has no flow is measured again at failedShare of that.
func (r *run) findLosses(ctx context.Context) (err error) {
	const mostLossShare, leastShare, failedShare, mostTries, roughPU = 0.16, 0.5, 0.6, 4, 1e-4
	ownKW := Dispatch{}.Costs(&r.Problem).SupplyKW
	keep, mostKW := r.plan.Costs(&r.Problem).SupplyKW, max(mostLossShare/r.Base.LossShare-1, leastShare)*slices.Max(ownKW)
	for slot, kw := range keep {
		keep[slot] = 1
		if addedKW := kw - ownKW[slot]; addedKW > mostKW && mostKW > 0 {
			keep[slot] = max(mostKW/addedKW, failedShare*failedShare)
		}
	}
	for try := 1; ; try++ {
		d := r.plan.Scaled(&r.Problem, keep)
		if err := r.runFlow(ctx, d, acflow.Options{TolerancePU: roughPU}); err != nil {
			return err
		}
		failed := false
		for slot := range keep {
			if r.unsolved(slot) && r.Base.SlotStatus[slot] != acflow.NoSolution {
				keep[slot], failed = failedShare*keep[slot], true
			}
		}
		if !failed || try == mostTries {
			r.probedLess = slices.Min(keep) < 1
			return r.correctAt(d, false)
		}
	}
}

// advance solves the model as it stands for a new plan.
func (r *run) advance(ctx context.Context, slack float64) error {
	iterations := r.planIterations()
	err := r.solvePlan(ctx, func(ctx context.Context) (*busadmm.Result, error) { return r.solver.Advance(ctx, slack, iterations) })
	if err != nil {
		return err
	}
	if limit := r.options.MaxIterations; limit > 0 && limit <= iterations && r.answer.Status == busadmm.NotConverged {
		r.out.Converged = false
	}
	return nil
}

func (r *run) planIterations() int {
	iterations := int(clip(planWork/float64(len(r.Network.Buses)), leastPlanIterations, mostPlanIterations))
	if r.options.Exchange == busadmm.Neighbor {
		iterations *= neighborFactor
	}
	return iterations
}

// neighborFactor is how many times as many iterations the paper's exchange takes.
const neighborFactor = 30

// correctAt shifts the model to the last flow, which is of d.
func (r *run) correctAt(d Dispatch, hold bool) error {
	if r.controls == nil {
		return r.solver.CorrectAt(d.schedule(), limits.StateOf(r.flow), nil, r.unsolved)
	}
	measured := ControlsOf(r.flow)
	for slot := range r.slots() {
		for c := 0; r.unsolved(slot) && c < len(measured.Sensed); c++ {
			measured.Sensed[c][slot] = r.Controls.Sensed[c][slot]
		}
	}
	if err := r.solver.CorrectAt(d.schedule(), limits.StateOf(r.flow), measured, r.unsolved); err != nil {
		return err
	}
	if hold {
		perUnit := func(control, knob int) float64 { return r.walker.table.of(gauge{sensorKind, control})[0].byKnob[knob] }
		r.solver.Steer(r.controls.held(measured, settingsOf(r.Start), perUnit))
	} else {
		r.solver.Steer(r.controls.asMeasured(measured, r.Controls, r.slots()))
	}
	return nil
}

// solveByWalks goes on from a plan that may not hold. bounded says that the outcome has its bounds.
func (r *run) solveByWalks(ctx context.Context, bounded bool) error {
	r.free = r.worthOf(r.plan)
	if err := r.follow(ctx, nil); err != nil {
		return err
	}
	if r.incumbent == nil && r.Firm != nil {
		firm := *r.Task
		firm.Held, firm.Base.Breaks = r.Firm, nil
		r.Task, r.walker = &firm, nil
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
		r.solver.Allow(busadmm.Allowance{FlowShare: limits.HeldFraction / 2, LowPU: limits.HeldPU / 2, HighPU: limits.HeldPU / 2})
		r.free.cost = math.Inf(-1)
	}
	if r.out.Converged {
		if err := r.replan(ctx); err != nil {
			return err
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

// follow makes a candidate of the plan by a walk. known may be nil.
func (r *run) follow(ctx context.Context, known *course) error {
	r.planned = r.worthOf(r.plan)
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
	e := usualEffort
	e.keepsCourse = known != nil
	if r.hasMargin {
		e.smallLoss = spareLoss
	}
	_, err := r.walkAndMend(ctx, route{plan: r.plan, prices: r.out.PricePerMWh, trust: usualTrust}, known, e)
	return err
}

// replan improves the incumbent: by plans in which the taps are free, and then by plans that keep
// to its own, each for as long as that gains.
func (r *run) replan(ctx context.Context) error {
	if err := r.improve(ctx, false); err != nil {
		return err
	}
	return r.improve(ctx, true)
}

// improve corrects the model at the incumbent and follows the new plan, for as long as that gains.
// With hold, the plan keeps the controls to the incumbent's course.
func (r *run) improve(ctx context.Context, hold bool) error {
	for range mostReplans {
		before := r.incumbent
		if before == nil || r.solver == nil || r.Followed > 0 || hold && r.controls == nil || !r.affords(0.8) {
			return nil
		}
		if before.shortKWh == 0 && (!r.hasMargin || !r.isSmall()) && before.cost <= r.free.cost+r.closeShare()*r.answer.Bill {
			return nil
		}
		r.hasMargin = false
		if err := r.needWalker(); err != nil {
			return err
		}
		if r.measured != before {
			if _, err := r.measure(ctx, before.dispatch); err != nil {
				return err
			}
		}
		if err := r.correctAt(before.dispatch, hold); err != nil {
			return err
		}
		slack := planSlack / 2.0
		if r.controls == nil {
			slack = 1
		}
		if err := r.advance(ctx, slack); err != nil {
			return err
		}
		if !r.gains(r.worthOf(r.plan), before.worth) {
			return nil
		}
		known := r.walker.courseOf(before.dispatch, r.Start, r.flow.Controls, slices.Repeat([]bool{true}, r.slots()))
		if !hold {
			known, r.free = nil, r.worthOf(r.plan)
		}
		if err := r.follow(ctx, known); err != nil || !r.gains(r.incumbent.worth, before.worth) {
			return err
		}
	}
	return nil
}

// gains reports whether a is better than b by enough to go on for.
func (r *run) gains(a, b worth) bool {
	return r.beats(a, b) && (a.shortKWh < b.shortKWh-energyShare*r.needKWh || a.shortKWh == 0 && b.shortKWh > 0 || a.cost < b.cost-r.closeShare()/2*r.answer.Bill)
}

func (r *run) isSmall() bool { return len(r.Network.Buses) <= 1000 }

func (r *run) closeShare() float64 {
	if r.controls == nil {
		return provedShare / 2
	}
	return closeShare * max(1, float64(len(r.Network.Buses))/1000)
}
