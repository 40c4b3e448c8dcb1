// Package shapeview gives the tables, terminal text and report page of "gridplan shape".
package shapeview

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"gridplan/internal/format/output"
	"gridplan/internal/present/show"
	"gridplan/loadshape"
	"gridplan/study"
)

// A Shaping is a shaped load, beside what simpler charging would give.
type Shaping struct {
	// ExportProblem also writes problem.mps.
	ExportProblem bool

	study   *study.Study
	fleet   *loadshape.Fleet
	options loadshape.Options
	result  *loadshape.Result
	seconds float64
	// policies start with the shaped schedule, and end with no fleet at all.
	policies []shapedLoad
	sweep    []sweptSigma
	// short has the stays with a reason, and shortKWh what they lack together.
	short    []study.Stay
	shortKWh float64
}

// A shapedLoad's rms is of its distance from the target, or else from its own mean.
type shapedLoad struct {
	loadshape.Shape
	name                string
	loadKW              []float64
	rmsKW, rampKW, bill float64
}

type sweptSigma struct {
	shapedLoad
	sigma      float64
	status     loadshape.Status
	iterations int
}

// New compares a result with uncontrolled, time-of-use and marginal-price charging.
func New(s *study.Study, f *loadshape.Fleet, o loadshape.Options, r *loadshape.Result,
	seconds float64) *Shaping {
	h := &Shaping{study: s, fleet: f, options: o, result: r, seconds: seconds}
	h.policies = []shapedLoad{
		h.describe("shaped", f.Measure(r.Plans)),
		h.describe("uncontrolled", f.Uncontrolled()),
		h.describe("time_of_use", f.PriceTaking(h.tariff())),
		h.describe("marginal_price", f.PriceTaking(f.NetKW)),
		h.describe("no_fleet",
			loadshape.Shape{FleetKW: make([]float64, len(f.NetKW)), Cost: floats.Dot(f.NetKW, f.NetKW)}),
	}
	for i := range f.Units {
		for _, stay := range f.Units[i].Stays {
			if stay.Reason != "" {
				h.short = append(h.short, stay)
				h.shortKWh += stay.ShortKWh
			}
		}
	}
	return h
}

// AddSweep adds the result of p, which is the fleet's problem with another Sigma.
func (h *Shaping) AddSweep(p loadshape.Problem, r *loadshape.Result) {
	h.sweep = append(h.sweep, sweptSigma{h.describe("", p.Measure(r.Plans)), p.Sigma, r.Status, len(r.History)})
}

func (h *Shaping) hasTariff() bool {
	return slices.Min(h.study.PricePerMWh) < slices.Max(h.study.PricePerMWh)
}

// tariff is the study's prices, or if they never change, 1, 2 and 3 by the net load's thirds.
func (h *Shaping) tariff() []float64 {
	if h.hasTariff() {
		return h.study.PricePerMWh
	}
	sorted := slices.Sorted(slices.Values(h.fleet.NetKW))
	prices := make([]float64, len(sorted))
	for t, kw := range h.fleet.NetKW {
		rank, _ := slices.BinarySearch(sorted, kw)
		prices[t] = float64(1 + 3*rank/len(sorted))
	}
	return prices
}

func (h *Shaping) describe(name string, shape loadshape.Shape) shapedLoad {
	s := h.study
	l := shapedLoad{
		Shape: shape, name: name, loadKW: floats.AddTo(make([]float64, len(s.BaseKW)), s.BaseKW, shape.FleetKW),
	}
	aim := s.TargetKW
	if aim == nil {
		aim = slices.Repeat([]float64{stat.Mean(l.loadKW, nil)}, len(l.loadKW))
	}
	l.rmsKW = floats.Distance(l.loadKW, aim, 2) / math.Sqrt(float64(len(aim)))
	l.bill = floats.Dot(shape.FleetKW, s.PricePerMWh) * s.Horizon.Hours() / 1000
	for t := 1; t < len(l.loadKW); t++ {
		l.rampKW = max(l.rampKW, math.Abs(l.loadKW[t]-l.loadKW[t-1]))
	}
	return l
}

