package planning

import (
	"fmt"
	"math"

	"gridplan/busadmm"
	"gridplan/internal/format/mps"
)

// addBattery adds a battery with no top-ups. place takes a port, 0 for kW or 1
// for kvar, a slot and a column.
func (e *exporter) addBattery(i int, b *busadmm.Battery, place func(port, part, slot, column int)) {
	model := mps.Battery{Battery: &b.Battery, Number: i, Quadratic: b.Degradation * e.hours}
	for k, port := range b.Ports {
		for t, to := b.Stay(k); t < to; t++ {
			kw := model.AddSlot(&e.Program, t)
			place(port, 0, b.First+t, kw)
			if b.KVA != nil && b.KVA[t] > 0 {
				place(port, 1, b.First+t, e.addReactive(model.Name("batq", t), kw, b.KVA[t]))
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
		e.AddRow(fmt.Sprintf("%s_%d", name, side), -reach, reach,
			[]mps.Term{{Column: kw, Coef: cos}, {Column: kvar, Coef: sin}})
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
