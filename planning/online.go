package planning

import (
	"context"
	"slices"

	"gridplan/busadmm"
	"gridplan/linflow"
	"gridplan/validation"
)

// online plans the rest of the horizon whenever a vehicle arrives, for those
// that are plugged in, and follows that plan until the next arrival.
func (p *planner) online(ctx context.Context) (*plan, error) {
	whole, slots := &p.whole, p.study.Horizon.Slots
	made := &plan{converged: true, blames: slices.Repeat([]busadmm.Blame{{Limit: -1}}, len(whole.Vehicles))}
	arrivals := []int{0, slots}
	for _, v := range whole.Vehicles {
		made.schedule.Vehicles = append(made.schedule.Vehicles, validation.Rates{First: v.First, KW: make([]float64, len(v.MaxKW))})
		arrivals = append(arrivals, v.First)
	}
	for range whole.Generators {
		made.schedule.Generators = append(made.schedule.Generators, validation.Rates{KW: make([]float64, slots), KVAR: make([]float64, slots)})
	}
	for range whole.Ports {
		made.prices = append(made.prices, make([]float64, slots))
	}
	slices.Sort(arrivals)
	arrivals = slices.Compact(arrivals)

	start := whole.start
	var last *plan
	var lastPresent []int
	for k, first := range arrivals[:len(arrivals)-1] {
		t, present := whole.from(first, made.schedule)
		if t.start = start; last != nil {
			t.warm = &warmStart{last.solver, func(vehicle int) int {
				if place, stayed := slices.BinarySearch(lastPresent, present[vehicle]); stayed {
					return place
				}
				return -1
			}}
		}
		part, err := p.optimise(ctx, t, func(now Progress) {
			now.Iteration, now.Round = now.Iteration+made.iterations, now.Round+made.rounds
			if made.history = append(made.history, now); p.options.Progress != nil {
				p.options.Progress(now)
			}
		})
		if err != nil {
			return nil, err
		}
		kept := arrivals[k+1] - first
		made.follow(part, present, first, kept)
		start, last, lastPresent = &part.flow.Controls[kept-1], part, present
	}
	var err error
	made.flow, err = p.flow(ctx, whole, whole.draws(made.schedule), nil)
	return made, err
}

// follow carries out the first kept slots of a plan that starts at slot first.
func (made *plan) follow(part *plan, present []int, first, kept int) {
	for k, i := range present {
		rates, planned := made.schedule.Vehicles[i], part.schedule.Vehicles[k].KW
		copy(rates.KW[first-rates.First:], planned[:min(kept, len(planned))])
		if part.blames != nil && part.blames[k].Limit >= 0 {
			made.blames[i] = part.blames[k]
		}
	}
	for i, planned := range part.schedule.Generators {
		copy(made.schedule.Generators[i].KW[first:], planned.KW[:kept])
		copy(made.schedule.Generators[i].KVAR[first:], planned.KVAR[:kept])
	}
	for k, row := range part.prices {
		copy(made.prices[k][first:], row[:kept])
	}
	for _, b := range part.binding {
		planned := len(b.Slots)
		if b.Slots = slices.DeleteFunc(b.Slots, func(slot int) bool { return slot >= kept }); len(b.Slots) > 0 {
			for j := range b.Slots {
				b.Slots[j] += first
			}
			b.Worth *= float64(len(b.Slots)) / float64(planned)
			made.binding = append(made.binding, b)
		}
	}
	if !part.converged {
		made.converged, made.notes = false, part.notes
	}
	made.iterations, made.rounds = made.iterations+part.iterations, made.rounds+part.rounds
}

// from returns the task that is left at slot first, after done, and the
// vehicles that are plugged in then.
func (t *task) from(first int, done validation.Schedule) (rest *task, present []int) {
	later := func(row []float64) []float64 {
		if row == nil {
			return nil
		}
		return row[first:]
	}
	allLater := func(rows [][]float64) [][]float64 {
		rows = slices.Clone(rows)
		for i, row := range rows {
			rows[i] = row[first:]
		}
		return rows
	}
	laterLimits := func(limits []busadmm.Limit) []busadmm.Limit {
		limits = slices.Clone(limits)
		for i, l := range limits {
			limits[i].Lows, limits[i].Highs = later(l.Lows), later(l.Highs)
		}
		return limits
	}
	rest = new(*t)
	rest.first, rest.PricePerMWh, rest.SupplyKW = first, later(t.PricePerMWh), allLater(t.SupplyKW)
	rest.Limits, rest.tolerated = laterLimits(t.Limits), laterLimits(t.tolerated)
	rest.Idle = linflow.Result{VoltagePU: allLater(t.Idle.VoltagePU), FlowP: allLater(t.Idle.FlowP), FlowQ: allLater(t.Idle.FlowQ),
		SourceKW: later(t.Idle.SourceKW), SourceKVAR: later(t.Idle.SourceKVAR)}
	rest.loading.Scale, rest.loading.SlotStartHours = later(t.loading.Scale), later(t.loading.SlotStartHours)
	rest.loading.StartHours += float64(first) * t.loading.StepHours

	rest.Vehicles = nil
	for i, v := range t.Vehicles {
		if passed := first - v.First; passed >= 0 && passed < len(v.MaxKW) {
			v.First, v.MaxKW = 0, v.MaxKW[passed:]
			v.NeedKWh = max(0, v.NeedKWh-delivered(done.Vehicles[i], t.Hours))
			rest.Vehicles, present = append(rest.Vehicles, v), append(present, i)
		}
	}
	return rest, present
}
