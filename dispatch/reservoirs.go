package dispatch

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A ThermalLoad heats or cools a store, whose temperature at each slot's end,
//
//	θ + hours·(LeakKWPerC·(AmbientC − θ) + COP·kW)/KWhPerC,
//
// stays from MinC to MaxC.
type ThermalLoad struct {
	free
	Net                           int
	MaxKW, AmbientC, MinC, MaxC   []float64
	InitialC, KWhPerC, LeakKWPerC float64
	COP                           float64 // heat added for each kWh: negative for cooling
}

// Terminals implements [Device].
func (l *ThermalLoad) Terminals() []int { return []int{l.Net} }

// step gives the share of its temperature that a slot keeps, and the °C that 1 kW adds.
func (l *ThermalLoad) step(hours float64) (keep, gain float64) {
	return 1 - hours*l.LeakKWPerC/l.KWhPerC, hours * l.COP / l.KWhPerC
}

// reach gives the least and the most that slot t adds to what is kept.
func (l *ThermalLoad) reach(t int, keep, gain float64) (least, most float64) {
	drift := (1 - keep) * l.AmbientC[t]
	return drift + min(0, gain*l.MaxKW[t]), drift + max(0, gain*l.MaxKW[t])
}

// Check implements [Checker].
func (l *ThermalLoad) Check(slots int, hours float64) error {
	keep, gain := l.step(hours)
	err := cmp.Or(checkRows(slots, 0, l.MaxKW), checkRows(slots, math.Inf(-1), l.AmbientC, l.MinC, l.MaxC),
		need(l.KWhPerC > 0 && l.COP != 0 && keep > 0 && keep <= 1, "a thermal load needs a COP, and a heat capacity above what leaks in one slot"))
	low, high := l.InitialC, l.InitialC
	for t := 0; err == nil && t < slots; t++ {
		least, most := l.reach(t, keep, gain)
		low, high = max(keep*low+least, l.MinC[t]), min(keep*high+most, l.MaxC[t])
		err = need(low <= high+1e-7, "the temperature cannot be held from %g to %g °C in slot %d", l.MinC[t], l.MaxC[t], t+1)
	}
	return err
}

// Prox implements [Device].
func (l *ThermalLoad) Prox(kw, target []float64, _, hours float64) {
	keep, gain := l.step(hours)
	reservoir{start: l.InitialC / gain, keep: keep, slot: func(t int) reservoirSlot {
		a, b := l.MinC[t]/gain, l.MaxC[t]/gain
		return reservoirSlot{drift: (1 - keep) * l.AmbientC[t] / gain, maxKW: l.MaxKW[t], low: min(a, b), high: max(a, b)}
	}}.project(kw, target)
}

// Temperatures gives the °C at the end of each slot of kw.
func (l *ThermalLoad) Temperatures(kw []float64, hours float64) []float64 {
	keep, gain := l.step(hours)
	all, c := make([]float64, len(kw)), l.InitialC
	for t, p := range kw {
		c = keep*c + (1-keep)*l.AmbientC[t] + gain*p
		all[t] = c
	}
	return all
}

// Window implements [Receder]. It ends at a temperature from which the rest can be held.
func (l *ThermalLoad) Window(doneKW []float64, end int, hours float64) Device {
	w, now := *l, len(doneKW)
	w.MaxKW, w.AmbientC, w.MinC, w.MaxC = l.MaxKW[now:end], l.AmbientC[now:end], slices.Clone(l.MinC[now:]), slices.Clone(l.MaxC[now:])
	keep, gain := l.step(hours)
	for t := len(w.MinC) - 1; t >= end-now; t-- {
		least, most := l.reach(now+t, keep, gain)
		w.MinC[t-1], w.MaxC[t-1] = max(w.MinC[t-1], (w.MinC[t]-most)/keep), min(w.MaxC[t-1], (w.MaxC[t]-least)/keep)
	}
	if w.MinC, w.MaxC = w.MinC[:end-now], w.MaxC[:end-now]; now > 0 {
		w.InitialC = l.Temperatures(doneKW, hours)[now-1]
	}
	return &w
}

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
	return cmp.Or(checkRows(slots, 0, v.MaxKW, v.WantedKWh), need(v.RoomKWh >= 0 && v.PerKWhHour >= 0, "a vehicle's room and penalty must not be negative"))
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
	w := &Vehicle{v.Net, v.MaxKW[now:end], nil, max(0, v.RoomKWh-gained), v.PerKWhHour}
	for _, kwh := range v.WantedKWh[now:end] {
		w.WantedKWh = append(w.WantedKWh, max(0, kwh-gained))
	}
	return w
}
