package study

import (
	"fmt"
	"math"
	"slices"

	"gridplan/battery"
)

// A Unit is a vehicle with all its stays, or a Storage, on the study's slots.
type Unit struct {
	battery.Battery
	CapacityKWh float64
	// Stays are in order of time. Each that has slots ends in one of the TopUps.
	Stays []Stay
}

// A Stay is the part of a Unit that one row describes.
type Stay struct {
	// Row is the place in the study's Vehicles, or in its Storage.
	Row       int
	IsStorage bool
	From, To  int // slots, from the Unit's First
	TopUp     int // the place in the Unit's TopUps, or -1 if there are no slots
	// BaseKWh plus a plan's GainedKWh is the energy in the battery.
	BaseKWh float64
	// ShortKWh, at the meter, is what no schedule can give it. Reason says why,
	// and also tells of a state of charge that starts outside its bounds.
	ShortKWh float64
	Reason   string
}

// NeedsUnit reports whether a stay is more than energy within a rating.
func (v *Vehicle) NeedsUnit() bool { return v.Battery != nil || v.KVA > 0 }

// Units lists the vehicles that need one, or all of them, and then the storage.
// Each passes its Check: a request that no schedule can meet is cut, and a trip
// that the battery cannot make is taken to be finished on energy from elsewhere.
func (s *Study) Units(allVehicles bool) []Unit {
	var groups [][]int
	groupOf := make(map[string]int)
	for i := range s.Vehicles {
		v := &s.Vehicles[i]
		if group, known := groupOf[v.Owner]; known && v.Battery != nil {
			groups[group] = append(groups[group], i)
		} else if allVehicles || v.NeedsUnit() {
			if v.Owner != "" && v.Battery != nil {
				groupOf[v.Owner] = len(groups)
			}
			groups = append(groups, []int{i})
		}
	}
	units := make([]Unit, 0, len(groups)+len(s.Storage))
	for _, rows := range groups {
		slices.SortStableFunc(rows, func(a, b int) int { return s.Vehicles[a].Arrival.Compare(s.Vehicles[b].Arrival) })
		b := newUnitBuilder(s.Horizon, &s.Vehicles[rows[0]],
			slices.ContainsFunc(rows, func(i int) bool { return s.Vehicles[i].KVA > 0 }))
		for _, i := range rows {
			b.add(&s.Vehicles[i], Stay{Row: i})
		}
		units = append(units, b.finish())
	}
	for i, store := range s.Storage {
		v := &Vehicle{Arrival: s.Horizon.Start, Departure: s.Horizon.Time(s.Horizon.Slots), MaxKW: store.ChargeKW,
			DischargeKW: store.DischargeKW, KVA: store.KVA, Battery: &store.Battery, DepartureSoC: store.FinalSoC}
		b := newUnitBuilder(s.Horizon, v, v.KVA > 0)
		b.add(v, Stay{Row: i, IsStorage: true})
		units = append(units, b.finish())
	}
	return units
}

// A unitBuilder follows a battery from stay to stay. Its energies are in kWh.
type unitBuilder struct {
	Unit
	horizon        Horizon
	reactive       bool
	floor, ceiling float64 // of the energy in the battery
	base           float64 // what it would hold, had it gained nothing
	// The gain so far is at least due, can be at most reach, and is wanted to
	// be promised for the sake of energy_kwh.
	due, reach, promised     float64
	startsBelow, startsAbove bool
}

func newUnitBuilder(h Horizon, first *Vehicle, reactive bool) *unitBuilder {
	pack := first.Battery
	if pack == nil {
		pack = &Battery{CapacityKWh: first.EnergyKWh, MaxSoC: 1, Efficiency: 1}
	}
	return &unitBuilder{
		Unit: Unit{
			Battery:     battery.Battery{Hours: h.Hours(), Efficiency: pack.Efficiency, Degradation: pack.Degradation},
			CapacityKWh: pack.CapacityKWh,
		},
		horizon: h, reactive: reactive,
		floor: pack.MinSoC * pack.CapacityKWh, ceiling: pack.MaxSoC * pack.CapacityKWh,
		base: pack.InitialSoC * pack.CapacityKWh,
	}
}

