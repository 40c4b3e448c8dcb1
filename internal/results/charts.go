package results

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"slices"
	"time"

	"gridplan/internal/chart"
	"gridplan/planning"
)

func chartFile(name string, build func() chart.Chart) File {
	return File{Name: name, Write: func(w io.Writer) error { return build().WriteSVG(w) }}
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

// Past maxDaysBySlot, a line through every slot would fill the chart.
const maxDaysBySlot = 21

// slotsPerStep is 1, or a day's slots where a chart shows each day's extreme.
func (s Schedule) slotsPerStep() int {
	h := s.Study.Horizon
	if float64(h.Slots)*h.Hours() <= 24*maxDaysBySlot {
		return 1
	}
	return max(1, int(24*time.Hour/h.Step))
}

// dayChart returns an empty chart over the horizon.
func (s Schedule) dayChart(title, yLabel string) chart.Chart {
	if s.slotsPerStep() > 1 {
		title += ", at each day's extreme"
	}
	return chart.Chart{Title: title, YLabel: yLabel, XTicks: chart.Clock(s.Study.Horizon.Start)}
}

// steps draws a value for each slot, of which extreme keeps one where slots share
// a step. NaN leaves a gap only if the step has nothing else.
func (s Schedule) steps(name string, hue color.Color, bySlot []float64, extreme func(a, b float64) float64) chart.Line {
	line, slots := chart.Line{Name: name, Color: hue, X: []float64{0}, Steps: true}, 0
	for step := range slices.Chunk(bySlot, s.slotsPerStep()) {
		kept := math.NaN()
		for _, y := range step {
			if math.IsNaN(kept) {
				kept = y
			} else if !math.IsNaN(y) {
				kept = extreme(kept, y)
			}
		}
		slots += len(step)
		line.X, line.Y = append(line.X, float64(slots)*s.Study.Horizon.Hours()), append(line.Y, kept)
	}
	return line
}

// LoadChart shows the supply's power under each policy and with no charging.
func (s Schedule) LoadChart() chart.Chart {
	c := s.dayChart("Load by policy", "kW, without losses")
	c.FromZero = true
	c.Lines = []chart.Line{s.steps("base load", chart.Silver, s.chosen().BaseKW, math.Max)}
	c.Lines[0].Wide = true
	for i := len(s.Results) - 1; i >= 0; i-- {
		r := s.Results[i]
		c.Lines = append(c.Lines, s.steps(r.Policy.String(), policyColor(r.Policy), r.SupplyKW, math.Max))
	}
	return c
}

// VoltageChart shows the feeder's lowest and highest voltage under each policy.
// The study must have a feeder.
func (s Schedule) VoltageChart() chart.Chart {
	c := s.dayChart("Lowest and highest voltage on the feeder", "pu, in AC")
	c.Limits = []chart.Limit{{Name: "limits", Y: s.Study.Limits.VMinPU}, {Y: s.Study.Limits.VMaxPU}}
	for i := len(s.Results) - 1; i >= 0; i-- {
		r := s.Results[i]
		e, hue := &r.Report.Envelope, policyColor(r.Policy)
		c.Lines = append(c.Lines,
			s.steps(r.Policy.String(), hue, withGaps(e.VMinPU, e.Solved), math.Min),
			s.steps("", hue, withGaps(e.VMaxPU, e.Solved), math.Max))
	}
	return c
}

// LoadingChart shows the worst loading of any line or transformer under each
// policy. The study must have a feeder.
func (s Schedule) LoadingChart() chart.Chart {
	c := s.dayChart("Worst loading of any line or transformer", "% of the rating, in AC")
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
		c.Lines = append(c.Lines, s.steps(r.Policy.String(), policyColor(r.Policy), worst, math.Max))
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
