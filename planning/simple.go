package planning

// The simple policies ignore the network. Each vehicle fills slots at its full rating until it has its
// energy: in order of time under Immediate, and in order of price under Cheapest.

import (
	"context"
	"math"
	"slices"

	"gridplan/battery"
	"gridplan/busadmm"
	"gridplan/evsched"
	"gridplan/study"
	"gridplan/validation"
)

// ignoreNetwork is Immediate or Cheapest. Vehicles only charge, and generators
// and storage run as in the optimum with no vehicles.
func (p *planner) ignoreNetwork(ctx context.Context, policy Policy) (*solution, error) {
	sol, err := p.simplePlan(ctx, policy)
	if err == nil {
		sol.flow, err = p.flow(ctx, &p.whole, p.whole.draws(sol.dispatch), nil)
	}
	return sol, err
}

// simplePlan is ignoreNetwork's plan, without its flow.
func (p *planner) simplePlan(ctx context.Context, policy Policy) (sol *solution, err error) {
	t := &p.whole
	sol = &solution{converged: true}
	sol.dispatch.Vehicles = chargeSimply(p.study, p.stays, policy, false)
	for _, u := range p.units[:p.fleetUnits()] {
		sol.dispatch.Batteries = append(sol.dispatch.Batteries, chargeBatterySimply(u.Battery, t.PricePerMWh, policy))
	}
	if len(t.Generators)+len(p.study.Storage) > 0 {
		if p.unloaded == nil {
			alone := *t
			alone.Vehicles = nil
			alone.Batteries = t.Batteries[p.fleetUnits():]
			alone.floors = nil
			alone.exchange = busadmm.Sweep
			p.unloaded, err = p.optimise(ctx, &alone, nil)
			if err != nil {
				return nil, err
			}
		}
		sol.dispatch.Generators = p.unloaded.dispatch.Generators
		sol.converged = p.unloaded.converged
		sol.dispatch.Batteries = append(sol.dispatch.Batteries, p.unloaded.dispatch.Batteries...)
	}
	return sol, nil
}

// chargeSimply writes the rates over the stays' MaxKW if inPlace, to save memory.
func chargeSimply(s *study.Study, stays []evsched.Vehicle, policy Policy, inPlace bool) []validation.Rates {
	rates, hours := make([]validation.Rates, len(stays)), s.Horizon.Hours()
	var kw []float64
	for i, v := range stays {
		if policy == Cheapest && s.PricePerMWh != nil {
			kw, _ = evsched.Cheapest(s.PricePerMWh[v.First:][:len(v.MaxKW)], v.MaxKW, v.NeedKWh, hours)
		} else {
			kw, _ = evsched.AppendImmediate(kw[:0], v.MaxKW, v.NeedKWh, hours)
		}
		if leastKW := s.Vehicles[i].MinKW; leastKW > 0 {
			raiseRemainder(kw, v.MaxKW, leastKW)
		}
		var room []float64
		if inPlace {
			room = v.MaxKW[:0]
		}
		rates[i] = validation.Rates{First: v.First, KW: append(room, kw...)}
	}
	return rates
}

// raiseRemainder lifts a partly filled slot to leastKW, where the full ones can
// spare the difference.
func raiseRemainder(kw, maxKW []float64, leastKW float64) {
	spare := 0.0
	for _, x := range kw {
		spare += max(0, x-leastKW)
	}
	for t, x := range kw {
		missing := leastKW - x
		if x == 0 || missing <= 0 || missing > spare || maxKW[t] < leastKW {
			continue
		}
		for k := range kw {
			kw[k] -= max(0, kw[k]-leastKW) * missing / spare
		}
		kw[t], spare = leastKW, spare-missing
	}
}

func chargeBatterySimply(b battery.Battery, pricePerMWh []float64, policy Policy) (plan battery.Plan) {
	b.MinKW = make([]float64, len(b.MaxKW))
	if policy == Immediate || len(b.MaxKW) == 0 {
		b.Immediate(&plan)
		return plan
	}
	price := pricePerMWh[b.First:][:len(b.MaxKW)]
	// Energy left short must cost more than any that the battery could buy.
	unservedPrice := 2 * (1 + math.Abs(slices.Max(price))) / b.Efficiency
	b.Cheapest(&plan, price, unservedPrice)
	return plan
}
