package correction

// Where controls act, a plan is the linear optimum with the taps as variables. It only has
// to show the walk where to go, so it is solved roughly and for a bounded time.

import (
	"context"
	"math"
	"slices"

	"gridplan/acflow"
	"gridplan/busadmm"
	"gridplan/internal/kernel/vec"
	"gridplan/internal/solver/limits"
)

const (
	// planSlack, in tolerances, is how nearly a plan is solved. One step of a tap is sixty
	// tolerances of a voltage, so the walk has to mend more than that anyway.
	planSlack = 4
	// A plan takes at most planWork iterations times buses, which is under a second.
	planWork = 1e6
	// A large feeder still gets the iterations that an easy study needs, and a small one no more
	// than it takes for the schedule to stop changing.
	leastPlanIterations, mostPlanIterations = 150, 1000
	// neighborFactor is how many times as many iterations the paper's exchange takes.
	neighborFactor = 30
)

// solveControlled is for a task whose controls act. Their steps keep rounds from closing in,
// so one round only finds the losses, and then the walk takes over.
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
	if err := r.solveByWalks(ctx, false); err != nil {
		return err
	}
	return r.polish(ctx)
}

// The first plan's margins, as shares of the swing between two states of the controls. Taps lag
// behind a rising load, and may rest at the foot of their bands. A current rises with that, and
// with the sag below the regulator, which the linear model leaves out of the flows.
const voltageMargin, flowMargin = 1.0, 1.5

// advanceWithMargin makes the first plan, with room left below the limits. That spares the walk its
// hardest slots. The margin is dropped at once if it leaves anyone short, and later plans have none.
func (r *run) advanceWithMargin(ctx context.Context) error {
	if r.answer == nil || r.worthOf(r.plan).shortKWh == 0 {
		swing := r.controls.swingPU()
		r.allow(busadmm.Allowance{FlowShare: -flowMargin * swing, LowPU: -voltageMargin * swing})
		r.capSupply()
		err := r.advance(ctx, firstSlack/2)
		r.allow(r.allowance)
		r.hasMargin = r.worthOf(r.plan).shortKWh == 0
		if err != nil || r.hasMargin {
			return err
		}
	}
	return r.advance(ctx, planSlack)
}

// capSupply keeps the next plan to the most that the last flow carried, if that was less than the
// last plan. Losses grow ever faster beyond it. The solver's next Allow lifts the cap.
func (r *run) capSupply() {
	if !r.measuredLess {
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

const (
	// mostLossShare of the supply is about where a feeder nears collapse. The share grows in step
	// with the load, so the feeder's own tells how much may be added.
	mostLossShare = 0.16
	// leastAddedShare of its own peak is tried on any feeder.
	leastAddedShare = 0.5
	// A slot that has no flow is tried again at retryShare of its charging, up to mostRetries times.
	retryShare, mostRetries = 0.6, 3
	// roughPU is the tolerance of a flow that only finds the losses. It is that of a voltage limit.
	roughPU = limits.HeldPU
)

// findLosses corrects the model near the plan, by a rough AC flow. With no losses, a plan can ask for
// more than the feeder can carry at all. Such slots are measured with less charging.
func (r *run) findLosses(ctx context.Context) error {
	keep := r.carriedShares()
	for retries := 0; ; retries++ {
		d := r.plan.Scaled(&r.Problem, keep)
		if err := r.runFlow(ctx, d, acflow.Options{TolerancePU: roughPU}); err != nil {
			return err
		}
		failed := false
		for slot := range keep {
			if r.unsolved(slot) && r.Base.SlotStatus[slot] != acflow.NoSolution {
				keep[slot] *= retryShare
				failed = true
			}
		}
		if !failed || retries == mostRetries {
			r.measuredLess = slices.Min(keep) < 1
			return r.correctAt(d, false)
		}
	}
}

// carriedShares is, by slot, the share of the plan's charging that is likely to have a flow.
func (r *run) carriedShares() []float64 {
	ownKW := SumPhases(r.SupplyKW)
	mostAddedKW := max(mostLossShare/r.Base.LossShare-1, leastAddedShare) * slices.Max(ownKW)
	shares := slices.Repeat([]float64{1}, r.slots())
	for slot, kw := range SumPhases(r.plan.SupplyKW(&r.Problem)) {
		if addedKW := kw - ownKW[slot]; addedKW > mostAddedKW && mostAddedKW > 0 {
			shares[slot] = max(mostAddedKW/addedKW, retryShare*retryShare)
		}
	}
	return shares
}

// advance solves the model as it stands for a new plan.
func (r *run) advance(ctx context.Context, slack float64) error {
	iterations := r.planIterations()
	solve := func(ctx context.Context) (*busadmm.Result, error) { return r.solver.Advance(ctx, slack, iterations) }
	if err := r.solvePlan(ctx, solve); err != nil {
		return err
	}
	usersLimit := r.options.MaxIterations
	if usersLimit > 0 && usersLimit <= iterations && r.answer.Status == busadmm.NotConverged {
		r.out.Converged = false
	}
	return nil
}

func (r *run) planIterations() int {
	iterations := int(vec.Clip(planWork/float64(len(r.Network.Buses)), leastPlanIterations, mostPlanIterations))
	if r.Followed > 0 && r.options.Resume != nil {
		iterations = leastPlanIterations // it goes on from the last plan, as the next will from it
	}
	if r.options.Exchange == busadmm.Neighbor {
		iterations *= neighborFactor
	}
	return iterations
}

// correctAt shifts the model to the last flow, which is of d. With hold, later plans keep the
// controls to that flow's course. Otherwise their taps are free.
func (r *run) correctAt(d Dispatch, hold bool) error {
	r.findSags(d)
	if len(r.sags) > 0 {
		r.allow(r.allowance)
	}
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
	if !hold {
		r.solver.Steer(r.controls.asMeasured(measured, r.Controls, r.slots()))
		return nil
	}
	perUnit := func(control, knob int) float64 { return r.walker.table.ofSensor(control).byKnob[knob] }
	r.solver.Steer(r.controls.held(measured, settingsOf(r.Start), perUnit))
	return nil
}
