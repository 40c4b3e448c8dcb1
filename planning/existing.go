package planning

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/acflow"
	"gridplan/busadmm"
	"gridplan/internal/solver/correction"
	"gridplan/internal/solver/limits"
	"gridplan/linflow"
	"gridplan/study"
	"gridplan/validation"
)

// existingSpare is the share of its tolerance by which a limit that is already
// broken may get worse in the solver. Without it, a vehicle miles away could
// not charge for the sake of a millivolt.
const existingSpare = 0.4

// slightExcess, in tolerances, is so little that a limit can be held in spite of it.
const slightExcess = 0.3

// A measure gives the feeder's state under some draws.
type measure func([]acflow.Draw) (linflow.Result, error)

// acceptExisting eases each limit to where it stands with no charging, once
// the generators, and the batteries from firstMender on, have mended what they can.
func (p *planner) acceptExisting(ctx context.Context, firstMender int) error {
	t, slots := &p.whole, p.study.Horizon.Slots
	p.base, t.Idle, t.Limits = p.idle, limits.StateOf(p.idle), limits.Of(p.study)
	p.ownLimits = t.Limits
	left, err := p.mend(ctx, AC, firstMender, func(draws []acflow.Draw) (state linflow.Result, err error) {
		reuse := p.base
		if reuse == p.idle {
			reuse = nil
		}
		p.base, err = p.flow(ctx, t, draws, reuse)
		if err != nil {
			return state, err
		}
		return limits.StateOf(p.base), nil
	})
	if err != nil {
		return err
	}
	t.tolerated, p.unmended = limits.Allow(t.Limits, left, p.study.Limits.Existing, slots, 0), len(left) > 0

	if t.model == Linear {
		linear := func(draws []acflow.Draw) (linflow.Result, error) {
			state, err := t.Model.Flow(t.loading, p.idle.Controls, draws)
			if err != nil {
				return linflow.Result{}, err
			}
			return *state, nil
		}
		t.Idle, err = linear(nil)
		if err != nil {
			return err
		}
		left, err = p.mend(ctx, Linear, firstMender, linear)
		if err != nil {
			return err
		}
	}
	t.Limits = limits.Allow(t.Limits, left, p.study.Limits.Existing, slots, existingSpare)
	p.unmended = p.unmended || len(left) > 0
	return nil
}

// mend returns the breaches that cannot be removed with no charging, and sets the
// batteries' Rest. Its last call of measure, if any, is for the dispatch that
// leaves them.
func (p *planner) mend(ctx context.Context, model Model, firstMender int,
	measure measure) (left []limits.Breach, err error) {
	t := p.whole
	t.Vehicles, t.Batteries = nil, nil
	var menders []*busadmm.Battery
	for i := range p.whole.Batteries {
		b := &p.whole.Batteries[i]
		b.Rest = nil
		if i >= firstMender && canMend(*b) {
			menders, t.Batteries = append(menders, b), append(t.Batteries, uncharged(*b))
		}
	}
	state := t.Idle
	rest, mustRun := t.restingGenerators()
	if model == AC {
		p.baseGenerators = rest.Generators
	}
	if mustRun {
		state, err = measure(t.draws(rest))
		if err != nil {
			return nil, err
		}
	}
	atRest := p.breaches(t.Limits, &state, p.base.SlotStatus, slightExcess)
	if len(atRest) == 0 || len(t.Generators)+len(menders) == 0 || p.study.Limits.Existing == study.IgnoreExisting {
		return atRest, nil
	}
	solver, err := busadmm.New(t.Problem, busadmm.Options{Threads: p.options.Threads})
	if err != nil {
		return nil, err
	}
	defer solver.Close()

	const rounds = 5
	var dispatch dispatch
	defer func() {
		if model == AC {
			p.baseGenerators = dispatch.Generators
		}
		for i := range dispatch.Batteries {
			menders[i].Rest = &dispatch.Batteries[i]
		}
	}()
	for round := 1; ; round++ {
		mended, err := solver.Mend(ctx)
		for err == nil && solver.FixDirections() {
			mended, err = solver.Mend(ctx)
		}
		if err != nil {
			return nil, err
		}
		dispatch = correction.DispatchOf(&t.Problem, mended)
		state, err = measure(t.draws(dispatch))
		if err != nil {
			return nil, err
		}
		if len(p.breaches(t.Limits, &state, p.base.SlotStatus, 1)) == 0 &&
			failedSlots(p.base, p.idle.SlotStatus) == nil {
			return nil, nil
		}
		if model == Linear || round == rounds {
			break
		}
		if err := solver.Correct(state, unsolved(p.base)); err != nil {
			return nil, err
		}
	}

	// Mending one limit is no reason to make another worse. In a slot that stays
	// broken, the solver will have only the spare to work in.
	brokenSlots := func() []bool {
		broken := make([]bool, t.slots())
		for _, b := range p.breaches(t.Limits, &state, p.base.SlotStatus, 1) {
			broken[b.Slot] = true
		}
		return broken
	}
	noWorse, broken := limits.Allow(t.Limits, atRest, study.SameSlot, t.slots(), 0), brokenSlots()
	harmed := failedSlots(p.base, p.idle.SlotStatus)
	for _, b := range p.breaches(noWorse, &state, p.base.SlotStatus, existingSpare) {
		if broken[b.Slot] || math.Abs(b.Value-b.Bound) > noWorse[b.Limit].Tolerance {
			harmed = append(harmed, b.Slot)
		}
	}
	for _, slot := range harmed {
		for g, rates := range dispatch.Generators {
			rates.KW[slot], rates.KVAR[slot] = rest.Generators[g].KW[slot], rest.Generators[g].KVAR[slot]
		}
	}
	if len(harmed) > 0 {
		keep := slices.Repeat([]float64{1}, t.slots())
		for _, slot := range harmed {
			keep[slot] = 0
		}
		dispatch = dispatch.Scaled(&t.Problem, keep)
		state, err = measure(t.draws(dispatch))
		if err != nil {
			return nil, err
		}
	}
	// Where some limit stays broken, this dispatch may be the only one that
	// holds the rest, so even their slight excesses must be allowed.
	broken = brokenSlots()
	left = slices.DeleteFunc(p.breaches(t.Limits, &state, p.base.SlotStatus, 0), func(b limits.Breach) bool {
		return !broken[b.Slot]
	})
	for i, b := range left {
		low, high := limits.Bounds(&noWorse[b.Limit], b.Slot)
		left[i].Value = min(max(b.Value, low), high)
		if left[i].Value == b.Bound {
			left[i].Value = math.Nextafter(b.Bound, b.Value) // which keeps its side
		}
	}
	return left, nil
}

// restingGenerators gives each the output nearest to zero, and reports whether
// any is not zero.
func (t *task) restingGenerators() (rest dispatch, mustRun bool) {
	for _, g := range t.Generators {
		kw, kvar := -min(max(0, g.MinKW), g.MaxKW), -min(max(0, g.MinKVAR), g.MaxKVAR)
		mustRun = mustRun || kw != 0 || kvar != 0
		rest.Generators = append(rest.Generators, validation.Rates{
			KW:   slices.Repeat([]float64{kw}, t.slots()),
			KVAR: slices.Repeat([]float64{kvar}, t.slots())})
		if g.Available != nil {
			floats.Mul(rest.Generators[len(rest.Generators)-1].KW, g.Available)
		}
	}
	return rest, mustRun
}

func unsolved(flow *acflow.Result) func(slot int) bool {
	return func(slot int) bool { return flow.SlotStatus[slot] == acflow.NoSolution }
}
