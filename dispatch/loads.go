package dispatch

import (
	"cmp"
	"math"

	"gridplan/internal/kernel/vec"
)

// A FixedLoad draws KW, whatever the price.
type FixedLoad struct {
	free
	Net int
	KW  []float64
}

// Terminals implements [Device].
func (l *FixedLoad) Terminals() []int { return []int{l.Net} }

// Check implements [Checker].
func (l *FixedLoad) Check(slots int, _ float64) error { return checkRows(slots, math.Inf(-1), l.KW) }

// Prox implements [Device].
func (l *FixedLoad) Prox(kw, _ []float64, _, _ float64) { copy(kw, l.KW) }

// Window implements [Receder].
func (l *FixedLoad) Window(doneKW []float64, end int, _ float64) Device {
	return &FixedLoad{Net: l.Net, KW: l.KW[len(doneKW):end]}
}

// A CurtailableLoad draws from 0 to KW, and costs PerKWh for what it goes without.
type CurtailableLoad struct {
	Net    int
	KW     []float64
	PerKWh float64
}

// Terminals implements [Device].
func (l *CurtailableLoad) Terminals() []int { return []int{l.Net} }

// Check implements [Checker].
func (l *CurtailableLoad) Check(slots int, _ float64) error {
	return cmp.Or(checkRows(slots, 0, l.KW), need(finite(l.PerKWh), "the price of curtailing must be finite"))
}

// Prox implements [Device].
func (l *CurtailableLoad) Prox(kw, target []float64, rho, _ float64) {
	pull := l.PerKWh / rho
	for t, aim := range target {
		kw[t] = vec.Clip(aim+pull, 0, l.KW[t])
	}
}

// Cost implements [Device].
func (l *CurtailableLoad) Cost(kw []float64, _ float64) (cost float64) {
	for t, p := range kw {
		cost += l.PerKWh * (l.KW[t] - p)
	}
	return cost
}

// Window implements [Receder].
func (l *CurtailableLoad) Window(doneKW []float64, end int, _ float64) Device {
	return &CurtailableLoad{l.Net, l.KW[len(doneKW):end], l.PerKWh}
}
