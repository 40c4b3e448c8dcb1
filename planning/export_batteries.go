package planning

import (
	"fmt"
	"math"

	"gridplan/busadmm"
	"gridplan/internal/format/mps"
)

// addBattery adds a battery with no top-ups.
func (e *exporter) addBattery(i int, b *busadmm.Battery, place placer) {
	model := mps.Battery{Battery: &b.Battery, Number: i}
	var columns []int
	for k, port := range b.Ports {
		for t, to := b.Stay(k); t < to; t++ {
			kw := model.AddSlot(&e.Program, t)
			columns = append(columns, kw)
			place(port, kwPart, b.First+t, kw)
			if b.KVA != nil && b.KVA[t] > 0 {
				place(port, kvarPart, b.First+t, e.addReactive(model.Name("batq", t), kw, b.KVA[t]))
			}
		}
	}
	e.columns.Batteries = append(e.columns.Batteries, columns)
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
