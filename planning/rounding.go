package planning

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/validation"
)

// A charger gives nothing, or at least its floor. The optimum without that rule
// decides which slots are on, and the task is solved again within that pattern.
//
// A vehicle then counts as two: one that needs the floor in every slot that is
// on, and one that needs the rest. So a floor that the feeder cannot carry shows
// as a shortfall, and that slot is banned. The last rounds only turn slots off.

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
	batteries []*pattern // nil for one that has no floor
}

func (p *planner) round(ctx context.Context, t *task, relaxed *plan, progress func(Progress)) (*plan, error) {
	r := &rounder{task: t, relaxed: relaxed, on: make([][]float64, len(t.Vehicles)), banned: make([][]bool, len(t.Vehicles))}
	r.diffuse()
	r.patternBatteries()
	made, iterations, rounds := relaxed, relaxed.iterations, relaxed.rounds
	for try := 1; ; try++ {
		var err error
		if made, err = p.relax(ctx, r.split(made), progress); err != nil {
			return nil, err
		}
		iterations, rounds = iterations+made.iterations, rounds+made.rounds
		if r.join(made); !made.converged || !r.revise(made, try < patternRounds) {
			break
		}
		if try >= roundingTries {
			made.converged, made.notes = false, append(made.notes, "some chargers are still below their min_kw")
			break
		}
	}
	if !made.converged {
		// A floor that was not met may have left a battery below its bounds.
		var err error
		t.scale(&made.dispatch, slices.Repeat([]float64{1}, len(t.PricePerMWh)))
		if made.flow, err = p.flow(ctx, t, t.draws(made.dispatch), made.flow); err != nil {
			return nil, err
		}
		if t.model == AC {
			if err := p.cutBack(ctx, t, made); err != nil {
				return nil, err
			}
		}
	}
	made.rounding = &Restriction{Cost: t.cost(made.dispatch).total - t.cost(relaxed.dispatch).total, UnservedKWh: max(0, t.missingKWh(made.dispatch)-t.missingKWh(relaxed.dispatch))}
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

// split returns the task within the patterns, started from last.
func (r *rounder) split(last *plan) *task {
	t := *r.task
	t.Vehicles, t.Batteries, t.floors = slices.Clone(t.Vehicles), slices.Clone(t.Batteries), nil
	t.warm = &warmStart{last.solver, func(int) int { return -1 }}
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
	for i, pattern := range r.batteries {
		if pattern != nil {
			t.Batteries[i], t.Vehicles = pattern.split(t.Vehicles)
		}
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
	for i, pattern := range r.batteries {
		if pattern != nil {
			made.dispatch.Batteries[i] = pattern.join(made.dispatch.Batteries[i], all[part:])
			part += len(pattern.Ports)
		}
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
	for i, pattern := range r.batteries {
		if pattern != nil {
			changed = pattern.revise(&made.dispatch.Batteries[i], made.prices, mayTurnOn, lost) || changed
		}
	}
	return changed
}

func (r *Result) restrictionNotes() (notes []string) {
	if d := r.Directions; d != nil {
		notes = append(notes, fmt.Sprintf("the convex optimum charges and discharges some batteries at once, or outside their bounds, so directions were fixed; "+
			"that costs $%.2f more, and the lower bound is the convex one", d.Cost))
	}
	if d := r.Rounding; d != nil {
		notes = append(notes, fmt.Sprintf("rounding to min_kw costs $%.2f and %.1f kWh; the lower bound and the prices are those before rounding", d.Cost, d.UnservedKWh))
	}
	return notes
}
