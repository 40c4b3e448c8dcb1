// Package leastrate schedules chargers that give nothing or at least a floor.
// With x the kW that a device draws in a slot, it looks for
//
//	least   unserved energy, and then the supply's cost + the batteries' wear
//	where   x = 0, or floor ≤ x ≤ max, or min ≤ x ≤ −floor,
//	        each device's stored energy keeps its bounds (package battery),
//	        low ≤ Σ perKW·x ≤ high for each limit and slot.
//
// One slot of a stay may average less than the floor: the last that charges, if
// the need is met within it. That is used only to serve more energy.
//
// The problem is a mixed-integer program, and the search is a heuristic. Devices
// that share a limit are taken in groups, with the others held still (groups.go).
// A group is a linear program (program.go), in which branch and bound decides
// the slots (branch.go), again and again for a few at a time (search.go).
// docs/performance.md has the measured quality.
package leastrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/battery"
)

// A Problem counts slots from 0, and its rows have a value for each.
type Problem struct {
	Devices []Device
	Limits  []Limit

	// The supply costs CostQuadratic·P² + PricePerMWh·P an hour on each phase,
	// with P in MW. SupplyKW, by phase, is P with these devices idle.
	SupplyKW      [][]float64
	PricePerMWh   []float64
	CostQuadratic float64
	// SupplyShares, by port and phase, is the supply's kW for one kW at the port.
	SupplyShares [][]float64
}

// A Device is a battery that passes its Check, and whose last slot ends a stay.
// Its reactive power is not planned. Its rows count slots from its First.
type Device struct {
	battery.Battery
	FloorKW []float64 // 0 for none
	Ports   []int
	// KW is where the search starts. It should hold the limits, and need not
	// hold the floors.
	KW []float64
}

// A Limit bounds Σ PerKW[port]·kW over the devices, in each slot. Bounds may be
// infinite.
type Limit struct {
	PerKW     []float64
	Low, High []float64
}

const (
	// negligibleKW is a power that is only rounding, in the search or in its start.
	negligibleKW = 1e-7
	// exactKW is the rounding of a single sum. Many of them are still negligible.
	exactKW = 1e-9
)

// Vehicle returns the battery that stands for a stay with no more than a need.
// A need beyond what the stay can hold is cut to that.
func Vehicle(first int, maxKW []float64, needKWh, hours float64) battery.Battery {
	slots := len(maxKW)
	needKWh = min(needKWh, floats.Sum(maxKW)*hours)
	b := battery.Battery{
		First: first, Hours: hours, Efficiency: 1, MinKW: make([]float64, slots), MaxKW: maxKW,
		LowKWh: make([]float64, slots), HighKWh: slices.Repeat([]float64{needKWh}, slots),
	}
	if slots > 0 {
		b.LowKWh[slots-1] = needKWh
		b.TopUps = []battery.TopUp{{Slot: slots - 1, MostKWh: needKWh}}
	}
	return b
}

// storedKWh is what a slot at kw adds to the battery.
func (d *Device) storedKWh(kw float64) float64 {
	return d.Hours * min(kw*d.Efficiency, kw/d.Efficiency)
}

// negligibleKWh is the rounding in a sum of the device's slots.
func (d *Device) negligibleKWh() float64 { return negligibleKW * d.Hours }

// Plan returns what the device does at kw, with the least top-ups, as late as
// they can be. It keeps kw, and has no reactive power.
func (d *Device) Plan(kw []float64) battery.Plan { return d.plan(kw, make([]float64, len(d.TopUps))) }

// plan takes over topUpKWh, and raises it where a stay would end too low.
func (d *Device) plan(kw, topUpKWh []float64) battery.Plan {
	plan := battery.Plan{KW: kw, GainedKWh: make([]float64, len(kw)), TopUpKWh: topUpKWh}
	gainedKWh, from := 0.0, 0
	for k, topUp := range d.TopUps {
		for t := from; t <= topUp.Slot; t++ {
			gainedKWh += d.storedKWh(kw[t])
			plan.GainedKWh[t] = gainedKWh
		}
		topUpKWh[k] = max(topUpKWh[k], d.LowKWh[topUp.Slot]-gainedKWh)
		if topUpKWh[k] <= d.negligibleKWh() {
			topUpKWh[k] = 0
		}
		gainedKWh += topUpKWh[k]
		plan.GainedKWh[topUp.Slot], from = gainedKWh, topUp.Slot+1
	}
	return plan
}

// AtFloors reports whether every slot of kw is off, or at its floor or more.
func (d *Device) AtFloors(kw []float64) bool {
	for t, x := range kw {
		if belowFloor(x, d.FloorKW[t]) {
			return false
		}
	}
	return true
}

func belowFloor(kw, floorKW float64) bool {
	size := math.Abs(kw)
	return size > negligibleKW && size < floorKW-negligibleKW
}

// needEnds reports whether a stay that ends at slot end, having gained so much,
// has just what it needs or can take no more.
func (d *Device) needEnds(end int, gainedKWh float64) bool {
	return min(math.Abs(gainedKWh-d.LowKWh[end]), math.Abs(gainedKWh-d.HighKWh[end])) <= d.negligibleKWh()
}

// TurnOff sets to zero each slot of kw that is below its floor, unless the need
// ends in it, and each that then takes the stored energy out of its bounds. It
// reports whether there was any.
func (d *Device) TurnOff(kw []float64) (changed bool) {
	gainedKWh, from := 0.0, 0
	for _, topUp := range d.TopUps {
		end, last := topUp.Slot, topUp.Slot
		for last > from && math.Abs(kw[last]) <= negligibleKW {
			last--
		}
		for t := from; t <= end; t++ {
			nextKWh := gainedKWh + d.storedKWh(kw[t])
			stops := t == last && kw[t] > 0 && d.needEnds(end, nextKWh)
			overfills := kw[t] > negligibleKW && nextKWh > d.HighKWh[t]+d.negligibleKWh()
			drains := kw[t] < -negligibleKW && nextKWh < d.leastKWh(t, topUp)-d.negligibleKWh()
			if (belowFloor(kw[t], d.FloorKW[t]) && !stops) || overfills || drains {
				kw[t], changed = 0, true
			} else {
				gainedKWh = nextKWh
			}
		}
		gainedKWh, from = max(gainedKWh, d.LowKWh[end]), end+1
	}
	return changed
}

// leastKWh bounds the energy gained by the end of slot t, before the top-up of its stay.
func (d *Device) leastKWh(t int, topUp battery.TopUp) float64 {
	if t == topUp.Slot {
		return d.LowKWh[t] - topUp.MostKWh
	}
	return d.LowKWh[t]
}

// Holds reports whether kw keeps the floors and the bounds on stored energy.
func (d *Device) Holds(kw []float64) bool { return !d.TurnOff(slices.Clone(kw)) }
