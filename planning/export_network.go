package planning

// The linear model in MPS. With S a bus's change of flow and v its change of squared voltage,
// and A, T and D the matrices of package tree:
//
//	S(bus) = Σ A(child)·S(child) + the draws at the bus
//	v(bus) = T(bus)·v(parent) − D(bus)·S(bus)

import (
	"fmt"

	"gridplan/internal/format/mps"
	"gridplan/internal/kernel/tree"
)

// voltageScale states squared voltages in thousandths, near the flows' size.
const voltageScale = 1000

// dot appends scale·Σ weights[i]·state[i]. An entry that is zero has Coef 0.
func dot(terms []mps.Term, scale float64, weights []float64, state []mps.Term) []mps.Term {
	for i, term := range state {
		term.Coef *= scale * weights[i]
		if term.Coef != 0 {
			terms = append(terms, term)
		}
	}
	return terms
}

// addTimes appends scale times a sum.
func addTimes(terms []mps.Term, scale float64, sum []mps.Term) []mps.Term {
	for _, term := range sum {
		term.Coef *= scale
		if term.Coef != 0 {
			terms = append(terms, term)
		}
	}
	return terms
}

// addNetwork adds one slot's changes of S and v, as package tree defines them.
func (e *exporter) addNetwork(buses tree.Tree, used [][]bool, slot int, draws []portDraw) (flow, voltage [][]mps.Term) {
	flow, voltage = make([][]mps.Term, len(buses)), make([][]mps.Term, len(buses))
	children := buses.Children()
	drawsAt := buses.GroupBy(len(draws), func(i int) int { return draws[i].port.Bus })
	define := func(kind string, bus, i int, terms []mps.Term) (zero mps.Term) {
		if terms == nil {
			return zero
		}
		return e.define(mps.Column{Name: fmt.Sprintf("%s_%d_%d_%d", kind, bus, i, slot)}, terms)
	}
	for bus := len(buses) - 1; bus >= 0; bus-- {
		for i := range buses[bus].Size() {
			var terms []mps.Term
			for _, child := range children.At(bus) {
				terms = dot(terms, 1, buses[child].A.Row(i), flow[child])
			}
			for _, k := range drawsAt.At(bus) {
				terms = dot(terms, 1, draws[k].port.Weights[i:], []mps.Term{{Column: draws[k].column, Coef: 1}})
			}
			flow[bus] = append(flow[bus], define("flow", bus, i, terms))
		}
	}
	for bus, branch := range buses {
		voltage[bus] = make([]mps.Term, branch.Size())
		for i := range voltage[bus] {
			if used[bus][i] {
				terms := dot(nil, -voltageScale, branch.D.Row(i), flow[bus])
				if bus > 0 {
					terms = dot(terms, 1, branch.T.Row(i), voltage[branch.Parent])
				}
				voltage[bus][i] = define("volts", bus, i, terms)
			}
		}
	}
	return flow, voltage
}
