package dispatchview

import (
	"fmt"
	"io"
	"math"
	"slices"

	"gridplan/dispatch"
	"gridplan/internal/present/chart"
	"gridplan/internal/present/report"
	"gridplan/internal/present/show"
)

// Print shows the devices, or what falls short, and the verdict.
func (d *Dispatch) Print(w io.Writer) {
	fmt.Fprintf(w, "%s\n\n", d.scope())
	table := d.mainTable()
	show.PrintTable(w, table, report.MaxRows)
	fmt.Fprintln(w, d.Verdict())
	fmt.Fprintf(w, "It took %s and %.3g s.\n", show.Count(len(d.result.History), "iteration"), d.seconds)
}

func (d *Dispatch) scope() string {
	s := d.study
	return fmt.Sprintf("%s on %s, %s",
		show.Count(len(s.Devices), "device"), show.Count(len(s.Nets), "net"), show.Period(s.Horizon))
}

// Verdict gives the cost, or says why the network is not balanced.
func (d *Dispatch) Verdict() string {
	text := fmt.Sprintf("The dispatch costs %s, and every net balances to within %.2g kW.",
		show.Dollars(d.result.Cost), d.worstKW)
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
		table := show.Table("shortfalls.csv", nil, "Net", "Time", "#Short kW")
		table.Rows, table.Row = len(d.short), func(i int) []string {
			net, t := d.short[i][0], d.short[i][1]
			return []string{s.Nets[net], s.Horizon.Label(t), report.Number(d.result.ShortKW[net][t], 3)}
		}
		return table
	}
	table := show.Table("devices.csv", nil, "Device", "Kind", "#Drawn kWh", "#Cost $", "#Pays $")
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
	p := report.Page{Title: "Dispatch", Subtitle: d.scope(), Verdict: d.Verdict(), Tone: report.Good}
	if !d.Solved() {
		p.Tone = report.Bad
	} else if d.gap != (dispatch.Gap{}) {
		p.Tone = report.Warning
	}
	day := show.Timeline{Horizon: s.Horizon}
	slots := s.Horizon.Slots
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
	power := day.Chart("Supply and demand", "kW")
	power.Lines = []chart.Line{
		day.Steps("loads and losses", chart.Black, groups[0], math.Max),
		day.Steps("generators", chart.Orange, groups[1], math.Max),
		day.Steps("imports", chart.Blue, groups[2], math.Max),
		day.Steps("from storage", chart.Green, groups[3], math.Max),
	}
	p.Add("", show.Drawn(power), d.mainTable())
	if r.Status != dispatch.Unbalanced {
		low, high := slices.Repeat([]float64{math.Inf(1)}, slots), slices.Repeat([]float64{math.Inf(-1)}, slots)
		for _, row := range r.PricePerKWh {
			for t, price := range row {
				low[t], high[t] = min(low[t], 1000*price), max(high[t], 1000*price)
			}
		}
		prices := day.Chart("What energy is worth", "$/MWh")
		prices.Lines = []chart.Line{
			day.Steps("dearest net", chart.Orange, high, math.Max),
			day.Steps("cheapest net", chart.Blue, low, math.Min),
		}
		p.Add("Prices", show.Drawn(prices), report.Caption("Losses and full lines part the nets' prices."))
	}
	show.AddNotes(&p, s.Notes)
	return p
}
