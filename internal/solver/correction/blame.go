package correction

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/busadmm"
)

// blame says which limit holds back each device that a schedule leaves short: the solver's, if its
// plan left the device short too, and otherwise that which the walk cut most for at its port. It
// adds the latter to the binding limits, with no worth.
func (r *run) blame(c *candidate) {
	if c.shortKWh == 0 {
		return
	}
	none := []busadmm.Blame{{Limit: -1}}
	r.out.Blames, r.out.BatteryBlames = c.blames, c.batteryBlames
	if c.blames == nil {
		r.out.Blames, r.out.BatteryBlames = slices.Repeat(none, len(r.Vehicles)), slices.Repeat(none, len(r.Batteries))
	}
	if c.trail == nil {
		return
	}
	slots := map[cause][]int{}
	weigh := func(blame *busadmm.Blame, port, first, end int) {
		column := r.walker.table.ofPort[port][0]
		cutKW := map[cause]float64{}
		worst := cause{limit: -1}
		for slot := first; slot < end && blame.Limit < 0; slot++ {
			if cuts := c.trail.cuts[slot]; cuts != nil && cuts[column].kw > 0 && cuts[column].limit >= 0 {
				cut := cuts[column]
				cutKW[cut.cause] += cut.kw
				if cutKW[cut.cause] > cutKW[worst] {
					worst = cut.cause
				}
			}
		}
		if worst.limit < 0 {
			return
		}
		*blame = busadmm.Blame{Limit: worst.limit, Low: worst.low}
		for slot := first; slot < end; slot++ {
			cuts := c.trail.cuts[slot]
			if cuts != nil && cuts[column].cause == worst && !slices.Contains(slots[worst], slot) {
				slots[worst] = append(slots[worst], slot)
			}
		}
	}
	for i, v := range r.Vehicles {
		if floats.Sum(c.dispatch.Vehicles[i].KW)*r.Hours < v.NeedKWh*(1-RoundingShare) {
			weigh(&r.out.Blames[i], v.Port, v.First, v.First+len(v.MaxKW))
		}
	}
	for i, b := range r.Batteries {
		for stay, kwh := range c.dispatch.Batteries[i].TopUpKWh {
			if from, to := b.Stay(stay); kwh > 0 {
				weigh(&r.out.BatteryBlames[i], b.Ports[stay], b.First+from, b.First+to)
			}
		}
	}
	var cutBy []busadmm.Binding
	for why, when := range slots {
		cutBy = append(cutBy, busadmm.Binding{Limit: why.limit, Low: why.low, Slots: when})
	}
	slices.SortFunc(cutBy, func(a, b busadmm.Binding) int {
		if a.Limit == b.Limit && a.Low != b.Low && a.Low {
			return 1
		} else if a.Limit == b.Limit {
			return -1
		}
		return a.Limit - b.Limit
	})
	r.out.Binding = append(r.out.Binding, cutBy...)
}
