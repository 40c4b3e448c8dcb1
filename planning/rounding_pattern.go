package planning

// A pattern says which slots are on, and the task is solved again within it. A
// vehicle then counts as two: one that needs the floor in every slot that is on,
// and one that needs the rest. So a floor that the feeder cannot carry shows as a
// shortfall, and that slot is banned.

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/validation"
)

const (
	// In the first patternRounds solves, slots may be turned on. Later ones only turn
	// slots off, and after patternSolves the rest are turned off with no solve.
	patternRounds = 4
	patternSolves = 40
)

// floorRounding is the share of a floor that is lost in sums.
const floorRounding = 1e-9

type pattern struct {
	task  *task
	start dispatch // what is being rounded
	// on holds, by vehicle, each slot's floor, or 0 where it is off. It is nil for a
	// vehicle that has no floor.
	on        [][]float64
	banned    [][]bool
	batteries []*batteryPattern // nil for one that has no floor
}

// newPattern rounds a plan's vehicles.
func newPattern(t *task, start *solution) *pattern {
	p := &pattern{task: t, start: start.dispatch,
		on: make([][]float64, len(t.Vehicles)), banned: make([][]bool, len(t.Vehicles))}
	p.diffuse(start.prices)
	return p
}

// walkAlongPattern rounds the optimum with no floors, and makes that hold with no further solve.
func (r *rounder) walkAlongPattern(ctx context.Context) (*solution, error) {
	sol := *r.relaxed
	sol.dispatch.Vehicles = slices.Clone(sol.dispatch.Vehicles)
	for i, on := range newPattern(r.task, r.relaxed).on {
		if rates := &sol.dispatch.Vehicles[i]; on != nil {
			rates.KW = levelled(rates.KW, on, r.task.Vehicles[i].MaxKW)
		}
	}
	if err := r.walkWithFloors(ctx, r.task, &sol); err != nil {
		return nil, err
	}
	return r.finish(ctx, &sol)
}

// solveWithinPattern rounds a plan, and returns one that holds the floors and the limits.
func (r *rounder) solveWithinPattern(ctx context.Context, start *solution, mostSolves int) (*solution, error) {
	p := newPattern(r.task, start)
	p.chooseBatteries(r.chargers[len(r.task.Vehicles):], start.prices)
	sol, searched := start, false
	var improved *solution
	var err error
	for solves := 1; solves <= mostSolves; solves++ {
		sol, err = r.solveConvex(ctx, p.split(sol), r.progress)
		if err != nil {
			return nil, err
		}
		r.work.Add(sol.work)
		r.rounds += sol.rounds
		p.join(&sol.dispatch)
		if !sol.converged || !p.revise(sol, solves < patternRounds, r.loses(sol)) {
			break
		}
		// Once the faults are few, the search is quicker than more solves, and serves more.
		if near, all := r.nearFaults(sol); all && near != nil && !searched {
			searched = true
			improved, err = r.searchNear(ctx, sol, near)
			if err != nil || (improved != nil && !r.loses(improved)) {
				return improved, err
			}
		}
	}
	sol, err = r.finish(ctx, sol)
	return r.better(sol, improved), err
}

// finish makes a pattern's last plan hold, and searches round those that are then short.
func (r *rounder) finish(ctx context.Context, sol *solution) (*solution, error) {
	if r.turnOff(&sol.dispatch) || !sol.converged {
		if err := r.hold(ctx, sol); err != nil {
			return nil, err
		}
	}
	near, _ := r.nearFaults(sol)
	if near == nil {
		return sol, nil
	}
	improved, err := r.searchNear(ctx, sol, near)
	return r.better(sol, improved), err
}

// diffuse chooses the first patterns. It walks the feeder, and passes what each
// vehicle's rounding adds to a slot on to the next on its phase, so that the
// sums stay near the optimum's.
func (p *pattern) diffuse(prices [][]float64) {
	t := p.task
	order := make([]int, len(t.Vehicles))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return t.Vehicles[a].Port - t.Vehicles[b].Port })
	owed := make(map[int][]float64)
	for _, i := range order {
		v, kw := t.Vehicles[i], p.start.Vehicles[i].KW
		if t.floors.vehicles[i] == 0 || len(kw) == 0 {
			continue
		}
		phase := floats.MaxIdx(t.Model.SupplyShares(t.Ports[v.Port]))
		if owed[phase] == nil {
			owed[phase] = make([]float64, t.slots())
		}
		carry, want := owed[phase][v.First:][:len(kw)], slices.Clone(kw)
		for k, x := range kw {
			if x > 0 && x < t.floors.vehicles[i] {
				want[k] = max(x+carry[k], math.SmallestNonzeroFloat64)
			}
		}
		p.banned[i] = make([]bool, len(kw))
		p.choose(i, want, prices[v.Port], floats.Sum(kw), 0)
		floats.Add(carry, kw)
		floats.Sub(carry, levelled(kw, p.on[i], v.MaxKW))
	}
}

