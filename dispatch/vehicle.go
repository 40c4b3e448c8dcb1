package dispatch

import (
	"cmp"

	"gonum.org/v1/gonum/floats"
)

// A Vehicle charges by up to RoomKWh, and costs PerKWhHour for each hour and kWh
// by which its gain at a slot's end lags WantedKWh. For a firm request use
// [Deferrable], and for one that can discharge, [Storage].
type Vehicle struct {
	Net                 int
	MaxKW, WantedKWh    []float64 // both 0 while it is away
	RoomKWh, PerKWhHour float64
}

// Terminals implements [Device].
func (v *Vehicle) Terminals() []int { return []int{v.Net} }

// Check implements [Checker].
func (v *Vehicle) Check(slots int, _ float64) error {
	return cmp.Or(checkRows(slots, 0, v.MaxKW, v.WantedKWh), need(v.RoomKWh >= 0 && v.PerKWhHour >= 0 &&
		finite(v.PerKWhHour), "a vehicle's room and penalty must not be negative, and its penalty must be finite"))
}

// Prox implements [Device].
func (v *Vehicle) Prox(kw, target []float64, rho, hours float64) {
	reservoir{keep: 1, shortCost: v.PerKWhHour * hours / rho, slot: func(t int) reservoirSlot {
		return reservoirSlot{maxKW: v.MaxKW[t], high: v.RoomKWh / hours, wanted: v.WantedKWh[t] / hours}
	}}.project(kw, target)
}

// Cost implements [Device].
func (v *Vehicle) Cost(kw []float64, hours float64) (cost float64) {
	gained := 0.0
	for t, p := range kw {
		gained += p * hours
		cost += v.PerKWhHour * max(0, v.WantedKWh[t]-gained)
	}
	return cost
}

// Window implements [Receder].
func (v *Vehicle) Window(doneKW []float64, end int, hours float64) Device {
	now, gained := len(doneKW), floats.Sum(doneKW)*hours
	w := &Vehicle{Net: v.Net, MaxKW: v.MaxKW[now:end], RoomKWh: max(0, v.RoomKWh-gained), PerKWhHour: v.PerKWhHour}
	for _, kwh := range v.WantedKWh[now:end] {
		w.WantedKWh = append(w.WantedKWh, max(0, kwh-gained))
	}
	return w
}
