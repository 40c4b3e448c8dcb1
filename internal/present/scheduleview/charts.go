package scheduleview

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"gridplan/internal/present/chart"
	"gridplan/internal/present/show"
	"gridplan/planning"
	"gridplan/study"
)

// PolicyColor is the same on every chart.
func PolicyColor(p planning.Policy) color.Color {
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

func (s Schedule) timeline() show.Timeline { return show.Timeline{Horizon: s.Study.Horizon} }

// LoadChart shows the supply's power under each policy and with no charging.
func (s Schedule) LoadChart() chart.Chart {
	c := s.timeline().Chart("Load by policy", "kW, without losses")
	c.FromZero = true
	c.Lines = []chart.Line{s.timeline().Steps("base load", chart.Silver, s.chosen().BaseKW, math.Max)}
	c.Lines[0].Wide = true
	for _, r := range slices.Backward(s.Results) {
		c.Lines = append(c.Lines, s.timeline().Steps(r.Policy.String(), PolicyColor(r.Policy), r.SupplyKW, math.Max))
	}
	return c
}

// VoltageChart shows the feeder's lowest and highest voltage under each policy.
// The study must have a feeder.
func (s Schedule) VoltageChart() chart.Chart {
	c := s.timeline().Chart("Lowest and highest voltage on the feeder", "pu, in AC")
	voltages := s.Study.VoltageLimits()
	band, shared := sharedBand(s.Study, voltages)
	if !shared {
		return s.voltageRoomChart()
	}
	everywhere := !slices.ContainsFunc(voltages, func(l study.VoltageLimit) bool { return !l.Applies() })
	if !everywhere {
		c.Title = "Lowest and highest voltage where it is limited"
	}
	c.Limits = []chart.Limit{{Name: "limits", Y: band.MinPU}, {Y: band.MaxPU}}
	for _, r := range slices.Backward(s.Results) {
		e, hue := &r.Report.Envelope, PolicyColor(r.Policy)
		lows, highs := show.WithGaps(e.VMinPU, e.Solved), show.WithGaps(e.VMaxPU, e.Solved)
		if !everywhere {
			lows, highs = limitedExtremes(s.Study, r.Report)
		}
		c.Lines = append(c.Lines,
			s.timeline().Steps(r.Policy.String(), hue, lows, math.Min), s.timeline().Steps("", hue, highs, math.Max))
	}
	return c
}

// voltageRoomChart is for buses whose limits differ, which no two lines could show.
func (s Schedule) voltageRoomChart() chart.Chart {
	c := s.timeline().Chart("Least room within any bus's own voltage limits", "pu, in AC")
	c.Limits = []chart.Limit{{Name: "limit", Y: 0}}
	for _, r := range slices.Backward(s.Results) {
		room := leastOverLimited(s.Study, r.Report, roomPU)
		c.Lines = append(c.Lines, s.timeline().Steps(r.Policy.String(), PolicyColor(r.Policy), room, math.Min))
	}
	return c
}

// LoadingChart shows the worst loading of any line or transformer under each
// policy. The study must have a feeder.
func (s Schedule) LoadingChart() chart.Chart {
	if hasOwnLoadingLimits(s.Study, s.chosen().Report) {
		return s.ownLoadingChart()
	}
	c := s.timeline().Chart("Worst loading of any line or transformer", "% of the rating, in AC")
	c.FromZero = true
	lines, transformers := s.Study.Limits.LineLoadingPercent, s.Study.Limits.TransformerLoadingPercent
	c.Limits = []chart.Limit{{Name: "limit", Y: lines}}
	if lines != transformers {
		c.Limits = []chart.Limit{
			{Name: fmt.Sprintf("limits: lines %g %%, transformers %g %%", lines, transformers), Y: lines},
			{Y: transformers},
		}
	}
	for _, r := range slices.Backward(s.Results) {
		e := &r.Report.Envelope
		worst := show.WithGaps(e.LineLoadingPercent, e.Solved)
		for t := range worst {
			worst[t] = max(worst[t], e.TransformerLoadingPercent[t])
		}
		c.Lines = append(c.Lines, s.timeline().Steps(r.Policy.String(), PolicyColor(r.Policy), worst, math.Max))
	}
	return c
}

// ownLoadingChart is for elements whose limits differ.
func (s Schedule) ownLoadingChart() chart.Chart {
	c := s.timeline().Chart("Worst loading of any line or transformer", "% of its own limit, in AC")
	c.FromZero = true
	c.Limits = []chart.Limit{{Name: "limit", Y: 100}}
	for _, r := range slices.Backward(s.Results) {
		worst := worstPercentOfLimit(s.Study, r.Report)
		c.Lines = append(c.Lines, s.timeline().Steps(r.Policy.String(), PolicyColor(r.Policy), worst, math.Max))
	}
	return c
}

// convergenceChart shows the solver's two stopping tests, each as a multiple of
// its tolerance.
func (s Schedule) convergenceChart() chart.Chart {
	const floor = 1e-3 // a log axis has no zero
	history := s.chosen().History
	iterations := make([]float64, len(history))
	gaps := make([]float64, len(history))
	excesses := make([]float64, len(history))
	for i, p := range history {
		iterations[i] = float64(p.Iteration)
		gaps[i] = max(math.Abs(p.Gap)/p.GapTarget, floor)
		excesses[i] = max(p.Excess, floor)
	}
	c := chart.Chart{
		Title: "Convergence", XLabel: "iteration", YLabel: "multiple of the tolerance", LogY: true,
		Lines:  []chart.Line{{Name: "gap to the lower bound", Color: chart.Blue, X: iterations, Y: gaps}},
		Limits: []chart.Limit{{Name: "tolerance", Y: 1}},
	}
	if s.chosen().Report != nil {
		c.Lines = append(c.Lines,
			chart.Line{Name: "worst limit's excess", Color: chart.Orange, X: iterations, Y: excesses})
	}
	return c
}
