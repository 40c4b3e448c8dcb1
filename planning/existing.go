package planning

// A limit that is broken with no charging cannot be held, so it is eased. With x the reading
// in the base flow, an upper bound becomes
//
//	x                               in the AC check
//	x + existingMargin·tolerance    in the solver
//
// in that slot, in every slot or without end, as the study's rule says. A lower bound is alike.

import (
	"context"

	"gridplan/acflow"
	"gridplan/internal/solver/limits"
	"gridplan/linflow"
)

// existingMargin is the share of its tolerance by which a limit that is already broken may get
// worse in the solver. Without it, a vehicle miles away could not charge for the sake of a millivolt.
const existingMargin = 0.4

// acceptExisting eases each limit to where it stands with no charging, once the generators,
// and the batteries from firstSupporter on, have relieved what they can.
func (p *planner) acceptExisting(ctx context.Context, firstSupporter int) error {
	t := &p.whole
	p.base = p.idle
	p.ownLimits = limits.Of(p.study)
	t.Idle = limits.StateOf(p.idle)
	t.Limits = p.ownLimits
	left, err := p.relieve(ctx, AC, firstSupporter, p.solveBase)
	if err != nil {
		return err
	}
	rule := p.study.Limits.Existing
	t.acLimits = limits.Allow(p.ownLimits, left, rule, t.slots(), 0)
	p.baseBreaks = len(left) > 0

	// The linear model has existing violations of its own, which its solver must be allowed.
	if t.model == Linear {
		t.Idle, err = p.linearFlow(ctx, nil)
		if err != nil {
			return err
		}
		left, err = p.relieve(ctx, Linear, firstSupporter, p.linearFlow)
		if err != nil {
			return err
		}
		p.baseBreaks = p.baseBreaks || len(left) > 0
	}
	t.Limits = limits.Allow(p.ownLimits, left, rule, t.slots(), existingMargin)
	return nil
}

// A powerFlow gives the feeder's state under some draws.
type powerFlow func(context.Context, []acflow.Draw) (linflow.Result, error)

// solveBase is a powerFlow in AC, which becomes the base.
func (p *planner) solveBase(ctx context.Context, draws []acflow.Draw) (state linflow.Result, err error) {
	reuse := p.base
	if reuse == p.idle {
		reuse = nil
	}
	p.base, err = p.flow(ctx, &p.whole, draws, reuse)
	if err != nil {
		return state, err
	}
	return limits.StateOf(p.base), nil
}

// linearFlow is a powerFlow in the linear model, with the controls as they are when idle.
func (p *planner) linearFlow(_ context.Context, draws []acflow.Draw) (linflow.Result, error) {
	state, err := p.whole.Model.Flow(p.whole.loading, p.idle.Controls, draws)
	if err != nil {
		return linflow.Result{}, err
	}
	return *state, nil
}
