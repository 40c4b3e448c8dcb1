package planning

import (
	"context"
	"slices"

	"gridplan/acflow"
	"gridplan/busadmm"
	"gridplan/linflow"
	"gridplan/validation"
)

// existingSpare is the share of its tolerance by which a limit that is already
// broken may get worse in the solver. Without it, a vehicle miles away could
// not charge for the sake of a millivolt.
const existingSpare = 0.4

// acceptExisting eases each limit to where it stands with no charging, once
// the generators have mended what they can.
func (p *planner) acceptExisting(ctx context.Context) error {
	t, slots := &p.whole, p.study.Horizon.Slots
	exact := t.Limits
	p.base = p.idle
	left, err := p.mend(ctx, AC, func(draws []acflow.Draw) (state linflow.Result, err error) {
		reuse := p.base
		if reuse == p.idle {
			reuse = nil
		}
		if p.base, err = p.flow(ctx, t, draws, reuse); err != nil {
			return state, err
		}
		return stateOf(p.base), nil
	})
	if err != nil {
		return err
	}
	t.tolerated = eased(exact, left, slots, 0)

	if t.model == Linear {
		measure := func(draws []acflow.Draw) (linflow.Result, error) {
			state, err := t.Model.Flow(t.loading, p.idle.Controls, draws)
			if err != nil {
				return linflow.Result{}, err
			}
			return *state, nil
		}
		if t.Idle, err = measure(nil); err != nil {
			return err
		}
		if left, err = p.mend(ctx, Linear, measure); err != nil {
			return err
		}
	}
	t.Limits = eased(exact, left, slots, existingSpare)
	return nil
}

// mend returns the breaches that the generators cannot remove with no charging.
// Its last call of measure, if any, is for the dispatch that leaves them.
func (p *planner) mend(ctx context.Context, model Model, measure func([]acflow.Draw) (linflow.Result, error)) ([]breach, error) {
	t := p.whole
	t.Vehicles = nil
	state, rest := t.Idle, validation.Schedule{}
	mustRun := false
	for _, g := range t.Generators {
		kw, kvar := -min(max(0, g.MinKW), g.MaxKW), -min(max(0, g.MinKVAR), g.MaxKVAR)
		mustRun = mustRun || kw != 0 || kvar != 0
		rest.Generators = append(rest.Generators, validation.Rates{
			KW: slices.Repeat([]float64{kw}, len(t.PricePerMWh)), KVAR: slices.Repeat([]float64{kvar}, len(t.PricePerMWh))})
	}
	var err error
	if mustRun {
		if state, err = measure(t.draws(rest)); err != nil {
			return nil, err
		}
	}
	left := breaches(t.Limits, &state, p.base.SlotStatus)
	if len(left) == 0 || len(t.Generators) == 0 {
		return left, nil
	}

	solver, err := busadmm.New(t.Problem, busadmm.Options{Threads: p.options.Threads})
	if err != nil {
		return nil, err
	}
	defer solver.Close()
	const rounds = 5
	for range rounds {
		mended, err := solver.Mend(ctx)
		if err != nil {
			return nil, err
		}
		if state, err = measure(t.draws(t.schedule(mended))); err != nil {
			return nil, err
		}
		if left = breaches(t.Limits, &state, p.base.SlotStatus); len(left) == 0 || model == Linear {
			break
		}
		if err := solver.Correct(state, unsolved(p.base)); err != nil {
			return nil, err
		}
	}
	return left, nil
}

func unsolved(flow *acflow.Result) func(slot int) bool {
	return func(slot int) bool { return flow.SlotStatus[slot] == acflow.NoSolution }
}
