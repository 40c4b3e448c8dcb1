package planning

import (
	"fmt"
	"math"

	"gridplan/busadmm"
	"gridplan/internal/mps"
)

// addBattery adds a battery with no top-ups. place takes a port, 0 for kW or 1
// for kvar, a slot and a column.
func (e *exporter) addBattery(i int, b *busadmm.Battery, place func(port, part, slot, column int)) {
	var gained []mps.Term
	for k, port := range b.Ports {
		for t, to := b.Stay(k); t < to; t++ {
			name := func(kind string) string { return fmt.Sprintf("%s_%d_%d", kind, i, b.First+t) }
			kw := e.AddColumn(mps.Column{Name: name("bat"), Low: b.MinKW[t], High: b.MaxKW[t], Quadratic: b.Degradation * e.hours})
			place(port, 0, b.First+t, kw)
			stored := []mps.Term{{Column: kw, Coef: e.hours * b.Efficiency}}
			if b.MinKW[t] < 0 && b.Efficiency < 1 {
				// The charge is kw + out, and the two share the slot.
				out := e.AddColumn(mps.Column{Name: name("out"), High: -b.MinKW[t]})
				e.AddRow(name("charge"), 0, math.Inf(1), []mps.Term{{Column: kw, Coef: 1}, {Column: out, Coef: 1}})
				e.AddRow(name("share"), math.Inf(-1), b.MaxKW[t], []mps.Term{{Column: kw, Coef: 1}, {Column: out, Coef: 1 - b.MaxKW[t]/b.MinKW[t]}})
				stored = append(stored, mps.Term{Column: out, Coef: e.hours * (b.Efficiency - 1/b.Efficiency)})
			}
			sum := e.AddColumn(mps.Column{Name: name("gained"), Low: b.LowKWh[t], High: b.HighKWh[t]})
			e.AddRow(name("is_gained"), 0, 0, append(append(stored, gained...), mps.Term{Column: sum, Coef: -1}))
			if gained = []mps.Term{{Column: sum, Coef: 1}}; b.KVA != nil && b.KVA[t] > 0 {
				place(port, 1, b.First+t, e.addReactive(name("batq"), kw, b.KVA[t]))
			}
		}
	}
}

// addReactive adds a column of kvar, within a polygon that has a corner at full kW.
func (e *exporter) addReactive(name string, kw int, kva float64) (kvar int) {
	kvar = e.AddColumn(mps.Column{Name: name, Low: -kva, High: kva})
	reach := kva * math.Cos(math.Pi/polygonSides)
	for side := range polygonSides / 2 {
		sin, cos := math.Sincos(math.Pi * float64(2*side+1) / polygonSides)
		e.AddRow(fmt.Sprintf("%s_%d", name, side), -reach, reach, []mps.Term{{Column: kw, Coef: cos}, {Column: kvar, Coef: sin}})
	}
	return kvar
}

func (e *exporter) addSite(name string, l *busadmm.Limit, draws []portDraw) {
	var terms []mps.Term
	for _, draw := range draws {
		if draw.site == l.Gauge {
			terms = append(terms, mps.Term{Column: draw.column, Coef: 1})
		}
	}
	if terms != nil {
		e.AddRow(name, -l.High, l.High, terms)
	}
}
