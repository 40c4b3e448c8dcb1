package planning

import (
	"context"

	"gridplan/internal/solver/correction"
	"gridplan/validation"
)

// rivals gives the schedules of the other policies. Where controls keep the optimal policy from
// proving its shortfall, it tries them, so that it serves no less than one that holds.
func (p *planner) rivals() []correction.Rival {
	of := func(policy Policy) func(context.Context) (*dispatch, error) {
		return func(ctx context.Context) (*dispatch, error) {
			quiet := *p
			quiet.options.Progress = nil
			solve := quiet.simplePlan
			if policy == Online {
				solve = quiet.solutionOf
			}
			sol, err := solve(ctx, policy)
			if err != nil {
				return nil, err
			}
			return &sol.dispatch, nil
		}
	}
	// Each of the online policy's walks covers the rest of the horizon, which is half of it on average.
	onlineWalks := float64(len(p.whole.arrivals())) / 2
	return []correction.Rival{
		{Dispatch: of(Immediate)}, {Dispatch: of(Cheapest)}, {Dispatch: of(Online), Walks: onlineWalks},
	}
}

// carryOn is the rival of a task of the online policy: what is left of the last plan, after so many slots,
// with nothing for the vehicles that are new. It has held from the state that the task starts in, so the
// policy is never left without a schedule. same gives a vehicle's place in that plan, or -1.
func (t *task) carryOn(last dispatch, passed int, same func(vehicle int) int) []correction.Rival {
	if len(t.Batteries) > 0 {
		return nil
	}
	var d dispatch
	for i, v := range t.Vehicles {
		kw := make([]float64, len(v.MaxKW))
		if place := same(i); place >= 0 {
			copy(kw, last.Vehicles[place].KW[passed:])
		}
		d.Vehicles = append(d.Vehicles, validation.Rates{KW: kw})
	}
	for _, rates := range last.Generators {
		d.Generators = append(d.Generators, validation.Rates{KW: rates.KW[passed:], KVAR: rates.KVAR[passed:]})
	}
	return []correction.Rival{{Dispatch: func(context.Context) (*dispatch, error) { return &d, nil }}}
}