// choose turns on a vehicle's slots that are wanted most, with room for energy (in
// kW·slots) and extra slots more. A slot that is too brief for a whole floor comes
// last. If the floors alone exceed the need, the charger stops within its last slot.
func (p *pattern) choose(i int, want, price []float64, energy float64, extra int) {
	v, floor := p.task.Vehicles[i], p.task.floors.vehicles[i]
	var order []int
	for k, most := range v.MaxKW {
		if most > 0 && !p.banned[i][k] {
			order = append(order, k)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(min(v.MaxKW[b], floor), min(v.MaxKW[a], floor)),
			cmp.Compare(want[b], want[a]), cmp.Compare(price[v.First+a], price[v.First+b]))
	})
	on, floorsKW := make([]float64, len(v.MaxKW)), slotFloors(v.MaxKW, floor)
	left, room := v.NeedKWh/p.task.Hours, 0.0
	for _, k := range order {
		if room >= energy*(1-floorRounding) {
			if left < floorsKW[k] || v.MaxKW[k] < floor || (want[k] < floor/2 && extra == 0) {
				break
			}
			if want[k] < floor/2 {
				extra--
			}
		}
		on[k] = floorsKW[k]
		left, room = left-on[k], room+v.MaxKW[k]
	}
	for k := len(on) - 1; k >= 0 && left < 0; k-- {
		cut := min(on[k], -left)
		on[k], left = on[k]-cut, left+cut
	}
	p.on[i] = on
}

// levelled is the nearest to kw, with the same sum, that a pattern allows.
func levelled(kw, on, maxKW []float64) []float64 {
	const halvings = 20 // to a millionth of the rating
	rates := make([]float64, len(kw))
	low := -slices.Max(maxKW)
	high := slices.Max(maxKW)
	for range halvings {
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
func (p *pattern) split(last *solution) *task {
	t := *p.task
	t.Vehicles, t.Batteries, t.floors = slices.Clone(t.Vehicles), slices.Clone(t.Batteries), nil
	t.warm = &warmStart{last.solver, func(int) int { return -1 }}
	for i, on := range p.on {
		if on == nil {
			continue
		}
		floor, rest := t.Vehicles[i], &t.Vehicles[i]
		floor.MaxKW, floor.NeedKWh, rest.MaxKW = on, floats.Sum(on)*t.Hours, make([]float64, len(on))
		for k, kw := range on {
			if kw > 0 {
				rest.MaxKW[k] = p.task.Vehicles[i].MaxKW[k] - kw
			}
		}
		rest.NeedKWh = max(0, rest.NeedKWh-floor.NeedKWh)
		t.Vehicles = append(t.Vehicles, floor)
	}
	for i, b := range p.batteries {
		if b != nil {
			t.Batteries[i], t.Vehicles = b.split(t.Vehicles)
		}
	}
	return &t
}

// join adds each device's two parts together.
func (p *pattern) join(d *dispatch) {
	all, part := d.Vehicles, len(p.on)
	for i, on := range p.on {
		if on != nil {
			all[i] = validation.Rates{
				First: all[i].First, KW: floats.AddTo(make([]float64, len(on)), all[i].KW, all[part].KW),
			}
			part++
		}
	}
	for i, b := range p.batteries {
		if b != nil {
			d.Batteries[i] = b.join(d.Batteries[i], all[part:])
			part += len(b.Ports)
		}
	}
	d.Vehicles = all[:len(p.on)]
}

// revise turns off the slots that are below their floors. If it may, it turns
// others on for those vehicles, and for all that are short if rounding has lost
// energy. It reports any change.
func (p *pattern) revise(sol *solution, mayTurnOn, lost bool) (changed bool) {
	t := p.task
	for i, on := range p.on {
		kw, failed := sol.dispatch.Vehicles[i].KW, false
		for k, floor := range on {
			if kw[k] > 0 && kw[k] < floor*(1-floorRounding) {
				on[k], p.banned[i][k], failed = 0, true, true
			}
		}
		changed = changed || failed
		if on == nil || !mayTurnOn {
			continue
		}
		energy := floats.Sum(p.start.Vehicles[i].KW)
		if missing := energy - floats.Sum(kw); failed || (lost && missing > floorRounding*energy) {
			extra := int(math.Ceil(max(0, missing) / t.floors.vehicles[i]))
			p.choose(i, kw, sol.prices[t.Vehicles[i].Port], energy, extra)
			changed = true
		}
	}
	for i, b := range p.batteries {
		if b != nil {
			changed = b.revise(&sol.dispatch.Batteries[i], sol.prices, mayTurnOn, lost) || changed
		}
	}
	return changed
}
