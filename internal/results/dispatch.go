package results

import (
	"fmt"
	"io"
	"math"
	"slices"

	"gridplan/dispatch"
	"gridplan/internal/chart"
	"gridplan/internal/output"
	"gridplan/internal/report"
	"gridplan/study"
)

// noticeableKWh is the least gap of one relaxed device that is flagged.
const noticeableKWh = 1e-3

// A Dispatch is what each device of a network does, and pays.
type Dispatch struct {
	study   *study.Dispatch
	result  *dispatch.Result
	seconds float64
	times   []output.Cell
	gaps    []dispatch.Gap // by device
	gap     dispatch.Gap   // of those flagged
	worstKW float64
	short   [][2]int // the nets and slots that cannot balance
}

// NewDispatch measures the gaps and the imbalances of a result.
func NewDispatch(s *study.Dispatch, r *dispatch.Result, seconds float64) *Dispatch {
	d := &Dispatch{study: s, result: r, seconds: seconds, gaps: make([]dispatch.Gap, len(s.Devices))}
	for t := range s.Horizon.Slots {
		d.times = append(d.times, output.NewCell(s.Horizon.Label(t)))
	}
	for i, device := range s.Network.Devices {
		if relaxed, ok := device.(dispatch.Relaxed); ok {
			d.gaps[i] = relaxed.Gap(r.KW[i], s.Network.Hours)
		}
		if g := d.gaps[i]; max(g.WastedKWh, g.OffKWh, g.ExtraCost) > noticeableKWh {
			d.gap = dispatch.Gap{WastedKWh: d.gap.WastedKWh + g.WastedKWh, OffKWh: d.gap.OffKWh + g.OffKWh, ExtraCost: d.gap.ExtraCost + g.ExtraCost}
		}
	}
	for _, row := range r.ShortKW {
		d.worstKW = max(d.worstKW, slices.Max(row), -slices.Min(row))
	}
	for net := 0; r.Status == dispatch.Unbalanced && net < len(s.Nets); net++ {
		for t, kw := range r.ShortKW[net] {
			if math.Abs(kw) > 1e-3*d.worstKW {
				d.short = append(d.short, [2]int{net, t})
			}
		}
	}
	return d
}

// Solved reports whether the network balances at the least cost.
func (d *Dispatch) Solved() bool { return d.result.Status == dispatch.Solved }

// Files lists everything that is written.
func (d *Dispatch) Files() []File {
	s, r := d.study, d.result
	priced := r.Status != dispatch.Unbalanced
	var sum Summary
	sum.Text("status", r.Status.String())
	sum.Int("nets", len(s.Nets))
	sum.Int("devices", len(s.Devices))
	sum.Float("cost", r.Cost, costDecimals)
	sum.Float("worst_imbalance_kw", d.worstKW, costDecimals)
	sum.Float("wasted_kwh", d.gap.WastedKWh, kwDecimals)
	sum.Float("off_kwh", d.gap.OffKWh, kwDecimals)
	sum.Float("extra_cost", d.gap.ExtraCost, costDecimals)
	sum.addEffort(len(r.History), d.seconds)
	return []File{
		Table("schedule.csv", "time,id,net,kw,stored_kwh,temperature_c", d.schedule),
		Table("prices.csv", "time,net,price", func(table *output.CSV) {
			for net, row := range r.PricePerKWh {
				for t, price := range row {
					table.Cell(d.times[t]).Text(s.Nets[net]).Float(1000*price, priceDecimals).End()
				}
			}
		}).only(priced),
		Table("devices.csv", "id,kind,kwh,cost,payment,wasted_kwh,off_kwh,extra_cost", func(table *output.CSV) {
			for i, device := range s.Devices {
				kwh, cost, payment := d.totals(i)
				table.Text(device.ID).Text(device.Kind).Float(kwh, kwDecimals).Float(cost, costDecimals)
				optional(table, priced, payment, costDecimals).Float(d.gaps[i].WastedKWh, kwDecimals).Float(d.gaps[i].OffKWh, kwDecimals).Float(d.gaps[i].ExtraCost, costDecimals).End()
			}
		}),
		Table("shortfalls.csv", "time,net,short_kw", func(table *output.CSV) {
			for _, at := range d.short {
				table.Cell(d.times[at[1]]).Text(s.Nets[at[0]]).Float(r.ShortKW[at[0]][at[1]], kwDecimals).End()
			}
		}).only(!priced),
		Table("convergence.csv", "iteration,primal_kw,dual_per_kwh,rho", func(table *output.CSV) {
			for k, it := range r.History {
				table.Int(k+1).Float(it.PrimalKW, gapDecimals).Float(it.DualPerKWh, gapDecimals).Float(it.Rho, gapDecimals).End()
			}
		}),
		{Name: "report.html", Write: func(w io.Writer) error { return d.page().Write(w) }},
		sum.File(),
		Notes(s.Notes),
	}
}

