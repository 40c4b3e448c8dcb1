package results

import (
	"fmt"
	"io"
	"math"
	"text/tabwriter"

	"gridplan/internal/output"
	"gridplan/planning"
	"gridplan/validation"
)

// Print shows the study in a line, the policies side by side, and the verdict.
func (s Schedule) Print(w io.Writer) {
	h, r := s.Study.Horizon, s.chosen()
	if n := s.Study.Network; n != nil {
		fmt.Fprintf(w, "%s: %s, ", n.Feeder.Name, count(len(n.Buses), "bus"))
	}
	fmt.Fprintf(w, "%s asking for %.0f kWh, %s of %s from %s\n\n", count(len(s.Study.Vehicles), "vehicle"),
		s.requestedKWh(), count(h.Slots, "slot"), output.Duration(h.Step), h.Label(0))

	table := tabwriter.NewWriter(w, 0, 0, 3, ' ', tabwriter.AlignRight)
	row := func(label string, cell func(*planning.Result) string) {
		fmt.Fprintf(table, "%-20s\t", label)
		for _, r := range s.Results {
			fmt.Fprintf(table, "%s\t", cell(r))
		}
		fmt.Fprintln(table)
	}
	number := func(label, format string, value func(*planning.Result) float64) {
		row(label, func(r *planning.Result) string { return fmt.Sprintf(format, value(r)) })
	}
	// A flow that fails in some slot has no known extremes.
	extreme := func(label, format string, value func(*planning.Result) float64) {
		row(label, func(r *planning.Result) string {
			if r.Report != nil && r.Report.SolvedSlots < h.Slots {
				return "collapse"
			}
			return fmt.Sprintf(format, value(r))
		})
	}
	row("", func(r *planning.Result) string { return r.Policy.String() })
	number("Cost, $", "%.2f", func(r *planning.Result) float64 { return r.Cost })
	extreme("Peak, kW", "%.1f", peakKW)
	if r.Report != nil {
		extreme("Lowest voltage, pu", "%.4f", func(r *planning.Result) float64 { return r.Report.VMinPU })
		extreme("Highest voltage, pu", "%.4f", func(r *planning.Result) float64 { return r.Report.VMaxPU })
		if len(r.Report.Elements) > 0 {
			extreme("Worst loading, %", "%.1f", func(r *planning.Result) float64 { return r.Report.MaxLoadingPercent })
		}
		row("Slots past a limit", func(r *planning.Result) string { return fmt.Sprint(slotsBroken(r.Report)) })
	}
	number("Energy short, kWh", "%.1f", func(r *planning.Result) float64 { return r.UnservedKWh })
	table.Flush()

	fmt.Fprintf(w, "\n%s\n", s.Verdict())
	if r.Bounded && r.Status == planning.Solved {
		fmt.Fprintf(w, "The cost is within $%.2f of a proven lower bound, after %s in %.3g s.\n",
			math.Ceil(100*max(r.Cost-r.CostLowerBound, 1e-9))/100, count(r.Iterations, "iteration"), r.SolveSeconds)
	}
}

// Verdict says in a sentence or two whether the chosen schedule serves every
// vehicle and holds every limit.
func (s Schedule) Verdict() string {
	r := s.chosen()
	verdict := "serves every vehicle"
	if short := vehiclesShort(r); short > 0 {
		verdict = fmt.Sprintf("leaves %s %.1f kWh short", count(short, "vehicle"), r.UnservedKWh)
	}
	verdict = fmt.Sprintf("The %s schedule %s", r.Policy, verdict)
	if r.Report != nil {
		verdict += " and " + s.limitsVerdict(r.Report)
	}
	verdict += "."
	if r.Status == planning.NotConverged {
		verdict += fmt.Sprintf(" The solver did not converge in %s, so it is not proven the best.", count(r.Iterations, "iteration"))
	}
	return verdict
}

func (s Schedule) limitsVerdict(r *validation.Report) string {
	h := s.Study.Horizon
	for t, solved := range r.Envelope.Solved {
		if !solved {
			return fmt.Sprintf("has no AC power flow in %s, first at %s", count(h.Slots-r.SolvedSlots, "slot"), h.Label(t))
		}
	}
	if r.Held() {
		return "holds every limit in AC"
	}
	if !r.Worsened() {
		return fmt.Sprintf("breaks no further limit in AC, but some are broken in %s with no charging at all", count(slotsBroken(r), "slot"))
	}
	var worst validation.Violation
	worstShare := -1.0
	for _, v := range r.Violations {
		share := 0.0
		if v.Limit > 0 {
			share = math.Abs(v.Value/v.Limit - 1)
		}
		if !v.Existing && share > worstShare {
			worst, worstShare = v, share
		}
	}
	return fmt.Sprintf("breaks limits in AC: at %s, %s", h.Label(worst.Slot), describe(worst))
}

func describe(v validation.Violation) string {
	place := placeName(validation.Place{Element: v.Element, Phase: v.Phase})
	switch v.Kind {
	case validation.ControlsHunt:
		return "the controls do not settle"
	case validation.UnderVoltage, validation.OverVoltage:
		return fmt.Sprintf("%s is at %.4f pu against %g", place, v.Value, v.Limit)
	case validation.SubstationOverload:
		return fmt.Sprintf("the substation carries %.1f kVA against %g", v.Value, v.Limit)
	default:
		return fmt.Sprintf("%s is loaded to %.1f %% against %g", place, v.Value, v.Limit)
	}
}

func slotsBroken(r *validation.Report) (slots int) {
	for i := range r.Violations {
		if i == 0 || r.Violations[i].Slot != r.Violations[i-1].Slot {
			slots++
		}
	}
	return slots
}
