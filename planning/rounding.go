package planning

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/battery"
	"gridplan/busadmm"
	"gridplan/validation"
)

// A charger gives nothing, or at least its floor. The optimum without that rule
// decides which slots are on, and the task is solved again within that pattern.
//
// A vehicle then counts as two: one that needs the floor in every slot that is
// on, and one that needs the rest. So a floor that the feeder cannot carry shows
// as a shortfall, and that slot is banned. A battery's floors are firm, and are
// given up if the solver fails. The last rounds only ever turn slots off.

const (
	patternRounds = 4  // in which slots may be turned on
	roundingTries = 40 // of all kinds
	floorRounding = 1e-9
)

// floors are the chargers' least kW, in the task's order.
type floors struct {
	vehicles  []float64
	batteries [][]float64 // by stay
}

type rounder struct {
	task    *task
	relaxed *plan
	// on holds each slot's floor, or 0 where it is off. It is nil for a vehicle
	// that has no floor.
	on        [][]float64
	banned    [][]bool
	batteries []busadmm.Battery
}

func (p *planner) round(ctx context.Context, t *task, relaxed *plan, progress func(Progress)) (*plan, error) {
	r := &rounder{task: t, relaxed: relaxed, on: make([][]float64, len(t.Vehicles)), banned: make([][]bool, len(t.Vehicles))}
	r.diffuse()
	firm := r.fixBatteries(true)
	made, iterations, rounds := relaxed, relaxed.iterations, relaxed.rounds
	for try := 1; ; try++ {
		split := r.split(made, firm)
		next, err := p.relax(ctx, split, progress)
		if err != nil {
			return nil, err
		}
		if iterations, rounds = iterations+next.iterations, rounds+next.rounds; firm && !next.converged {
			firm = r.fixBatteries(false)
			continue
		}
		made = next
		r.join(made)
		if !r.revise(made, try < patternRounds) {
			break
		}
		if try >= roundingTries {
			made.converged, made.notes = false, append(made.notes, "some chargers are still below their min_kw")
			break
		}
	}
	made.rounding = &Restriction{Cost: made.cost - relaxed.cost, UnservedKWh: max(0, t.missingKWh(made.dispatch)-t.missingKWh(relaxed.dispatch))}
	made.iterations, made.rounds, made.history, made.converged = iterations, rounds, relaxed.history, made.converged && relaxed.converged
	made.lowerBound, made.prices, made.shortPrice, made.directions = relaxed.lowerBound, relaxed.prices, relaxed.shortPrice, relaxed.directions
	made.solver, made.binding = relaxed.solver, relaxed.binding
	return made, nil
}

// missingKWh is what a dispatch leaves unserved, at the meter.
func (t *task) missingKWh(d dispatch) (kwh float64) {
	for i, v := range t.Vehicles {
		if missing := v.NeedKWh - delivered(d.Vehicles[i], t.Hours); missing > roundingShare*v.NeedKWh {
			kwh += missing
		}
	}
	for i, plan := range d.Batteries {
		kwh += floats.Sum(plan.TopUpKWh) / t.Batteries[i].Efficiency
	}
	return kwh
}

// diffuse chooses the first patterns. It walks the feeder, and passes what each
// vehicle's rounding adds to a slot on to the next on its phase, so that the
// sums stay near the optimum's.
func (r *rounder) diffuse() {
	t := r.task
	order := make([]int, len(t.Vehicles))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return t.Vehicles[a].Port - t.Vehicles[b].Port })
	owed := make(map[int][]float64)
	for _, i := range order {
		v, kw := t.Vehicles[i], r.relaxed.dispatch.Vehicles[i].KW
		if t.floors.vehicles[i] == 0 || len(kw) == 0 {
			continue
		}
		shares := t.Model.SupplyShares(t.Ports[v.Port])
		phase := floats.MaxIdx(shares)
		if owed[phase] == nil {
			owed[phase] = make([]float64, len(t.PricePerMWh))
		}
		carry, want := owed[phase][v.First:][:len(kw)], slices.Clone(kw)
		for k, x := range kw {
			if x > 0 && x < t.floors.vehicles[i] {
				want[k] = max(x+carry[k], math.SmallestNonzeroFloat64)
			}
		}
		r.banned[i] = make([]bool, len(kw))
		r.choose(i, want, r.relaxed.prices[v.Port], floats.Sum(kw), 0)
		floats.Add(carry, kw)
		floats.Sub(carry, levelled(kw, r.on[i], v.MaxKW))
	}
}

