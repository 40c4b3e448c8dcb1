package planning

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/battery"
	"gridplan/busadmm"
)

// addBatteries gives the task that is left, after done, the batteries that have
// arrived, with all their later stays. It returns their places in whole.
func (t *task) addBatteries(whole *task, done dispatch) (known []int) {
	t.Batteries = nil
	for i, b := range whole.Batteries {
		passed := t.first - b.First
		if passed < 0 || passed >= len(b.MaxKW) {
			continue
		}
		b = remainder(b, passed, &done.Batteries[i])
		t.Batteries, known = append(t.Batteries, b), append(known, i)
		if t.floors != nil {
			floors := whole.floors.batteries[i]
			t.floors.batteries = append(t.floors.batteries, floors[len(floors)-len(b.Ports):])
		}
	}
	return known
}

// remainder is what is left of b after so many slots of done.
func remainder(b busadmm.Battery, passed int, done *battery.Plan) busadmm.Battery {
	later := func(row []float64) []float64 {
		if row == nil {
			return nil
		}
		return slices.Clone(row[passed:])
	}
	b.First = 0
	b.MinKW, b.MaxKW = later(b.MinKW), later(b.MaxKW)
	b.LowKWh, b.HighKWh = later(b.LowKWh), later(b.HighKWh)
	b.KVA = later(b.KVA)
	b.FloorOverLowKWh, b.CeilingUnderHighKWh = later(b.FloorOverLowKWh), later(b.CeilingUnderHighKWh)
	if b.Rest != nil {
		b.Rest = &battery.Plan{KW: later(b.Rest.KW), KVAR: later(b.Rest.KVAR)}
	}
	if passed > 0 {
		floats.AddConst(-done.GainedKWh[passed-1], b.LowKWh)
		floats.AddConst(-done.GainedKWh[passed-1], b.HighKWh)
	}
	ended := slices.IndexFunc(b.TopUps, func(topUp battery.TopUp) bool { return topUp.Slot >= passed })
	b.Ports, b.TopUps = b.Ports[ended:], slices.Clone(b.TopUps[ended:])
	for k := range b.TopUps {
		b.TopUps[k].Slot -= passed
	}
	// It may have discharged, counting on room that a later arrival takes.
	first := &b.TopUps[0]
	first.MostKWh = max(first.MostKWh, b.LowKWh[first.Slot])
	for t := range b.LowKWh {
		b.HighKWh[t] = max(b.HighKWh[t], 0)
		if t < first.Slot {
			b.LowKWh[t] = min(b.LowKWh[t], 0) // rounding may have left it just outside
		}
	}
	return b
}

// followBatteries is like follow.
func (sol *solution) followBatteries(part *solution, whole *task, known []int, first, kept int) {
	for k, i := range known {
		b := &whole.Batteries[i]
		done := &sol.dispatch.Batteries[i]
		planned := &part.dispatch.Batteries[k]
		passed, count := first-b.First, min(kept, len(planned.KW))
		copy(done.KW[passed:], planned.KW[:count])
		copy(done.GainedKWh[passed:], planned.GainedKWh[:count])
		if passed > 0 {
			floats.AddConst(done.GainedKWh[passed-1], done.GainedKWh[passed:][:count])
		}
		if done.KVAR != nil {
			copy(done.KVAR[passed:], planned.KVAR[:count])
		}
		copy(done.TopUpKWh[len(done.TopUpKWh)-len(planned.TopUpKWh):], planned.TopUpKWh)
		if part.batteryBlames != nil && part.batteryBlames[k].Limit >= 0 {
			sol.batteryBlames[i] = part.batteryBlames[k]
		}
	}
}
