package results

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"

	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

// Print shows the study in a line, the policies side by side, and the verdict.
func (s Schedule) Print(w io.Writer) {
	r := s.chosen()
	if n := s.Study.Network; n != nil {
		fmt.Fprintf(w, "%s: ", n.Feeder.Name)
	}
	fmt.Fprintf(w, "%s\n\n", s.scope())

	table := tabwriter.NewWriter(w, 0, 0, 3, ' ', tabwriter.AlignRight)
	for _, row := range s.compared(func(x float64, decimals int) string {
		return strconv.FormatFloat(x, 'f', decimals, 64)
	}) {
		fmt.Fprintf(table, "%-20s\t%s\t\n", row[0], strings.Join(row[1:], "\t"))
	}
	table.Flush()

	fmt.Fprintln(w)
	s.Existing.print(w)
	fmt.Fprintln(w, s.verdict())
	for _, sentence := range restrictions(r) {
		fmt.Fprintln(w, sentence)
	}
	if r.Bounded && r.Status == planning.Solved {
		fmt.Fprintf(w, "%s, after %s in %.3g s.\n", costProof(r), count(r.Iterations, "iteration"), r.SolveSeconds)
	}
}

// scope gives the study's size and its horizon.
func (s Schedule) scope() (text string) {
	if n := s.Study.Network; n != nil {
		text = count(len(n.Buses), "bus") + ", "
	}
	fleet := s.Study.FleetSize()
	text += count(fleet, "vehicle")
	if fleet < len(s.Study.Vehicles) {
		text += " in " + count(len(s.Study.Vehicles), "stay")
	}
	if !hasVehicleBatteries(s.Study) { // whose needs are states of charge
		text += fmt.Sprintf(" asking for %.0f kWh", s.requestedKWh())
	}
	if n := len(s.Study.Storage); n > 0 {
		text += ", " + count(n, "storage unit")
	}
	return text + ", " + period(s.Study.Horizon)
}

// compared sets the policies side by side. The first row names them, and each
// row starts with its label.
func (s Schedule) compared(format func(x float64, decimals int) string) (rows [][]string) {
	row := func(label string, cell func(*planning.Result) string) {
		cells := []string{label}
		for _, r := range s.Results {
			cells = append(cells, cell(r))
		}
		rows = append(rows, cells)
	}
	extreme := func(label string, decimals int, value func(*planning.Result) float64) {
		row(label, func(r *planning.Result) string {
			if collapsed(r) {
				return "collapse"
			}
			return format(value(r), decimals)
		})
	}
	row("", func(r *planning.Result) string { return r.Policy.String() })
	row("Cost, $", func(r *planning.Result) string { return format(r.Cost, 2) })
	extreme("Peak, kW", 1, peakKW)
	if s.chosen().Report != nil {
		extreme("Lowest voltage, pu", 4, func(r *planning.Result) float64 { return r.Report.VMinPU })
		extreme("Highest voltage, pu", 4, func(r *planning.Result) float64 { return r.Report.VMaxPU })
		if s.rated() {
			extreme("Worst loading, %", 1, func(r *planning.Result) float64 { return r.Report.MaxLoadingPercent })
		}
	}
	if s.chosen().Report != nil || len(s.Study.Sites) > 0 {
		row("Slots past a limit", func(r *planning.Result) string {
			return format(float64(slotsBroken(violations(r))), 0)
		})
	}
	if len(s.Existing.groups) > 0 {
		row("Slots made worse", func(r *planning.Result) string {
			return format(float64(slotsWorsened(violations(r))), 0)
		})
	}
	if hasBatteries(s.Study) {
		row("Discharged, kWh", func(r *planning.Result) string {
			vehicles, storage := dischargedKWh(s.Study, r)
			return format(vehicles+storage, 1)
		})
		row("Battery wear, $", func(r *planning.Result) string { return format(r.WearCost, 2) })
	}
	if canCurtail(s.Study) {
		row("Curtailed, kWh", func(r *planning.Result) string { return format(curtailedKWh(s.Study, r), 1) })
	}
	row("Energy short, kWh", func(r *planning.Result) string { return format(r.UnservedKWh, 1) })
	return rows
}

