package correction

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/acflow"
	"gridplan/battery"
	"gridplan/busadmm"
	"gridplan/internal/kernel/huge"
	"gridplan/internal/solver/cost"
	"gridplan/validation"
)

// RoundingShare of a request is lost in sums, and is no shortfall.
const RoundingShare = 1e-9

// A Dispatch is what a problem's devices do, in the problem's order. A list may be
// empty, which leaves those devices idle.
type Dispatch struct {
	Vehicles, Generators []validation.Rates
	Batteries            []battery.Plan
}

// DispatchOf shares its rows with the solver's answer.
func DispatchOf(p *busadmm.Problem, r *busadmm.Result) Dispatch {
	d := Dispatch{Vehicles: make([]validation.Rates, len(r.VehicleKW)), Batteries: r.Plans}
	for i, kw := range r.VehicleKW {
		d.Vehicles[i] = validation.Rates{First: p.Vehicles[i].First, KW: kw}
	}
	for i, kw := range r.GeneratorKW {
		d.Generators = append(d.Generators, validation.Rates{KW: kw, KVAR: r.GeneratorKVAR[i]})
	}
	return d
}

// schedule is the inverse of DispatchOf.
func (d Dispatch) schedule() busadmm.Schedule {
	s := busadmm.Schedule{Plans: d.Batteries}
	for _, rates := range d.Vehicles {
		s.VehicleKW = append(s.VehicleKW, rates.KW)
	}
	for _, rates := range d.Generators {
		s.GeneratorKW = append(s.GeneratorKW, rates.KW)
		s.GeneratorKVAR = append(s.GeneratorKVAR, rates.KVAR)
	}
	return s
}

func (d Dispatch) clone() Dispatch {
	cloneRates := func(all []validation.Rates) []validation.Rates {
		all = slices.Clone(all)
		for i, rates := range all {
			all[i].KW, all[i].KVAR = slices.Clone(rates.KW), slices.Clone(rates.KVAR)
		}
		return all
	}
	clone := Dispatch{Vehicles: cloneRates(d.Vehicles), Generators: cloneRates(d.Generators)}
	for _, plan := range d.Batteries {
		clone.Batteries = append(clone.Batteries, battery.Plan{KW: slices.Clone(plan.KW), KVAR: slices.Clone(plan.KVAR),
			GainedKWh: slices.Clone(plan.GainedKWh), TopUpKWh: slices.Clone(plan.TopUpKWh), BurntKWh: plan.BurntKWh})
	}
	return clone
}

// burns reports whether a battery charges and discharges at once, which none can.
func (d Dispatch) burns() bool {
	return slices.ContainsFunc(d.Batteries, func(plan battery.Plan) bool { return plan.Burns() })
}

// Draws sums the vehicles' and batteries' power at each port. The generators' follow.
func (d Dispatch) Draws(p *busadmm.Problem) []acflow.Draw {
	slots := len(p.PricePerMWh)
	draws, rows := make([]acflow.Draw, len(p.Ports)), huge.Floats(len(p.Ports)*slots)
	for k, legs := range p.Ports {
		draws[k] = acflow.Draw{Legs: legs, KW: rows[k*slots : (k+1)*slots]}
	}
	add := func(row, values []float64) {
		for k, x := range values {
			row[k] += x
		}
	}
	for i, rates := range d.Vehicles {
		add(draws[p.Vehicles[i].Port].KW[rates.First:], rates.KW)
	}
	for i, plan := range d.Batteries {
		b := &p.Batteries[i]
		for k, port := range b.Ports {
			from, to := b.Stay(k)
			add(draws[port].KW[b.First+from:], plan.KW[from:to])
			if plan.KVAR == nil {
				continue
			}
			if draws[port].KVAR == nil {
				draws[port].KVAR = make([]float64, slots)
			}
			add(draws[port].KVAR[b.First+from:], plan.KVAR[from:to])
		}
	}
	for i, rates := range d.Generators {
		draws = append(draws, acflow.Draw{Legs: p.Ports[p.Generators[i].Port], KW: rates.KW, KVAR: rates.KVAR})
	}
	return draws
}

