package results

import (
	"fmt"
	"io"
	"strings"

	"gridplan/hosting"
	"gridplan/internal/present/chart"
	"gridplan/internal/present/report"
	"gridplan/planning"
	"gridplan/validation"
)

// Print shows the policies side by side, the samples, the bottlenecks and the verdict.
func (h FleetHosting) Print(w io.Writer) {
	fmt.Fprintf(w, "%s: %s\n\n", h.Study.Feeder.Name, hostingScope(h.Study))
	printTable(w, h.countTable(), len(h.counts()))
	if len(h.Spreads) > 0 {
		fmt.Fprintf(w, "%s\n\n", h.samplesIntro())
		printTable(w, h.spreadTable(), len(h.Spreads))
	}
	h.Existing.print(w)
	fmt.Fprintln(w, h.verdict())
	for i, sentence := range h.reliefs() {
		if i < 3 || h.Ranking.Bottlenecks[i].Confirmed {
			fmt.Fprintln(w, sentence)
		}
	}
}

func (h FleetHosting) verdict() string {
	hosted := func(c hosting.Count) string {
		if c.Stop == nil || c.Stop.Kind == hosting.NotConverged {
			return "at least " + vehiclesInWords(c.Vehicles)
		}
		return vehiclesInWords(c.Vehicles)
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
			settingsToTry(h.Study, h.Study.Limits.Existing+1, []string{stop.Element})
	}
	return text
}

func (h FleetHosting) countTable() report.Table {
	var rows [][]string
	for _, c := range h.counts() {
		stop := "nothing up to the cap"
		if cells := h.stopCells(c.Stop); c.Stop != nil {
			stop = limitInWords(cells[0], cells[1], cells[2], cells[3])
		}
		if c.Stop != nil && c.Stop.Existing {
			stop += alreadyBroken
		}
		rows = append(rows, []string{strings.Replace(c.name, "_no_", ", no ", 1), whole(c.Vehicles), stop})
	}
	return tableOf("", rows, "Policy", "#Vehicles", "What stops the next")
}

func (h FleetHosting) samplesIntro() string {
	return fmt.Sprintf("Vehicles hosted in %s (seed %d), by percentile:",
		count(len(h.Spreads[0].Vehicles), "random fleet"), h.Seed)
}

func (h FleetHosting) spreadTable() report.Table {
	columns, rows := []string{"Policy"}, make([][]string, len(h.Spreads))
	for _, percent := range percentiles {
		columns = append(columns, fmt.Sprintf("#%dth", percent))
	}
	for i, spread := range h.Spreads {
		rows[i] = []string{spread.Policy.String()}
		for _, percent := range percentiles {
			rows[i] = append(rows[i], whole(spread.Percentile(float64(percent))))
		}
	}
	return tableOf("", rows, columns...)
}

// reliefs has a sentence for each bottleneck.
func (h FleetHosting) reliefs() (sentences []string) {
	r := h.Ranking
	if r == nil {
		return nil
	}
	lack := fmt.Sprintf("the %s kWh that %s lack", report.Number(r.UnservedKWh, 1), vehiclesInWords(r.Vehicles))
	if r.Vehicles == 1 {
		lack += "s"
	}
	for _, b := range r.Bottlenecks {
		action := "Raising " + b.Element
		switch b.Kind {
		case validation.UnderVoltage:
			action = "Lowering v_min"
		case validation.OverVoltage:
			action = "Raising v_max"
		case validation.SubstationOverload:
			action = "Raising the substation"
		}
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

func (h FleetHosting) riskChart() chart.Chart {
	c := chart.Chart{
		Title: "Chance of a broken limit or a shortfall", XLabel: "vehicles",
		YLabel: "% of random fleets", FromZero: true,
	}
	end := 0
	for _, spread := range h.Spreads {
		end = max(end, min(spread.Percentile(100)*21/20+2, h.Options.MaxVehicles+1))
	}
	for _, spread := range h.Spreads {
		line := chart.Line{Name: spread.Policy.String(), Color: policyColor(spread.Policy), Steps: true}
		for _, vehicles := range riskSteps(spread) {
			line.X, line.Y = append(line.X, float64(vehicles)), append(line.Y, 100*spread.Risk(vehicles))
		}
		line.X = append(line.X, float64(end))
		c.Lines = append(c.Lines, line)
	}
	return c
}

func (h FleetHosting) page() report.Page {
	p := report.Page{
		Title: "Hosting capacity for vehicles on " + h.Study.Feeder.Name, Subtitle: hostingScope(h.Study),
		Verdict: h.verdict(), Tone: report.Good,
	}
	if !h.Converged() || h.Result.Counts[0].Stop != nil && len(h.Result.Counts[0].Fleet) < len(h.Study.Vehicles) {
		p.Tone = report.Warning
	}
	all := Schedule{Study: h.Study}
	var figures report.Figures
	var assumptions []string
	for _, c := range h.Result.Counts {
		all.Results, assumptions = append(all.Results, c.Proof), append(assumptions, policyMeanings[c.Policy])
		name := c.Policy.String()
		figures = append(figures,
			report.Figure{Label: strings.ToUpper(name[:1]) + name[1:], Value: whole(c.Vehicles), Unit: "vehicles"})
	}
	if h.NoDischarge != nil {
		figures = append(figures,
			report.Figure{Label: "Optimal, no discharge", Value: whole(h.NoDischarge.Vehicles), Unit: "vehicles"})
	}
	addSection(&p, "", figures, h.countTable())
	if len(h.Spreads) > 0 {
		addSection(&p, "If the vehicles were elsewhere", report.Chart{Drawing: chart.Draw(h.riskChart)},
			report.Paragraph(h.samplesIntro()), h.spreadTable())
	}
	if reliefs := h.reliefs(); len(reliefs) > 0 {
		addSection(&p, "What an upgrade would add", report.List{Items: reliefs, File: "bottlenecks.csv"},
			report.Caption(
				`Each is relieved alone, under optimal charging. `+
					`"Serves" is confirmed by solving again; the rest are estimates.`))
	}
	curves := []report.Block{report.Paragraph("Each policy is shown with the largest fleet that it hosts."),
		report.Chart{Drawing: chart.Draw(all.loadChart)}, report.Chart{Drawing: chart.Draw(all.voltageChart)}}
	if all.rated() {
		curves = append(curves, report.Chart{Drawing: chart.Draw(all.loadingChart)})
	}
	addSection(&p, "The feeder at capacity", append(curves, all.collapseCaptions()...)...)
	all.Results = all.Results[:min(2, len(all.Results))]
	addSection(&p, "Where the feeder is strained at capacity", all.maps()...)
	h.Existing.addSection(&p)
	assumptions = append(assumptions, fmt.Sprintf("The study's %s are taken in order, starting over at the end. "+
		"A fleet is hosted if all are served in full and no further limit is broken in AC.",
		vehiclesInWords(h.Study.FleetSize())))
	addSection(&p, "Assumptions", report.List{Items: append(assumptions, limitsInWords(h.Study)...), Whole: true})
	addNotes(&p, h.Notes())
	return p
}
