package dispatch

import (
	"cmp"
	"math"

	"gridplan/internal/kernel/vec"
)

// A Tie buys from an outside grid, and sells to it at no more than it buys.
type Tie struct {
	Net                   int
	ImportKW, ExportKW    []float64
	BuyPerKWh, SellPerKWh []float64
}

// Terminals implements [Device].
func (e *Tie) Terminals() []int { return []int{e.Net} }

// Check implements [Checker].
func (e *Tie) Check(slots int, _ float64) error {
	err := cmp.Or(checkRows(slots, 0, e.ImportKW, e.ExportKW),
		checkRows(slots, math.Inf(-1), e.BuyPerKWh, e.SellPerKWh))
	for t := 0; err == nil && t < slots; t++ {
		err = need(e.SellPerKWh[t] <= e.BuyPerKWh[t] || e.ImportKW[t] == 0 || e.ExportKW[t] == 0,
			"in slot %d the tie sells for more than it buys", t+1)
	}
	return err
}

// Prox implements [Device].
func (e *Tie) Prox(kw, target []float64, rho, _ float64) {
	for t, aim := range target {
		kw[t] = vec.Clip(aim+e.SellPerKWh[t]/rho, 0, e.ExportKW[t]) + vec.Clip(aim+e.BuyPerKWh[t]/rho,
			-e.ImportKW[t], 0)
	}
}

// Cost implements [Device].
func (e *Tie) Cost(kw []float64, _ float64) (cost float64) {
	for t, p := range kw {
		cost -= e.SellPerKWh[t]*max(p, 0) + e.BuyPerKWh[t]*min(p, 0)
	}
	return cost
}

// Window implements [Receder].
func (e *Tie) Window(doneKW []float64, end int, _ float64) Device {
	now := len(doneKW)
	return &Tie{e.Net, e.ImportKW[now:end], e.ExportKW[now:end], e.BuyPerKWh[now:end], e.SellPerKWh[now:end]}
}
