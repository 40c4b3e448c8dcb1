package cost

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/busadmm"
	"gridplan/internal/format/mps"
	"gridplan/study"
)

// wear costs Degradation·kW² an hour for each battery, charging or discharging.
var wear = term{
	price: func(p *busadmm.Problem, use Use, c *Costs) {
		for i, kw := range use.BatteryKW {
			c.Wear += p.Batteries[i].Degradation * floats.Dot(kw, kw) * p.Hours
		}
		c.Total += c.Wear
	},
	export: func(p *busadmm.Problem, program *mps.Program, columns *Columns) {
		for i, row := range columns.Batteries {
			for _, column := range row {
				program.AddCost(column, 0, p.Batteries[i].Degradation*p.Hours)
			}
		}
	},
	appliesTo: func(s *study.Study) bool {
		vehicleWears := func(v study.Vehicle) bool { return v.Battery != nil && v.Battery.Degradation > 0 }
		storageWears := func(b study.Storage) bool { return b.Degradation > 0 }
		return slices.ContainsFunc(s.Vehicles, vehicleWears) || slices.ContainsFunc(s.Storage, storageWears)
	},
}
