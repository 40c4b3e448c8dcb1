package hostingview

import (
	"fmt"
	"io"
	"strings"

	"gridplan/hosting"
	"gridplan/internal/present/chart"
	"gridplan/internal/present/limitview"
	"gridplan/internal/present/report"
	"gridplan/internal/present/scheduleview"
	"gridplan/internal/present/show"
	"gridplan/planning"
)

// Print shows the policies side by side, the samples, the bottlenecks and the verdict.
func (h Fleet) Print(w io.Writer) {
	fmt.Fprintf(w, "%s: %s\n\n", h.Study.Feeder.Name, scope(h.Study))
	show.PrintTable(w, h.countTable(), len(h.counts()))
	if len(h.Spreads) > 0 {
		fmt.Fprintf(w, "%s\n\n", h.samplesIntro())
		show.PrintTable(w, h.spreadTable(), len(h.Spreads))
	}
	h.Existing.Print(w)
	fmt.Fprintln(w, h.Verdict())
	for i, sentence := range h.reliefs() {
		if i < 3 || h.Ranking.Bottlenecks[i].Confirmed {
			fmt.Fprintln(w, sentence)
		}
	}
}

// Verdict says how many vehicles the chosen policy hosts, and what to try if an existing violation stops the next.
func (h Fleet) Verdict() string {
	hosted := func(c hosting.Count) string {
		if c.Stop == nil || c.Stop.Kind == hosting.NotConverged {
			return "at least " + show.Vehicles(c.Vehicles)
		}
		return show.Vehicles(c.Vehicles)
	}
	chosen := h.Result.Counts[0]
	text := fmt.Sprintf("The feeder hosts %s with %v charging", hosted(chosen), chosen.Policy)
	for _, c := range h.Result.Counts[1:] {
		if c.Policy == planning.Immediate {
			text += fmt.Sprintf(", and %s with immediate charging", hosted(c))
		}
	}
	for _, c := range h.Result.Counts {
		if c.Policy == planning.Optimal && h.NoDischarge != nil {
			text += fmt.Sprintf(". Optimal charging hosts %s with vehicle-to-grid, and %s without",
				hosted(c), hosted(*h.NoDischarge))
		}
	}
	text += "."
	if stop := chosen.Stop; stop != nil && stop.Existing {
		text += " The limit that stops the next is already broken with no charging." +
			limitview.SettingsToTry(h.Study, h.Study.Limits.Existing+1, []string{stop.Element})
	}
	return text
}

func (h Fleet) countTable() report.Table {
	var rows [][]string
	for _, c := range h.counts() {
		stop := "nothing up to the cap"
		if cells := h.stopCells(c.Stop); c.Stop != nil {
			stop = limitview.InWords(cells[0], cells[1], cells[2], cells[3])
		}
		if c.Stop != nil && c.Stop.Existing {
			stop += limitview.AlreadyBroken
		}
		rows = append(rows, []string{strings.Replace(c.name, "_no_", ", no ", 1), show.Whole(c.Vehicles), stop})
	}
	return show.Table("", rows, "Policy", "#Vehicles", "What stops the next")
}

func (h Fleet) samplesIntro() string {
	return fmt.Sprintf("Vehicles hosted in %s (seed %d), by percentile:",
		show.Count(len(h.Spreads[0].Vehicles), "random fleet"), h.Seed)
}

func (h Fleet) spreadTable() report.Table {
	columns := []string{"Policy"}
	rows := make([][]string, len(h.Spreads))
	for _, percent := range percentiles {
		columns = append(columns, fmt.Sprintf("#%dth", percent))
	}
	for i, spread := range h.Spreads {
		rows[i] = []string{spread.Policy.String()}
		for _, percent := range percentiles {
			rows[i] = append(rows[i], show.Whole(spread.Percentile(float64(percent))))
		}
	}
	return show.Table("", rows, columns...)
}

