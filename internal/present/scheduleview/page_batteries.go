package scheduleview

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gridplan/internal/present/chart"
	"gridplan/internal/present/report"
	"gridplan/internal/present/show"
	"gridplan/planning"
)

// socChart shows the vehicles that are plugged in, and the storage.
func (s Schedule) socChart() chart.Chart {
	c := s.timeline().Chart("State of charge at the end of each slot", "% of capacity")
	c.FromZero = true
	for _, storage := range []bool{false, true} {
		slots := s.Study.Horizon.Slots
		mean := make([]float64, slots)
		capacity := make([]float64, slots)
		lowest := slices.Repeat([]float64{math.Inf(1)}, slots)
		for stay := range stays(s.Study, s.chosen()) {
			for k := 0; stay.storage == storage && k < len(stay.SoC); k++ {
				t, percent := stay.rates.First+k, 100*stay.SoC[k]
				mean[t] += percent * stay.battery.CapacityKWh
				capacity[t] += stay.battery.CapacityKWh
				lowest[t] = min(lowest[t], percent)
			}
		}
		present := make([]bool, slots)
		for t := range mean {
			mean[t], present[t] = mean[t]/capacity[t], capacity[t] > 0
		}
		line := func(name string, hue color.Color, percent []float64) {
			c.Lines = append(c.Lines, s.timeline().Steps(name, hue, show.WithGaps(percent, present), math.Min))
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
	text := fmt.Sprintf("Vehicles give back %s kWh, and stationary batteries %s kWh. %s",
		report.Number(vehicles, 1), report.Number(storage, 1), wearCost.sentence(r))
	blocks := []report.Block{report.Paragraph(text)}
	if c := s.socChart(); len(c.Lines) > 0 {
		blocks = append(blocks, show.Drawn(c),
			report.Caption("Averages are weighted by capacity. soc.csv has each battery."))
	}
	return blocks
}

// mostSiteCharts is how many sites, the most strained, have a chart each.
const mostSiteCharts = 3

func (s Schedule) siteBlocks() (blocks []report.Block) {
	sites := s.Study.Sites
	kw := make([][][]float64, len(s.Results)) // by policy, site and slot
	columns := []report.Column{{Name: "Site"}, {Name: "Cap, kW", Numeric: true}}
	for k, r := range s.Results {
		kw[k] = r.Schedule.SiteKW(s.Study)
		columns = append(columns, report.Column{Name: "Peak, kW: " + r.Policy.String(), Numeric: true})
	}
	order, strain := make([]int, len(sites)), make([]float64, len(sites))
	for i, site := range sites {
		order[i], strain[i] = i, peakEitherWay(kw[0][i])/site.MaxKW
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(strain[b], strain[a]) })
	for _, i := range order[:min(len(order), mostSiteCharts)] {
		c := s.timeline().Chart("Load of site "+sites[i].Name, "kW drawn")
		c.FromZero = true
		c.Limits = []chart.Limit{{Name: "cap", Y: sites[i].MaxKW}}
		if slices.Min(kw[0][i]) < 0 {
			c.Limits = append(c.Limits, chart.Limit{Y: -sites[i].MaxKW})
		}
		for k, r := range slices.Backward(s.Results) {
			c.Lines = append(c.Lines, s.timeline().Steps(r.Policy.String(), PolicyColor(r.Policy), kw[k][i], math.Max))
		}
		blocks = append(blocks, show.Drawn(c))
	}
	return append(blocks,
		report.Table{Columns: columns, Rows: len(sites), File: "site_load.csv", Row: func(row int) []string {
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
		text := rule + " costs " + show.Dollars(price.Cost)
		if price.UnservedKWh >= 0.05 {
			text += " and leaves " + report.Number(price.UnservedKWh, 1) + " kWh more unserved"
		}
		sentences = append(sentences, text+".")
	}
	add("Keeping batteries from charging and discharging at once", r.Directions)
	add("Keeping chargers off or above their least rate", r.Rounding)
	return sentences
}
