package correction

// The luck of the taps can favour a schedule that no plan would choose. So where energy is short,
// other policies get their turn, and walks that pace the vehicles and are blind to prices.

import (
	"context"
	"slices"

	"gridplan/busadmm"
	"gridplan/internal/solver/limits"
)

// A Rival is another policy, which the outcome should serve no less than.
type Rival struct {
	Dispatch func(context.Context) (*Dispatch, error)
	// Walks is about how many times it goes through the horizon in AC. It is left out if that is too long.
	Walks float64
}

const (
	// firstPace leaves a vehicle a quarter of its stay in hand.
	firstPace = 1.3
	// metShare of the need is a shortfall beyond the aim's that is within the plan's own error.
	metShare = 3e-4
)

// paces are tried in turn: after the first, the even rate, and one that charges early.
var paces = []float64{firstPace, 1, 2}

// search looks for a schedule that serves more, whatever it costs.
func (r *run) search(ctx context.Context) error {
	if r.Followed == 0 || r.incumbent == nil {
		if err := r.tryPaces(ctx); err != nil {
			return err
		}
	}
	if err := r.persevere(ctx); err != nil {
		return err
	}
	for _, rival := range r.Rivals {
		if r.servesWhatFits() || !r.affords(rival) {
			continue
		}
		d, err := rival.Dispatch(ctx)
		if err != nil {
			return err
		}
		better, err := r.offer(ctx, r.fromPlan(*d, nil))
		if err == nil && better {
			err = r.replan(ctx, true)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

const (
	// farShare of the need, beyond the aim's shortfall, is worth what is left of the budget.
	farShare = 5e-3
	// mostIdleRetries in a row that gain nothing show that replanning has found its level.
	mostIdleRetries = 3
)

// persevere plans again along the incumbent's course while much more may fit. Each walk has other
// luck, so one that gains nothing does not show that the next will not.
func (r *run) persevere(ctx context.Context) error {
	if r.incumbent == nil || r.solver == nil || r.controls == nil || r.Followed > 0 {
		return nil
	}
	for idle := 0; idle < mostIdleRetries && !r.hasSpent(holdWork); {
		before := r.incumbent
		if before.shortKWh <= r.aim.shortKWh+farShare*r.needKWh {
			break
		}
		if err := r.replan(ctx, true); err != nil {
			return err
		}
		idle++
		if r.gains(r.incumbent.worth, before.worth) {
			idle = 0
		}
	}
	return nil
}

// tryPaces always walks the first pace if more may fit, and the others as the budget allows.
func (r *run) tryPaces(ctx context.Context) error {
	for i, pace := range paces {
		if r.servesWhatFits() || i > 0 && r.incumbent != nil && r.hasSpent(paceWork) {
			return nil
		}
		along := route{
			plan:   Uncharged(&r.Problem, r.Base.Generators),
			prices: r.out.PricePerMWh,
			paces:  slices.Repeat([]float64{pace}, len(r.Vehicles)+len(r.Batteries)),
		}
		if r.incumbent != nil {
			along.plan.Generators = r.incumbent.dispatch.Generators
			along.plan.Batteries = r.incumbent.dispatch.Batteries
		}
		e := r.effort()
		e.persists = r.incumbent == nil
		better, err := r.walkAndMend(ctx, along, nil, e)
		if err == nil && better {
			err = r.replan(ctx, true)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// servesWhatFits reports whether the incumbent serves everyone, or is short only as the aim is and
// for no voltage. Other luck in the taps moves a voltage by much, and a loading by little.
func (r *run) servesWhatFits() bool {
	c := r.incumbent
	if c == nil || c.shortKWh == 0 {
		return c != nil
	}
	if r.aim.shortKWh == 0 || c.shortKWh > r.aim.shortKWh+metShare*r.needKWh {
		return false
	}
	byVoltage := func(b busadmm.Blame) bool {
		return b.Limit >= 0 && limits.FormOf(&r.Limits[b.Limit]) == limits.Band
	}
	return r.controls == nil || !slices.ContainsFunc(slices.Concat(c.blames, c.batteryBlames), byVoltage)
}
