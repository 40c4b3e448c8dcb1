package mps

import (
	"fmt"
	"math"

	"gridplan/battery"
)

// A Battery adds the convex model of a battery to a Program, slot by slot and in
// order, with no top-ups and no reactive power.
type Battery struct {
	*battery.Battery
	Number    int     // distinguishes its names from another battery's
	Quadratic float64 // the cost of each slot's kW²
	gained    []Term
}

// Name names a column or row of slot t, which counts from the battery's First.
func (b *Battery) Name(kind string, t int) string {
	return fmt.Sprintf("%s_%d_%d", kind, b.Number, b.First+t)
}

// AddSlot adds slot t, and returns the column of the kW drawn in it.
func (b *Battery) AddSlot(p *Program, t int) (kw int) {
	kw = p.AddColumn(Column{Name: b.Name("bat", t), Low: b.MinKW[t], High: b.MaxKW[t], Quadratic: b.Quadratic})
	stored := []Term{{kw, b.Hours * b.Efficiency}}
	if b.MinKW[t] < 0 && b.Efficiency < 1 {
		// The charge is kw + out, and the two share the slot.
		out := p.AddColumn(Column{Name: b.Name("out", t), High: -b.MinKW[t]})
		p.AddRow(b.Name("charge", t), 0, math.Inf(1), []Term{{kw, 1}, {out, 1}})
		most := max(b.MaxKW[t], 0)
		p.AddRow(b.Name("share", t), math.Inf(-1), most, []Term{{kw, 1}, {out, 1 - most/b.MinKW[t]}})
		stored = append(stored, Term{out, b.Hours * (b.Efficiency - 1/b.Efficiency)})
	}
	sum := p.AddColumn(Column{Name: b.Name("gained", t), Low: b.LowKWh[t], High: b.HighKWh[t]})
	p.AddRow(b.Name("is_gained", t), 0, 0, append(append(stored, b.gained...), Term{sum, -1}))
	b.gained = []Term{{sum, 1}}
	return kw
}
