package scheduleview

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"

	"gridplan/internal/present/show"
	"gridplan/planning"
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
	s.Existing.Print(w)
	fmt.Fprintln(w, s.Verdict())
	for _, sentence := range restrictions(r) {
		fmt.Fprintln(w, sentence)
	}
	if r.Bounded && r.Status == planning.Solved {
		fmt.Fprintf(w, "%s, after %s in %.3g s.\n", costProof(r), show.Count(r.Iterations, "iteration"), r.SolveSeconds)
	}
}

// scope gives the study's size and its horizon.
func (s Schedule) scope() (text string) {
	if n := s.Study.Network; n != nil {
		text = show.Count(len(n.Buses), "bus") + ", "
	}
	fleet := s.Study.FleetSize()
	text += show.Count(fleet, "vehicle")
	if fleet < len(s.Study.Vehicles) {
		text += " in " + show.Count(len(s.Study.Vehicles), "stay")
	}
	if !hasVehicleBatteries(s.Study) { // whose needs are states of charge
		text += fmt.Sprintf(" asking for %.0f kWh", s.requestedKWh())
	}
	if n := len(s.Study.Storage); n > 0 {
		text += ", " + show.Count(n, "storage unit")
	}
	return text + ", " + show.Period(s.Study.Horizon)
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
		if s.Rated() {
			extreme("Worst loading, %", 1, func(r *planning.Result) float64 { return r.Report.MaxLoadingPercent })
		}
	}
	if s.chosen().Report != nil || len(s.Study.Sites) > 0 {
		row("Slots past a limit", func(r *planning.Result) string {
			return format(float64(slotsBroken(violations(r))), 0)
		})
	}
	if s.Existing.Any() {
		row("Slots made worse", func(r *planning.Result) string {
			return format(float64(slotsWorsened(violations(r))), 0)
		})
	}
	if hasBatteries(s.Study) {
		row("Discharged, kWh", func(r *planning.Result) string {
			vehicles, storage := dischargedKWh(s.Study, r)
			return format(vehicles+storage, 1)
		})
	}
	for _, part := range itemizedCosts(s.Study) {
		row(part.label+", $", func(r *planning.Result) string { return format(part.dollars(r), 2) })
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
