package results

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"gridplan/internal/report"
	"gridplan/planning"
	"gridplan/validation"
)

var overVoltageColor = color.NRGBA{0x76, 0x2a, 0x83, 0xff}

// maps shows the worst voltage and loading, with the policies side by side.
func (s Schedule) maps() []report.Block {
	layout := report.NewLayout(s.Study.Network)
	var voltages, loadings report.Row
	for _, r := range s.Results {
		if r.Report.SolvedSlots == 0 {
			continue
		}
		voltages = append(voltages, s.voltageMap(layout, r))
		if s.rated() {
			loadings = append(loadings, s.loadingMap(layout, r))
		}
	}
	if len(voltages) == 0 {
		return []report.Block{report.Paragraph("There is no map, as no slot has a power flow.")}
	}
	return []report.Block{voltages, loadings,
		"Each bus has its lowest voltage of the study, or its highest if only that breaks a limit. The legends count buses and branches. " + layout.Caption()}
}

func (s Schedule) voltageMap(layout *report.Layout, r *planning.Result) report.Map {
	low, high := s.Study.Limits.VMinPU, s.Study.Limits.VMaxPU
	floor, ceiling, step := low-validation.HeldPU, high+validation.HeldPU, min(0.01, (high-low)/5)
	m := report.Map{
		Title: "Worst voltage in pu, " + r.Policy.String(), Layout: layout, Unknown: "not assessed",
		Values: make([]float64, len(r.Report.Buses)),
		Bands: []report.Band{
			{Name: fmt.Sprintf("%.4g or more", low+4*step), From: low + 4*step, To: ceiling, Color: report.Ramp[0]},
			{Name: fmt.Sprintf("%.4g–%.4g", low+2*step, low+4*step), From: low + 2*step, To: low + 4*step, Color: report.Ramp[1]},
			{Name: fmt.Sprintf("%.4g–%.4g", low+step, low+2*step), From: low + step, To: low + 2*step, Color: report.Ramp[2]},
			{Name: fmt.Sprintf("%.4g–%.4g", low, low+step), From: floor, To: low + step, Color: report.Ramp[3]},
			{Name: fmt.Sprintf("over %g", high), From: ceiling, To: math.Inf(1), Color: overVoltageColor, Urgent: true},
			{Name: fmt.Sprintf("under %g", low), From: 0, To: floor, Color: report.Ramp[4], Urgent: true},
		},
	}
	worst, leastRoom := -1, math.Inf(1)
	for b, v := range r.Report.Buses {
		room := v.MinPU - low
		switch m.Values[b] = v.MinPU; {
		case v.MaxPU == 0:
			m.Values[b] = math.NaN()
			continue
		case v.MaxPU > ceiling && v.MinPU >= floor:
			m.Values[b], room = v.MaxPU, high-v.MaxPU
		}
		if room < leastRoom {
			worst, leastRoom = b, room
		}
	}
	if worst >= 0 {
		m.Mark = report.Mark{Bus: worst, Text: fmt.Sprintf("%.4f pu at bus %s", m.Values[worst], s.Study.Network.Buses[worst].Name)}
	}
	return m
}

// allowedShare is an element's worst loading over what the study allows it.
func (s Schedule) allowedShare(e validation.ElementLoading) float64 {
	if e.Transformer {
		return e.MaxPercent / s.Study.Limits.TransformerLoadingPercent
	}
	return e.MaxPercent / s.Study.Limits.LineLoadingPercent
}

func (s Schedule) loadingMap(layout *report.Layout, r *planning.Result) report.Map {
	const held = 100 * (1 + validation.HeldFraction)
	m := report.Map{
		Title: "Worst loading in % of its limit, " + r.Policy.String(), Layout: layout, Unknown: "no rating",
		Values: slices.Repeat([]float64{math.NaN()}, len(r.Report.Buses)),
		Bands: []report.Band{
			{Name: "under 50", From: 0, To: 50, Color: report.Ramp[0]},
			{Name: "50–75", From: 50, To: 75, Color: report.Ramp[1]},
			{Name: "75–90", From: 75, To: 90, Color: report.Ramp[2]},
			{Name: "90–100", From: 90, To: held, Color: report.Ramp[3], Urgent: true},
			{Name: "over 100", From: held, To: math.Inf(1), Color: report.Ramp[4], Urgent: true},
		},
	}
	var worst *validation.ElementLoading
	for i, e := range r.Report.Elements {
		if e.Bus < 0 {
			continue
		}
		if percent := 100 * s.allowedShare(e); !(percent <= m.Values[e.Bus]) {
			m.Values[e.Bus] = percent
		}
		if worst == nil || s.allowedShare(e) > s.allowedShare(*worst) {
			worst = &r.Report.Elements[i]
		}
	}
	if worst != nil {
		m.Mark = report.Mark{Bus: worst.Bus, Text: fmt.Sprintf("%.1f %% on %s", m.Values[worst.Bus], worst.Element)}
	}
	return m
}
