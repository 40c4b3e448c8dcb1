package scheduleview

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gridplan/internal/format/output"
	"gridplan/internal/present/limitview"
	"gridplan/internal/present/report"
	"gridplan/internal/present/show"
	"gridplan/planning"
	"gridplan/validation"
)

// when gives rising slots as spans on the clock, the first two in full.
func (s Schedule) when(slots []int) string {
	h := s.Study.Horizon
	var spans []string
	for len(slots) > 0 && len(spans) < 2 {
		n := 1
		for n < len(slots) && slots[n] == slots[0]+n {
			n++
		}
		from, to := h.Time(slots[0]), h.Time(slots[0]+n)
		start, end := "2\u00a0Jan\u00a015:04", "15:04"
		if h.Step.Seconds() != math.Trunc(h.Step.Minutes())*60 {
			start, end = start+":05", end+":05"
		}
		if to.YearDay() != from.YearDay() || to.Year() != from.Year() {
			end = start
		}
		spans = append(spans, from.Format(start)+"–"+to.Format(end))
		slots = slots[n:]
	}
	if len(slots) > 0 {
		return strings.Join(spans, ", ") + " and " + show.Count(len(slots), "more slot")
	}
	return strings.Join(spans, ", ")
}

func (s Schedule) bindingLimits() []report.Block {
	r := s.chosen()
	switch {
	case r.Policy == planning.Immediate || r.Policy == planning.Cheapest:
		return []report.Block{report.Paragraph("None: this policy takes no account of the network.")}
	case len(r.Binding) == 0 && r.Policy == planning.Optimal && r.Status == planning.Solved:
		return []report.Block{report.Paragraph("No limit holds the schedule back.")}
	case len(r.Binding) == 0:
		return []report.Block{report.Paragraph("This run names no limit as holding the schedule back.")}
	}
	intro := "These limits hold the schedule back. Easing one would save about the amount shown."
	if r.UnservedKWh > 0 {
		intro = "These limits hold the schedule back. Their worth includes the high price put on unserved energy, " +
			"so it ranks them but is not a saving."
	}
	return []report.Block{report.Paragraph(intro), report.Table{
		Columns: []report.Column{{Name: "Where"}, {Name: "Limit"}, {Name: "When"}, {Name: "Worth", Numeric: true}},
		Rows:    len(r.Binding), File: "binding.csv",
		Row: func(i int) []string {
			b := r.Binding[i]
			kind := limitview.KindOf(b.Kind)
			limit := kind.Name
			if b.Existing {
				limit += limitview.AlreadyBroken
			}
			place := show.Place(validation.Place{Element: b.Element, Phase: b.Phase})
			return []string{place, limit, s.when(b.Slots), kind.Worth(b.Worth)}
		},
	}}
}

// A breach is one element's violations of one kind, either all existing or all new.
type breach struct {
	worst *validation.Violation
	slots []int
}

// excess is how far a violation is past its limit, as a share of it. A slot with
// no settled power flow is worse than any.
func excess(v *validation.Violation) float64 {
	if !limitview.KindOf(v.Kind).HasValue() {
		return math.Inf(1)
	}
	return math.Abs(v.Value/v.Limit - 1)
}

// breaches lists the new before the existing, and the worst first.
func breaches(violations []validation.Violation) []*breach {
	type key struct {
		element, kind string
		existing      bool
	}
	var fresh, existing []*breach
	index := map[key]*breach{}
	for i := range violations {
		v := &violations[i]
		k := key{v.Element, v.Kind, v.Existing}
		b := index[k]
		if b == nil {
			b = &breach{worst: v}
			index[k] = b
			if v.Existing {
				existing = append(existing, b)
			} else {
				fresh = append(fresh, b)
			}
		}
		if excess(v) > excess(b.worst) {
			b.worst = v
		}
		if len(b.slots) == 0 || b.slots[len(b.slots)-1] != v.Slot {
			b.slots = append(b.slots, v.Slot)
		}
	}
	worstFirst := func(a, b *breach) int { return cmp.Compare(excess(b.worst), excess(a.worst)) }
	slices.SortStableFunc(fresh, worstFirst)
	slices.SortStableFunc(existing, worstFirst)
	return append(fresh, existing...)
}

func (s Schedule) brokenLimits() []report.Block {
	all := breaches(violations(s.chosen()))
	intro := fmt.Sprintf("Limits are broken in %s of %s. "+
		"An existing breach is there with no charging too, and the schedule keeps it within what the study allows.",
		show.Count(slotsBroken(violations(s.chosen())), "slot"), output.Duration(s.Study.Horizon.Step))
	return []report.Block{report.Paragraph(intro), report.Table{
		Columns: []report.Column{
			{Name: "Where"}, {Name: "Limit"}, {Name: "Cause"}, {Name: "When"}, {Name: "Worst", Numeric: true},
			{Name: "Its limit", Numeric: true},
		},
		Rows: len(all), File: "violations.csv",
		Row: func(i int) []string {
			v := all[i].worst
			kind := limitview.KindOf(v.Kind)
			cause := "schedule"
			if v.Existing {
				cause = "existing"
			}
			return []string{
				v.Element, kind.Name, cause, s.when(all[i].slots), kind.InUnits(v.Value), kind.InUnits(v.Limit),
			}
		},
	}}
}
