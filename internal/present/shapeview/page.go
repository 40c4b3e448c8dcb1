package shapeview

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"slices"
	"strings"

	"gridplan/internal/present/chart"
	"gridplan/internal/present/report"
	"gridplan/internal/present/show"
	"gridplan/loadshape"
)

// Print shows the policies side by side, the sweep, what falls short and the verdict.
func (h *Shaping) Print(w io.Writer) {
	fmt.Fprintf(w, "%s\n\n", h.scope())
	show.PrintTable(w, h.policyTable(), len(h.policies))
	if len(h.sweep) > 0 {
		show.PrintTable(w, h.sweepTable(), len(h.sweep))
	}
	if len(h.short) > 0 {
		show.PrintTable(w, h.shortTable(), 5)
	}
	fmt.Fprintf(w, "%s\nThe duality gap is %.2g, after %s in %.3g s.\n",
		h.Verdict(), h.result.Gap, show.Count(len(h.result.History), "iteration"), h.seconds)
}

func (h *Shaping) scope() string {
	s := h.study
	fleet := show.Vehicles(len(h.fleet.Units) - len(s.Storage))
	if len(s.Storage) > 0 {
		fleet += " and " + show.Count(len(s.Storage), "storage unit")
	}
	return fmt.Sprintf("%s, %s, sigma %g", fleet, show.Period(s.Horizon), h.fleet.Sigma)
}

func (h *Shaping) rmsMeaning() string {
	if h.study.TargetKW != nil {
		return "distance from the target"
	}
	return "distance from the mean"
}

// Verdict sets the shaped load against uncontrolled charging, and says what is unmet.
func (h *Shaping) Verdict() string {
	shaped, uncontrolled, r := h.policies[0], h.policies[1], h.result
	text := fmt.Sprintf("The load's rms %s is %s kW, against %s kW with uncontrolled charging.",
		h.rmsMeaning(), report.Number(shaped.rmsKW, 1), report.Number(uncontrolled.rmsKW, 1))
	switch {
	case r.Status == loadshape.NotConverged:
		text = "The solver did not converge, so the schedule is not proven and may pass a site's limit; " +
			"raise --max-iterations or --sigma. " + text
	case r.Status == loadshape.SiteOverloaded:
		text = fmt.Sprintf("The batteries' needs do not fit a site's limit, and the schedule passes it by up to %.3f "+
			"kW; site_signals.csv says where. %s", r.ExcessKW, text)
	case h.status() == loadshape.NotConverged.String():
		text += " A solve of the sweep did not converge."
	}
	if h.shortKWh > 0 {
		text += fmt.Sprintf(" No schedule can give %.3f kWh of what is asked.", h.shortKWh)
	}
	return text
}

func (l shapedLoad) label() string { return strings.ReplaceAll(l.name, "_", " ") }

func (h *Shaping) loadTable(file string, heads []string, n int, row func(int) ([]string, shapedLoad)) report.Table {
	heads = append(heads, "#Peak kW", "#Valley kW", "#Rms kW", "#Ramp kW", "#Wear kW²", "#Given kWh")
	if len(h.fleet.Sites) > 0 {
		heads = append(heads, "#Site excess kW")
	}
	rows := make([][]string, n)
	for i := range rows {
		cells, l := row(i)
		for _, x := range []float64{
			slices.Max(l.loadKW), slices.Min(l.loadKW), l.rmsKW, l.rampKW, l.Wear, l.DischargedKWh, l.ExcessKW,
		} {
			cells = append(cells, report.Number(x, 1))
		}
		rows[i] = cells[:len(heads)]
	}
	return show.Table(file, rows, heads...)
}

func (h *Shaping) policyTable() report.Table {
	return h.loadTable("comparison.csv", []string{"Policy"}, len(h.policies), func(i int) ([]string, shapedLoad) {
		return []string{h.policies[i].label()}, h.policies[i]
	})
}

func (h *Shaping) sweepTable() report.Table {
	return h.loadTable("sweep.csv", []string{"#Sigma", "Status"}, len(h.sweep), func(i int) ([]string, shapedLoad) {
		return []string{fmt.Sprint(h.sweep[i].sigma), h.sweep[i].status.String()}, h.sweep[i].shapedLoad
	})
}

