package limits

import (
	"math"
	"slices"

	"gridplan/acflow"
	"gridplan/study"
)

// Allow returns the limits widened as a rule says for the breaches that exist
// with no charging, and by spare tolerances more. Only [study.SameSlot] gives
// bounds by slot. all is not changed.
func Allow(all []Limit, existing []Breach, rule study.ExistingRule, slots int, spare float64) []Limit {
	if len(existing) == 0 {
		return all
	}
	all = slices.Clone(all)
	for _, b := range existing {
		widen(&all[b.Limit], b, rule, slots, spare)
	}
	return all
}

// widen lets l allow one breach that exists with no charging.
func widen(l *Limit, b Breach, rule study.ExistingRule, slots int, spare float64) {
	row := &l.Highs
	bound := &l.High
	allowed := b.Value + spare*l.Tolerance
	widest, unlimited := math.Max, math.Inf(1)
	if b.Low() {
		row = &l.Lows
		bound = &l.Low
		allowed = max(0, b.Value-spare*l.Tolerance)
		widest, unlimited = math.Min, 0
	}
	switch rule {
	case study.IgnoreExisting:
		*bound = unlimited
	case study.WorstSlot:
		*bound = widest(*bound, allowed)
	default:
		if *row == nil {
			*row = slices.Repeat([]float64{*bound}, slots)
		}
		(*row)[b.Slot] = allowed
	}
}

// EachViolation visits the slots in which a flow does not hold one limit, in
// order. existing says that the rule allows it, for what base, the flow with no
// charging, does to that limit. base may be nil. l must have no bounds by slot.
func EachViolation(l *Limit, flow, base *acflow.Result, rule study.ExistingRule, visit func(b Breach, existing bool)) {
	allowed := *l
	if base != nil {
		idle := StateOf(base)
		eachBreach(l, &idle, base.SlotStatus, 0, func(b Breach) { widen(&allowed, b, rule, len(base.SlotStatus), 0) })
	}
	state := StateOf(flow)
	eachBreach(l, &state, flow.SlotStatus, 1, func(b Breach) { visit(b, Holds(&allowed, b.Slot, b.Value)) })
}
