// Package battery is gridplan's one model of stored energy, for vehicles and
// for stationary batteries. With p the power drawn from the grid and η the
// efficiency each way, a slot of h hours stores
//
//	h·η·p if p ≥ 0, and h·p/η if p < 0,
//
// and the energy gained since the start stays within bounds, as in (4) of
// Le Floch, Belletti and Moura, "Optimal Charging of Electric Vehicles for Load
// Shaping". Capacity, state of charge, trips and targets all become such bounds.
//
// With losses that set is not convex. Its convex hull lets a battery charge for
// part of a slot and discharge for the rest, which burns energy. That pays only
// where energy is worth less than nothing; [Battery.OneWay] then forbids it.
package battery

import (
	"errors"
	"math"
	"slices"

	"gridplan/internal/kernel/vec"
)

// A Battery has a value in each row for every slot from First on. In a slot
// when it is away, MinKW and MaxKW are 0.
type Battery struct {
	First int     // in the caller's slots; the methods here count from it
	Hours float64 // the length of a slot
	// MinKW and MaxKW bound the power drawn from the grid. MinKW is negative
	// where the battery may discharge.
	MinKW, MaxKW []float64
	// LowKWh and HighKWh bound the energy gained by each slot's end, from the
	// grid and from TopUps. They may be infinite.
	LowKWh, HighKWh []float64
	Efficiency      float64 // each way: above 0 and at most 1
	// Degradation, in $/kW²h, prices the square of the power. The methods here
	// leave that cost to their callers.
	Degradation float64
	// KVA, if not nil, lets the charger draw or give reactive power within it.
	// It is at least MaxKW and −MinKW, or 0 in a slot with no reactive power.
	KVA []float64
	// TopUps, in order of slot, mark the ends of stays.
	TopUps []TopUp
	// At most one of these is not nil, for a battery that starts below its floor or above its
	// ceiling. It says how far inside LowKWh or HighKWh that lies, and is negative where the
	// bound is the tighter. Plans do not heed it; see [Battery.Inwards].
	FloorOverLowKWh, CeilingUnderHighKWh []float64
}

// A TopUp is energy that the battery may get from elsewhere at the end of a
// slot, because the grid has left it short. A slot has at most one.
type TopUp struct {
	Slot    int // from First
	MostKWh float64
}

// A Plan is what a Battery does. The zero value is ready to be filled. Keep one
// for each battery: a projection starts from the last one's, and allocates nothing.
type Plan struct {
	KW, KVAR  []float64 // KVAR is nil for a Battery without KVA
	GainedKWh []float64 // by each slot's end
	TopUpKWh  []float64 // by Battery.TopUps
	// BurntKWh is lost by charging and discharging within one slot.
	BurntKWh float64

	pieces []piece
	offers []offer
}

func (p *Plan) fit(b *Battery) {
	resized := func(row []float64, n int) []float64 {
		if len(row) == n {
			return row
		}
		p.pieces = p.pieces[:0]
		return slices.Grow(row[:0], n)[:n]
	}
	slots := len(b.MaxKW)
	p.KW, p.GainedKWh, p.TopUpKWh = resized(p.KW, slots), resized(p.GainedKWh,
		slots), resized(p.TopUpKWh, len(b.TopUps))
	p.KVAR = resized(p.KVAR, len(b.KVA))
	if b.KVA == nil {
		p.KVAR = nil
	}
}