// reliefs has a sentence for each bottleneck.
func (h Fleet) reliefs() (sentences []string) {
	r := h.Ranking
	if r == nil {
		return nil
	}
	lack := fmt.Sprintf("the %s kWh that %s lack", report.Number(r.UnservedKWh, 1), show.Vehicles(r.Vehicles))
	if r.Vehicles == 1 {
		lack += "s"
	}
	for _, b := range r.Bottlenecks {
		action := limitview.KindOf(b.Kind).Relief(b.Element)
		if b.Unit == "pu" && len(h.Study.Bands)+len(h.Study.Exceptions) > 0 {
			action += " at " + b.Element + ", and by as much elsewhere,"
		}
		gain := "may serve up to about " + report.Number(b.EstimatedKWh, 1)
		if b.Confirmed {
			gain = "serves " + report.Number(b.ServedKWh, 1)
		}
		sentences = append(sentences,
			fmt.Sprintf("%s from %.7g to %.7g %s %s kWh more of %s.", action, b.From, b.To, b.Unit, gain, lack))
	}
	return sentences
}

func (h Fleet) riskChart() chart.Chart {
	c := chart.Chart{
		Title: "Chance of a broken limit or a shortfall", XLabel: "vehicles",
		YLabel: "% of random fleets", FromZero: true,
	}
	end := 0
	for _, spread := range h.Spreads {
		end = max(end, min(spread.Percentile(100)*21/20+2, h.Options.MaxVehicles+1))
	}
	for _, spread := range h.Spreads {
		line := chart.Line{Name: spread.Policy.String(), Color: scheduleview.PolicyColor(spread.Policy), Steps: true}
		for _, vehicles := range riskSteps(spread) {
			line.X, line.Y = append(line.X, float64(vehicles)), append(line.Y, 100*spread.Risk(vehicles))
		}
		line.X = append(line.X, float64(end))
		c.Lines = append(c.Lines, line)
	}
	return c
}

func (h Fleet) page() report.Page {
	p := report.Page{
		Title: "Hosting capacity for vehicles on " + h.Study.Feeder.Name, Subtitle: scope(h.Study),
		Verdict: h.Verdict(), Tone: report.Good,
	}
	if !h.Solved() || h.Result.Counts[0].Stop != nil && len(h.Result.Counts[0].Fleet) < len(h.Study.Vehicles) {
		p.Tone = report.Warning
	}
	all := scheduleview.Schedule{Study: h.Study}
	var figures report.Figures
	var assumptions []string
	for _, c := range h.Result.Counts {
		all.Results = append(all.Results, c.Proof)
		assumptions = append(assumptions, scheduleview.PolicyMeaning(c.Policy))
		label := show.Capitalized(c.Policy.String())
		figures = append(figures, report.Figure{Label: label, Value: show.Whole(c.Vehicles), Unit: "vehicles"})
	}
	if h.NoDischarge != nil {
		figures = append(figures,
			report.Figure{Label: "Optimal, no discharge", Value: show.Whole(h.NoDischarge.Vehicles), Unit: "vehicles"})
	}
	p.Add("", figures, h.countTable())
	if len(h.Spreads) > 0 {
		p.Add("If the vehicles were elsewhere", report.Chart{Drawing: chart.Draw(h.riskChart)},
			report.Paragraph(h.samplesIntro()), h.spreadTable())
	}
	if reliefs := h.reliefs(); len(reliefs) > 0 {
		p.Add("What an upgrade would add", report.List{Items: reliefs, File: "bottlenecks.csv"},
			report.Caption(`Each is relieved alone, under optimal charging. `+
				`"Serves" is confirmed by solving again; the rest are estimates.`))
	}
	curves := []report.Block{report.Paragraph("Each policy is shown with the largest fleet that it hosts."),
		report.Chart{Drawing: chart.Draw(all.LoadChart)}, report.Chart{Drawing: chart.Draw(all.VoltageChart)}}
	if all.Rated() {
		curves = append(curves, report.Chart{Drawing: chart.Draw(all.LoadingChart)})
	}
	p.Add("The feeder at capacity", append(curves, all.CollapseCaptions()...)...)
	all.Results = all.Results[:min(2, len(all.Results))]
	p.Add("Where the feeder is strained at capacity", all.Maps()...)
	h.Existing.AddSection(&p)
	assumptions = append(assumptions, fmt.Sprintf("The study's %s are taken in order, starting over at the end. "+
		"A fleet is hosted if all are served in full and no further limit is broken in AC.",
		show.Vehicles(h.Study.FleetSize())))
	p.Add("Assumptions", report.List{Items: append(assumptions, limitview.Assumptions(h.Study)...), Whole: true})
	show.AddNotes(&p, h.Notes())
	return p
}
