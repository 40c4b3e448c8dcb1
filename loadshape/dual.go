package loadshape

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/battery"
	"gridplan/internal/kernel/team"
)

// The dual variables are μ, and then for each site a row λ for its upper limit
// and a row γ for its lower one. The dual function, (27) in the paper, is
//
//	−‖μ‖²/4 + μ·D + Σ (γ·Min − λ·Max) + Σₙ min (μ + λ − γ)·uₙ + σ‖uₙ‖².
//
// λ and γ lie from 0 to a ceiling far above any price that limits which can be
// held need. So the dual has a maximum even where they cannot.

const (
	// Batteries are summed in fixed groups, so that threads do not change the rounding.
	mostGroups, leastGroup = 256, 16
	// siteTolerance is the share of a site's limit by which it may be passed.
	siteTolerance = 1e-6
)

type point struct {
	y, gradient []float64
	value       float64
}

type seat struct{ site, from, to int }

type group struct {
	kw      []float64
	squares float64
}

type dual struct {
	Problem
	Options
	ctx     context.Context
	workers *team.Team
	plans   []battery.Plan
	seats   [][]seat    // by battery
	aims    [][]float64 // by worker
	groups  []group
	// connected counts the batteries that answer each variable.
	connected              []float64
	ceiling, ratingSquares float64

	// The rest describes the last point evaluated.
	y       []float64
	fleetKW []float64
	siteKW  [][]float64
	history []Iterate
	status  Status
}

func newDual(ctx context.Context, p Problem, o Options, workers *team.Team) *dual {
	slots, n := len(p.NetKW), len(p.Batteries)
	p.Batteries = slices.Clone(p.Batteries)
	d := &dual{Problem: p, Options: o, ctx: ctx, workers: workers, plans: make([]battery.Plan, n), seats: p.seats(),
		aims: rows(workers.Size(), slots), fleetKW: make([]float64, slots), siteKW: rows(len(p.Sites), slots),
		y: make([]float64, slots*(1+2*len(p.Sites))), status: NotConverged}
	for _, kw := range rows(min(mostGroups, (n+leastGroup-1)/leastGroup), slots) {
		d.groups = append(d.groups, group{kw: kw})
	}
	d.connected = make([]float64, len(d.y))
	ratingKW, largestKW := make([]float64, slots), 0.0
	for i := range d.Batteries {
		b := &d.Batteries[i]
		b.TopUps, b.KVA = nil, nil
		for t, high := range b.MaxKW {
			if kw := max(high, -b.MinKW[t]); kw > 0 {
				d.connected[b.First+t]++
				ratingKW[b.First+t], largestKW = ratingKW[b.First+t]+kw, max(largestKW, kw)
			}
		}
	}
	for k, site := range p.Sites {
		upper, lower := d.siteRows(d.connected, k)
		for _, m := range site.Members {
			for t := m.From; t < m.To; t++ {
				upper[p.Batteries[m.Battery].First+t]++
			}
		}
		copy(lower, upper)
	}
	d.ratingSquares = floats.Dot(ratingKW, ratingKW)
	d.ceiling = 100 * (floats.Norm(p.NetKW, math.Inf(1)) + floats.Max(ratingKW) + p.Sigma*largestKW + 1)
	return d
}

func rows(count, length int) [][]float64 {
	all := make([][]float64, count)
	for i := range all {
		all[i] = make([]float64, length)
	}
	return all
}

// span is the part of a row of all slots that a battery covers.
func span(row []float64, b *battery.Battery) []float64 {
	if len(b.MaxKW) == 0 {
		return nil
	}
	return row[b.First : b.First+len(b.MaxKW)]
}

func (d *dual) siteRows(y []float64, site int) (upper, lower []float64) {
	slots := len(d.NetKW)
	y = y[slots*(1+2*site):]
	return y[:slots], y[slots : 2*slots]
}

func (d *dual) newPoint() *point {
	return &point{y: slices.Clone(d.y), gradient: make([]float64, len(d.y))}
}

// confine projects y onto the variables' bounds.
func (d *dual) confine(y []float64) {
	for i := len(d.NetKW); i < len(y); i++ {
		y[i] = min(max(y[i], 0), d.ceiling)
	}
}

