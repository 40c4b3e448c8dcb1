// Package cost states each term of a schedule's cost once, for all that lies outside
// the solvers' own steps: pricing a schedule, planning again online, and the MPS export.
//
//	cost = energy (energy.go) + generation (generation.go) + wear (wear.go)
//
// Power is in kW drawn from the grid, prices are in $/MWh, and costs are in $.
package cost

import (
	"slices"

	"gridplan/busadmm"
	"gridplan/internal/format/mps"
	"gridplan/study"
)

// A term is one part of the cost.
type term struct {
	// state copies the term's prices from a study to a problem, and skip drops those of the
	// slots before first. Both are nil where the prices belong to a device, and travel with it.
	state func(p *busadmm.Problem, s *study.Study)
	skip  func(p *busadmm.Problem, first int)
	// price adds the term to c.
	price func(p *busadmm.Problem, use Use, c *Costs)
	// export adds the term to a program's objective.
	export func(p *busadmm.Problem, program *mps.Program, columns *Columns)
	// appliesTo reports whether a study has the term. It is nil for energy, which all have.
	appliesTo func(s *study.Study) bool
}

var terms = []term{energy, generation, wear}

// A Use is what a schedule draws. Each list is in the problem's order, and those of
// devices may be empty.
type Use struct {
	SupplyKW    [][]float64 // without losses, by phase and slot
	GeneratorKW [][]float64 // by slot
	BatteryKW   [][]float64 // from each battery's First
}

// Columns numbers a program's variables. They are arranged as in a Use, but Supply is
// the change from the problem's SupplyKW.
type Columns struct {
	Supply, Generators, Batteries [][]int
}

// Costs are those of one schedule.
type Costs struct {
	Total float64
	Wear  float64 // part of Total
	// MarginalPerMWh is what more supply would cost, by phase and slot.
	MarginalPerMWh [][]float64
}

// State gives a problem the study's prices.
func State(p *busadmm.Problem, s *study.Study) {
	for _, t := range terms {
		if t.state != nil {
			t.state(p, s)
		}
	}
}

// Skip drops a problem's prices for the slots before first.
func Skip(p *busadmm.Problem, first int) {
	for _, t := range terms {
		if t.skip != nil {
			t.skip(p, first)
		}
	}
}

// Of prices a schedule.
func Of(p *busadmm.Problem, use Use) (c Costs) {
	for _, t := range terms {
		t.price(p, use, &c)
	}
	return c
}

// Export gives a program the problem's cost as its objective.
func Export(p *busadmm.Problem, program *mps.Program, columns *Columns) {
	for _, t := range terms {
		t.export(p, program, columns)
	}
}

// IsEnergyAlone reports whether a study pays for nothing but its supply's energy. Only then
// can a solver that knows no other term find its optimum, or a bound on it.
func IsEnergyAlone(s *study.Study) bool {
	return !slices.ContainsFunc(terms, func(t term) bool { return t.appliesTo != nil && t.appliesTo(s) })
}
