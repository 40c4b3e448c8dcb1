package scheduleview

import (
	"cmp"
	"fmt"
	"math"

	"gridplan/internal/present/chart"
	"gridplan/internal/present/limitview"
	"gridplan/internal/present/report"
	"gridplan/internal/present/show"
	"gridplan/planning"
	"gridplan/validation"
)

// dayDrawings are shared by the page and the SVG files.
type dayDrawings struct{ load, voltage, loading *chart.Drawing }

// page is report.html. It has no timings, so that one study gives one page.
func (s Schedule) page(charts dayDrawings) report.Page {
	p := report.Page{Title: "Charging schedule", Subtitle: s.scope(), Verdict: s.Verdict(), Tone: tone(s.chosen())}
	p.Add("", s.keyFigures(), s.contrast())
	p.Add("Load", report.Chart{Drawing: charts.load}, s.comparisonTable())
	if s.Study.Network != nil {
		p.Title += " for " + s.Study.Feeder.Name
		flow := []report.Block{report.Chart{Drawing: charts.voltage}}
		if s.Rated() {
			flow = append(flow, report.Chart{Drawing: charts.loading})
		}
		p.Add("Voltage and loading", append(flow, s.CollapseCaptions()...)...)
		p.Add("Where the feeder is strained", s.Maps()...)
	}
	if hasBatteries(s.Study) {
		p.Add("Batteries", s.batteryBlocks()...)
	}
	if len(s.Study.Sites) > 0 {
		p.Add("Sites", s.siteBlocks()...)
	}
	if sentences := restrictions(s.chosen()); len(sentences) > 0 {
		p.Add("What the equipment's rules cost", report.List{Items: sentences})
	}
	s.Existing.AddSection(&p)
	if len(violations(s.chosen())) > 0 {
		p.Add("Limits that are broken", s.brokenLimits()...)
	}
	if s.Study.Network != nil || len(s.Study.Sites) > 0 {
		p.Add("Limits that bind", s.bindingLimits()...)
	}
	p.Add("Who is short, and why", s.shortVehicles()...)
	p.Add("Assumptions", report.List{Items: s.assumptions(), Whole: true})
	show.AddNotes(&p, s.Notes())
	return p
}

func tone(r *planning.Result) report.Tone {
	switch {
	case r.Status == planning.Solved:
		return report.Good
	case r.Status == planning.NoPowerFlow, len(r.SiteViolations) > 0, r.Report != nil && r.Report.Worsened():
		return report.Bad
	}
	return report.Warning
}

// toneOf is Bad if the schedule breaks a limit that bears on a figure, and Warning if one is already broken.
func (s Schedule) toneOf(figure limitview.Figure) (tone report.Tone) {
	for _, v := range s.chosen().Report.Violations {
		if limitview.KindOf(v.Kind).Figure != figure {
			continue
		}
		if !v.Existing {
			return report.Bad
		}
		tone = report.Warning
	}
	return tone
}

func (s Schedule) keyFigures() (figures report.Figures) {
	r := s.chosen()
	add := func(label, unit string, value func(*planning.Result) string,
		known func(*planning.Result) bool) *report.Figure {
		f := report.Figure{Label: label, Value: "collapse", Tone: report.Bad}
		if known(r) {
			f = report.Figure{Label: label, Value: value(r), Unit: unit}
		}
		for _, other := range s.Results[1:] {
			f.Note = other.Policy.String() + ": "
			if known(other) {
				f.Note += value(other)
			} else {
				f.Note += "collapse"
			}
		}
		figures = append(figures, f)
		return &figures[len(figures)-1]
	}
	always := func(*planning.Result) bool { return true }
	flows := func(r *planning.Result) bool { return !collapsed(r) }
	add("Cost of supply", "", func(r *planning.Result) string { return show.Dollars(r.Cost) }, always)
	add("Peak", "kW", func(r *planning.Result) string { return report.Number(peakKW(r), 0) }, flows)
	if r.Report != nil {
		f := add("Lowest voltage", "pu", func(r *planning.Result) string {
			return report.Number(r.Report.VMinPU, 4)
		}, flows)
		f.Tone = cmp.Or(f.Tone, s.toneOf(limitview.LowestVoltage))
	}
	if s.Rated() {
		f := add("Worst loading", "%", func(r *planning.Result) string {
			return report.Number(r.Report.MaxLoadingPercent, 1)
		}, flows)
		f.Tone = cmp.Or(f.Tone, s.toneOf(limitview.WorstLoading))
	}
	fleet := s.Study.FleetSize()
	served := func(r *planning.Result) string { return report.Number(float64(fleet-vehiclesShort(s.Study, r)), 0) }
	charged := add("Fully charged", "of "+show.Whole(fleet), served, always)
	if vehiclesShort(s.Study, r) > 0 {
		charged.Tone = report.Warning
	}
	return figures
}

