package correction

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/acflow"
	"gridplan/busadmm"
	"gridplan/internal/solver/limits"
)

// energyShare of the need is too little to prefer one schedule to a cheaper one for.
const energyShare = 1e-4

// worth is what schedules are compared by.
type worth struct {
	shortKWh float64 // beyond what the stays cannot hold
	cost     float64
}

func (r *run) worthOf(d Dispatch) worth {
	w := worth{shortKWh: d.MissingKWh(&r.Problem) - r.impossibleKWh, cost: d.Costs(&r.Problem).Total}
	for i, b := range r.Batteries {
		if b.TollPerMWh != nil {
			w.cost -= floats.Dot(b.TollPerMWh, d.Batteries[i].KW) * r.Hours / 1000
		}
	}
	if w.shortKWh <= RoundingShare*r.impossibleKWh {
		w.shortKWh = 0
	}
	return w
}

// beats puts energy before cost. Serving everyone beats leaving anyone short, by however little.
func (r *run) beats(a, b worth) bool {
	if math.Abs(a.shortKWh-b.shortKWh) > energyShare*r.needKWh || (a.shortKWh == 0) != (b.shortKWh == 0) {
		return a.shortKWh < b.shortKWh
	}
	return a.cost < b.cost
}

// A candidate is a schedule, in rows of its own, that has held in AC.
type candidate struct {
	dispatch Dispatch
	worth
	trail *trail // nil unless a walk made it
	// blames and batteryBlames are the solver's for the plan that it came from.
	blames, batteryBlames []busadmm.Blame
}

// A verdict is what AC flow says of a schedule.
type verdict struct {
	holds       []bool  // by slot
	worstExcess float64 // in tolerances
	unsolved    bool    // whether some slot has no flow, though it has with no charging
}

func (v verdict) held() bool { return !slices.Contains(v.holds, false) }

// runFlow solves a schedule in AC, with the options' tolerance and held controls.
func (r *run) runFlow(ctx context.Context, d Dispatch, o acflow.Options) (err error) {
	o.Threads, o.Start, o.Reuse, o.MaxSweeps = r.options.Threads, &r.Start, r.flow, r.mostSweeps()
	r.measured = nil
	r.flow, err = acflow.Solve(ctx, acflow.Problem{Network: r.Network, Loading: r.Loading, Draws: d.Draws(&r.Problem)},
		o)
	return err
}

// measure runs AC flow on a schedule, and judges it.
func (r *run) measure(ctx context.Context, d Dispatch) (v verdict, err error) {
	if err := r.runFlow(ctx, d, acflow.Options{}); err != nil || r.Linear {
		return v, err
	}
	// With no controls, the slots that will be planned again have no bearing on the others.
	judged := r.slots()
	if r.Followed > 0 && r.controls == nil {
		judged = r.Followed
	}
	v.holds = slices.Repeat([]bool{true}, r.slots())
	for slot, status := range r.flow.SlotStatus {
		failed := status != acflow.Solved && status != r.Base.SlotStatus[slot]
		v.unsolved = v.unsolved || failed && status == acflow.NoSolution
		if slot < judged && (failed || r.flow.CloseCalls[slot] && !r.Base.CloseCalls[slot]) {
			v.holds[slot] = false
		}
	}
	state := limits.StateOf(r.flow)
	for _, b := range limits.Breaches(r.Held, &state, r.flow.SlotStatus, 1, r.options.Threads) {
		if b.Slot < judged {
			v.holds[b.Slot] = false
			v.worstExcess = max(v.worstExcess, math.Abs(b.Value-b.Bound)/r.Held[b.Limit].Tolerance)
		}
	}
	r.judgeSites(d, v.holds)
	return v, nil
}

// measureAgain makes the last flow that of a candidate, unless it is already.
func (r *run) measureAgain(ctx context.Context, c *candidate) error {
	if r.measured == c {
		return nil
	}
	err := r.runFlow(ctx, c.dispatch, acflow.Options{})
	r.measured = c
	return err
}

// mostSweeps gives up flows near collapse, which cost a hundred times more and are no place to
// run a feeder. That is not done where the flow only reports, or the feeder is so with no charging.
func (r *run) mostSweeps() int {
	const usualSweeps = 25
	if r.Linear || r.Base.Sweeps > usualSweeps {
		return 0
	}
	return 6 * usualSweeps
}

// judgeSites clears the slots in which a site passes its cap.
func (r *run) judgeSites(d Dispatch, holds []bool) {
	if len(r.Sites) == 0 {
		return
	}
	limits.EachSiteBreach(r.Held, d.SiteKW(&r.Problem), func(b limits.Breach) { holds[b.Slot] = false })
}

// keep makes a schedule that the last flow has held the incumbent, if it beats that.
func (r *run) keep(c *candidate) {
	r.measured = c
	if r.incumbent == nil || r.beats(c.worth, r.incumbent.worth) {
		r.incumbent = c
	}
}

// offer tries a schedule in AC if it would beat the incumbent, and reports whether it has.
func (r *run) offer(ctx context.Context, c *candidate) (bool, error) {
	if r.incumbent != nil && !r.beats(c.worth, r.incumbent.worth) {
		return false, nil
	}
	v, err := r.measure(ctx, c.dispatch)
	if err != nil || !v.held() {
		return false, err
	}
	r.keep(c)
	return true, nil
}

// conclude puts the incumbent in the outcome. If no schedule has held, that is the one
// with no charging.
func (r *run) conclude(ctx context.Context) error {
	if r.incumbent == nil {
		d := Uncharged(&r.Problem, r.Base.Generators)
		r.incumbent = &candidate{dispatch: d, worth: r.worthOf(d)}
		r.out.Converged = false
	}
	c := r.incumbent
	if err := r.measureAgain(ctx, c); err != nil {
		return err
	}
	r.out.Dispatch, r.out.Flow = c.dispatch, r.flow
	// The first plan's cap on the supply is no limit of the task.
	r.out.Binding = slices.DeleteFunc(r.out.Binding, func(b busadmm.Binding) bool {
		return r.measuredLess && b.Limit == limits.Substation && math.IsInf(r.Limits[b.Limit].High, 1)
	})
	r.blame(c)
	r.nameRatings()
	return nil
}
