package results

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gridplan/internal/format/output"
	"gridplan/internal/present/report"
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
		spans, slots = append(spans, from.Format(start)+"–"+to.Format(end)), slots[n:]
	}
	if len(slots) > 0 {
		return strings.Join(spans, ", ") + " and " + count(len(slots), "more slot")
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
			worth, unit := b.Worth, " per kVA"
			switch b.Kind {
			case validation.UnderVoltage, validation.OverVoltage:
				worth, unit = b.Worth/1000, " per 0.001 pu"
			case validation.SiteOverload:
				unit = " per kW"
			}
			amount := dollars(worth)
			if worth < 0.005 {
				amount = "under $0.01"
			}
			limit := limitNames[b.Kind]
			if b.Existing {
				limit += alreadyBroken
			}
			return []string{
				placeName(validation.Place{Element: b.Element, Phase: b.Phase}), limit, s.when(b.Slots), amount + unit,
			}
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
	if !hasValue(v.Kind) {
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
		count(slotsBroken(violations(s.chosen())), "slot"), output.Duration(s.Study.Horizon.Step))
	return []report.Block{report.Paragraph(intro), report.Table{
		Columns: []report.Column{
			{Name: "Where"}, {Name: "Limit"}, {Name: "Cause"}, {Name: "When"}, {Name: "Worst", Numeric: true},
			{Name: "Its limit", Numeric: true},
		},
		Rows: len(all), File: "violations.csv",
		Row: func(i int) []string {
			v, cause := all[i].worst, "schedule"
			if v.Existing {
				cause = "existing"
			}
			return []string{
				v.Element, limitNames[v.Kind], cause, s.when(all[i].slots), inUnits(v.Kind, v.Value),
				inUnits(v.Kind, v.Limit),
			}
		},
	}}
}

func inUnits(kind string, x float64) string {
	switch kind {
	case validation.NoSolution, validation.ControlsHunt:
		return ""
	case validation.UnderVoltage, validation.OverVoltage:
		return report.Number(x, 4) + " pu"
	case validation.SubstationOverload:
		return report.Number(x, 1) + " kVA"
	case validation.SiteOverload:
		return report.Number(x, 1) + " kW"
	}
	return report.Number(x, 1) + " %"
}
