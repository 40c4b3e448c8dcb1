package loadshape

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/internal/kernel/team"
)

// Solve plans the fleet. An error means bad input or a context that has ended;
// the Result's Status tells of all else.
func Solve(ctx context.Context, p Problem, o Options) (*Result, error) {
	if err := cmp.Or(p.check(), o.complete(&p)); err != nil {
		return nil, err
	}
	workers := team.New(o.Threads)
	defer workers.Close()
	solve := solveWhole
	if o.WindowSlots > 0 {
		solve = solveRolling
	}
	r := solve(ctx, p, o, workers)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if sum := r.Cost + r.LowerBound + r.Gap; math.IsNaN(sum) || math.IsInf(sum, 0) {
		return nil, errors.New("loadshape: the cost is not finite; check the sizes of the load and the ratings")
	}
	return r, nil
}

func solveWhole(ctx context.Context, p Problem, o Options, workers *team.Team) *Result {
	d := newDual(ctx, p, o, workers)
	copy(d.y, p.NetKW) // the paper's start
	if o.Method == QuasiNewton || d.ratingSquares == 0 {
		floats.Scale(2, d.y)
	}
	d.ascend()
	r, bound := &Result{}, math.Inf(-1)
	for _, it := range d.history {
		bound = max(bound, it.LowerBound)
	}
	if ctx.Err() == nil && d.keepInwards() {
		d.ascend()
	}
	for round := 0; ctx.Err() == nil; round++ {
		const selectiveRounds = 3
		fixed := d.fixDirections(round >= selectiveRounds)
		if fixed == 0 {
			break
		}
		r.OneWay += fixed
		d.ascend()
	}
	r.Status, r.Iterate, r.History = d.status, d.history[len(d.history)-1], d.history
	r.LowerBound, r.Plans, r.FleetKW, r.Price = bound, d.plans, d.fleetKW, slices.Clone(d.y[:len(p.NetKW)])
	for k := range p.Sites {
		upper, lower := d.siteRows(d.y, k)
		r.SitePrices = append(r.SitePrices, floats.SubTo(make([]float64, len(upper)), upper, lower))
	}
	return r
}

// ascend runs the method from the last prices, for at least one iteration.
func (d *dual) ascend() {
	switch d.Method {
	case QuasiNewton:
		d.confine(d.y)
		d.quasiNewton()
	case Gradient:
		d.gradientAscent()
	case Accelerated:
		d.acceleratedAscent()
	default:
		d.stochasticAscent()
	}
}

// fixDirections forbids burning, if any plan burns: to the batteries that do, or
// to all that could. It returns how many it has changed.
func (d *dual) fixDirections(all bool) (fixed int) {
	burns := false
	for i := range d.plans {
		burns = burns || d.plans[i].Burns()
	}
	for i := 0; burns && i < len(d.plans); i++ {
		b, twoWay := &d.Batteries[i], false
		for t, high := range b.MaxKW {
			twoWay = twoWay || b.MinKW[t] < 0 && high > 0
		}
		if twoWay && b.Efficiency < 1 && (all || d.plans[i].Burns()) {
			*b, fixed = b.OneWay(&d.plans[i]), fixed+1
		}
	}
	return fixed
}

// keepInwards chooses the slot of entry for each battery that starts outside its bounds, and
// reports whether any plan strays, and so must change.
func (d *dual) keepInwards() (strays bool) {
	for i := range d.Batteries {
		b, plan := &d.Batteries[i], &d.plans[i]
		var price []float64
		if b.Strays(plan) {
			strays, price = true, span(d.y, b)
		}
		*b = b.Inwards(plan, price, 1)
	}
	return strays
}
