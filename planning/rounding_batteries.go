package planning

// A battery's pattern is solved like a vehicle's. Its kW in each slot is split as floor + rest. The floors
// become a vehicle for each stay, so that one which the feeder cannot carry shows as a shortfall. The rest
// stays a battery, whose bounds on energy are lowered by the Σ floor·efficiency·hours stored so far.

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/battery"
	"gridplan/busadmm"
	"gridplan/evsched"
	"gridplan/validation"
)

// A batteryPattern is a battery whose slots are each off, charging at its floor or
// more, or discharging. A slot stays free only where its state of charge allows
// none of those. A discharge is held to the floor only where it relieves a limit,
// since the feeder may not carry it; any other that falls below is turned off.
type batteryPattern struct {
	busadmm.Battery
	given  *busadmm.Battery
	floor  []float64 // by slot
	banned []bool    // from charging
	// allowed is the top-ups that the optimum had.
	allowed []battery.TopUp
}

// chooseBatteries chooses the batteries' first patterns.
func (p *pattern) chooseBatteries(batteries chargers, prices [][]float64) {
	p.batteries = make([]*batteryPattern, len(batteries))
	for i, c := range batteries {
		floorsKW := c.device(p.start).FloorKW
		if floats.Sum(floorsKW) == 0 {
			continue
		}
		given, plan := &p.task.Batteries[i], &p.start.Batteries[i]
		b := &batteryPattern{given: given, floor: floorsKW, banned: make([]bool, len(floorsKW)),
			allowed: slices.Clone(given.TopUps)}
		for k, kwh := range plan.TopUpKWh {
			b.allowed[k].MostKWh = kwh
		}
		b.choose(plan, prices, 0)
		p.batteries[i] = b
	}
}

// choose rounds a plan, and turns on extra slots more for charging. Each choice
// must leave the state of charge a way through, with the others still free.
func (p *batteryPattern) choose(plan *battery.Plan, prices [][]float64, extra int) {
	p.Battery = *p.given
	p.Battery.Battery = p.OneWay(plan)
	p.TopUps = p.allowed
	defer func() { p.TopUps = p.given.TopUps }()
	var small, unused []int
	for t, kw := range plan.KW {
		switch floor := p.floor[t]; {
		case floor == 0:
		case p.banned[t] && kw >= 0:
			p.MaxKW[t] = 0
		case kw >= floor:
			p.MinKW[t] = floor
		case kw < 0 && (p.Rest == nil || p.Rest.KW[t] >= 0):
		case kw != 0:
			small = append(small, t)
		default:
			unused = append(unused, t)
		}
	}
	if p.Check() != nil {
		p.TopUps = p.given.TopUps // bans have left it shorter than the optimum
		p.dischargeLess()
	}

	price := make([]float64, len(plan.KW))
	for k, port := range p.Ports {
		from, to := p.Stay(k)
		copy(price[from:to], prices[port][p.First+from:])
	}
	slices.SortStableFunc(unused, func(a, b int) int {
		return cmp.Or(cmp.Compare(min(p.MaxKW[a], p.floor[a]), min(p.MaxKW[b], p.floor[b])),
			cmp.Compare(price[b], price[a]))
	})
	for k, t := range unused {
		p.decide(t, 1, k >= len(unused)-extra)
	}
	behind := 0.0
	for _, t := range small {
		kw, sign := plan.KW[t], math.Copysign(1, plan.KW[t])
		behind += kw
		if p.decide(t, sign, kw < 0 || behind >= p.floor[t]/2) {
			behind -= sign * p.floor[t]
		}
	}
}

// decide turns a slot on in a direction, or off, as preferred if it can.
func (p *batteryPattern) decide(t int, sign float64, on bool) bool {
	low, high := p.MinKW[t], p.MaxKW[t]
	for range 2 {
		switch {
		case !on:
			p.MinKW[t], p.MaxKW[t] = 0, 0
		case sign > 0:
			p.MinKW[t], p.MaxKW[t] = p.floor[t], high
		default:
			p.MinKW[t], p.MaxKW[t] = low, -p.floor[t]
		}
		if p.Check() == nil {
			return on
		}
		on = !on
	}
	p.MinKW[t], p.MaxKW[t] = low, high
	return false
}

