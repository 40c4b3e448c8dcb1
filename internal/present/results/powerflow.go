package results

import (
	"fmt"
	"io"
	"math"
	"math/cmplx"
	"time"

	"gridplan/acflow"
	"gridplan/feeders/network"
	"gridplan/internal/format/output"
	"gridplan/validation"
)

// A PowerFlow is a solved snapshot or series.
type PowerFlow interface {
	Files() []File
	Print(io.Writer)
	// Trouble says why the flow is not solved, or is empty.
	Trouble() string
}

const controlsHeader = "step,element,value"

type snapshot struct {
	network *network.Network
	*validation.Report
	elapsed time.Duration
}

// NewSnapshot presents a flow of one slot, which took elapsed to solve.
func NewSnapshot(n *network.Network, flow *acflow.Result, elapsed time.Duration) PowerFlow {
	return snapshot{n, validation.Measure(n, flow, 0), elapsed}
}

func (s snapshot) Files() []File {
	solved := s.SolvedSlots > 0
	controls := func(table *output.CSV) {
		newControlRows(s.network.Feeder).write(table, output.NewCell("1"), s.Flow.Controls[0])
	}
	return []File{
		Table("voltages.csv", "bus,node,v_pu,angle_deg,kv_base_ln", s.voltages).only(solved),
		Table("flows.csv", "element,phase,to_bus,kv_nominal,amps,kw_nominal,kvar_nominal,rating_amps,loading_percent",
			s.flows).only(solved),
		Table("controls.csv", controlsHeader, controls).only(solved),
		s.summary().File(),
		{Name: "series.csv"},
	}
}

func (s snapshot) voltages(table *output.CSV) {
	for i, node := range s.network.Nodes {
		bus := &s.network.Buses[node.Bus]
		volts, radians := cmplx.Polar(s.Flow.Phasor(i, 0))
		table.Text(bus.Name).Int(node.Number).Float(volts/bus.BaseVolts, 9).Float(radians*180/math.Pi,
			7).Float(bus.BaseVolts/1000, 9).End()
	}
}

func (s snapshot) flows(table *output.CSV) {
	for g, gauge := range s.network.Currents {
		bus := ""
		if gauge.Bus >= 0 {
			bus = s.network.Buses[gauge.Bus].Name
		}
		kw, kvar, kv := s.Flow.FlowP[g][0], s.Flow.FlowQ[g][0], gauge.NominalVolts/1000
		amps, rated := math.Hypot(kw, kvar)/kv, gauge.RatingAmps > 0
		table.Text(gauge.Element).Text(gauge.Phase).Text(bus).Float(kv, 6).Float(amps, 4).Float(kw,
			kwDecimals).Float(kvar, kwDecimals)
		optional(table, rated, gauge.RatingAmps, 2)
		optional(table, rated, 100*amps/gauge.RatingAmps, percentDecimals).End()
	}
}

func (s snapshot) summary() Summary {
	var sum Summary
	sum.Text("status", s.Flow.Status.String())
	sum.measured(s.Report, "source_kw", s.Flow.SourceKW[0], 6)
	sum.measured(s.Report, "source_kvar", s.Flow.SourceKVAR[0], 6)
	sum.measured(s.Report, "losses_kw", s.Flow.LossesKW[0], 6)
	sum.measured(s.Report, "losses_kvar", s.Flow.LossesKVAR[0], 6)
	sum.addExtremes(s.Report)
	sum.Int("unrated_lines", s.UnratedLines)
	sum.addEffort(s.Flow.Iterations, s.elapsed.Seconds())
	return sum
}

func (s snapshot) Print(w io.Writer) {
	if s.SolvedSlots == 0 {
		return
	}
	fmt.Fprintf(w, "%s: %s, %s\n", s.network.Feeder.Name, count(len(s.network.Buses), "bus"),
		count(len(s.network.Nodes), "node"))
	printLine(w, "Source", "%.1f kW, %.1f kvar", s.Flow.SourceKW[0], s.Flow.SourceKVAR[0])
	printLine(w, "Losses", "%.2f kW", s.Flow.LossesKW[0])
	printExtremes(w, s.Report, placeName)
}

func (s snapshot) Trouble() string {
	switch s.Flow.Status {
	case acflow.NoSolution:
		return "the power flow has no solution: the feeder cannot carry this load; try a lower --load-scale"
	case acflow.ControlsHunt:
		return "the regulators and capacitor controls do not settle; the results are for their last positions"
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
		printLine(w, "Not assessed", "%s with no rating", count(r.UnratedLines, "line"))
	}
}