// collapsed reports whether the flow fails in some slot, and so has no known extremes.
func collapsed(r *planning.Result) bool {
	return r.Report != nil && r.Report.SolvedSlots < len(r.Report.Envelope.Solved)
}

// verdict says in a sentence or two whether the chosen schedule serves every
// vehicle and holds every limit.
func (s Schedule) verdict() string {
	r := s.chosen()
	verdict := fmt.Sprintf("The %s schedule %s", r.Policy, s.service())
	switch {
	case r.Report != nil:
		verdict += " and " + s.limitsVerdict(r.Report)
	case len(r.SiteViolations) > 0:
		verdict += " and breaks a site's cap: " + s.worstNew(r.SiteViolations)
	case len(s.Study.Sites) > 0:
		verdict += " and holds every site's cap"
	}
	verdict += "." + s.shortfallProof() + s.shortByExisting()
	if r.Status == planning.NotConverged && r.Iterations == 0 {
		verdict += " The solver did not converge on what the generators and storage do."
	} else if r.Status == planning.NotConverged {
		verdict += fmt.Sprintf(" The solver did not converge in %s, so it is not proven the best.",
			count(r.Iterations, "iteration"))
	}
	return verdict
}

// service says who is short.
func (s Schedule) service() string {
	r, text := s.chosen(), "serves every vehicle"
	units, storageKWh := storageShort(r)
	if short := vehiclesShort(s.Study, r); short > 0 {
		text = fmt.Sprintf("leaves %s %.1f kWh short", count(short, "vehicle"), r.UnservedKWh-storageKWh)
	}
	if units > 0 {
		text += fmt.Sprintf(" (storage ends %.1f kWh short)", storageKWh)
	}
	return text
}

func (s Schedule) limitsVerdict(r *validation.Report) string {
	h := s.Study.Horizon
	for t, solved := range r.Envelope.Solved {
		if !solved {
			return fmt.Sprintf("has no AC power flow in %s, first at %s",
				count(h.Slots-r.SolvedSlots, "slot"), h.Label(t))
		}
	}
	if r.Held() {
		return "holds every limit in AC"
	}
	if !r.Worsened() {
		return s.existingVerdict(r)
	}
	return "breaks limits in AC: " + s.worstNew(r.Violations)
}

// existingVerdict is for a schedule whose violations are all existing.
func (s Schedule) existingVerdict(r *validation.Report) string {
	switch s.Study.Limits.Existing {
	case study.WorstSlot:
		return "breaks no further limit in AC; " +
			"those that are broken with no charging get no worse than in their worst slots"
	case study.IgnoreExisting:
		return "breaks no further limit in AC; those that are broken with no charging are ignored"
	}
	return fmt.Sprintf("breaks no further limit in AC, but some are broken in %s with no charging at all",
		count(slotsBroken(r.Violations), "slot"))
}

func (s Schedule) worstNew(violations []validation.Violation) string {
	var worst validation.Violation
	worstShare := -1.0
	for _, v := range violations {
		share := 0.0
		if v.Limit > 0 {
			share = math.Abs(v.Value/v.Limit - 1)
		}
		if !v.Existing && share > worstShare {
			worst, worstShare = v, share
		}
	}
	return fmt.Sprintf("at %s, %s", s.Study.Horizon.Label(worst.Slot), describe(worst))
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
	case validation.SiteOverload:
		return fmt.Sprintf("%s carries %.1f kW against %g", place, v.Value, v.Limit)
	default:
		return fmt.Sprintf("%s is loaded to %.1f %% against %g", place, v.Value, v.Limit)
	}
}

func slotsBroken(violations []validation.Violation) (slots int) {
	for i := range violations {
		if i == 0 || violations[i].Slot != violations[i-1].Slot {
			slots++
		}
	}
	return slots
}

// slotsWorsened counts the slots that have a violation which is not existing.
func slotsWorsened(violations []validation.Violation) (slots int) {
	last := -1
	for i := range violations {
		if v := &violations[i]; !v.Existing && v.Slot != last {
			slots, last = slots+1, v.Slot
		}
	}
	return slots
}
