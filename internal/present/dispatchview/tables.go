// Package dispatchview gives the tables, terminal text and report page of "gridplan dispatch".
package dispatchview

import (
	"math"
	"slices"

	"gridplan/dispatch"
	"gridplan/internal/format/output"
	"gridplan/internal/present/show"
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

// New measures the gaps and the imbalances of a result.
func New(s *study.Dispatch, r *dispatch.Result, seconds float64) *Dispatch {
	d := &Dispatch{
		study: s, result: r, seconds: seconds, times: show.SlotTimes(s.Horizon),
		gaps: make([]dispatch.Gap, len(s.Devices)),
	}
	for i, device := range s.Network.Devices {
		if relaxed, ok := device.(dispatch.Relaxed); ok {
			d.gaps[i] = relaxed.Gap(r.KW[i], s.Network.Hours)
		}
		if g := d.gaps[i]; max(g.WastedKWh, g.OffKWh, g.ExtraCost) > noticeableKWh {
			d.gap = dispatch.Gap{
				WastedKWh: d.gap.WastedKWh + g.WastedKWh, OffKWh: d.gap.OffKWh + g.OffKWh,
				ExtraCost: d.gap.ExtraCost + g.ExtraCost,
			}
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

// Notes are the study's.
func (d *Dispatch) Notes() []string { return d.study.Notes }

// Files lists everything that is written.
func (d *Dispatch) Files() []output.File {
	s, r := d.study, d.result
	priced := r.Status != dispatch.Unbalanced
	var sum output.Summary
	sum.Text("status", r.Status.String())
	sum.Int("nets", len(s.Nets))
	sum.Int("devices", len(s.Devices))
	sum.Float("cost", r.Cost, output.CostDecimals)
	sum.Float("worst_imbalance_kw", d.worstKW, output.CostDecimals)
	sum.Float("wasted_kwh", d.gap.WastedKWh, output.KWDecimals)
	sum.Float("off_kwh", d.gap.OffKWh, output.KWDecimals)
	sum.Float("extra_cost", d.gap.ExtraCost, output.CostDecimals)
	sum.Effort(len(r.History), d.seconds)
	return []output.File{
		output.Table("schedule.csv", "time,id,net,kw,stored_kwh,temperature_c", d.schedule),
		output.Table("prices.csv", "time,net,price", func(table *output.CSV) {
			for net, row := range r.PricePerKWh {
				for t, price := range row {
					table.Cell(d.times[t]).Text(s.Nets[net]).Float(1000*price, output.PriceDecimals).End()
				}
			}
		}).Only(priced),
		output.Table("devices.csv", "id,kind,kwh,cost,payment,wasted_kwh,off_kwh,extra_cost", func(table *output.CSV) {
			for i, device := range s.Devices {
				kwh, cost, payment := d.totals(i)
				table.Text(device.ID).Text(device.Kind).Float(kwh, output.KWDecimals).Float(cost, output.CostDecimals)
				table.Optional(priced, payment, output.CostDecimals).Float(d.gaps[i].WastedKWh, output.KWDecimals)
				table.Float(d.gaps[i].OffKWh, output.KWDecimals).Float(d.gaps[i].ExtraCost, output.CostDecimals).End()
			}
		}),
		output.Table("shortfalls.csv", "time,net,short_kw", func(table *output.CSV) {
			for _, at := range d.short {
				table.Cell(d.times[at[1]]).Text(s.Nets[at[0]]).Float(r.ShortKW[at[0]][at[1]], output.KWDecimals).End()
			}
		}).Only(!priced),
		output.Table("convergence.csv", "iteration,primal_kw,dual_per_kwh,rho", func(table *output.CSV) {
			for k, it := range r.History {
				table.Int(k+1).Float(it.PrimalKW, output.GapDecimals).Float(it.DualPerKWh, output.GapDecimals)
				table.Float(it.Rho, output.GapDecimals).End()
			}
		}),
		show.PageFile(d.page),
		sum.File(),
		output.Notes(s.Notes),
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
				table.Cell(time).Cell(id).Cell(name).Float(kw[k*len(d.times)+t], output.KWDecimals)
				switch {
				case gained != nil:
					table.Float(s.Devices[i].InitialKWh+gained[t], output.KWDecimals).Text("").End()
				case celsius != nil:
					table.Text("").Float(celsius[t], output.KWDecimals).End()
				default:
					table.Text("").Text("").End()
				}
			}
		}
	}
}
