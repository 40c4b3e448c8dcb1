package correction

// A walk can make up a cut only in later slots. A mending walks again along the result, with
// what each vehicle is still short of asked for where its port was not cut, earlier ones too.

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// mostMendings of one walk. Each gains less than the last.
	mostMendings = 3
	// A mending that leaves more than stalledMending of the shortfall is the last.
	stalledMending = 0.9
	// mendableShare of the need is the most that is mended. Beyond it a new plan does better.
	mendableShare = 0.02
)

func (r *run) needWalker() (err error) {
	if r.walker == nil {
		r.walker, err = newWalker(r.Task, r.controls, r.sags, r.options.Threads)
	}
	return err
}

// walkAndMend walks a route, mends the result, and offers the best. It reports a new incumbent.
func (r *run) walkAndMend(ctx context.Context, along route, known *course, e effort) (found bool, err error) {
	var best *candidate
	var crowded [][]bool
	// A plan may itself leave some short, and no mending finds room for those.
	var plan *Dispatch
	leastKWh := 0.0
	if along.paces == nil {
		first := along.plan
		plan, leastKWh = &first, r.worthOf(first).shortKWh
	}
	for mendings := 0; ; mendings++ {
		r.walks++
		walked, err := r.walker.walk(ctx, along, known, e, uint64(r.walks))
		if err != nil {
			return false, err
		}
		if walked == nil {
			break
		}
		c := &candidate{dispatch: walked.dispatch, worth: r.worthOf(walked.dispatch), trail: walked}
		stalled := best != nil && c.shortKWh-leastKWh >= stalledMending*(best.shortKWh-leastKWh)
		if best == nil || r.beats(c.worth, best.worth) {
			best = c
		}
		if stalled || mendings == mostMendings || !r.isMendable(c.shortKWh, leastKWh) {
			break
		}
		known = r.walker.courseOf(c.dispatch, r.Start, walked.controls)
		e.persists = false
		crowded = markCuts(crowded, walked)
		along = r.mended(along, c.dispatch, plan, crowded)
	}
	if best == nil || r.incumbent != nil && !r.beats(best.worth, r.incumbent.worth) {
		return false, nil
	}
	return r.offerWalk(ctx, best, along.prices, e)
}

// mostRewalks of one schedule. The first is seldom needed.
const mostRewalks = 3

// offerWalk offers a walked schedule. The exact flow is finer than the walk's, and may find that a slot
// just fails. The schedule is then walked again, with other draws in that slot.
func (r *run) offerWalk(ctx context.Context, c *candidate, prices [][]float64, e effort) (bool, error) {
	e.keepsCourse, e.persists = false, false
	for rewalks := 0; ; rewalks++ {
		v, err := r.measure(ctx, c.dispatch)
		if err != nil {
			return false, err
		}
		if v.held() {
			r.keep(r.fromPlan(c.dispatch, c.trail))
			return r.incumbent == r.measured, nil
		}
		if rewalks == mostRewalks {
			return false, nil
		}
		known := r.walker.courseOf(c.dispatch, r.Start, r.flow.Controls)
		known.holds = v.holds
		r.walks++
		walked, err := r.walker.walk(ctx, route{plan: c.dispatch, prices: prices}, known, e, uint64(r.walks))
		if err != nil || walked == nil {
			return false, err
		}
		c = &candidate{dispatch: walked.dispatch, trail: c.trail}
	}
}

// isMendable reports whether a walk is a little shorter than its route had to be.
func (r *run) isMendable(shortKWh, leastKWh float64) bool {
	lostKWh := shortKWh - leastKWh
	if leastKWh > 0 && lostKWh <= metShare*r.needKWh {
		return false
	}
	return lostKWh > 0 && lostKWh <= mendableShare*r.needKWh && !r.hasSpent(mendWork)
}

// markCuts adds to crowded, by slot and column, where a walk cut.
func markCuts(crowded [][]bool, walked *trail) [][]bool {
	if crowded == nil {
		crowded = make([][]bool, len(walked.cuts))
	}
	for slot, cuts := range walked.cuts {
		if cuts != nil && crowded[slot] == nil {
			crowded[slot] = make([]bool, len(cuts))
		}
		for c, cut := range cuts {
			crowded[slot][c] = crowded[slot][c] || cut.kw > 0
		}
	}
	return crowded
}

// mended returns the route along a walked schedule, with what each vehicle is short of put in
// the cheapest slots in which its port has not been cut. One that has none is paced instead.
// One that is short in plan, which may be nil, asks again for what it has there.
func (r *run) mended(before route, walked Dispatch, plan *Dispatch, crowded [][]bool) route {
	next := route{plan: walked.clone(), prices: before.prices, paces: make([]float64, len(r.Vehicles)+len(r.Batteries))}
	hasten := func(device int) { next.paces[device] = max(firstPace, 2*before.pace(device)) }
	for i, v := range r.Vehicles {
		kw, column := next.plan.Vehicles[i].KW, r.walker.table.ofPort[v.Port][0]
		missing := v.NeedKWh/r.Hours - floats.Sum(kw)
		if missing <= RoundingShare*v.NeedKWh/r.Hours {
			continue
		}
		if plan != nil && floats.Sum(plan.Vehicles[i].KW)*r.Hours < v.NeedKWh*(1-RoundingShare) {
			copy(kw, plan.Vehicles[i].KW)
			continue
		}
		order := make([]int, len(kw))
		floats.ArgsortStable(slices.Clone(before.prices[v.Port][v.First:][:len(kw)]), order)
		for _, k := range order {
			if cuts := crowded[v.First+k]; cuts == nil || !cuts[column] {
				// Half of the room at most, so that it is spread over slots whose room is not known.
				more := min(missing, (v.MaxKW[k]-kw[k])/2)
				kw[k], missing = kw[k]+more, missing-more
			}
		}
		if missing > 0 {
			hasten(i)
		}
	}
	for i, b := range walked.Batteries {
		if floats.Sum(b.TopUpKWh) > 0 {
			next.plan.Batteries[i] = before.plan.Batteries[i]
			hasten(len(r.Vehicles) + i)
		}
	}
	return next
}
