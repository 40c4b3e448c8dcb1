package dispatch

import (
	"cmp"
	"math"
	"slices"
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
		need(finite(l.InitialC, l.KWhPerC, l.LeakKWPerC, l.COP), "a thermal load's figures must be finite"),
		need(l.KWhPerC > 0 && l.COP != 0 && keep > 0 && keep <= 1,
			"a thermal load needs a COP, and a heat capacity above what leaks in one slot"))
	low, high := l.InitialC, l.InitialC
	for t := 0; err == nil && t < slots; t++ {
		least, most := l.reach(t, keep, gain)
		low, high = max(keep*low+least, l.MinC[t]), min(keep*high+most, l.MaxC[t])
		err = need(low <= high+1e-7, "the temperature cannot be held from %g to %g °C in slot %d",
			l.MinC[t], l.MaxC[t], t+1)
	}
	return err
}

// Prox implements [Device].
func (l *ThermalLoad) Prox(kw, target []float64, _, hours float64) {
	keep, gain := l.step(hours)
	reservoir{start: l.InitialC / gain, keep: keep, slot: func(t int) reservoirSlot {
		a, b := l.MinC[t]/gain, l.MaxC[t]/gain
		return reservoirSlot{
			drift: (1 - keep) * l.AmbientC[t] / gain, maxKW: l.MaxKW[t], low: min(a, b), high: max(a, b),
		}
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
	w.MaxKW, w.AmbientC, w.MinC, w.MaxC = l.MaxKW[now:end], l.AmbientC[now:end], slices.Clone(l.MinC[now:]),
		slices.Clone(l.MaxC[now:])
	keep, gain := l.step(hours)
	for t := len(w.MinC) - 1; t >= end-now; t-- {
		least, most := l.reach(now+t, keep, gain)
		w.MinC[t-1], w.MaxC[t-1] = max(w.MinC[t-1], (w.MinC[t]-most)/keep), min(w.MaxC[t-1], (w.MaxC[t]-least)/keep)
	}
	w.MinC, w.MaxC = w.MinC[:end-now], w.MaxC[:end-now]
	if now > 0 {
		w.InitialC = l.Temperatures(doneKW, hours)[now-1]
	}
	return &w
}
