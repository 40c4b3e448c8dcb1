package results

import (
	"fmt"
	"io"
	"math"
	"slices"

	"gridplan/dispatch"
	"gridplan/internal/present/chart"
	"gridplan/internal/present/report"
)

// Print shows the devices, or what falls short, and the verdict.
func (d *Dispatch) Print(w io.Writer) {
	fmt.Fprintf(w, "%s\n\n", d.scope())
	table := d.mainTable()
	printTable(w, table, report.MaxRows)
	fmt.Fprintf(w, "%s\nIt took %s and %.3g s.\n", d.verdict(), count(len(d.result.History), "iteration"), d.seconds)
}

func (d *Dispatch) scope() string {
	s := d.study
	return fmt.Sprintf("%s on %s, %s", count(len(s.Devices), "device"), count(len(s.Nets), "net"), period(s.Horizon))
}

func (d *Dispatch) verdict() string {
	text := fmt.Sprintf("The dispatch costs %s, and every net balances to within %.2g kW.",
		dollars(d.result.Cost), d.worstKW)
	switch d.result.Status {
	case dispatch.Unbalanced:
		return fmt.Sprintf("The network cannot balance: a net is out by up to %.3f kW. "+
			"shortfalls.csv gives the nets and slots.", d.worstKW)
	case dispatch.NotConverged:
		return fmt.Sprintf("The solver did not converge, and a net is out by up to %.3g kW; raise --max-iterations.",
			d.worstKW)
	}
	if d.gap.WastedKWh > noticeableKWh {
		text += fmt.Sprintf(" It throws away %.3f kWh, which the true devices cannot do; "+
			"see wasted_kwh in devices.csv.", d.gap.WastedKWh)
	}
	if max(d.gap.OffKWh, d.gap.ExtraCost) > noticeableKWh {
		text += fmt.Sprintf(" Some generators run for parts of slots: %.3f kWh is out of their range, "+
			"and running throughout would add $%.2f.", d.gap.OffKWh, d.gap.ExtraCost)
	}
	return text
}

func (d *Dispatch) mainTable() report.Table {
	s := d.study
	if len(d.short) > 0 {
		table := tableOf("shortfalls.csv", nil, "Net", "Time", "#Short kW")
		table.Rows, table.Row = len(d.short), func(i int) []string {
			net, t := d.short[i][0], d.short[i][1]
			return []string{s.Nets[net], s.Horizon.Label(t), report.Number(d.result.ShortKW[net][t], 3)}
		}
		return table
	}
	table := tableOf("devices.csv", nil, "Device", "Kind", "#Drawn kWh", "#Cost $", "#Pays $")
	table.Rows, table.Row = len(s.Devices), func(i int) []string {
		kwh, cost, payment := d.totals(i)
		return []string{
			s.Devices[i].ID, s.Devices[i].Kind, report.Number(kwh, 1), report.Number(cost, 2),
			report.Number(payment, 2),
		}
	}
	return table
}

func (d *Dispatch) page() report.Page {
	s, r := d.study, d.result
	p := report.Page{Title: "Dispatch", Subtitle: d.scope(), Verdict: d.verdict(), Tone: report.Good}
	if !d.Solved() {
		p.Tone = report.Bad
	} else if d.gap != (dispatch.Gap{}) {
		p.Tone = report.Warning
	}
	day, slots := timeline{s.Horizon}, s.Horizon.Slots
	var groups [4][]float64
	for g := range groups {
		groups[g] = make([]float64, slots)
	}
	for i, kw := range r.KW {
		g := slices.Index([]string{"generator", "tie", "storage"}, s.Devices[i].Kind) + 1
		for j, x := range kw {
			if g > 0 {
				x = -x
			}
			groups[g][j%slots] += x
		}
	}
	power := day.chart("Supply and demand", "kW")
	power.Lines = []chart.Line{day.steps("loads and losses", chart.Black, groups[0], math.Max),
		day.steps("generators", chart.Orange, groups[1], math.Max),
		day.steps("imports", chart.Blue, groups[2], math.Max),
		day.steps("from storage", chart.Green, groups[3], math.Max)}
	addSection(&p, "", drawn(power), d.mainTable())
	if r.Status != dispatch.Unbalanced {
		low, high := slices.Repeat([]float64{math.Inf(1)}, slots), slices.Repeat([]float64{math.Inf(-1)}, slots)
		for _, row := range r.PricePerKWh {
			for t, price := range row {
				low[t], high[t] = min(low[t], 1000*price), max(high[t], 1000*price)
			}
		}
		prices := day.chart("What energy is worth", "$/MWh")
		prices.Lines = []chart.Line{
			day.steps("dearest net", chart.Orange, high, math.Max),
			day.steps("cheapest net", chart.Blue, low, math.Min),
		}
		addSection(&p, "Prices", drawn(prices), report.Caption("Losses and full lines part the nets' prices."))
	}
	addNotes(&p, s.Notes)
	return p
}