// Check reports a Battery whose rows do not fit, or that has no schedule even
// with its top-ups. The other methods need one that passes.
func (b *Battery) Check() error {
	slots := len(b.MaxKW)
	if len(b.MinKW) != slots || len(b.LowKWh) != slots || len(b.HighKWh) != slots ||
		(b.KVA != nil && len(b.KVA) != slots) || b.First < 0 {
		return errors.New("battery: the rows must be equally long, from a slot that is not negative")
	}
	both := b.FloorOverLowKWh != nil && b.CeilingUnderHighKWh != nil
	if both || (b.StartsOutside() && len(b.FloorOverLowKWh)+len(b.CeilingUnderHighKWh) != slots) {
		return errors.New("battery: it may start outside its floor or its ceiling, with a value for each slot")
	}
	if !(0 < b.Efficiency && b.Efficiency <= 1) || !(b.Hours > 0) || !(b.Degradation >= 0) ||
		math.IsInf(b.Hours+b.Degradation, 0) {
		return errors.New("battery: it needs an efficiency above 0 and at most 1, a slot length, " +
			"and a degradation that is not negative")
	}
	least, most, rounding, topUps := 0.0, 0.0, 0.0, b.TopUps
	for t, maxKW := range b.MaxKW {
		if width := maxKW - b.MinKW[t]; !(width >= 0) || math.IsInf(width, 0) ||
			(b.KVA != nil && b.KVA[t] != 0 && (!(b.KVA[t] >= max(maxKW, -b.MinKW[t])) || math.IsInf(b.KVA[t], 0))) {
			return errors.New("battery: each slot needs finite ratings in order, within its kVA")
		}
		least, most = least+b.Hours*b.stored(b.MinKW[t]), most+b.Hours*b.stored(maxKW)
		if len(topUps) > 0 && topUps[0].Slot == t && topUps[0].MostKWh >= 0 && !math.IsInf(topUps[0].MostKWh, 0) {
			most, topUps = most+topUps[0].MostKWh, topUps[1:]
		}
		rounding = max(rounding, 1e-9*math.Abs(least), 1e-9*math.Abs(most))
		least, most = max(least, b.LowKWh[t]), min(most, b.HighKWh[t])
		if !(least <= most+rounding) {
			return errors.New("battery: no schedule keeps the stored energy within its bounds")
		}
	}
	if len(topUps) > 0 {
		return errors.New("battery: top-ups need slots in order, and finite sizes that are not negative")
	}
	return nil
}

// stored is the rate at which a steady draw fills the battery.
func (b *Battery) stored(kw float64) float64 {
	if kw < 0 {
		return kw / b.Efficiency
	}
	return kw * b.Efficiency
}

// chord is the rate at which a slot fills the battery, slope·kw + offset, when
// it switches between full charge and full discharge.
func (b *Battery) chord(t int) (slope, offset float64) {
	switch low, high := b.MinKW[t], b.MaxKW[t]; {
	case low >= 0:
		return b.Efficiency, 0
	case high <= 0:
		return 1 / b.Efficiency, 0
	default:
		slope = (b.stored(high) - b.stored(low)) / (high - low)
		return slope, b.stored(high) - slope*high
	}
}

// Burns reports whether a plan charges and discharges within some slot.
func (p *Plan) Burns() bool { return p.BurntKWh > 1e-6 }

// OneWay returns a copy of b that in each slot can only charge, or only
// discharge, as plan does on balance.
func (b *Battery) OneWay(plan *Plan) Battery {
	fixed := *b
	fixed.MinKW, fixed.MaxKW = slices.Clone(b.MinKW), slices.Clone(b.MaxKW)
	for t, kw := range plan.KW {
		if kw < 0 {
			fixed.MaxKW[t] = min(fixed.MaxKW[t], 0)
		} else {
			fixed.MinKW[t] = max(fixed.MinKW[t], 0)
		}
	}
	return fixed
}

// Immediate fills plan with unmanaged charging: full power from each arrival,
// until the battery holds what it must at the end of that stay.
func (b *Battery) Immediate(plan *Plan) {
	plan.fit(b)
	clear(plan.KVAR)
	plan.BurntKWh = 0
	// A stay must also leave what the later ones have no time to add.
	wanted, needed, goal, k := plan.GainedKWh, math.Inf(-1), 0.0, len(b.TopUps)-1
	for t := len(wanted) - 1; t >= 0; t-- {
		needed = min(max(needed, b.LowKWh[t]), b.HighKWh[t])
		if k >= 0 && b.TopUps[k].Slot == t {
			goal, k = needed, k-1
		} else if t == len(wanted)-1 {
			goal = needed
		}
		goal = min(max(goal, needed), b.HighKWh[t])
		wanted[t], needed = goal, needed-b.Hours*b.stored(b.MaxKW[t])
	}
	gained, k := 0.0, 0
	for t, goal := range wanted {
		plan.KW[t] = vec.Clip(max(0, goal-gained)/(b.Hours*b.Efficiency), b.MinKW[t], b.MaxKW[t])
		gained += b.Hours * b.stored(plan.KW[t])
		if k < len(b.TopUps) && b.TopUps[k].Slot == t {
			plan.TopUpKWh[k] = 0
			if missing := goal - gained; missing > 1e-9*math.Abs(goal) {
				plan.TopUpKWh[k] = min(missing, b.TopUps[k].MostKWh)
			}
			gained, k = gained+plan.TopUpKWh[k], k+1
		}
		plan.GainedKWh[t] = gained
	}
}
