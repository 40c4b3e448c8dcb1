package cost

import (
	"gridplan/busadmm"
	"gridplan/internal/format/mps"
	"gridplan/study"
)

// energy costs (a·P + price)·P an hour on each phase of the supply, where P is that
// phase's MW without losses, and a is CostQuadratic.
var energy = term{
	state: func(p *busadmm.Problem, s *study.Study) {
		p.PricePerMWh = s.PricePerMWh
		p.CostQuadratic = s.CostQuadratic
	},
	skip:   func(p *busadmm.Problem, first int) { p.PricePerMWh = p.PricePerMWh[first:] },
	price:  priceEnergy,
	export: exportEnergy,
}

// Marginal is the slope of the energy's cost, price + 2·a·P, where a phase supplies kw.
func Marginal(pricePerMWh, quadratic, kw float64) float64 { return pricePerMWh + 2*quadratic*kw/1000 }

func priceEnergy(p *busadmm.Problem, use Use, c *Costs) {
	for _, row := range use.SupplyKW {
		marginal := make([]float64, len(row))
		for slot, kw := range row {
			c.Total += (p.CostQuadratic*kw/1000 + p.PricePerMWh[slot]) * kw / 1000 * p.Hours
			marginal[slot] = Marginal(p.PricePerMWh[slot], p.CostQuadratic, kw)
		}
		c.MarginalPerMWh = append(c.MarginalPerMWh, marginal)
	}
}

// exportEnergy expands the cost about the idle supply, since the columns are changes from it.
func exportEnergy(p *busadmm.Problem, program *mps.Program, columns *Columns) {
	perSquareKW := p.CostQuadratic * p.Hours / 1e6
	for slot, price := range p.PricePerMWh {
		perKW := price * p.Hours / 1e3
		for phase, row := range p.SupplyKW {
			idleKW := row[slot]
			program.Constant += (perSquareKW*idleKW + perKW) * idleKW
			program.AddCost(columns.Supply[phase][slot], perKW+2*perSquareKW*idleKW, perSquareKW)
		}
	}
}
