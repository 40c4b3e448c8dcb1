package loadshape

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/battery"
	"gridplan/internal/kernel/team"
)

func solveRolling(ctx context.Context, p Problem, o Options, workers *team.Team) *Result {
	slots := len(p.NetKW)
	r := &Result{Plans: make([]battery.Plan, len(p.Batteries)), SitePrices: make([][]float64, len(p.Sites))}
	for from := 0; from < slots && ctx.Err() == nil; from += o.ExecuteSlots {
		w := p.window(from, min(from+o.WindowSlots, slots), r.Plans)
		part, kept := solveWhole(ctx, w, o, workers), min(o.ExecuteSlots, slots-from)
		for i, plan := range part.Plans {
			whole, n := &r.Plans[i], min(max(kept-w.Batteries[i].First, 0), len(plan.KW))
			before := gainedKWh(whole)
			whole.KW = append(whole.KW, plan.KW[:n]...)
			for _, kwh := range plan.GainedKWh[:n] {
				whole.GainedKWh = append(whole.GainedKWh, before+kwh)
			}
		}
		for k, prices := range part.SitePrices {
			r.SitePrices[k] = append(r.SitePrices[k], prices[:kept]...)
		}
		r.Price, r.History = append(r.Price, part.Price[:kept]...), append(r.History, part.History...)
		r.Gap, r.OneWay, r.WindowCosts = max(r.Gap, part.Gap), r.OneWay+part.OneWay, append(r.WindowCosts, part.Cost)
		r.Status = max(r.Status, part.Status)
	}
	if ctx.Err() != nil {
		return r
	}
	shape := p.Measure(r.Plans)
	r.FleetKW, r.Cost, r.ExcessKW = shape.FleetKW, shape.Cost, shape.ExcessKW

	// Any prices bound the whole horizon's optimum.
	o.Progress = nil
	d := newDual(ctx, p, o, workers)
	copy(d.y, r.Price)
	for k, prices := range r.SitePrices {
		upper, lower := d.siteRows(d.y, k)
		copy(upper, prices)
		floats.ScaleTo(lower, -1, prices)
	}
	d.confine(d.y)
	d.evaluate(d.newPoint())
	r.LowerBound = d.history[0].LowerBound
	return r
}

func gainedKWh(done *battery.Plan) float64 {
	if len(done.GainedKWh) == 0 {
		return 0
	}
	return done.GainedKWh[len(done.GainedKWh)-1]
}

// window is the problem of the slots from to before to, given what each battery
// has done until then.
func (p *Problem) window(from, to int, done []battery.Plan) Problem {
	w := Problem{NetKW: p.NetKW[from:to], Sigma: p.Sigma, Batteries: make([]battery.Battery, len(p.Batteries))}
	for i := range p.Batteries {
		b := &p.Batteries[i]
		first := len(done[i].KW)
		w.Batteries[i] = cut(b, first, min(max(to-b.First, first), len(b.MaxKW)), gainedKWh(&done[i]))
		w.Batteries[i].First = max(b.First-from, 0)
	}
	for _, site := range p.Sites {
		part := Site{MinKW: site.MinKW[from:to], MaxKW: site.MaxKW[from:to]}
		for _, m := range site.Members {
			first := len(done[m.Battery].KW)
			m.From, m.To = max(m.From-first, 0), min(m.To-first, len(w.Batteries[m.Battery].MaxKW))
			if m.From < m.To {
				part.Members = append(part.Members, m)
			}
		}
		w.Sites = append(w.Sites, part)
	}
	return w
}

// cut is a battery's slots from to before to, having gained some energy before
// them. It must end where its later bounds can still be met.
func cut(b *battery.Battery, from, to int, gainedKWh float64) battery.Battery {
	part := battery.Battery{Hours: b.Hours, Efficiency: b.Efficiency, MinKW: b.MinKW[from:to], MaxKW: b.MaxKW[from:to],
		LowKWh: slices.Clone(b.LowKWh[from:to]), HighKWh: slices.Clone(b.HighKWh[from:to])}
	if from == to {
		return part
	}
	stored := func(kw float64) float64 { return b.Hours * min(kw*b.Efficiency, kw/b.Efficiency) }
	last := len(b.MaxKW) - 1
	low, high := b.LowKWh[last], b.HighKWh[last]
	for t := last; t >= to; t-- {
		low, high = max(low-stored(b.MaxKW[t]), b.LowKWh[t-1]), min(high-stored(b.MinKW[t]), b.HighKWh[t-1])
	}
	part.LowKWh[to-from-1], part.HighKWh[to-from-1] = low, high
	// Rounding in the last window must not put a bound out of reach.
	least, most := 0.0, 0.0
	for t := range part.MaxKW {
		least, most = least+stored(part.MinKW[t]), most+stored(part.MaxKW[t])
		part.LowKWh[t], part.HighKWh[t] = min(part.LowKWh[t]-gainedKWh, most), max(part.HighKWh[t]-gainedKWh, least)
		least, most = max(least, part.LowKWh[t]), min(most, part.HighKWh[t])
	}
	part.FloorOverLowKWh = moved(b.FloorOverLowKWh, b.LowKWh, part.LowKWh, from, gainedKWh, 1)
	part.CeilingUnderHighKWh = moved(b.CeilingUnderHighKWh, b.HighKWh, part.HighKWh, from, gainedKWh, -1)
	return part
}

// moved gives how far a floor (inwards is 1) or a ceiling (−1) lies inside a window's bounds,
// from how far it lies inside the whole horizon's. It is nil for a battery that has none.
func moved(insideKWh, wholeKWh, windowKWh []float64, from int, gainedKWh, inwards float64) []float64 {
	if insideKWh == nil {
		return nil
	}
	row := make([]float64, len(windowKWh))
	for t := range row {
		if bound := wholeKWh[from+t]; !math.IsInf(bound, 0) {
			row[t] = insideKWh[from+t] + inwards*(bound-gainedKWh-windowKWh[t])
		}
	}
	return row
}
