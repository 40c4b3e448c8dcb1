package scheduleview

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"gridplan/internal/present/report"
	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

var overVoltageColor = color.NRGBA{0x76, 0x2a, 0x83, 0xff}

// Maps shows the worst voltage and loading, with the policies side by side.
func (s Schedule) Maps() []report.Block {
	layout := report.NewLayout(s.Study.Network)
	var voltages, loadings report.Row
	for _, r := range s.Results {
		if r.Report.SolvedSlots == 0 {
			continue
		}
		voltages = append(voltages, s.voltageMap(layout, r))
		if s.Rated() {
			loadings = append(loadings, s.loadingMap(layout, r))
		}
	}
	if len(voltages) == 0 {
		return []report.Block{report.Paragraph("There is no map, as no slot has a power flow.")}
	}
	shown := report.Caption("Each bus has its lowest voltage of the study, or its highest if only that breaks a limit.")
	if _, shared := sharedBand(s.Study, s.Study.VoltageLimits()); !shared {
		shown = "Each bus has the least room that it keeps to its own limits, above or below."
	}
	return []report.Block{voltages, loadings, shown + " The legends count buses and branches. " + layout.Caption()}
}

func (s Schedule) voltageMap(layout *report.Layout, r *planning.Result) report.Map {
	voltages := s.Study.VoltageLimits()
	band, shared := sharedBand(s.Study, voltages)
	if !shared {
		return s.voltageRoomMap(layout, r, voltages)
	}
	low, high := band.MinPU, band.MaxPU
	floor, ceiling, step := low-validation.HeldPU, high+validation.HeldPU, min(0.01, (high-low)/5)
	m := report.Map{
		Title: "Worst voltage in pu, " + r.Policy.String(), Layout: layout, Unknown: "not assessed",
		Values: make([]float64, len(r.Report.Buses)),
		Bands: []report.Band{
			{Name: fmt.Sprintf("%.4g or more", low+4*step), From: low + 4*step, To: ceiling, Color: report.Ramp[0]},
			{Name: fmt.Sprintf("%.4g–%.4g", low+2*step, low+4*step), From: low + 2*step, To: low + 4*step,
				Color: report.Ramp[1]},
			{Name: fmt.Sprintf("%.4g–%.4g", low+step, low+2*step), From: low + step, To: low + 2*step,
				Color: report.Ramp[2]},
			{Name: fmt.Sprintf("%.4g–%.4g", low, low+step), From: floor, To: low + step, Color: report.Ramp[3]},
			{Name: fmt.Sprintf("over %g", high), From: ceiling, To: math.Inf(1), Color: overVoltageColor, Urgent: true},
			{Name: fmt.Sprintf("under %g", low), From: 0, To: floor, Color: report.Ramp[4], Urgent: true},
		},
	}
	worst, leastRoom := -1, math.Inf(1)
	for b, v := range r.Report.Buses {
		room := v.MinPU - low
		m.Values[b] = v.MinPU
		switch {
		case v.MaxPU == 0 || !voltages[b].Applies():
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
		m.Mark = report.Mark{
			Bus: worst, Text: fmt.Sprintf("%.4f pu at bus %s", m.Values[worst], s.Study.Network.Buses[worst].Name),
		}
	}
	return m
}

// voltageRoomMap is for buses whose limits differ.
func (s Schedule) voltageRoomMap(layout *report.Layout, r *planning.Result, voltages []study.VoltageLimit) report.Map {
	m := report.Map{
		Title: "Least room to a voltage limit in pu, " + r.Policy.String(), Layout: layout, Unknown: "not assessed",
		Values: slices.Repeat([]float64{math.NaN()}, len(r.Report.Buses)),
		Bands: []report.Band{
			{Name: "0.04 or more", From: 0.04, To: math.Inf(1), Color: report.Ramp[0]},
			{Name: "0.02–0.04", From: 0.02, To: 0.04, Color: report.Ramp[1]},
			{Name: "0.01–0.02", From: 0.01, To: 0.02, Color: report.Ramp[2]},
			{Name: "0–0.01", From: -validation.HeldPU, To: 0.01, Color: report.Ramp[3]},
			{Name: "past its limit", From: math.Inf(-1), To: -validation.HeldPU, Color: report.Ramp[4], Urgent: true},
		},
	}
	leastRoom := math.Inf(1)
	for b, v := range r.Report.Buses {
		if v.MaxPU == 0 || !voltages[b].Applies() {
			continue
		}
		pu := v.MinPU
		if roomPU(v.MaxPU, voltages[b]) < roomPU(pu, voltages[b]) {
			pu = v.MaxPU
		}
		m.Values[b] = roomPU(pu, voltages[b])
		if m.Values[b] < leastRoom {
			leastRoom = m.Values[b]
			m.Mark = report.Mark{Bus: b, Text: fmt.Sprintf("%.4f pu at bus %s", pu, s.Study.Network.Buses[b].Name)}
		}
	}
	return m
}

// allowedShare is an element's worst loading over what the study allows it.
func allowedShare(e validation.ElementLoading) float64 { return e.MaxPercent / e.LimitPercent }

func (s Schedule) loadingMap(layout *report.Layout, r *planning.Result) report.Map {
	const held = 100 * (1 + validation.HeldFraction)
	m := report.Map{
		Title: "Worst loading in % of its limit, " + r.Policy.String(), Layout: layout, Unknown: "not assessed",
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
		if e.Bus < 0 || math.IsInf(e.LimitPercent, 1) {
			continue
		}
		if percent := 100 * allowedShare(e); !(percent <= m.Values[e.Bus]) {
			m.Values[e.Bus] = percent
		}
		if worst == nil || allowedShare(e) > allowedShare(*worst) {
			worst = &r.Report.Elements[i]
		}
	}
	if worst != nil {
		m.Mark = report.Mark{Bus: worst.Bus, Text: fmt.Sprintf("%.1f %% on %s", m.Values[worst.Bus], worst.Element)}
	}
	return m
}
