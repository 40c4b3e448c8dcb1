package planning

import (
	"context"
	"errors"
	"slices"

	"gridplan/busadmm"
	"gridplan/internal/solver/correction"
	"gridplan/internal/solver/limits"
	"gridplan/study"
)

// Trials try one fleet after another on a study's feeder, in place of its own
// vehicles. The feeder must not be changed meanwhile. Trials are not for concurrent use.
type Trials struct {
	empty *planner
	// last is the solver of the last call of Fits, and lastCount its vehicles.
	last      *busadmm.Solver
	lastCount int
}

// NewTrials does the work that no fleet changes. The study must have a feeder.
func NewTrials(ctx context.Context, s *study.Study, o Options) (*Trials, error) {
	if s.Feeder == nil {
		return nil, errors.New("planning: trials need a study with a feeder")
	}
	empty := *s
	empty.Vehicles, empty.CustomerBuses = nil, slices.Clone(s.CustomerBuses)
	for i := 0; s.Limits.CustomersOnly && i < len(s.Vehicles); i++ {
		empty.CustomerBuses = append(empty.CustomerBuses, s.Vehicles[i].Port.Bus)
	}
	prepared, notes, err := prepare(&empty)
	if err != nil {
		return nil, err
	}
	p, err := newPlanner(ctx, prepared, o)
	if err != nil {
		return nil, err
	}
	p.notes = notes
	return &Trials{empty: p}, nil
}

// Solve is like [Solve] for the study with this fleet.
func (t *Trials) Solve(ctx context.Context, policy Policy, fleet []study.Vehicle) (*Result, error) {
	p, err := t.with(fleet)
	if err != nil {
		return nil, err
	}
	r, err := timed(policy, func(policy Policy) (*Result, error) { return p.solve(ctx, policy) })
	t.empty.unloaded = p.unloaded
	if err != nil {
		return nil, err
	}
	r.Notes = append(r.Notes, p.notes...)
	return r, nil
}

// Fits estimates whether any schedule serves the fleet in full. It ignores
// costs and starts from the last call's answer, so it is quickest when the two
// fleets begin alike. Near the feeder's capacity, only Solve can be relied on.
func (t *Trials) Fits(ctx context.Context, fleet []study.Vehicle) (bool, error) {
	// An estimate need not be exact, so the effort is bounded and a small excess passes.
	const (
		rounds      = 4    // of AC flow
		iterations  = 1000 // in each round
		closeEnough = 3    // tolerances
	)
	p, err := t.with(fleet)
	if err != nil {
		return false, err
	}
	whole := &p.whole
	solver, err := busadmm.New(whole.Problem, busadmm.Options{Threads: p.options.Threads, MaxIterations: iterations})
	if err != nil {
		return false, err
	}
	defer solver.Close()
	if t.last != nil {
		solver.Resume(t.last, func(vehicle int) int {
			if vehicle < t.lastCount {
				return vehicle
			}
			return -1
		})
	}
	sol := &solution{}
	for range rounds {
		answer, err := solver.Serve(ctx)
		if err != nil || answer.Status != busadmm.Solved {
			return false, err
		}
		t.last, t.lastCount = solver, len(fleet)
		if whole.model == Linear {
			break
		}
		sol.flow, err = p.flow(ctx, whole, whole.draws(correction.DispatchOf(&whole.Problem, answer)), sol.flow)
		if err != nil {
			return false, err
		}
		state := limits.StateOf(sol.flow)
		if failedSlots(sol.flow, p.base.SlotStatus) != nil {
			return false, nil
		}
		if len(p.breaches(whole.acLimits, &state, sol.flow.SlotStatus, closeEnough)) == 0 {
			break
		}
		if err := solver.Correct(state, unsolved(sol.flow)); err != nil {
			return false, err
		}
	}
	return true, nil
}

// with returns the planner for a fleet, which it connects to the network that the trials began with.
func (t *Trials) with(fleet []study.Vehicle) (*planner, error) {
	placed, err := (&study.Study{Network: t.empty.study.Network, Vehicles: fleet}).Current()
	if err != nil {
		return nil, err
	}
	s := *t.empty.study
	s.Vehicles = placed.Vehicles
	if err := checkStudy(&s); err != nil {
		return nil, err
	}
	p := *t.empty
	p.study = &s
	p.placeDevices()
	return &p, nil
}
