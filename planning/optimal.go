package planning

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

// A plan is a task's schedule, with its AC flow and what the solver knows of it.
type plan struct {
	dispatch  dispatch
	flow      *acflow.Result
	converged bool

	lowerBound           float64 // $
	leastUnservedKWh     float64
	bounded              bool
	shortPrice           float64     // $/MWh
	prices               [][]float64 // by port; nil for the supply's
	binding              []busadmm.Binding
	blames               []busadmm.Blame // by vehicle; nil if none is short
	batteryBlames        []busadmm.Blame
	directions, rounding *Restriction

	iterations, rounds int
	history            []Progress
	notes              []string
	solver             *busadmm.Solver // closed
}

func (p *planner) optimise(ctx context.Context, t *task, progress func(Progress)) (*plan, error) {
	kept, made, err := p.relaxBatteries(ctx, t, progress)
	if err == nil && t.floors != nil && (made.converged || t.firm == nil) {
		made, err = p.roundBatteries(ctx, t, kept, made, progress)
	}
	if err != nil || made.converged || t.firm == nil {
		return made, err
	}
	spent := made
	made, err = p.optimise(ctx, t.unhelped(), progress)
	if err == nil {
		made.iterations, made.rounds = made.iterations+spent.iterations, made.rounds+spent.rounds
		made.notes = append(made.notes, "no schedule was found in which batteries mend the limits that are already "+
			"broken, so those are only not made worse")
	}
	return made, err
}

// relax solves a task without its floors, and makes the schedule hold in AC.
func (p *planner) relax(ctx context.Context, t *task, progress func(Progress)) (*plan, error) {
	made := &plan{bounded: true}
	options := correction.Options{Round: func() { made.rounds++ }, Options: busadmm.Options{
		Exchange: t.exchange, Threads: p.options.Threads, MaxIterations: p.options.MaxIterations,
		Progress: func(at busadmm.Progress) {
			now := Progress{
				Iteration: at.Iteration, Round: made.rounds, Gap: at.Gap, GapTarget: at.GapTarget, Excess: at.Excess,
			}
			made.history = append(made.history, now)
			if progress != nil {
				progress(now)
			}
		},
	}}
	if options.MaxIterations == 0 && t.firm != nil && t.exchange == busadmm.Sweep {
		options.MaxIterations = helpedIterations
	}
	if t.warm != nil {
		options.Resume = func(solver *busadmm.Solver) { solver.Resume(t.warm.solver, t.warm.same) }
	}
	out, err := correction.Solve(ctx, p.correctionOf(t), options)
	if err != nil {
		return nil, err
	}
	t.rivals = nil // their schedules do not fit the tasks that are derived from this one
	made.dispatch, made.flow, made.converged, made.solver = out.Dispatch, out.Flow, out.Converged, out.Solver
	made.lowerBound, made.leastUnservedKWh = out.CostLowerBound, out.UnservedLowerBoundKWh
	made.shortPrice, made.prices, made.binding = out.UnservedPricePerMWh, out.PricePerMWh, out.Binding
	made.blames, made.batteryBlames = out.Blames, out.BatteryBlames
	made.directions, made.iterations = (*Restriction)(out.Directions), out.Iterations
	return made, nil
}

// correctionOf states a task as package correction takes it.
func (p *planner) correctionOf(t *task) *correction.Task {
	c := &correction.Task{Problem: t.Problem, Held: t.tolerated, Network: p.study.Network, Loading: t.loading,
		Start: p.study.Network.InitialControls(), Linear: t.model == Linear, Followed: t.followed, Rivals: t.rivals}
	c.Controls = t.idleControls
	base := cmp.Or(p.firmBase, p.base)
	c.Base = correction.Base{Start: c.Start, Controls: base.Controls[t.first:], SlotStatus: base.SlotStatus[t.first:],
		CloseCalls: base.CloseCalls[t.first:], Sweeps: base.Iterations}
	if t.firm != nil {
		c.Firm, c.Base.Breaks = t.firm.tolerated, make([]bool, p.study.Horizon.Slots)
		state := limits.StateOf(base)
		for _, b := range p.breaches(p.whole.tolerated, &state, base.SlotStatus, 1) {
			c.Base.Breaks[b.Slot] = true
		}
		c.Base.Breaks = c.Base.Breaks[t.first:]
	}
	if peak := floats.MaxIdx(base.SourceKW); base.SourceKW[peak] > 0 {
		c.Base.LossShare = max(0, base.LossesKW[peak]/base.SourceKW[peak])
	}
	if t.first > 0 {
		c.Base.Start = base.Controls[t.first-1]
	}
	if t.start != nil {
		c.Start = *t.start
	}
	c.Base.Generators = slices.Clone(p.baseGenerators)
	for i, rates := range c.Base.Generators {
		c.Base.Generators[i].KW, c.Base.Generators[i].KVAR = rates.KW[t.first:], rates.KVAR[t.first:]
	}
	return c
}

// cutBack is the last resort for a schedule whose flow may break a limit. If it does, a walk along it
// takes its place.
func (p *planner) cutBack(ctx context.Context, t *task, made *plan) error {
	state, status := limits.StateOf(made.flow), made.flow.SlotStatus
	if p.breaches(t.tolerated, &state, status, 1) == nil && failedSlots(made.flow, p.base.SlotStatus[t.first:]) == nil {
		return nil
	}
	return p.walkWithFloors(ctx, t, made)
}

// walkWithFloors replaces a plan's schedule by one near it that keeps the floors, and holds in AC.
func (p *planner) walkWithFloors(ctx context.Context, t *task, made *plan) error {
	c := p.correctionOf(t)
	c.Floors = &correction.Floors{VehicleKW: t.floors.vehicles, BatteryKW: t.floors.batteries}
	out, err := correction.Hold(ctx, c, made.dispatch, made.prices, p.options.Threads)
	if err != nil {
		return err
	}
	made.dispatch, made.flow, made.converged = out.Dispatch, out.Flow, made.converged && out.Converged
	return nil
}