// SiteKW is the power at each site, by slot.
func (d Dispatch) SiteKW(p *busadmm.Problem) [][]float64 {
	draws, sums := d.Draws(p), make([][]float64, len(p.Sites))
	for site, ports := range p.Sites {
		sums[site] = make([]float64, len(p.PricePerMWh))
		for _, port := range ports {
			floats.Add(sums[site], draws[port].KW)
		}
	}
	return sums
}

// MissingKWh is what a whole dispatch leaves unserved, at the meter.
func (d Dispatch) MissingKWh(p *busadmm.Problem) (kwh float64) {
	for i, v := range p.Vehicles {
		if missing := v.NeedKWh - floats.Sum(d.Vehicles[i].KW)*p.Hours; missing > RoundingShare*v.NeedKWh {
			kwh += missing
		}
	}
	for i, plan := range d.Batteries {
		kwh += floats.Sum(plan.TopUpKWh) / p.Batteries[i].Efficiency
	}
	return kwh
}

// SupplyKW is the lossless supply, by phase and slot.
func (d Dispatch) SupplyKW(p *busadmm.Problem) [][]float64 {
	byPhase := cloneRows(p.SupplyKW)
	for _, draw := range d.Draws(p) {
		p.Model.AddSupply(byPhase, draw)
	}
	return byPhase
}

// Use is what a dispatch is priced by. It shares the devices' rows.
func (d Dispatch) Use(p *busadmm.Problem) cost.Use {
	use := cost.Use{SupplyKW: d.SupplyKW(p)}
	for _, rates := range d.Generators {
		use.GeneratorKW = append(use.GeneratorKW, rates.KW)
	}
	for _, plan := range d.Batteries {
		use.BatteryKW = append(use.BatteryKW, plan.KW)
	}
	return use
}

// Costs prices a dispatch.
func (d Dispatch) Costs(p *busadmm.Problem) cost.Costs { return cost.Of(p, d.Use(p)) }

// SumPhases adds up rows that are by phase and slot.
func SumPhases(byPhase [][]float64) []float64 {
	sum := make([]float64, len(byPhase[0]))
	for _, row := range byPhase {
		floats.Add(sum, row)
	}
	return sum
}

// Scaled keeps a share of each slot's power for vehicles and batteries. A battery
// then does as much of that as its state of charge allows. Their rows are new.
func (d Dispatch) Scaled(p *busadmm.Problem, keep []float64) Dispatch {
	scaled := func(first int, kw []float64) []float64 {
		return floats.MulTo(make([]float64, len(kw)), kw, keep[first:][:len(kw)])
	}
	cut := Dispatch{Generators: d.Generators, Batteries: make([]battery.Plan, len(d.Batteries))}
	for _, rates := range d.Vehicles {
		cut.Vehicles = append(cut.Vehicles, validation.Rates{First: rates.First, KW: scaled(rates.First, rates.KW)})
	}
	for i, plan := range d.Batteries {
		b := p.Batteries[i].Battery
		aim := scaled(b.First, plan.KW)
		b.MinKW, b.MaxKW = make([]float64, len(aim)), make([]float64, len(aim))
		for k, kw := range aim {
			b.MinKW[k], b.MaxKW[k] = min(kw, 0), max(kw, 0)
		}
		b.Project(&cut.Batteries[i], aim, scaled(b.First, plan.KVAR), 1+floats.Norm(aim, 1))
	}
	return cut
}

// Uncharged is the whole dispatch in which only the generators run, as given.
func Uncharged(p *busadmm.Problem, generators []validation.Rates) Dispatch {
	d := Dispatch{Generators: generators, Batteries: make([]battery.Plan, len(p.Batteries))}
	for _, v := range p.Vehicles {
		d.Vehicles = append(d.Vehicles, validation.Rates{First: v.First, KW: v.MaxKW})
	}
	for i, b := range p.Batteries {
		b.Immediate(&d.Batteries[i]) // for its rows
	}
	return d.Scaled(p, make([]float64, len(p.PricePerMWh)))
}
