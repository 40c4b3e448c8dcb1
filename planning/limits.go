package planning

import (
	"cmp"
	"slices"

	"gridplan/acflow"
	"gridplan/busadmm"
	"gridplan/internal/solver/limits"
	"gridplan/linflow"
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

func unsolved(flow *acflow.Result) func(slot int) bool {
	return func(slot int) bool { return flow.SlotStatus[slot] == acflow.NoSolution }
}

// isExisting reports whether one side of a limit is broken with no charging.
func (p *planner) isExisting(limit int, low bool) bool {
	own, allowed := &p.ownLimits[limit], &p.whole.acLimits[limit]
	if low {
		return allowed.Low != own.Low || allowed.Lows != nil
	}
	return allowed.High != own.High || allowed.Highs != nil
}

// label names one side of a limit as package validation does.
func (p *planner) label(limit int, low bool) limits.Label {
	return limits.Name(p.study, &p.whole.Limits[limit], low)
}

// nameBinding names the binding limits, merges those that share a name, and puts the most
// costly first. They are ranked by the worth of one tolerance, which puts pu and kVA on one scale.
func (p *planner) nameBinding(binding []busadmm.Binding) (named []Binding) {
	place := make(map[limits.Label]int)
	worthPerTolerance := make(map[limits.Label]float64)
	for _, b := range binding {
		label := p.label(b.Limit, b.Low)
		if _, known := place[label]; !known {
			place[label] = len(named)
			named = append(named, Binding{Element: label.Element, Phase: label.Phase, Kind: label.Kind})
		}
		same := &named[place[label]]
		same.Slots = append(same.Slots, b.Slots...)
		same.Worth += b.Worth
		same.Existing = same.Existing || p.isExisting(b.Limit, b.Low)
		worthPerTolerance[label] += b.Worth * p.whole.Limits[b.Limit].Tolerance
	}
	for i := range named {
		slices.Sort(named[i].Slots)
		named[i].Slots = slices.Compact(named[i].Slots)
	}
	rank := func(b Binding) float64 {
		return worthPerTolerance[limits.Label{Element: b.Element, Phase: b.Phase, Kind: b.Kind}]
	}
	slices.SortStableFunc(named, func(a, b Binding) int { return cmp.Compare(rank(b), rank(a)) })
	return named
}
