package planning

// The optimal policy solves a convex problem first, and adds the rules that are not convex to its answer:
//
//	optimise               the chargers' least rates (rounding.go), after
//	solveWithBatteryRules  the batteries' rules (battery_bounds.go, battery_cycling.go), after
//	solveConvex            ADMM on the linear model, corrected until it holds in AC (package correction)
//
// Each rule only narrows the choice, so the convex problem's lower bound holds for the final schedule.

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/acflow"
	"gridplan/busadmm"
	"gridplan/internal/solver/correction"
	"gridplan/internal/solver/limits"
)

// A solution is a task's schedule, with its AC flow and what the solver knows of it.
type solution struct {
	dispatch  dispatch
	flow      *acflow.Result
	converged bool

	// bounded says that lowerBound, on the cost in $, and leastUnservedKWh are proved.
	bounded          bool
	lowerBound       float64
	leastUnservedKWh float64

	unservedPrice float64     // $/MWh
	prices        [][]float64 // $/MWh by port and slot; nil for the supply's
	binding       []busadmm.Binding
	// blames and batteryBlames name the limit that holds back each device. They are nil if none is short.
	blames, batteryBlames []busadmm.Blame
	directions, rounding  *Restriction // as in a Result

	work    correction.Work
	rounds  int // of AC flow
	history []Progress
	notes   []string
	solver  *busadmm.Solver // closed
}

// addWork counts another solution's iterations and AC flows as part of this one's.
func (sol *solution) addWork(other *solution) {
	sol.work.Add(other.work)
	sol.rounds += other.rounds
}

// optimise solves a task under every rule.
func (p *planner) optimise(ctx context.Context, t *task, progress func(Progress)) (*solution, error) {
	kept, sol, err := p.solveWithBatteryRules(ctx, t, progress)
	if err == nil && t.floors != nil && (sol.converged || t.required == nil) {
		sol, err = p.roundBatteries(ctx, t, kept, sol, progress)
	}
	if err != nil || sol.converged || t.required == nil {
		return sol, err
	}
	failed := sol
	sol, err = p.optimise(ctx, t.withoutSupport(), progress)
	if err != nil {
		return nil, err
	}
	sol.addWork(failed)
	sol.notes = append(sol.notes, "no schedule was found in which batteries mend the limits that are already "+
		"broken, so those are only not made worse")
	return sol, nil
}

// solveConvex solves a task without its least rates, and makes the schedule hold in AC.
func (p *planner) solveConvex(ctx context.Context, t *task, progress func(Progress)) (*solution, error) {
	sol := &solution{bounded: true}
	options := correction.Options{Round: func() { sol.rounds++ }, Options: busadmm.Options{
		Exchange: t.exchange, Inner: p.options.Inner, Threads: p.options.Threads,
		MaxIterations: p.options.MaxIterations,
		Progress: func(at busadmm.Progress) {
			now := Progress{
				Iteration: at.Iteration, Round: sol.rounds, Gap: at.Gap, GapTarget: at.GapTarget, Excess: at.Excess,
			}
			sol.history = append(sol.history, now)
			if progress != nil {
				progress(now)
			}
		},
	}}
	if options.MaxIterations == 0 && t.required != nil && t.exchange == busadmm.Sweep {
		options.MaxIterations = supportIterations
	}
	if t.warm != nil {
		options.Resume = func(solver *busadmm.Solver) { solver.Resume(t.warm.solver, t.warm.same) }
	}
	out, err := correction.Solve(ctx, p.correctionOf(t), options)
	if err != nil {
		return nil, err
	}
	t.rivals = nil // their schedules do not fit the tasks that are derived from this one
	sol.dispatch = out.Dispatch
	sol.flow = out.Flow
	sol.converged = out.Converged
	sol.lowerBound = out.CostLowerBound
	sol.leastUnservedKWh = out.UnservedLowerBoundKWh
	sol.unservedPrice = out.UnservedPricePerMWh
	sol.prices = out.PricePerMWh
	sol.binding = out.Binding
	sol.blames, sol.batteryBlames = out.Blames, out.BatteryBlames
	sol.directions = (*Restriction)(out.Directions)
	sol.work = out.Work
	sol.solver = out.Solver
	return sol, nil
}

// correctionOf states a task as package correction takes it.
func (p *planner) correctionOf(t *task) *correction.Task {
	c := &correction.Task{
		Problem: t.Problem, Held: t.acLimits, Network: p.study.Network, Loading: t.loading,
		Start: p.study.Network.InitialControls(), Base: p.baseOf(t),
		Linear: t.model == Linear, Followed: t.followed, Rivals: t.rivals,
	}
	c.Controls = t.idleControls
	if t.start != nil {
		c.Start = *t.start
	}
	if t.required != nil {
		c.Required = t.required.ac
	}
	return c
}

// baseOf describes the flow with no charging, and no support from batteries, over a task's slots.
func (p *planner) baseOf(t *task) correction.Base {
	flow := cmp.Or(p.unsupportedBase, p.base)
	base := correction.Base{
		Start: p.study.Network.InitialControls(), Controls: flow.Controls[t.first:],
		SlotStatus: flow.SlotStatus[t.first:], CloseCalls: flow.CloseCalls[t.first:], Sweeps: flow.Iterations,
	}
	if t.first > 0 {
		base.Start = flow.Controls[t.first-1]
	}
	if t.required != nil {
		breaks := make([]bool, p.study.Horizon.Slots)
		state := limits.StateOf(flow)
		for _, b := range p.breaches(p.whole.acLimits, &state, flow.SlotStatus, 1) {
			breaks[b.Slot] = true
		}
		base.Breaks = breaks[t.first:]
	}
	if peak := floats.MaxIdx(flow.SourceKW); flow.SourceKW[peak] > 0 {
		base.LossShare = max(0, flow.LossesKW[peak]/flow.SourceKW[peak])
	}
	base.Generators = slices.Clone(p.baseGenerators)
	for i := range base.Generators {
		rates := &base.Generators[i]
		rates.KW, rates.KVAR = rates.KW[t.first:], rates.KVAR[t.first:]
	}
	return base
}