func (h *Shaping) shortTable() report.Table {
	table := show.Table("vehicles.csv", nil, "Stay", "#Short kWh", "Why")
	table.Rows, table.Row = len(h.short), func(i int) []string {
		return []string{h.stayID(h.short[i]), report.Number(h.short[i].ShortKWh, 3), h.short[i].Reason}
	}
	return table
}

// loadChart draws some policies over the base load.
func (h *Shaping) loadChart(title string, policies ...int) report.Chart {
	day := show.Timeline{Horizon: h.study.Horizon}
	hues := []color.Color{chart.Blue, chart.Orange, chart.Purple, chart.Green}
	c := day.Chart(title, "kW")
	c.FromZero = true
	c.Lines = []chart.Line{day.Steps("base load", chart.Silver, h.study.BaseKW, math.Max)}
	c.Lines[0].Wide = true
	if h.study.TargetKW != nil {
		c.Lines = append(c.Lines, day.Steps("target", chart.Black, h.study.TargetKW, math.Max))
	}
	for _, i := range policies {
		c.Lines = append(c.Lines, day.Steps(h.policies[i].label(), hues[i], h.policies[i].loadKW, math.Max))
	}
	return show.Drawn(c)
}

func (h *Shaping) sweepChart() report.Chart {
	line := chart.Line{Color: chart.Blue}
	for _, s := range h.sweep {
		if s.status != loadshape.NotConverged {
			line.X, line.Y = append(line.X, s.Wear), append(line.Y, s.rmsKW)
		}
	}
	return show.Drawn(chart.Chart{
		Title: "Rms " + h.rmsMeaning() + ", as sigma falls", XLabel: "wear, kW²", YLabel: "kW", FromZero: true,
		Lines: []chart.Line{line},
	})
}

func (h *Shaping) page() report.Page {
	p := report.Page{Title: "Load shaping", Subtitle: h.scope(), Verdict: h.Verdict(), Tone: report.Good}
	if h.result.Status != loadshape.Solved {
		p.Tone = report.Bad
	} else if !h.Solved() {
		p.Tone = report.Warning
	}
	shaped, uncontrolled := h.policies[0], h.policies[1]
	figure := func(label string, kw, against float64) report.Figure {
		return report.Figure{
			Label: label, Value: report.Number(kw, 0), Unit: "kW", Note: report.Number(against, 0) + " kW uncontrolled",
		}
	}
	p.Add("", report.Figures{
		figure("Peak", slices.Max(shaped.loadKW), slices.Max(uncontrolled.loadKW)),
		figure("Rms "+h.rmsMeaning(), shaped.rmsKW, uncontrolled.rmsKW),
		figure("Steepest ramp in a slot", shaped.rampKW, uncontrolled.rampKW),
		{Label: "Duality gap", Value: fmt.Sprintf("%.1e", h.result.Gap),
			Note: "after " + show.Count(len(h.result.History), "iteration")},
	}, h.loadChart("The shaped load", 1, 0))
	p.Add("Against fixed prices", h.loadChart("The load when each battery minimises its own bill", 2, 3, 0),
		h.policyTable(),
		report.Caption("The marginal price is the base load, less any target. Only the shaped schedule heeds wear "+
			"and the sites. Wear is the sum of the squares of each battery's kW."))

	day := show.Timeline{Horizon: h.study.Horizon}
	gaps := chart.Line{Color: chart.Blue}
	signal := day.Chart("The signal that each battery answers", "kW")
	signal.Lines = []chart.Line{day.Steps("", chart.Blue, h.result.Price, math.Max)}
	for k, it := range h.result.History {
		gaps.X, gaps.Y = append(gaps.X, float64(k+1)), append(gaps.Y, it.Gap)
	}
	p.Add("The price signal", show.Drawn(signal),
		show.Drawn(chart.Chart{
			Title: "Duality gap", XLabel: "iteration", YLabel: "relative gap", LogY: true, Lines: []chart.Line{gaps},
		}))
	if len(h.sweep) > 0 {
		p.Add("Flatness against wear", h.sweepChart(), h.sweepTable())
	}
	if len(h.short) > 0 {
		p.Add("Stays that cannot be met as written", h.shortTable())
	}
	show.AddNotes(&p, h.Notes())
	return p
}
