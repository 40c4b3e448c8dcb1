package results

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"regexp"
	"slices"
	"strings"

	"gridplan/internal/chart"
	"gridplan/internal/report"
	"gridplan/planning"
	"gridplan/validation"
)

// socChart shows the vehicles that are plugged in, and the storage.
func (s Schedule) socChart() chart.Chart {
	c := s.dayChart("State of charge at the end of each slot", "% of capacity")
	c.FromZero = true
	for _, storage := range []bool{false, true} {
		slots := s.Study.Horizon.Slots
		mean, capacity, lowest := make([]float64, slots), make([]float64, slots), slices.Repeat([]float64{math.Inf(1)}, slots)
		for stay := range stays(s.Study, s.chosen()) {
			for k := 0; stay.storage == storage && k < len(stay.SoC); k++ {
				t, percent := stay.rates.First+k, 100*stay.SoC[k]
				mean[t], capacity[t], lowest[t] = mean[t]+percent*stay.battery.CapacityKWh, capacity[t]+stay.battery.CapacityKWh, min(lowest[t], percent)
			}
		}
		present := make([]bool, slots)
		for t := range mean {
			mean[t], present[t] = mean[t]/capacity[t], capacity[t] > 0
		}
		line := func(name string, hue color.Color, percent []float64) {
			c.Lines = append(c.Lines, s.steps(name, hue, withGaps(percent, present), math.Min))
		}
		switch {
		case !slices.Contains(present, true):
		case storage:
			line("storage", chart.Green, mean)
		default:
			line("the emptiest vehicle", chart.Purple, lowest)
			line("vehicles plugged in", chart.Blue, mean)
		}
	}
	return c
}

func (s Schedule) batteryBlocks() []report.Block {
	r := s.chosen()
	vehicles, storage := dischargedKWh(s.Study, r)
	text := fmt.Sprintf("Vehicles give back %s kWh, and stationary batteries %s kWh. Battery wear costs %s, which is part of the cost above.",
		report.Number(vehicles, 1), report.Number(storage, 1), dollars(r.WearCost))
	blocks := []report.Block{report.Paragraph(text)}
	if c := s.socChart(); len(c.Lines) > 0 {
		blocks = append(blocks, report.Chart{Drawing: chart.Draw(func() chart.Chart { return c })}, report.Caption("Averages are weighted by capacity. soc.csv has each battery."))
	}
	return blocks
}

// mostSiteCharts is how many sites, the most strained, have a chart each.
const mostSiteCharts = 3

func (s Schedule) siteBlocks() (blocks []report.Block) {
	sites, kw := s.Study.Sites, make([][][]float64, len(s.Results))
	columns := []report.Column{{Name: "Site"}, {Name: "Cap, kW", Numeric: true}}
	for k, r := range s.Results {
		kw[k], columns = r.Schedule.SiteKW(s.Study), append(columns, report.Column{Name: "Peak, kW: " + r.Policy.String(), Numeric: true})
	}
	order, strain := make([]int, len(sites)), make([]float64, len(sites))
	for i, site := range sites {
		order[i], strain[i] = i, peakEitherWay(kw[0][i])/site.MaxKW
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(strain[b], strain[a]) })
	for _, i := range order[:min(len(order), mostSiteCharts)] {
		c := s.dayChart("Load of site "+sites[i].Name, "kW drawn")
		c.FromZero, c.Limits = true, []chart.Limit{{Name: "cap", Y: sites[i].MaxKW}}
		if slices.Min(kw[0][i]) < 0 {
			c.Limits = append(c.Limits, chart.Limit{Y: -sites[i].MaxKW})
		}
		for k, r := range slices.Backward(s.Results) {
			c.Lines = append(c.Lines, s.steps(r.Policy.String(), policyColor(r.Policy), kw[k][i], math.Max))
		}
		blocks = append(blocks, report.Chart{Drawing: chart.Draw(func() chart.Chart { return c })})
	}
	return append(blocks, report.Table{Columns: columns, Rows: len(sites), File: "site_load.csv", Row: func(row int) []string {
		cells := []string{sites[order[row]].Name, report.Number(sites[order[row]].MaxKW, 1)}
		for k := range kw {
			cells = append(cells, report.Number(peakEitherWay(kw[k][order[row]]), 1))
		}
		return cells
	}})
}

// restrictions say what the rules that are not convex cost.
func restrictions(r *planning.Result) (sentences []string) {
	add := func(rule string, price *planning.Restriction) {
		if price == nil {
			return
		}
		text := rule + " costs " + dollars(price.Cost)
		if price.UnservedKWh >= 0.05 {
			text += " and leaves " + report.Number(price.UnservedKWh, 1) + " kWh more unserved"
		}
		sentences = append(sentences, text+".")
	}
	add("Keeping batteries from charging and discharging at once", r.Directions)
	add("Keeping chargers off or above their least rate", r.Rounding)
	return sentences
}

var (
	heldBackAt = regexp.MustCompile(`held back by (\w+) at (bus|line|transformer)\.(\S+) phase (\w*)`)
	heldBack   = map[string]string{
		validation.UnderVoltage:        "more charging would pull the voltage too low at",
		validation.OverVoltage:         "more charging would push the voltage too high at",
		validation.LineOverload:        "more charging would overload",
		validation.TransformerOverload: "more charging would overload",
	}
	plainPhrases = strings.NewReplacer(
		"held back by substation_kva", "more charging would overload the substation",
		"held back by the cap of site.", "there is too little power within the cap of site ",
		"held back by min_kw, which the limits leave no room for in enough slots", "the limits too seldom leave room for the least rate that its charger can give",
		"the charger's max_kw is 0", "the charger gives no power",
	)
)

// inPlainWords rewrites an Outcome's Reason for a reader who has not seen the study's files.
func inPlainWords(reason string) string {
	return plainPhrases.Replace(heldBackAt.ReplaceAllStringFunc(reason, func(phrase string) string {
		parts := heldBackAt.FindStringSubmatch(phrase)
		if heldBack[parts[1]] == "" {
			return phrase
		}
		return fmt.Sprintf("%s %s %s (phase %s)", heldBack[parts[1]], parts[2], parts[3], parts[4])
	}))
}

func (s Schedule) shortVehicles() []report.Block {
	r := s.chosen()
	var named []stay
	for stay := range stays(s.Study, r) {
		if stay.ShortKWh > 0 || stay.Reason != "" {
			named = append(named, stay)
		}
	}
	intro := "No one: every vehicle gets all that it asks for."
	if r.UnservedKWh > 0 {
		intro = fmt.Sprintf("The schedule %s. The largest shortfall comes first.", s.service())
	}
	if len(named) == 0 {
		return []report.Block{report.Paragraph(intro)}
	}
	slices.SortStableFunc(named, func(a, b stay) int { return cmp.Compare(b.ShortKWh, a.ShortKWh) })
	return []report.Block{report.Paragraph(intro), report.Table{
		Columns: []report.Column{{Name: "Who"}, {Name: "Gets, kWh", Numeric: true}, {Name: "Short, kWh", Numeric: true}, {Name: "Why"}},
		Rows:    len(named), File: "vehicles.csv",
		Row: func(i int) []string {
			return []string{named[i].id, report.Number(named[i].DeliveredKWh, 2), report.Number(named[i].ShortKWh, 2), inPlainWords(named[i].Reason)}
		},
	}}
}