// answer plans battery i at the prices y: it is the projection of −price/2σ.
func (d *dual) answer(worker, i int, y []float64) []float64 {
	b, scale := &d.Batteries[i], -0.5/d.Sigma
	aim := floats.ScaleTo(d.aims[worker][:len(b.MaxKW)], scale, span(y, b))
	for _, s := range d.seats[i] {
		upper, lower := d.siteRows(y, s.site)
		for t := s.from; t < s.to; t++ {
			aim[t] += scale * (upper[b.First+t] - lower[b.First+t])
		}
	}
	b.Project(&d.plans[i], aim, nil, math.Inf(1))
	return d.plans[i].KW
}

// evaluate fills p from its y, as one iteration, and reports whether to stop.
func (d *dual) evaluate(p *point) (stop bool) {
	copy(d.y, p.y)
	d.workers.Each(len(d.groups), func(worker, k int) {
		g, n, squares := &d.groups[k], len(d.Batteries), 0.0
		clear(g.kw)
		for i := k * n / len(d.groups); i < (k+1)*n/len(d.groups); i++ {
			kw := d.answer(worker, i, p.y)
			floats.Add(span(g.kw, &d.Batteries[i]), kw)
			squares += floats.Dot(kw, kw)
		}
		g.squares = squares
	})
	d.workers.Each(len(d.Sites), func(_, k int) { d.sumSite(d.siteKW[k], k, d.plans) })

	var now Iterate
	clear(d.fleetKW)
	for _, g := range d.groups {
		floats.Add(d.fleetKW, g.kw)
		now.Cost += d.Sigma * g.squares
	}
	gap := 0.0
	for t, net := range d.NetKW {
		load := net + d.fleetKW[t]
		p.gradient[t] = load - p.y[t]/2
		now.Cost, gap = now.Cost+load*load, gap+p.gradient[t]*p.gradient[t]
	}
	p.value, now.LowerBound = now.Cost-gap, now.Cost-gap
	siteGap, status := d.priceSites(p, &now)
	gap += siteGap
	if gap != 0 && d.ratingSquares > 0 {
		now.Gap = gap / max(min(now.Cost, d.ratingSquares), 1e-12*d.ratingSquares)
	}
	d.status = status
	if !(now.Gap <= d.Tolerance) {
		d.status = NotConverged
	}
	d.history = append(d.history, now)
	if d.Progress != nil {
		d.Progress(now)
	}
	return d.status != NotConverged || len(d.history) >= d.MaxIterations || d.ctx.Err() != nil || math.IsNaN(p.value)
}

func (p *Problem) sumSite(kw []float64, site int, plans []battery.Plan) {
	clear(kw)
	for _, m := range p.Sites[site].Members {
		floats.Add(span(kw, &p.Batteries[m.Battery])[m.From:m.To], plans[m.Battery].KW[m.From:m.To])
	}
}

// priceSites adds the sites' terms. The bound uses only λ − γ, so that it holds
// even at a point that momentum has carried below zero.
func (d *dual) priceSites(p *point, now *Iterate) (gap float64, status Status) {
	for k, site := range d.Sites {
		upper, lower := d.siteRows(p.y, k)
		over, under := d.siteRows(p.gradient, k)
		for t, kw := range d.siteKW[k] {
			over[t], under[t] = kw-site.MaxKW[t], site.MinKW[t]-kw
			p.value += upper[t]*over[t] + lower[t]*under[t]
			price, excess := upper[t]-lower[t], max(over[t], under[t])
			term := max(price, 0)*over[t] + max(-price, 0)*under[t]
			now.LowerBound, now.ExcessKW = now.LowerBound+term, max(now.ExcessKW, excess)
			switch {
			case excess <= siteTolerance*max(site.MaxKW[t], -site.MinKW[t], 10):
				gap += math.Abs(term)
			case term > 0 && math.Abs(price) >= d.ceiling:
				status = max(status, SiteOverloaded)
			default:
				gap, status = gap+math.Abs(term), NotConverged
			}
		}
	}
	return gap, status
}
