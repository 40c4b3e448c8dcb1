package evsched

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A projector is the part that water-filling and projected gradient share: a
// pass in which each vehicle steps against the level and projects.
type projector struct {
	*solver
	emptyLevel []float64 // waterLevels
	level      []float64 // with the fleet's load, times stepSize
	stepSize   float64
	scratch    [][]float64 // by worker
	passJob    func(worker, block int)
}

func newProjector(s *solver, stepSize float64) *projector {
	return &projector{
		solver: s, stepSize: stepSize, emptyLevel: s.waterLevels(),
		level: make([]float64, len(s.loadKW)), scratch: newRows(s.workers.Size(), len(s.loadKW)),
	}
}

func (p *projector) step(k int) {
	floats.Scale(p.stepSize, floats.AddTo(p.level, p.emptyLevel, p.loadKW))
	if k == 0 {
		p.ranking.sort(p.level)
	}
	p.sumBlocks(p.loadKW, p.passJob)
	p.probe(0)
}

func (p *projector) finish() {}

// crowding returns the most that the weights of the stays in any slot sum to.
func (s *solver) crowding(weight func(*stay) float64) (most float64) {
	changes := make([]float64, len(s.loadKW)+1)
	for i := range s.stays {
		if v := &s.stays[i]; v.needKW > 0 {
			w := weight(v)
			changes[v.first] += w
			changes[int(v.first)+len(v.maxKW)] -= w
		}
	}
	return slices.Max(floats.CumSum(changes, changes))
}

// waterLevels returns each slot's marginal cost with no charging, in kW: over
// the cost's curvature, and from the cheapest slot. A step between two levels
// that no load of the fleet can bridge is cut short. That keeps the optimum,
// and keeps the levels finite and precise as the quadratic cost goes to zero.
func (s *solver) waterLevels() []float64 {
	p := s.problem
	unbridgeable := 2 * s.crowding(func(v *stay) float64 { return v.needKW })
	rise := func(from, to int32) float64 {
		kw := at(p.BaseKW, int(to)) - at(p.BaseKW, int(from))
		if price := at(p.PricePerMWh, int(to)) - at(p.PricePerMWh, int(from)); price != 0 {
			kw += 1000 * price / (2 * math.Abs(p.CostQuadratic))
		}
		return kw
	}
	order := slotRange(0, p.slots())
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(0, rise(a, b)) })
	levels := make([]float64, len(order))
	for i, t := range order[1:] {
		levels[t] = levels[order[i]] + min(rise(order[i], t), unbridgeable)
	}
	return levels
}
