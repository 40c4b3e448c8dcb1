package results

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"slices"

	"gridplan/internal/chart"
	"gridplan/planning"
)

func chartFile(name string, build func() chart.Chart) File {
	return File{name, func(w io.Writer) error { return build().WriteSVG(w) }}
}

func policyColor(p planning.Policy) color.Color {
	switch p {
	case planning.Immediate:
		return chart.Orange
	case planning.Cheapest:
		return chart.Purple
	case planning.Online:
		return chart.Green
	default:
		return chart.Blue
	}
}

// dayChart returns an empty chart over the horizon, and the slots' edges on it.
func (s Schedule) dayChart(title, yLabel string) (c chart.Chart, edges []float64) {
	h := s.Study.Horizon
	edges = make([]float64, h.Slots+1)
	for t := range edges {
		edges[t] = float64(t) * h.Hours()
	}
	return chart.Chart{Title: title, YLabel: yLabel, XTicks: chart.Clock(h.Start)}, edges
}

// LoadChart shows the supply's power under each policy and with no charging.
func (s Schedule) LoadChart() chart.Chart {
	c, edges := s.dayChart("Load by policy", "kW, without losses")
	c.FromZero = true
	c.Lines = []chart.Line{{Name: "base load", Color: chart.Silver, X: edges, Y: s.chosen().BaseKW, Steps: true, Wide: true}}
	for i := len(s.Results) - 1; i >= 0; i-- {
		r := s.Results[i]
		c.Lines = append(c.Lines, chart.Line{Name: r.Policy.String(), Color: policyColor(r.Policy), X: edges, Y: r.SupplyKW, Steps: true})
	}
	return c
}

// VoltageChart shows the feeder's lowest and highest voltage under each policy.
// The study must have a feeder.
func (s Schedule) VoltageChart() chart.Chart {
	c, edges := s.dayChart("Lowest and highest voltage on the feeder", "pu, in AC")
	c.Limits = []chart.Limit{{Name: "limits", Y: s.Study.Limits.VMinPU}, {Y: s.Study.Limits.VMaxPU}}
	for i := len(s.Results) - 1; i >= 0; i-- {
		r := s.Results[i]
		e, hue := &r.Report.Envelope, policyColor(r.Policy)
		c.Lines = append(c.Lines,
			chart.Line{Name: r.Policy.String(), Color: hue, X: edges, Y: withGaps(e.VMinPU, e.Solved), Steps: true},
			chart.Line{Color: hue, X: edges, Y: withGaps(e.VMaxPU, e.Solved), Steps: true})
	}
	return c
}

// LoadingChart shows the worst loading of any line or transformer under each
// policy. The study must have a feeder.
func (s Schedule) LoadingChart() chart.Chart {
	c, edges := s.dayChart("Worst loading of any line or transformer", "% of the rating, in AC")
	c.FromZero = true
	lines, transformers := s.Study.Limits.LineLoadingPercent, s.Study.Limits.TransformerLoadingPercent
	c.Limits = []chart.Limit{{Name: "limit", Y: lines}}
	if lines != transformers {
		c.Limits = []chart.Limit{{Name: fmt.Sprintf("limits: lines %g %%, transformers %g %%", lines, transformers), Y: lines}, {Y: transformers}}
	}
	for _, r := range slices.Backward(s.Results) {
		e := &r.Report.Envelope
		worst := withGaps(e.LineLoadingPercent, e.Solved)
		for t := range worst {
			worst[t] = max(worst[t], e.TransformerLoadingPercent[t])
		}
		c.Lines = append(c.Lines, chart.Line{Name: r.Policy.String(), Color: policyColor(r.Policy), X: edges, Y: worst, Steps: true})
	}
	return c
}

func withGaps(row []float64, solved []bool) []float64 {
	shown := make([]float64, len(row))
	for t, x := range row {
		if shown[t] = x; !solved[t] {
			shown[t] = math.NaN()
		}
	}
	return shown
}

// ConvergenceChart shows the solver's two stopping tests, each as a multiple of
// its tolerance.
func (s Schedule) ConvergenceChart() chart.Chart {
	const floor = 1e-3 // a log axis has no zero
	history := s.chosen().History
	iterations, gaps, excesses := make([]float64, len(history)), make([]float64, len(history)), make([]float64, len(history))
	for i, p := range history {
		iterations[i], gaps[i], excesses[i] = float64(p.Iteration), max(math.Abs(p.Gap)/p.GapTarget, floor), max(p.Excess, floor)
	}
	c := chart.Chart{
		Title: "Convergence", XLabel: "iteration", YLabel: "multiple of the tolerance", LogY: true,
		Lines:  []chart.Line{{Name: "gap to the lower bound", Color: chart.Blue, X: iterations, Y: gaps}},
		Limits: []chart.Limit{{Name: "tolerance", Y: 1}},
	}
	if s.chosen().Report != nil {
		c.Lines = append(c.Lines, chart.Line{Name: "worst limit's excess", Color: chart.Orange, X: iterations, Y: excesses})
	}
	return c
}