// choose turns on the slots that are wanted most, with room for energy (in
// kW·slots) and extra slots more. A slot that is too brief for the floor comes
// last. If the floors alone would exceed the need, the charger stops early in one.
func (r *rounder) choose(i int, want, price []float64, energy float64, extra int) {
	v, floor := r.task.Vehicles[i], r.task.floors.vehicles[i]
	var order []int
	for k, most := range v.MaxKW {
		if most > 0 && !r.banned[i][k] {
			order = append(order, k)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(min(v.MaxKW[b], floor), min(v.MaxKW[a], floor)), cmp.Compare(want[b], want[a]), cmp.Compare(price[v.First+a], price[v.First+b]))
	})
	r.on[i] = make([]float64, len(v.MaxKW))
	left, room := v.NeedKWh/r.task.Hours, 0.0
	for _, k := range order {
		if room >= energy*(1-floorRounding) {
			if left < floor || v.MaxKW[k] < floor || (want[k] < floor/2 && extra == 0) {
				return
			}
			if want[k] < floor/2 {
				extra--
			}
		}
		r.on[i][k] = max(min(floor, v.MaxKW[k], left), math.SmallestNonzeroFloat64)
		left, room = left-r.on[i][k], room+v.MaxKW[k]
	}
}

// levelled is the nearest to kw, with the same sum, that a pattern allows.
func levelled(kw, on, maxKW []float64) []float64 {
	rates, low, high := make([]float64, len(kw)), -slices.Max(maxKW), slices.Max(maxKW)
	for range 20 {
		level := (low + high) / 2
		for k, floor := range on {
			if floor > 0 {
				rates[k] = min(max(kw[k]+level, floor), maxKW[k])
			}
		}
		if floats.Sum(rates) < floats.Sum(kw) {
			low = level
		} else {
			high = level
		}
	}
	return rates
}

// fixBatteries turns each battery's slots on or off, and reports whether any
// has firm floors. Without those, a slot that is on keeps only its direction.
func (r *rounder) fixBatteries(firm bool) (anyFirm bool) {
	r.batteries = slices.Clone(r.task.Batteries)
	for i := range r.batteries {
		b, plan, floors := &r.batteries[i], &r.relaxed.dispatch.Batteries[i], r.task.floors.batteries[i]
		if floats.Sum(floors) == 0 {
			continue
		}
		if fixed := withFloors(b, plan, floors); firm && fixed.Check() == nil {
			b.Battery, anyFirm = fixed, true
		} else {
			b.Battery = b.OneWay(plan)
		}
		b.Rest = nil
	}
	return anyFirm
}

// withFloors rounds charging up and discharging down, so that the battery is
// never behind its plan.
func withFloors(b *busadmm.Battery, plan *battery.Plan, floors []float64) battery.Battery {
	fixed, behind := b.OneWay(plan), 0.0
	for k, floor := range floors {
		from, to := b.Stay(k)
		for t := from; floor > 0 && t < to; t++ {
			kw := plan.KW[t]
			if behind += kw; math.Abs(kw) >= floor {
				behind -= kw
			}
			switch {
			case kw > 0 && fixed.MaxKW[t] >= floor && (kw >= floor || behind > floorRounding):
				if fixed.MinKW[t] = floor; kw < floor {
					behind -= floor
				}
			case kw < 0 && fixed.MinKW[t] <= -floor && (kw <= -floor || behind <= -floor):
				if fixed.MaxKW[t] = -floor; kw > -floor {
					behind += floor
				}
			default:
				fixed.MinKW[t], fixed.MaxKW[t] = 0, 0
			}
		}
	}
	return fixed
}

