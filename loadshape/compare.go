package loadshape

import (
	"gonum.org/v1/gonum/floats"

	"gridplan/battery"
)

// A Shape is what a fleet's schedule comes to.
type Shape struct {
	FleetKW []float64
	// Cost is the objective, and Wear its Σ ‖uₙ‖², both in kW².
	Cost, Wear    float64
	DischargedKWh float64 // given to the grid
	ExcessKW      float64 // the most by which a site's limit is passed
	// SiteKW is what each site's members draw.
	SiteKW [][]float64
}

// Measure sums up a plan for each battery, such as a Result's. Each must have a kW
// for each of its battery's slots.
func (p *Problem) Measure(plans []battery.Plan) Shape {
	return p.measure(func(i int) []float64 { return plans[i].KW })
}

// Uncontrolled is the shape when each battery charges at full power from each
// arrival, ignoring the sites. The Problem must be one that Solve takes.
func (p *Problem) Uncontrolled() Shape {
	var plan battery.Plan
	return p.measure(func(i int) []float64 {
		p.Batteries[i].Immediate(&plan)
		return plan.KW
	})
}

// PriceTaking is the shape when each battery minimises its own bill at a fixed
// price, ignoring wear and the sites. The Problem must be one that Solve takes, and
// price must be as long as NetKW.
func (p *Problem) PriceTaking(price []float64) Shape {
	var plan battery.Plan
	return p.measure(func(i int) []float64 {
		b := p.Batteries[i]
		b.TopUps = nil
		b.Cheapest(&plan, span(price, &b), 1)
		if b.StartsOutside() {
			b = b.Inwards(&plan, span(price, &b), 1)
			b.Cheapest(&plan, span(price, &b), 1)
		}
		if plan.Burns() {
			b = b.OneWay(&plan)
			b.Cheapest(&plan, span(price, &b), 1)
		}
		return plan.KW
	})
}

func (p *Problem) measure(planKW func(battery int) []float64) Shape {
	s, seats := Shape{FleetKW: make([]float64, len(p.NetKW)), SiteKW: rows(len(p.Sites), len(p.NetKW))}, p.seats()
	for i := range p.Batteries {
		b, kw := &p.Batteries[i], planKW(i)
		floats.Add(span(s.FleetKW, b), kw)
		for _, x := range kw {
			s.Wear, s.DischargedKWh = s.Wear+x*x, s.DischargedKWh-min(x, 0)*b.Hours
		}
		for _, at := range seats[i] {
			floats.Add(span(s.SiteKW[at.site], b)[at.from:at.to], kw[at.from:at.to])
		}
	}
	s.Cost = p.Sigma * s.Wear
	for t, net := range p.NetKW {
		load := net + s.FleetKW[t]
		s.Cost += load * load
		for k, site := range p.Sites {
			s.ExcessKW = max(s.ExcessKW, s.SiteKW[k][t]-site.MaxKW[t], site.MinKW[t]-s.SiteKW[k][t])
		}
	}
	return s
}

// seats lists, by battery, its times at sites.
func (p *Problem) seats() [][]seat {
	seats := make([][]seat, len(p.Batteries))
	for k, site := range p.Sites {
		for _, m := range site.Members {
			seats[m.Battery] = append(seats[m.Battery], seat{k, m.From, m.To})
		}
	}
	return seats
}
