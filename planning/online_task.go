package planning

import (
	"slices"

	"gridplan/busadmm"
	"gridplan/internal/solver/cost"
	"gridplan/linflow"
)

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
	rest.Limits, rest.acLimits = laterLimits(t.Limits), laterLimits(t.acLimits)
	if t.required != nil {
		rest.required = &limitSet{laterLimits(t.required.solver), laterLimits(t.required.ac)}
	}
	rest.Idle = linflow.Result{
		VoltagePU: allLater(t.Idle.VoltagePU), FlowP: allLater(t.Idle.FlowP), FlowQ: allLater(t.Idle.FlowQ),
		SourceKW: later(t.Idle.SourceKW), SourceKVAR: later(t.Idle.SourceKVAR),
	}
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
