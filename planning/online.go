package planning

// The online policy is a receding horizon. In each slot t in which a vehicle arrives, it solves the optimal
// policy's problem over the slots from t on, for the vehicles that are plugged in, with
//
//	need = the energy asked for − the energy delivered before t
//
// and with the controls where the last plan left them. It follows that plan until the next arrival.

import (
	"context"
	"slices"

	"gridplan/battery"
	"gridplan/busadmm"
	"gridplan/validation"
)

// online has no lower bound, since it does not know the later arrivals.
func (p *planner) online(ctx context.Context) (*solution, error) {
	whole := &p.whole
	sol := whole.emptySolution()
	arrivals := whole.arrivals()

	start := whole.start
	var last *solution
	var lastPresent []int
	for k, first := range arrivals[:len(arrivals)-1] {
		t, present := whole.from(first, sol.dispatch)
		known := t.addBatteries(whole, sol.dispatch)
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
			now.Iteration += sol.work.Iterations
			now.Round += sol.rounds
			sol.history = append(sol.history, now)
			if p.options.Progress != nil {
				p.options.Progress(now)
			}
		})
		if err != nil {
			return nil, err
		}
		sol.follow(part, present, first, kept)
		sol.followBatteries(part, whole, known, first, kept)
		start = &part.flow.Controls[kept-1]
		last = part
		lastPresent = present
	}
	var err error
	sol.flow, err = p.flow(ctx, whole, whole.draws(sol.dispatch), nil)
	return sol, err
}

// emptySolution has every device idle, with rows for the plans to fill.
func (t *task) emptySolution() *solution {
	noBlames := func(count int) []busadmm.Blame { return slices.Repeat([]busadmm.Blame{{Limit: -1}}, count) }
	sol := &solution{converged: true, blames: noBlames(len(t.Vehicles)), batteryBlames: noBlames(len(t.Batteries))}
	d := &sol.dispatch
	for _, v := range t.Vehicles {
		d.Vehicles = append(d.Vehicles, validation.Rates{First: v.First, KW: make([]float64, len(v.MaxKW))})
	}
	for _, b := range t.Batteries {
		var plan battery.Plan
		b.Immediate(&plan) // for its rows
		d.Batteries = append(d.Batteries, plan)
	}
	for range t.Generators {
		idle := validation.Rates{KW: make([]float64, t.slots()), KVAR: make([]float64, t.slots())}
		d.Generators = append(d.Generators, idle)
	}
	for range t.Ports {
		sol.prices = append(sol.prices, make([]float64, t.slots()))
	}
	return sol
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
func (sol *solution) follow(part *solution, present []int, first, kept int) {
	for k, i := range present {
		rates, planned := sol.dispatch.Vehicles[i], part.dispatch.Vehicles[k].KW
		copy(rates.KW[first-rates.First:], planned[:min(kept, len(planned))])
		if part.blames != nil && part.blames[k].Limit >= 0 {
			sol.blames[i] = part.blames[k]
		}
	}
	for i, planned := range part.dispatch.Generators {
		copy(sol.dispatch.Generators[i].KW[first:], planned.KW[:kept])
		copy(sol.dispatch.Generators[i].KVAR[first:], planned.KVAR[:kept])
	}
	for k, row := range part.prices {
		copy(sol.prices[k][first:], row[:kept])
	}
	for _, b := range part.binding {
		planned := len(b.Slots)
		b.Slots = slices.DeleteFunc(b.Slots, func(slot int) bool { return slot >= kept })
		if len(b.Slots) > 0 {
			for j := range b.Slots {
				b.Slots[j] += first
			}
			b.Worth *= float64(len(b.Slots)) / float64(planned)
			sol.binding = append(sol.binding, b)
		}
	}
	sol.converged = sol.converged && part.converged
	if len(sol.notes) == 0 || !part.converged {
		sol.notes = part.notes
	}
	sol.addWork(part)
}