func (d *Dispatch) totals(device int) (kwh, cost, payment float64) {
	n, kw := &d.study.Network, d.result.KW[device]
	for _, p := range kw {
		kwh += p * n.Hours
	}
	return kwh, n.Hours * n.Devices[device].Cost(kw, n.Hours), d.result.Payment(n, device)
}

func (d *Dispatch) schedule(table *output.CSV) {
	s := d.study
	for i, device := range s.Network.Devices {
		kw, id := d.result.KW[i], output.NewCell(s.Devices[i].ID)
		var gained, celsius []float64
		switch device := device.(type) {
		case *dispatch.Storage:
			gained, _ = device.Gained(kw)
		case *dispatch.ThermalLoad:
			celsius = device.Temperatures(kw, s.Network.Hours)
		}
		for k, net := range device.Terminals() {
			name := output.NewCell(s.Nets[net])
			for t, time := range d.times {
				switch table.Cell(time).Cell(id).Cell(name).Float(kw[k*len(d.times)+t], kwDecimals); {
				case gained != nil:
					table.Float(s.Devices[i].InitialKWh+gained[t], kwDecimals).Text("").End()
				case celsius != nil:
					table.Text("").Float(celsius[t], kwDecimals).End()
				default:
					table.Text("").Text("").End()
				}
			}
		}
	}
}

// Print shows the devices, or what falls short, and the verdict.
func (d *Dispatch) Print(w io.Writer) {
	fmt.Fprintf(w, "%s\n\n", d.scope())
	table := d.mainTable()
	printTable(w, table, min(table.Rows, report.MaxRows))
	fmt.Fprintf(w, "%s\nIt took %s and %.3g s.\n", d.verdict(), count(len(d.result.History), "iteration"), d.seconds)
}

func (d *Dispatch) scope() string {
	s, h := d.study, d.study.Horizon
	return fmt.Sprintf("%s on %s, %s of %s from %s", count(len(s.Devices), "device"), count(len(s.Nets), "net"), count(h.Slots, "slot"), output.Duration(h.Step), h.Label(0))
}

func (d *Dispatch) verdict() string {
	text := fmt.Sprintf("The dispatch costs $%s, and every net balances to within %.2g kW.", report.Number(d.result.Cost, 2), d.worstKW)
	switch d.result.Status {
	case dispatch.Unbalanced:
		return fmt.Sprintf("The network cannot balance: a net is out by up to %.3f kW. shortfalls.csv gives the nets and slots.", d.worstKW)
	case dispatch.NotConverged:
		return fmt.Sprintf("The solver did not converge, and a net is out by up to %.3g kW; raise --max-iterations.", d.worstKW)
	}
	if d.gap.WastedKWh > noticeableKWh {
		text += fmt.Sprintf(" It throws away %.3f kWh, which the true devices cannot do; see wasted_kwh in devices.csv.", d.gap.WastedKWh)
	}
	if max(d.gap.OffKWh, d.gap.ExtraCost) > noticeableKWh {
		text += fmt.Sprintf(" Some generators run for parts of slots: %.3f kWh is out of their range, and running throughout would add $%.2f.", d.gap.OffKWh, d.gap.ExtraCost)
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
		return []string{s.Devices[i].ID, s.Devices[i].Kind, report.Number(kwh, 1), report.Number(cost, 2), report.Number(payment, 2)}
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
	day, slots := Schedule{Study: &study.Study{Horizon: s.Horizon}}, s.Horizon.Slots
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
	power := day.dayChart("Supply and demand", "kW")
	power.Lines = []chart.Line{day.steps("loads and losses", chart.Black, groups[0], math.Max), day.steps("generators", chart.Orange, groups[1], math.Max),
		day.steps("imports", chart.Blue, groups[2], math.Max), day.steps("from storage", chart.Green, groups[3], math.Max)}
	addSection(&p, "", drawn(power), d.mainTable())
	if r.Status != dispatch.Unbalanced {
		low, high := slices.Repeat([]float64{math.Inf(1)}, slots), slices.Repeat([]float64{math.Inf(-1)}, slots)
		for _, row := range r.PricePerKWh {
			for t, price := range row {
				low[t], high[t] = min(low[t], 1000*price), max(high[t], 1000*price)
			}
		}
		prices := day.dayChart("What energy is worth", "$/MWh")
		prices.Lines = []chart.Line{day.steps("dearest net", chart.Orange, high, math.Max), day.steps("cheapest net", chart.Blue, low, math.Min)}
		addSection(&p, "Prices", drawn(prices), report.Caption("Losses and full lines part the nets' prices."))
	}
	if len(s.Notes) > 0 {
		addSection(&p, "Notes on this run", report.List{Items: s.Notes, File: "run_notes.txt"})
	}
	return p
}