func (b *unitBuilder) add(v *Vehicle, stay Stay) {
	arrival, rounding := b.base+b.due, 1e-9*b.CapacityKWh
	if len(b.Stays) == 0 && (arrival < b.floor-rounding || arrival > b.ceiling+rounding) {
		b.startsBelow, b.startsAbove = arrival < b.floor, arrival > b.ceiling
		stay.Reason = fmt.Sprintf("the state of charge starts at %.4g %%, outside its bounds of %.4g to %.4g %%, "+
			"and is not made worse",
			100*arrival/b.CapacityKWh, 100*b.floor/b.CapacityKWh, 100*b.ceiling/b.CapacityKWh)
	}
	low, high := min(b.floor-b.base, b.due), max(b.ceiling-b.base, b.due, 0)
	roomKWh := b.addSlots(v, &stay, low, high)
	stay.BaseKWh, stay.TopUp = b.base, -1
	b.reach = min(b.reach+b.Efficiency*roomKWh, high)

	forTrip := b.floor + v.TripKWh - b.base
	wanted := max(forTrip, v.DepartureSoC*b.CapacityKWh-b.base, low)
	b.promised += b.Efficiency * v.EnergyKWh
	if v.EnergyKWh > 0 {
		wanted = max(wanted, b.promised)
	}
	if wanted > b.reach+rounding {
		why := b.horizon.WhyShort(*v, roomKWh)
		switch {
		case forTrip > high+rounding:
			why = fmt.Sprintf("the trip of %g kWh is more than the battery's usable %.3f kWh",
				v.TripKWh, b.ceiling-b.floor)
		case wanted > high+rounding && b.reach == high:
			why = fmt.Sprintf("the battery is at its highest state of charge, %.4g %%, before the request is met",
				100*(b.base+high)/b.CapacityKWh)
		case forTrip > b.reach+rounding && v.TripKWh > 0:
			why += fmt.Sprintf(", which is not enough for the trip of %g kWh", v.TripKWh)
		}
		stay.ShortKWh = (wanted - b.reach) / b.Efficiency
		if stay.Reason != "" {
			why = stay.Reason + "; " + why
		}
		stay.Reason = why
	}
	wanted, b.promised = min(wanted, b.reach), min(b.promised, b.reach)
	if stay.To > stay.From {
		// A top-up never makes up for discharging below what it was due to arrive with.
		stay.TopUp, b.LowKWh[stay.To-1] = len(b.TopUps), wanted
		b.TopUps = append(b.TopUps, battery.TopUp{Slot: stay.To - 1, MostKWh: max(0, wanted-b.due)})
		b.due = wanted
	} else if last := len(b.TopUps) - 1; wanted > b.due && last >= 0 {
		// With no slots of its own, a stay passes its needs to the one before.
		b.LowKWh[b.TopUps[last].Slot] = wanted
		b.TopUps[last].MostKWh += wanted - b.due
		b.due = wanted
	}
	if wanted > b.ceiling-b.base+rounding {
		// It cannot charge to above its ceiling, so it must never have been lower.
		for t, kwh := range b.LowKWh {
			if !math.IsInf(kwh, 0) {
				b.LowKWh[t] = max(kwh, min(wanted, 0))
			}
		}
	}
	b.base += max(0, forTrip-b.due) - v.TripKWh
	b.Stays = append(b.Stays, stay)
}

// finish marks the floor or the ceiling of a battery that starts outside it, and can go both ways.
func (b *unitBuilder) finish() Unit {
	discharges := slices.ContainsFunc(b.MinKW, func(kw float64) bool { return kw < 0 })
	if !discharges || (!b.startsBelow && !b.startsAbove) {
		return b.Unit
	}
	inside := make([]float64, len(b.MaxKW))
	for _, stay := range b.Stays {
		for t := stay.From; t < stay.To; t++ {
			if b.startsBelow {
				inside[t] = (b.floor - stay.BaseKWh) - b.LowKWh[t]
			} else {
				inside[t] = b.HighKWh[t] - (b.ceiling - stay.BaseKWh)
			}
		}
	}
	if b.startsBelow {
		b.FloorOverLowKWh = inside
	} else {
		b.CeilingUnderHighKWh = inside
	}
	return b.Unit
}

// addSlots appends the time away and then the stay, and returns the most kWh
// that its charger gives. A slot that two stays touch goes to the first.
func (b *unitBuilder) addSlots(v *Vehicle, stay *Stay, low, high float64) (roomKWh float64) {
	unit := *v
	unit.MaxKW = 1
	first, shares := b.horizon.Window(unit)
	if len(b.MaxKW) == 0 {
		b.First = first
	}
	taken := min(len(shares), max(0, b.First+len(b.MaxKW)-first))
	first, shares = first+taken, shares[taken:]
	chargeKW, dischargeKW := v.MaxKW, v.DischargeKW
	if v.Battery == nil {
		dischargeKW = 0
	}
	if v.KVA > 0 {
		chargeKW, dischargeKW = min(chargeKW, v.KVA), min(dischargeKW, v.KVA)
	}
	slot := func(share, low, high float64) {
		b.MinKW, b.MaxKW = append(b.MinKW, 0-share*dischargeKW), append(b.MaxKW, share*chargeKW)
		b.LowKWh, b.HighKWh = append(b.LowKWh, low), append(b.HighKWh, high)
		if b.reactive {
			b.KVA = append(b.KVA, share*v.KVA)
		}
	}
	for len(shares) > 0 && b.First+len(b.MaxKW) < first {
		slot(0, math.Inf(-1), math.Inf(1))
	}
	stay.From = len(b.MaxKW)
	for _, share := range shares {
		slot(share, low, high)
		roomKWh += share * chargeKW * b.Hours
	}
	stay.To = len(b.MaxKW)
	return roomKWh
}