// split returns the task within the patterns, started from last.
func (r *rounder) split(last *plan, firm bool) *task {
	const firmIterations = 4000
	t := *r.task
	t.Vehicles, t.Batteries, t.floors = slices.Clone(t.Vehicles), r.batteries, nil
	if t.warm = (&warmStart{last.solver, func(int) int { return -1 }}); firm {
		t.mostIterations = firmIterations
	}
	for i, on := range r.on {
		if on == nil {
			continue
		}
		floor, rest := t.Vehicles[i], &t.Vehicles[i]
		floor.MaxKW, floor.NeedKWh, rest.MaxKW = on, floats.Sum(on)*t.Hours, make([]float64, len(on))
		for k, kw := range on {
			if kw > 0 {
				rest.MaxKW[k] = r.task.Vehicles[i].MaxKW[k] - kw
			}
		}
		rest.NeedKWh = max(0, rest.NeedKWh-floor.NeedKWh)
		t.Vehicles = append(t.Vehicles, floor)
	}
	return &t
}

// join adds each vehicle's two parts together.
func (r *rounder) join(made *plan) {
	all, part := made.dispatch.Vehicles, len(r.on)
	for i, on := range r.on {
		if on == nil {
			continue
		}
		all[i] = validation.Rates{First: all[i].First, KW: floats.AddTo(make([]float64, len(on)), all[i].KW, all[part].KW)}
		if made.blames != nil && made.blames[i].Limit < 0 {
			made.blames[i] = made.blames[part]
		}
		part++
	}
	made.dispatch.Vehicles = all[:len(r.on)]
	for i := 0; made.blames != nil && r.relaxed.blames != nil && i < len(r.on); i++ {
		if made.blames[i].Limit < 0 {
			made.blames[i] = r.relaxed.blames[i]
		}
	}
}

// revise turns off the slots that are below their floors. If it may, it turns
// others on for the vehicles that rounding has left short. It reports any change.
func (r *rounder) revise(made *plan, mayTurnOn bool) (changed bool) {
	t := r.task
	lost := t.missingKWh(made.dispatch) > t.missingKWh(r.relaxed.dispatch)*1.001
	for i, on := range r.on {
		kw, failed := made.dispatch.Vehicles[i].KW, false
		for k, floor := range on {
			if kw[k] > 0 && kw[k] < floor*(1-floorRounding) {
				on[k], r.banned[i][k], failed = 0, true, true
			}
		}
		if changed = changed || failed; on == nil || !mayTurnOn {
			continue
		}
		v, energy := t.Vehicles[i], floats.Sum(r.relaxed.dispatch.Vehicles[i].KW)
		if missing := energy - floats.Sum(kw); failed || (lost && missing > floorRounding*energy) {
			r.choose(i, kw, made.prices[v.Port], energy, int(math.Ceil(max(0, missing)/t.floors.vehicles[i])))
			changed = true
		}
	}
	for i := range r.batteries {
		b, kw := &r.batteries[i], made.dispatch.Batteries[i].KW
		for k, floor := range t.floors.batteries[i] {
			for from, to := b.Stay(k); from < to; from++ {
				if size := math.Abs(kw[from]); size > 0 && size < floor*(1-floorRounding) {
					b.MinKW[from], b.MaxKW[from], changed = 0, 0, true
				}
			}
		}
	}
	return changed
}

func (r *Result) restrictionNotes() (notes []string) {
	if d := r.Directions; d != nil {
		notes = append(notes, fmt.Sprintf("the convex optimum charges and discharges some batteries at once, so each slot's direction was fixed; "+
			"that costs $%.2f more, and the lower bound is the convex one", d.Cost))
	}
	if d := r.Rounding; d != nil {
		notes = append(notes, fmt.Sprintf("rounding to min_kw costs $%.2f and %.1f kWh; the lower bound and the prices are those before rounding", d.Cost, d.UnservedKWh))
	}
	return notes
}
