package cost

import (
	"gridplan/busadmm"
	"gridplan/internal/format/mps"
	"gridplan/study"
)

// generation costs (a·G + price)·G an hour for each generator, where G is its output in MW,
// and a and price are its CostQuadratic and CostPerMWh. Output is a negative draw.
var generation = term{
	price: func(p *busadmm.Problem, use Use, c *Costs) {
		for i, row := range use.GeneratorKW {
			g := &p.Generators[i]
			for _, kw := range row {
				c.Total += (g.CostQuadratic*kw/1000 - g.CostPerMWh) * kw / 1000 * p.Hours
			}
		}
	},
	export: func(p *busadmm.Problem, program *mps.Program, columns *Columns) {
		for i, row := range columns.Generators {
			g := &p.Generators[i]
			for _, column := range row {
				program.AddCost(column, -g.CostPerMWh*p.Hours/1e3, g.CostQuadratic*p.Hours/1e6)
			}
		}
	},
	appliesTo: func(s *study.Study) bool { return s.Feeder != nil && len(s.Generators) > 0 },
}
