// Package evsched schedules the charging of a fleet where the network sets no
// limit. With b the base load and x the fleet's load, both in MW, it solves
//
//	minimise    hours·Σ_t CostQuadratic·(b[t]+x[t])² + PricePerMWh[t]·(b[t]+x[t])
//	subject to  0 ≤ p[t] ≤ MaxKW[t]  and  hours·Σ_t p[t] = NeedKWh  for each vehicle.
//
// The Frank-Wolfe methods are those of Zhang, Kekatos and Giannakis, "Scalable
// Electric Vehicle Charging Protocols" and "A Generalized Frank-Wolfe Approach
// to Decentralized Electric Vehicle Charging".
package evsched

import (
	"errors"
	"fmt"
	"math"
)

// A Vehicle is one stay at a charger.
type Vehicle struct {
	First   int       // the slot of MaxKW[0]
	MaxKW   []float64 // never modified, so vehicles may share it
	NeedKWh float64
}

// A Problem is a fleet and the cost of supplying it.
//
// With no quadratic cost and one price throughout, or none, every schedule
// costs the same. The problem is then to flatten the total load.
type Problem struct {
	// BaseKW and PricePerMWh have a value for each slot, and may be negative.
	// One of them may be nil, which means zeros.
	BaseKW, PricePerMWh []float64
	CostQuadratic       float64 // $/MW²h
	Hours               float64 // the length of a slot
	Vehicles            []Vehicle
}

// A Status says how a run ended.
type Status int

// The statuses. The zero Status is not a success.
const (
	// NotConverged stopped at the iteration limit. The schedule is feasible.
	NotConverged Status = iota
	// Solved met the tolerance and serves every vehicle.
	Solved
	// Short met the tolerance, but some stay is too brief for its need.
	Short
)

func (s Status) String() string {
	switch s {
	case Solved:
		return "solved"
	case Short:
		return "short"
	default:
		return "not_converged"
	}
}

// Progress is the state after one iteration, counted from 1. Its figures are in
// $; where the problem is to flatten the load, they price it at 1 $/MW²h.
type Progress struct {
	Iteration int
	Cost      float64
	Gap       float64 // Cost less the best lower bound so far
	GapTarget float64 // the Gap that ends the run
}

// A Result is a schedule and the proof of its quality.
type Result struct {
	Status   Status
	KW       [][]float64 // by vehicle, from its First slot and as long as its MaxKW
	ShortKWh []float64   // by vehicle: the need that its stay cannot hold
	FleetKW  []float64   // by slot: the sum of KW
	// Cost includes the base load's. No schedule that delivers the same energy
	// costs less than CostLowerBound. Both are in $.
	Cost, CostLowerBound float64
	// Bill is the fleet's energy at the absolute value of PricePerMWh, in $.
	Bill        float64
	PricePerMWh []float64 // by slot: the marginal cost of demand
	Iterations  int
	History     []Progress
}

// maxMagnitude bounds every input, so that no product of three overflows.
const maxMagnitude = 1e30

func inRange(x, low float64) bool { return x >= low && x <= maxMagnitude }

func (p Problem) slots() int { return max(len(p.BaseKW), len(p.PricePerMWh)) }

// check covers all but the vehicles' rates, which capacityKW checks as it sums.
func (p Problem) check() error {
	slots := p.slots()
	switch {
	case slots == 0:
		return errors.New("there are no slots: give a base load or prices")
	case len(p.BaseKW) != 0 && len(p.PricePerMWh) != 0 && len(p.BaseKW) != len(p.PricePerMWh):
		return fmt.Errorf("the base load has %d slots but the prices have %d", len(p.BaseKW), len(p.PricePerMWh))
	case !inRange(p.Hours, 1/maxMagnitude):
		return fmt.Errorf("a slot lasts %g hours; it must be positive and finite", p.Hours)
	case !inRange(p.CostQuadratic, 0):
		return fmt.Errorf("the quadratic cost is %g; it must be finite and not negative", p.CostQuadratic)
	}
	for t := range slots {
		base, price := at(p.BaseKW, t), at(p.PricePerMWh, t)
		if !inRange(base, -maxMagnitude) || !inRange(price, -maxMagnitude) {
			return fmt.Errorf("slot %d has a base load of %g kW and a price of %g; both must be finite", t, base, price)
		}
	}
	for i, v := range p.Vehicles {
		if len(v.MaxKW) > 0 && (v.First < 0 || v.First > slots-len(v.MaxKW)) {
			return fmt.Errorf("vehicle %d stays %d slots from slot %d, outside the horizon of %d",
				i, len(v.MaxKW), v.First, slots)
		}
		if !inRange(v.NeedKWh, 0) {
			return fmt.Errorf("vehicle %d needs %g kWh; it must be finite and not negative", i, v.NeedKWh)
		}
	}
	return nil
}

// capacityKW is the sum of maxKW, or NaN if a rate is negative or not finite.
func capacityKW(maxKW []float64) (sum float64) {
	for _, kw := range maxKW {
		if !inRange(kw, 0) {
			return math.NaN()
		}
		sum += kw
	}
	return sum
}

// at reads a row that may be nil.
func at(row []float64, t int) float64 {
	if len(row) == 0 {
		return 0
	}
	return row[t]
}

// Cost is the cost in $ of supplying the base load and fleetKW, which has a
// value for each slot.
func (p Problem) Cost(fleetKW []float64) (cost float64) {
	for t, kw := range fleetKW {
		mw := (at(p.BaseKW, t) + kw) / 1000
		cost += (p.CostQuadratic*mw + at(p.PricePerMWh, t)) * mw
	}
	return cost * p.Hours
}

// indifferent reports whether every schedule costs the same.
func (p Problem) indifferent() bool {
	for _, price := range p.PricePerMWh {
		if price != p.PricePerMWh[0] {
			return false
		}
	}
	return p.CostQuadratic == 0
}
