package limits

import (
	"math"
	"slices"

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
		l := &all[b.Limit]
		row, bound, allowed := &l.Highs, &l.High, b.Value+spare*l.Tolerance
		widest, unlimited := math.Max, math.Inf(1)
		if b.Low() {
			row, bound, allowed = &l.Lows, &l.Low, max(0, b.Value-spare*l.Tolerance)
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
	return all
}
