// Package feederview gives the tables and terminal text of the commands that take
// a feeder alone: powerflow, validate and info.
package feederview

import (
	"fmt"
	"io"
	"math"
	"math/cmplx"
	"time"

	"gridplan/acflow"
	"gridplan/feeders/network"
	"gridplan/internal/format/output"
	"gridplan/internal/present/show"
	"gridplan/study"
	"gridplan/validation"
)

const controlsHeader = "step,element,value"

// A Snapshot is a power flow of one slot.
type Snapshot struct {
	network *network.Network
	*validation.Report
	elapsed time.Duration
	notes   []string
}

// NewSnapshot presents a flow of one slot, which took elapsed to solve.
func NewSnapshot(feeder *study.Opened, flow *acflow.Result, elapsed time.Duration) Snapshot {
	return Snapshot{feeder.Network, validation.Measure(feeder.Network, flow, 0), elapsed, feeder.Notes}
}

// Notes are those of the feeder's reader.
func (s Snapshot) Notes() []string { return s.notes }

// Solved reports whether the flow has a solution in which the controls settle.
func (s Snapshot) Solved() bool { return s.Verdict() == "" }

// Files lists everything that is written.
func (s Snapshot) Files() []output.File {
	solved := s.SolvedSlots > 0
	controls := func(table *output.CSV) {
		show.NewControlRows(s.network.Feeder).Write(table, output.NewCell("1"), s.Flow.Controls[0])
	}
	return []output.File{
		output.Table("voltages.csv", "bus,node,v_pu,angle_deg,kv_base_ln", s.voltages).Only(solved),
		output.Table("flows.csv",
			"element,phase,to_bus,kv_nominal,amps,kw_nominal,kvar_nominal,rating_amps,loading_percent",
			s.flows).Only(solved),
		output.Table("controls.csv", controlsHeader, controls).Only(solved),
		s.summary().File(),
		output.Notes(s.notes),
		{Name: "series.csv"},
	}
}

func (s Snapshot) voltages(table *output.CSV) {
	for i, node := range s.network.Nodes {
		bus := &s.network.Buses[node.Bus]
		volts, radians := cmplx.Polar(s.Flow.Phasor(i, 0))
		table.Text(bus.Name).Int(node.Number).Float(volts/bus.BaseVolts, 9).Float(radians*180/math.Pi, 7)
		table.Float(bus.BaseVolts/1000, 9).End()
	}
}

func (s Snapshot) flows(table *output.CSV) {
	for g, gauge := range s.network.Currents {
		bus := ""
		if gauge.Bus >= 0 {
			bus = s.network.Buses[gauge.Bus].Name
		}
		kw, kvar := s.Flow.FlowP[g][0], s.Flow.FlowQ[g][0]
		kv := gauge.NominalVolts / 1000
		amps := math.Hypot(kw, kvar) / kv
		rated := gauge.RatingAmps > 0
		table.Text(gauge.Element).Text(gauge.Phase).Text(bus).Float(kv, 6).Float(amps, 4).Float(kw, output.KWDecimals)
		table.Float(kvar, output.KWDecimals)
		table.Optional(rated, gauge.RatingAmps, 2)
		table.Optional(rated, 100*amps/gauge.RatingAmps, output.PercentDecimals).End()
	}
}

func (s Snapshot) summary() output.Summary {
	var sum output.Summary
	sum.Text("status", s.Flow.Status.String())
	show.AddMeasured(&sum, s.Report, "source_kw", s.Flow.SourceKW[0], 6)
	show.AddMeasured(&sum, s.Report, "source_kvar", s.Flow.SourceKVAR[0], 6)
	show.AddMeasured(&sum, s.Report, "losses_kw", s.Flow.LossesKW[0], 6)
	show.AddMeasured(&sum, s.Report, "losses_kvar", s.Flow.LossesKVAR[0], 6)
	show.AddExtremes(&sum, s.Report)
	sum.Int("unrated_lines", s.UnratedLines)
	sum.Effort(s.Flow.Iterations, s.elapsed.Seconds())
	return sum
}

// Print shows the supply, the losses and the extremes, if there is a solution.
func (s Snapshot) Print(w io.Writer) {
	if s.SolvedSlots == 0 {
		return
	}
	fmt.Fprintf(w, "%s: %s, %s\n", s.network.Feeder.Name, show.Count(len(s.network.Buses), "bus"),
		show.Count(len(s.network.Nodes), "node"))
	printLine(w, "Source", "%.1f kW, %.1f kvar", s.Flow.SourceKW[0], s.Flow.SourceKVAR[0])
	printLine(w, "Losses", "%.2f kW", s.Flow.LossesKW[0])
	printExtremes(w, s.Report, show.Place)
}

// Verdict says why the flow is not solved, or is empty.
func (s Snapshot) Verdict() string {
	switch s.Flow.Status {
	case acflow.NoSolution:
		return "the power flow has no solution: the feeder cannot carry this load; try a lower --load-scale"
	case acflow.ControlsHunt:
		return "the " + show.ControlMovers() + " do not settle; the results are for their last positions"
	}
	return ""
}

func printLine(w io.Writer, label, format string, args ...any) {
	fmt.Fprintf(w, "  %-20s%s\n", label, fmt.Sprintf(format, args...))
}

func printExtremes(w io.Writer, r *validation.Report, name func(validation.Place) string) {
	printLine(w, "Lowest voltage", "%.4f pu at %s", r.VMinPU, name(r.VMinAt))
	printLine(w, "Highest voltage", "%.4f pu at %s", r.VMaxPU, name(r.VMaxAt))
	if r.MaxLoadingAt.Element != "" {
		printLine(w, "Worst loading", "%.1f %% on %s", r.MaxLoadingPercent, name(r.MaxLoadingAt))
	}
	if r.UnbalanceAt.Element != "" {
		printLine(w, "Worst unbalance", "%.2f %% at %s", r.UnbalancePercent, name(r.UnbalanceAt))
	}
	if r.UnratedLines > 0 {
		printLine(w, "Not assessed", "%s with no rating", show.Count(r.UnratedLines, "line"))
	}
}