func (h *Shaping) status() string {
	switch {
	case slices.ContainsFunc(h.sweep, func(s sweptSigma) bool { return s.status == loadshape.NotConverged }):
		return loadshape.NotConverged.String()
	case h.result.Status == loadshape.Solved && h.shortKWh > 0:
		return "short"
	}
	return h.result.Status.String()
}

// Solved reports whether every solve converged, and every request and limit is met.
func (h *Shaping) Solved() bool { return h.status() == loadshape.Solved.String() }

func (h *Shaping) stayID(stay study.Stay) string {
	if stay.IsStorage {
		return h.study.Storage[stay.Row].ID
	}
	return h.study.Vehicles[stay.Row].ID
}

// Notes are the study's, and then what shaping leaves out or assumes.
func (h *Shaping) Notes() []string {
	more := slices.Clone(h.fleet.Notes)
	if !h.hasTariff() {
		more = append(more, "The study's prices never change, so time-of-use charging sees prices of 1, "+
			"2 and 3 in the lowest, middle and highest third of the net load.")
	}
	if r := h.result; r.OneWay > 0 {
		more = append(more, fmt.Sprintf("Some batteries would have charged and discharged at once, so their "+
			"direction was fixed in each slot. The cost is at most %.3g %% above the best possible.", 100*h.boundGap()))
	}
	return show.WithNotes(h.study.Notes, more...)
}

func (h *Shaping) boundGap() float64 {
	if r := h.result; r.Cost > 0 {
		return max(0, 1-r.LowerBound/r.Cost)
	}
	return 0
}

// Files lists everything that is written.
func (h *Shaping) Files() []output.File {
	const figures = "peak_kw,valley_kw,rms_kw,ramp_kw,wear_kw2,discharged_kwh,site_excess_kw,bill,cost_kw2"
	return []output.File{
		output.Table("schedule.csv", "time,id,kw,stored_kwh", h.schedule),
		output.Table("vehicles.csv", "id,charged_kwh,discharged_kwh,stored_kwh,short_kwh,reason", h.vehicles),
		show.PageFile(h.page),
		output.Table("series.csv",
			"time,base_kw,target_kw,fleet_kw,shaped_kw,uncontrolled_kw,time_of_use_kw,marginal_price_kw", h.series),
		output.Table("signal.csv", "time,signal_kw", func(table *output.CSV) {
			for t, price := range h.result.Price {
				table.Text(h.study.Horizon.Label(t)).Float(price, -1).End()
			}
		}),
		output.Table("site_signals.csv", "time,site,kw,max_kw,signal_kw", h.sites).Only(len(h.fleet.Sites) > 0),
		output.Table("comparison.csv", "policy,"+figures, func(table *output.CSV) {
			for _, l := range h.policies {
				l.write(table.Text(l.name))
			}
		}),
		output.Table("sweep.csv", "sigma,status,iterations,"+figures, func(table *output.CSV) {
			for _, s := range h.sweep {
				s.write(table.Float(s.sigma, -1).Text(s.status.String()).Int(s.iterations))
			}
		}).Only(len(h.sweep) > 0),
		output.Table("convergence.csv", "iteration,cost_kw2,lower_bound_kw2,duality_gap,site_excess_kw",
			func(table *output.CSV) {
				for k, it := range h.result.History {
					table.Int(k+1).Float(it.Cost, output.KWDecimals).Float(it.LowerBound, output.KWDecimals)
					table.Float(it.Gap, output.GapDecimals).Float(it.ExcessKW, output.KWDecimals).End()
				}
			}),
		h.summary().File(),
		output.Notes(h.Notes()),
		output.File{Name: "problem.mps", Write: h.fleet.WriteMPS}.Only(h.ExportProblem),
	}
}

func (l shapedLoad) write(table *output.CSV) {
	for _, x := range []float64{
		slices.Max(l.loadKW), slices.Min(l.loadKW), l.rmsKW, l.rampKW, l.Wear, l.DischargedKWh,
		l.ExcessKW, l.bill, l.Cost,
	} {
		table.Float(x, output.KWDecimals)
	}
	table.End()
}