// split appends to vehicles, for each stay, one that needs the floors of its
// charging. It returns the battery that is left, with those counted as stored.
func (p *batteryPattern) split(vehicles []busadmm.Vehicle) (busadmm.Battery, []busadmm.Vehicle) {
	b, floors, stored := p.Battery, make([]float64, len(p.MaxKW)), 0.0
	b.MinKW, b.MaxKW, b.KVA = slices.Clone(b.MinKW), slices.Clone(b.MaxKW), slices.Clone(b.KVA)
	b.LowKWh, b.HighKWh = slices.Clone(b.LowKWh), slices.Clone(b.HighKWh)
	if b.Rest != nil {
		b.Rest = &battery.Plan{KW: slices.Clone(b.Rest.KW), KVAR: b.Rest.KVAR}
	}
	for t, low := range p.MinKW {
		floor := max(low, 0)
		floors[t], stored = floor, stored+floor*b.Efficiency*b.Hours
		b.MinKW[t], b.MaxKW[t] = low-floor, b.MaxKW[t]-floor
		b.LowKWh[t], b.HighKWh[t] = b.LowKWh[t]-stored, b.HighKWh[t]-stored
		if b.KVA != nil && b.KVA[t] > 0 {
			b.KVA[t] -= floor // a smaller disc, within the true one
		}
		if b.Rest != nil {
			b.Rest.KW[t] = min(max(b.Rest.KW[t], b.MinKW[t]), b.MaxKW[t])
		}
	}
	// Top-ups must be able to pay for a discharge that is held to its floor, whatever the grid gives.
	b.TopUps = slices.Clone(b.TopUps)
	for k, port := range b.Ports {
		from, to := b.Stay(k)
		for _, high := range b.MaxKW[from:to] {
			b.TopUps[k].MostKWh -= min(high, 0) * b.Hours / b.Efficiency
		}
		stay := evsched.Vehicle{
			First: b.First + from, MaxKW: floors[from:to], NeedKWh: floats.Sum(floors[from:to]) * b.Hours,
		}
		vehicles = append(vehicles, busadmm.Vehicle{Port: port, Vehicle: stay})
	}
	return b, vehicles
}

// join adds what split's vehicles got to the plan of its battery.
func (p *batteryPattern) join(rest battery.Plan, floors []validation.Rates) battery.Plan {
	plan := battery.Plan{KW: slices.Clone(rest.KW), KVAR: rest.KVAR,
		GainedKWh: slices.Clone(rest.GainedKWh), TopUpKWh: rest.TopUpKWh}
	stored := 0.0
	for _, rates := range floors[:len(p.Ports)] {
		for k, kw := range rates.KW {
			t := rates.First + k - p.First
			stored += kw * p.Efficiency * p.Hours
			plan.KW[t], plan.GainedKWh[t] = plan.KW[t]+kw, plan.GainedKWh[t]+stored
		}
	}
	for k, rates := range floors[:len(p.Ports)] {
		from, _ := p.Stay(k)
		for j, kw := range rates.KW {
			p.banned[from+j] = p.banned[from+j] || kw < p.MinKW[from+j]*(1-floorRounding)
		}
	}
	return plan
}

// revise is like the pattern's, for one battery. lost says that rounding has
// left the fleet short.
func (p *batteryPattern) revise(plan *battery.Plan, prices [][]float64, mayTurnOn, lost bool) (changed bool) {
	for t, banned := range p.banned {
		if banned && p.MinKW[t] > 0 {
			p.MinKW[t], p.MaxKW[t], changed = 0, 0, true
		}
	}
	missingKWh := floats.Sum(plan.TopUpKWh)
	for _, topUp := range p.allowed {
		missingKWh -= topUp.MostKWh
	}
	if !lost || missingKWh <= floorRounding*slices.Max(p.floor) {
		missingKWh = 0
	}
	if mayTurnOn && (changed || missingKWh > 0) {
		p.choose(plan, prices, int(math.Ceil(missingKWh/p.Hours/slices.Max(p.floor))))
		changed = true
	}
	changed = p.closeSmallDischarges(plan, mayTurnOn) || changed
	if changed {
		p.dischargeLess()
	}
	return changed
}

// closeSmallDischarges turns off those below the floor, and reports whether
// there were any. If it may, it spares as many as their energy would fill.
func (p *batteryPattern) closeSmallDischarges(plan *battery.Plan, spare bool) bool {
	var small []int
	slots := 0.0
	for t, kw := range plan.KW {
		if kw < 0 && -kw < p.floor[t]*(1-floorRounding) && p.MaxKW[t] == 0 {
			small, slots = append(small, t), slots-kw/p.floor[t]
		}
	}
	slices.SortStableFunc(small, func(a, b int) int { return cmp.Compare(plan.KW[a], plan.KW[b]) })
	for k, t := range small {
		if !spare || k >= int(slots) {
			p.MinKW[t] = 0
		}
	}
	return small != nil
}

// dischargeLess turns off the last discharges that bans have left it no energy
// for, and then any charging that it has no room for.
func (p *batteryPattern) dischargeLess() {
	for t := len(p.MaxKW) - 1; t >= 0 && p.Check() != nil; t-- {
		if p.MaxKW[t] < 0 {
			p.MinKW[t], p.MaxKW[t] = 0, 0
		}
	}
	for t := len(p.MaxKW) - 1; t >= 0 && p.Check() != nil; t-- {
		p.MinKW[t], p.MaxKW[t] = 0, 0
	}
}
