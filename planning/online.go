package planning

import (
	"context"
	"slices"

	"gridplan/battery"
	"gridplan/busadmm"
	"gridplan/internal/solver/cost"
	"gridplan/linflow"
	"gridplan/validation"
)

// online plans the rest of the horizon whenever a vehicle arrives, for those
// that are plugged in, and follows that plan until the next arrival.
func (p *planner) online(ctx context.Context) (*plan, error) {
	whole, slots := &p.whole, p.study.Horizon.Slots
	made := &plan{converged: true, blames: slices.Repeat([]busadmm.Blame{{Limit: -1}}, len(whole.Vehicles))}
	for _, v := range whole.Vehicles {
		made.dispatch.Vehicles = append(made.dispatch.Vehicles,
			validation.Rates{First: v.First, KW: make([]float64, len(v.MaxKW))})
	}
	for _, b := range whole.Batteries {
		var idle battery.Plan
		b.Immediate(&idle) // for its rows, which the plans fill
		made.dispatch.Batteries = append(made.dispatch.Batteries, idle)
		made.batteryBlames = append(made.batteryBlames, busadmm.Blame{Limit: -1})
	}
	for range whole.Generators {
		made.dispatch.Generators = append(made.dispatch.Generators,
			validation.Rates{KW: make([]float64, slots), KVAR: make([]float64, slots)})
	}
	for range whole.Ports {
		made.prices = append(made.prices, make([]float64, slots))
	}
	arrivals := whole.arrivals()

	start := whole.start
	var last *plan
	var lastPresent []int
	for k, first := range arrivals[:len(arrivals)-1] {
		t, present := whole.from(first, made.dispatch)
		known := t.addBatteries(whole, made.dispatch)
		kept := arrivals[k+1] - first
		t.start, t.followed = start, kept
		if last != nil {
			same := func(vehicle int) int {
				if place, stayed := slices.BinarySearch(lastPresent, present[vehicle]); stayed {
					return place
				}
				return -1
			}
			t.warm = &warmStart{last.solver, same}
			t.rivals = t.carryOn(last.dispatch, first-arrivals[k-1], same)
		}
		part, err := p.optimise(ctx, t, func(now Progress) {
			now.Iteration, now.Round = now.Iteration+made.iterations, now.Round+made.rounds
			made.history = append(made.history, now)
			if p.options.Progress != nil {
				p.options.Progress(now)
			}
		})
		if err != nil {
			return nil, err
		}
		made.follow(part, present, first, kept)
		made.followBatteries(part, whole, known, first, kept)
		start, last, lastPresent = &part.flow.Controls[kept-1], part, present
	}
	var err error
	made.flow, err = p.flow(ctx, whole, whole.draws(made.dispatch), nil)
	return made, err
}

// arrivals lists the slots in which the online policy plans, and then the horizon's end.
func (t *task) arrivals() []int {
	slots := []int{0, t.slots()}
	for _, v := range t.Vehicles {
		slots = append(slots, v.First)
	}
	for _, b := range t.Batteries {
		slots = append(slots, b.First)
	}
	slices.Sort(slots)
	return slices.Compact(slots)
}

// follow carries out the first kept slots of a plan that starts at slot first.
func (made *plan) follow(part *plan, present []int, first, kept int) {
	for k, i := range present {
		rates, planned := made.dispatch.Vehicles[i], part.dispatch.Vehicles[k].KW
		copy(rates.KW[first-rates.First:], planned[:min(kept, len(planned))])
		if part.blames != nil && part.blames[k].Limit >= 0 {
			made.blames[i] = part.blames[k]
		}
	}
	for i, planned := range part.dispatch.Generators {
		copy(made.dispatch.Generators[i].KW[first:], planned.KW[:kept])
		copy(made.dispatch.Generators[i].KVAR[first:], planned.KVAR[:kept])
	}
	for k, row := range part.prices {
		copy(made.prices[k][first:], row[:kept])
	}
	for _, b := range part.binding {
		planned := len(b.Slots)
		b.Slots = slices.DeleteFunc(b.Slots, func(slot int) bool { return slot >= kept })
		if len(b.Slots) > 0 {
			for j := range b.Slots {
				b.Slots[j] += first
			}
			b.Worth *= float64(len(b.Slots)) / float64(planned)
			made.binding = append(made.binding, b)
		}
	}
	made.converged = made.converged && part.converged
	if len(made.notes) == 0 || !part.converged {
		made.notes = part.notes
	}
	made.iterations, made.rounds = made.iterations+part.iterations, made.rounds+part.rounds
}

// from returns the task that is left at slot first, after done, and the
// vehicles that are plugged in then.
func (t *task) from(first int, done dispatch) (rest *task, present []int) {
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
	rest.first = first
	rest.SupplyKW = allLater(t.SupplyKW)
	cost.Skip(&rest.Problem, first)
	rest.Limits, rest.tolerated = laterLimits(t.Limits), laterLimits(t.tolerated)
	if t.firm != nil {
		rest.firm = &limitSet{laterLimits(t.firm.solver), laterLimits(t.firm.tolerated)}
	}
	rest.Idle = linflow.Result{VoltagePU: allLater(t.Idle.VoltagePU), FlowP: allLater(t.Idle.FlowP),
		FlowQ:    allLater(t.Idle.FlowQ),
		SourceKW: later(t.Idle.SourceKW), SourceKVAR: later(t.Idle.SourceKVAR)}
	if c := t.idleControls; c != nil {
		rest.idleControls = &busadmm.Controls{Settings: allLater(c.Settings), Sensed: allLater(c.Sensed)}
	}
	rest.loading.Scale, rest.loading.SlotStartHours = later(t.loading.Scale), later(t.loading.SlotStartHours)
	rest.loading.StartHours += float64(first) * t.loading.StepHours

	rest.Generators = slices.Clone(t.Generators)
	for i, g := range t.Generators {
		rest.Generators[i].Available = later(g.Available)
	}
	rest.Vehicles = nil
	if t.floors != nil {
		rest.floors = &floors{}
	}
	for i, v := range t.Vehicles {
		if passed := first - v.First; passed >= 0 && passed < len(v.MaxKW) {
			v.First, v.MaxKW = 0, v.MaxKW[passed:]
			v.NeedKWh = max(0, v.NeedKWh-delivered(done.Vehicles[i], t.Hours))
			rest.Vehicles, present = append(rest.Vehicles, v), append(present, i)
			if t.floors != nil {
				rest.floors.vehicles = append(rest.floors.vehicles, t.floors.vehicles[i])
			}
		}
	}
	return rest, present
}