func (h *Shaping) schedule(table *output.CSV) {
	times := show.SlotTimes(h.study.Horizon)
	least := 0.5 * math.Pow10(-output.KWDecimals)
	for i, plan := range h.result.Plans {
		unit := &h.fleet.Units[i]
		for _, stay := range unit.Stays {
			id := output.NewCell(h.stayID(stay))
			for t := stay.From; t < stay.To; t++ {
				if math.Abs(plan.KW[t]) >= least {
					table.Cell(times[unit.First+t]).Cell(id).Float(plan.KW[t], output.KWDecimals)
					table.Float(stay.BaseKWh+plan.GainedKWh[t], output.KWDecimals).End()
				}
			}
		}
	}
}

func (h *Shaping) vehicles(table *output.CSV) {
	for i, plan := range h.result.Plans {
		unit := &h.fleet.Units[i]
		for _, stay := range unit.Stays {
			charged, discharged, stored := 0.0, 0.0, stay.BaseKWh
			for _, kw := range plan.KW[stay.From:stay.To] {
				charged += max(kw, 0) * unit.Hours
				discharged -= min(kw, 0) * unit.Hours
			}
			if stay.To > 0 {
				stored += plan.GainedKWh[stay.To-1]
			}
			table.Text(h.stayID(stay)).Float(charged, output.KWDecimals).Float(discharged, output.KWDecimals)
			table.Float(stored, output.KWDecimals).Float(stay.ShortKWh, output.KWDecimals).Text(stay.Reason).End()
		}
	}
}

func (h *Shaping) series(table *output.CSV) {
	for t, base := range h.study.BaseKW {
		table.Text(h.study.Horizon.Label(t)).Float(base, output.KWDecimals)
		if h.study.TargetKW == nil {
			table.Text("")
		} else {
			table.Float(h.study.TargetKW[t], output.KWDecimals)
		}
		table.Float(h.result.FleetKW[t], output.KWDecimals)
		for _, l := range h.policies[:len(h.policies)-1] {
			table.Float(l.loadKW[t], output.KWDecimals)
		}
		table.End()
	}
}

func (h *Shaping) sites(table *output.CSV) {
	for k, site := range h.study.Sites {
		for t, price := range h.result.SitePrices[k] {
			table.Text(h.study.Horizon.Label(t)).Text(site.Name).Float(h.policies[0].SiteKW[k][t], output.KWDecimals)
			table.Float(site.MaxKW, output.KWDecimals).Float(price, -1).End()
		}
	}
}

func (h *Shaping) summary() (sum output.Summary) {
	r, shaped := h.result, h.policies[0]
	sum.Text("status", h.status())
	sum.Text("method", h.options.Method.String())
	sum.Int("batteries", len(r.Plans))
	sum.Float("sigma", h.fleet.Sigma, -1)
	sum.Float("cost_kw2", r.Cost, output.KWDecimals)
	sum.Float("lower_bound_kw2", r.LowerBound, output.KWDecimals)
	sum.Float("duality_gap", r.Gap, output.GapDecimals)
	sum.Float("bound_gap", h.boundGap(), output.GapDecimals)
	sum.Int("directions_fixed", r.OneWay)
	sum.Int("windows", max(len(r.WindowCosts), 1))
	sum.Float("peak_kw", slices.Max(shaped.loadKW), output.KWDecimals)
	sum.Float("valley_kw", slices.Min(shaped.loadKW), output.KWDecimals)
	sum.Float("rms_kw", shaped.rmsKW, output.KWDecimals)
	sum.Float("ramp_kw", shaped.rampKW, output.KWDecimals)
	sum.Float("wear_kw2", shaped.Wear, output.KWDecimals)
	sum.Float("discharged_kwh", shaped.DischargedKWh, output.KWDecimals)
	sum.Float("site_excess_kw", r.ExcessKW, output.KWDecimals)
	sum.Float("unserved_kwh", h.shortKWh, output.KWDecimals)
	sum.Effort(len(r.History), h.seconds)
	return sum
}
