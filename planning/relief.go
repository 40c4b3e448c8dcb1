package planning

// Generators, and batteries that can discharge or give kvar, may relieve a limit that is broken
// with no charging. [busadmm.Solver.Mend] finds the dispatch that breaks the limits least, whatever
// it costs. The steps are:
//
//  1. Measure the breaches with every device at rest.
//  2. Solve for the least breach, run a power flow, correct the model by it, and repeat.
//  3. If some limit stays broken, put the devices back to rest in each slot where they have
//     made another limit worse.

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/busadmm"
	"gridplan/internal/solver/correction"
	"gridplan/internal/solver/limits"
	"gridplan/linflow"
	"gridplan/study"
	"gridplan/validation"
)

const (
	// slightExcess, in tolerances, is so little that a limit can be held in spite of it.
	slightExcess = 0.3
	// reliefRounds bounds the corrections by AC flow.
	reliefRounds = 5
)

// A relief is one search for the dispatch that breaks the limits least.
type relief struct {
	*planner
	task      task // with no vehicles, and only the batteries that give support
	powerFlow powerFlow
	rest      dispatch       // each generator's output nearest to zero
	best      dispatch       // so far
	state     linflow.Result // under best
}

// relieve returns the breaches that cannot be removed with no charging, and sets the Rest of the
// batteries from firstSupporter on. Its last call of flow, if any, is for the dispatch that leaves them.
func (p *planner) relieve(ctx context.Context, model Model, firstSupporter int,
	flow powerFlow) ([]limits.Breach, error) {
	r := relief{planner: p, task: p.whole, powerFlow: flow, state: p.whole.Idle}
	r.task.model = model
	r.task.Vehicles, r.task.Batteries = nil, nil
	var supporters []*busadmm.Battery
	for i := range p.whole.Batteries {
		b := &p.whole.Batteries[i]
		b.Rest = nil
		if i >= firstSupporter && canSupport(*b) {
			supporters = append(supporters, b)
			r.task.Batteries = append(r.task.Batteries, uncharged(*b))
		}
	}
	left, err := r.run(ctx)
	if err != nil {
		return nil, err
	}
	if model == AC {
		p.baseGenerators = r.best.Generators
	}
	for i := range r.best.Batteries {
		supporters[i].Rest = &r.best.Batteries[i]
	}
	return left, nil
}

func (r *relief) run(ctx context.Context) ([]limits.Breach, error) {
	t := &r.task
	rest, mustRun := t.restingGenerators()
	r.rest, r.best = rest, rest
	if mustRun {
		if err := r.measure(ctx); err != nil {
			return nil, err
		}
	}
	atRest := r.breachesOf(t.Limits, slightExcess)
	hasDevices := len(t.Generators)+len(t.Batteries) > 0
	if len(atRest) == 0 || !hasDevices || r.study.Limits.Existing == study.IgnoreExisting {
		return atRest, nil
	}
	held, err := r.minimiseBreaches(ctx)
	if err != nil || held {
		return nil, err
	}
	noWorse := limits.Allow(t.Limits, atRest, study.SameSlot, t.slots(), 0)
	if err := r.restWhereHarmful(ctx, noWorse); err != nil {
		return nil, err
	}
	return r.breachesLeft(noWorse), nil
}

// measure brings state up to date with best.
func (r *relief) measure(ctx context.Context) (err error) {
	r.state, err = r.powerFlow(ctx, r.task.draws(r.best))
	return err
}

func (r *relief) breachesOf(all []limits.Limit, tolerances float64) []limits.Breach {
	return r.breaches(all, &r.state, r.base.SlotStatus, tolerances)
}

// minimiseBreaches reports whether it has found a dispatch that holds every limit.
func (r *relief) minimiseBreaches(ctx context.Context) (held bool, err error) {
	t := &r.task
	solver, err := busadmm.New(t.Problem, busadmm.Options{Threads: r.options.Threads})
	if err != nil {
		return false, err
	}
	defer solver.Close()
	for round := 1; ; round++ {
		answer, err := solver.Mend(ctx)
		for err == nil && solver.FixDirections() {
			answer, err = solver.Mend(ctx)
		}
		if err != nil {
			return false, err
		}
		r.best = correction.DispatchOf(&t.Problem, answer)
		if err := r.measure(ctx); err != nil {
			return false, err
		}
		held = len(r.breachesOf(t.Limits, 1)) == 0 && failedSlots(r.base, r.idle.SlotStatus) == nil
		if held || t.model == Linear || round == reliefRounds {
			return held, nil
		}
		if err := solver.Correct(r.state, unsolved(r.base)); err != nil {
			return false, err
		}
	}
}

// brokenSlots marks the slots in which some limit does not hold.
func (r *relief) brokenSlots() []bool {
	broken := make([]bool, r.task.slots())
	for _, b := range r.breachesOf(r.task.Limits, 1) {
		broken[b.Slot] = true
	}
	return broken
}

// restWhereHarmful undoes the dispatch in each slot where it passes noWorse, the limits as they
// stand at rest. In a slot that stays broken the solver will have only existingMargin to work
// in, so there that much counts as harm. Elsewhere a whole tolerance does.
func (r *relief) restWhereHarmful(ctx context.Context, noWorse []limits.Limit) error {
	broken := r.brokenSlots()
	harmed := failedSlots(r.base, r.idle.SlotStatus)
	for _, b := range r.breachesOf(noWorse, existingMargin) {
		if broken[b.Slot] || math.Abs(b.Value-b.Bound) > noWorse[b.Limit].Tolerance {
			harmed = append(harmed, b.Slot)
		}
	}
	if len(harmed) == 0 {
		return nil
	}
	keep := slices.Repeat([]float64{1}, r.task.slots())
	for _, slot := range harmed {
		keep[slot] = 0
		for g, rates := range r.best.Generators {
			rates.KW[slot] = r.rest.Generators[g].KW[slot]
			rates.KVAR[slot] = r.rest.Generators[g].KVAR[slot]
		}
	}
	r.best = r.best.Scaled(&r.task.Problem, keep)
	return r.measure(ctx)
}

// breachesLeft lists those of the slots that stay broken, each no further out than noWorse. This
// dispatch may be the only one that holds the other limits there, so even their slight excesses count.
func (r *relief) breachesLeft(noWorse []limits.Limit) []limits.Breach {
	broken := r.brokenSlots()
	left := slices.DeleteFunc(r.breachesOf(r.task.Limits, 0), func(b limits.Breach) bool { return !broken[b.Slot] })
	for i, b := range left {
		low, high := limits.Bounds(&noWorse[b.Limit], b.Slot)
		left[i].Value = min(max(b.Value, low), high)
		if left[i].Value == b.Bound {
			left[i].Value = math.Nextafter(b.Bound, b.Value) // which keeps its side
		}
	}
	return left
}

// restingGenerators gives each the output nearest to zero, and reports whether any is not zero.
func (t *task) restingGenerators() (rest dispatch, mustRun bool) {
	for _, g := range t.Generators {
		kw := -min(max(0, g.MinKW), g.MaxKW)
		kvar := -min(max(0, g.MinKVAR), g.MaxKVAR)
		mustRun = mustRun || kw != 0 || kvar != 0
		rates := validation.Rates{
			KW: slices.Repeat([]float64{kw}, t.slots()), KVAR: slices.Repeat([]float64{kvar}, t.slots()),
		}
		if g.Available != nil {
			floats.Mul(rates.KW, g.Available)
		}
		rest.Generators = append(rest.Generators, rates)
	}
	return rest, mustRun
}
