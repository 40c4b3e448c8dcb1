package leastrate

import (
	"math"
	"slices"

	"gridplan/internal/kernel/simplex"
	"gridplan/internal/solver/cost"
)

// A supply is the cost of a group's energy: the marginal price at the start, plus
// CostQuadratic times the square of each phase's change.
type supply struct {
	*fleet
	perMWh  [][]float64 // the marginal price, by phase and slot
	dearest float64     // $/MWh: the unit of a program's costs
	// risePerMWh is the most that the group can move a marginal price.
	risePerMWh float64
}

func newSupply(f *fleet, p *program) *supply {
	s := &supply{fleet: f}
	for phase, othersKW := range f.supplyKW {
		row := make([]float64, len(othersKW))
		for slot, cells := range p.bySlot {
			kw, swingKW := othersKW[slot], 0.0
			for _, c := range cells {
				share := f.SupplyShares[c.port][phase]
				kw += share * c.startKW
				swingKW += math.Abs(share) * (c.chargeKW + c.dischargeKW)
			}
			row[slot] = cost.Marginal(f.PricePerMWh[slot], f.CostQuadratic, kw)
			s.dearest = max(s.dearest, math.Abs(row[slot]))
			s.risePerMWh = max(s.risePerMWh, 2*f.CostQuadratic*swingKW/1000)
		}
		s.perMWh = append(s.perMWh, row)
	}
	s.dearest = max(s.dearest, s.risePerMWh)
	for _, c := range p.cells {
		s.dearest = max(s.dearest, 1000*p.devices[c.device].Degradation*max(c.chargeKW, c.dischargeKW))
	}
	if s.dearest == 0 {
		s.dearest = 1
	}
	return s
}

// price is the marginal cost of a cell's energy.
func (s *supply) price(c *cell) (price float64) {
	for phase, share := range s.SupplyShares[c.port] {
		price += share * s.perMWh[phase][c.slot] / s.dearest
	}
	return price
}

// addCurvature adds the square of each phase's change, where it matters.
func (s *supply) addCurvature(p *program) {
	// Leaving the square out misprices the energy by at most half of the rise.
	const negligibleRise = 0.005
	if s.risePerMWh < negligibleRise*s.dearest {
		return
	}
	for _, cells := range p.bySlot {
		// Phases that the cells load alike, as three-phase chargers do, share one row.
		var shares [][]float64
		var phases []float64
		for phase := range s.perMWh {
			row := make([]float64, len(cells))
			for k, c := range cells {
				row[k] = s.SupplyShares[c.port][phase]
			}
			same := slices.IndexFunc(shares, func(other []float64) bool {
				return slices.EqualFunc(row, other, sameShare)
			})
			if same < 0 {
				shares, phases = append(shares, row), append(phases, 1)
			} else {
				phases[same]++
			}
		}
		for k, row := range shares {
			addSquare(p, cells, row, phases[k]*s.CostQuadratic/1000/s.dearest)
		}
	}
}

// sameShare ignores the slight unbalance that a feeder's taps and lines bring.
func sameShare(a, b float64) bool { return math.Abs(a-b) < 1e-3 }

// addSquare adds weight·(Σ shares·(kW − start))² to the cost, in straight pieces
// that double in width away from the start.
func addSquare(p *program, cells []*cell, shares []float64, weight float64) {
	// The first piece is then 1/31 of the way to the furthest load.
	const pieces = 5
	startKW, mostKW, leastKW := 0.0, 0.0, 0.0
	for k, c := range cells {
		startKW += shares[k] * c.startKW
		mostKW += c.most(shares[k])
		leastKW -= c.most(-shares[k])
	}
	if mostKW == leastKW {
		return
	}
	terms := netTerms(cells, shares)
	for _, reachKW := range [2]float64{mostKW - startKW, leastKW - startKW} {
		fromKW, widthKW := 0.0, math.Abs(reachKW)/(1<<pieces-1)
		for k := 0; k < pieces && widthKW > 0; k++ {
			column := p.lp.AddColumn(weight*(2*fromKW+widthKW), 0, widthKW)
			terms = append(terms, simplex.Term{Column: column, Coef: -math.Copysign(1, reachKW)})
			fromKW, widthKW = fromKW+widthKW, 2*widthKW
		}
	}
	p.lp.AddRow(simplex.Row{Terms: terms, Low: startKW, High: startKW})
}