// contrast says what the policy that is compared would do instead.
func (s Schedule) contrast() report.Paragraph {
	if len(s.Results) == 1 {
		return "Every vehicle charges at full power from its arrival, whatever the price or the state of the network."
	}
	r, other := s.chosen(), s.Results[1]
	text := "With " + other.Policy.String() + " charging, the supply would cost "
	switch extra := other.Cost - r.Cost; {
	case math.Abs(extra) < 0.005:
		text += "the same"
	case extra > 0:
		text += show.Dollars(extra) + " more"
	default:
		text += show.Dollars(-extra) + " less"
	}
	if kwh := r.UnservedKWh - other.UnservedKWh; kwh >= 0.05 {
		text += " and deliver " + report.Number(kwh, 1) + " kWh more"
	}
	slots := s.Study.Horizon.Slots
	switch flow := other.Report; {
	case len(other.SiteViolations) > 0:
		text += fmt.Sprintf(". A site's cap would be broken in %d of %s",
			slotsBroken(other.SiteViolations), show.Count(slots, "slot"))
	case flow == nil:
	case collapsed(other):
		text += fmt.Sprintf(". The feeder would have no power flow in %d of %s",
			slots-flow.SolvedSlots, show.Count(slots, "slot"))
	case flow.Held():
		text += ". Every limit would hold"
	case !flow.Worsened():
		text += ". No further limit would be broken"
	case s.Existing.Any():
		text += fmt.Sprintf(". Limits would be newly broken or made worse in %d of %s",
			slotsWorsened(flow.Violations), show.Count(slots, "slot"))
	default:
		text += fmt.Sprintf(". Limits would be broken in %d of %s",
			slotsBroken(flow.Violations), show.Count(slots, "slot"))
	}
	return report.Paragraph(text + ".")
}

func (s Schedule) comparisonTable() report.Table {
	rows := s.compared(report.Number)
	table := report.Table{Rows: len(rows) - 1, Row: func(i int) []string { return rows[i+1] }}
	for k, name := range rows[0] {
		table.Columns = append(table.Columns, report.Column{Name: name, Numeric: k > 0})
	}
	return table
}

// CollapseCaptions warn of each policy under which some slot has no power flow.
func (s Schedule) CollapseCaptions() (captions []report.Block) {
	for _, r := range s.Results {
		if collapsed(r) {
			captions = append(captions,
				report.Caption(fmt.Sprintf("Under %s charging the feeder has no power flow in %s. "+
					"The charts and maps leave those out, so they understate the strain.",
					r.Policy, show.Count(s.Study.Horizon.Slots-r.Report.SolvedSlots, "slot"))))
		}
	}
	return captions
}

var policyMeanings = map[planning.Policy]string{
	planning.Optimal:   "The optimal policy knows every stay in advance. It puts limits first, then energy, then cost.",
	planning.Immediate: "Immediate charging draws full power from arrival, whatever the network.",
	planning.Cheapest:  "The cheapest policy fills the lowest prices, whatever the network.",
	planning.Online: "The online policy plans like the optimal one, but learns of each vehicle only " +
		"when it arrives.",
}

// PolicyMeaning says in a sentence or two how a policy charges.
func PolicyMeaning(p planning.Policy) string { return policyMeanings[p] }

func (s Schedule) assumptions() (items []string) {
	add := func(format string, args ...any) { items = append(items, fmt.Sprintf(format, args...)) }
	r := s.chosen()
	for _, r := range s.Results {
		add("%s", policyMeanings[r.Policy])
	}
	add("Arrivals, departures, prices and the base load are as the study gives them. Energy is counted at the meter.")
	add("%s", costAssumption())
	if hasBatteries(s.Study) {
		add("Immediate and cheapest charging never discharge a vehicle. What a stay is left short of is taken to " +
			"come from elsewhere before the next.")
	}
	if len(s.Study.Sites) > 0 {
		add("A site's cap is on its chargers and storage together, drawing or giving. " +
			"Immediate and cheapest charging ignore it.")
	}
	if r.Bounded && r.Status == planning.Solved {
		add("%s.", costProof(r))
	}
	if r.Report == nil {
		add("The study has no feeder, so no voltage or loading is checked.")
		return items
	}
	items = append(items, limitview.Assumptions(s.Study)...)
	if r.Report.UnratedLines > 0 {
		add("Loading is not assessed on %s with no rating.", show.Count(r.Report.UnratedLines, "line"))
	}
	add("Voltages, loadings and the peak come from an unbalanced AC power flow of every slot. "+
		"A limit counts as held within %g pu, or %g %% of a rating.",
		validation.HeldPU, 100*validation.HeldFraction)
	if s.Options.Model == planning.Linear {
		add("The schedule was planned on the linear model alone. The AC power flow reports on it, " +
			"but did not correct it.")
	}
	return items
}
