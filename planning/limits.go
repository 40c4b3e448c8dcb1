package planning

import (
	"cmp"
	"slices"

	"gridplan/acflow"
	"gridplan/busadmm"
	"gridplan/internal/solver/limits"
	"gridplan/linflow"
	"gridplan/validation"
)

// breaches lists those of more than so many tolerances.
func (p *planner) breaches(all []limits.Limit, state *linflow.Result, slots []acflow.Status,
	tolerances float64) []limits.Breach {
	return limits.Breaches(all, state, slots, tolerances, p.options.Threads)
}

// failedSlots lists the slots whose flow fails in a way that it did not before.
func failedSlots(flow *acflow.Result, before []acflow.Status) (slots []int) {
	for slot, status := range flow.SlotStatus {
		if status != acflow.Solved && status != before[slot] {
			slots = append(slots, slot)
		}
	}
	return slots
}

// isExisting reports whether one side of a limit is broken with no charging.
func (p *planner) isExisting(limit int, low bool) bool {
	own, allowed := &p.ownLimits[limit], &p.whole.tolerated[limit]
	if low {
		return allowed.Low != own.Low || allowed.Lows != nil
	}
	return allowed.High != own.High || allowed.Highs != nil
}

// describe names a limit as package validation does.
func (p *planner) describe(limit int, low bool) Binding {
	l, n := p.whole.Limits[limit], p.study.Network
	switch l.Kind {
	case busadmm.Voltage:
		gauge, kind := n.Voltages[l.Gauge], validation.OverVoltage
		if low {
			kind = validation.UnderVoltage
		}
		return Binding{Element: "bus." + n.Buses[gauge.Bus].Name, Phase: gauge.Phase, Kind: kind}
	case busadmm.Flow:
		gauge, kind := n.Currents[l.Gauge], validation.LineOverload
		if gauge.Transformer {
			kind = validation.TransformerOverload
		}
		return Binding{Element: gauge.Element, Phase: gauge.Phase, Kind: kind}
	case busadmm.Site:
		return Binding{Element: "site." + p.study.Sites[l.Gauge].Name, Kind: validation.SiteOverload}
	}
	return Binding{Element: "substation", Kind: validation.SubstationOverload}
}

// nameBinding names the binding limits, and merges those that share a name.
func (p *planner) nameBinding(binding []busadmm.Binding) (named []Binding) {
	index := make(map[[3]string]int)
	for _, b := range binding {
		name := p.describe(b.Limit, b.Low)
		key := [3]string{name.Element, name.Phase, name.Kind}
		if _, known := index[key]; !known {
			index[key], named = len(named), append(named, name)
		}
		same := &named[index[key]]
		same.Slots, same.Worth = append(same.Slots, b.Slots...), same.Worth+b.Worth
		same.Existing = same.Existing || p.isExisting(b.Limit, b.Low)
	}
	// The worth of one tolerance puts pu and kVA on one scale.
	stake := make(map[[3]string]float64)
	for _, b := range binding {
		name, l := p.describe(b.Limit, b.Low), p.whole.Limits[b.Limit]
		stake[[3]string{name.Element, name.Phase, name.Kind}] += b.Worth * l.Tolerance
	}
	for i := range named {
		slices.Sort(named[i].Slots)
		named[i].Slots = slices.Compact(named[i].Slots)
	}
	slices.SortStableFunc(named, func(a, b Binding) int {
		return cmp.Compare(stake[[3]string{b.Element, b.Phase, b.Kind}], stake[[3]string{a.Element, a.Phase, a.Kind}])
	})
	return named
}
