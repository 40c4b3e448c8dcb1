package correction

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/busadmm"
)

var (
	usualEffort = effort{batches: 3, stepBacks: 24, smallLoss: 1e-3}
	greatEffort = effort{batches: 6, stepBacks: 96, smallLoss: 1e-3}
)

const spareLoss = 0.02

// usualTrust: a cut shows that the feeder is nearly full, so only half of the room that a
// vehicle has in cheaper slots is counted on.
const usualTrust = 0.5

// searchWork bounds the walks, in batches of trials times buses.
const searchWork = 8e6

// affords reports whether the work of the walks so far is under a share of the most.
func (r *run) affords(parts float64) bool {
	const overhead = 500 // the work of a batch on no feeder at all, in buses
	return r.walker == nil || float64(r.walker.batches*(len(r.Network.Buses)+overhead)) < searchWork/parts
}

func (r *run) needWalker() (err error) {
	if r.walker == nil {
		r.walker, err = newWalker(r.Task, r.controls, Uncharged(&r.Problem, r.Base.Generators))
	}
	return err
}

// mostMendings of one walk. Each leaves about a tenth of the shortfall of the last.
const mostMendings = 3

// walkAndMend walks a route, and offers the result. If that leaves vehicles shorter than the plan
// does, it walks again with their energy asked for earlier. It reports a new incumbent.
func (r *run) walkAndMend(ctx context.Context, along route, known *course, e effort) (found bool, err error) {
	var best *candidate
	var crowded [][]bool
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
		gained := best == nil || c.shortKWh < 0.9*best.shortKWh
		if best == nil || r.beats(c.worth, best.worth) {
			best = c
		}
		if !gained || c.shortKWh == 0 || c.shortKWh > 0.02*r.needKWh || r.planned.shortKWh > 0 && along.paces == nil || mendings == mostMendings || !r.affords(1) {
			break
		}
		known = r.walker.courseOf(c.dispatch, r.Start, walked.controls, slices.Repeat([]bool{true}, r.slots()))
		crowded = markCuts(crowded, walked)
		along = r.mended(along, c.dispatch, crowded)
	}
	if best == nil || r.incumbent != nil && !r.beats(best.worth, r.incumbent.worth) {
		return false, nil
	}
	return r.offer(ctx, r.fromPlan(best.dispatch, best.trail))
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
func (r *run) mended(before route, walked Dispatch, crowded [][]bool) route {
	next := route{plan: walked.clone(), prices: before.prices, paces: make([]float64, len(r.Vehicles)+len(r.Batteries))}
	hasten := func(device int) { next.paces[device] = max(firstPace, 2*before.pace(device)) }
	for i, v := range r.Vehicles {
		kw, column := next.plan.Vehicles[i].KW, r.walker.table.ofPort[v.Port][0]
		missing := v.NeedKWh/r.Hours - floats.Sum(kw)
		if missing <= RoundingShare*v.NeedKWh/r.Hours {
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
	for i, plan := range walked.Batteries {
		if floats.Sum(plan.TopUpKWh) > 0 {
			next.plan.Batteries[i] = before.plan.Batteries[i]
			hasten(len(r.Vehicles) + i)
		}
	}
	return next
}

// firstPace leaves a vehicle a quarter of its stay in hand.
const firstPace = 1.3

// meetsPlan reports whether the incumbent is short only as the last plan with free taps is.
func (r *run) meetsPlan() bool {
	return r.free.shortKWh > 0 && r.incumbent.shortKWh <= r.free.shortKWh+2*energyShare*r.needKWh
}

// isHeldByVoltage reports whether a voltage holds back any device of the incumbent. Other luck in
// the taps could then serve more than the plan does.
func (r *run) isHeldByVoltage() bool {
	return slices.ContainsFunc(slices.Concat(r.incumbent.blames, r.incumbent.batteryBlames), func(b busadmm.Blame) bool {
		return b.Limit >= 0 && r.Limits[b.Limit].Kind == busadmm.Voltage
	})
}

// search looks for a schedule that serves more, whatever it costs.
func (r *run) search(ctx context.Context) error {
	satisfied := func() bool {
		return r.incumbent != nil && (r.incumbent.shortKWh == 0 || r.controls == nil && r.meetsPlan())
	}
	idle := Uncharged(&r.Problem, r.Base.Generators)
	paces := []float64{firstPace, 1, 2, firstPace, 4, 1.15}
	if r.Followed > 0 {
		paces = paces[:1]
	}
	for _, pace := range paces {
		if satisfied() || r.incumbent != nil && (!r.affords(1) || r.meetsPlan() && !r.isHeldByVoltage()) {
			break
		}
		along := route{plan: idle, prices: r.out.PricePerMWh, paces: slices.Repeat([]float64{pace}, len(r.Vehicles)+len(r.Batteries))}
		if r.incumbent != nil {
			along.plan.Generators, along.plan.Batteries = r.incumbent.dispatch.Generators, r.incumbent.dispatch.Batteries
		}
		better, err := r.walkAndMend(ctx, along, nil, usualEffort)
		if err == nil && better {
			err = r.improve(ctx, true)
		}
		if err != nil {
			return err
		}
	}
	for _, rival := range r.Rivals {
		if satisfied() {
			break
		}
		d, err := rival(ctx)
		if err != nil {
			return err
		}
		better, err := r.offer(ctx, r.fromPlan(*d, nil))
		if err == nil && better {
			err = r.improve(ctx, true)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
