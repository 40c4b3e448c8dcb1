package evsched

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// project replaces v's rates by the feasible ones nearest to kw − level:
//
//	kw[t] ← clip(θ − floor[t], 0, maxKW[t]),  floor = level − kw,
//
// with the water line θ set so that they sum to needKW. It leaves floor in
// level. The sum is piecewise linear in θ, so Newton's method ends exactly; a
// bracket catches it where the sum is flat.
func (v *stay) project(level []float64) {
	if v.needKW == 0 {
		clear(v.kw)
		return
	}
	lowest := lowerFloor(level, v.kw)
	low, high := 0.0, math.Inf(1)
	depth := cmp.Or(v.depthKW, v.needKW/float64(len(level)))
	for {
		sum, wet := pour(v.kw, level, v.maxKW, lowest, depth)
		missing := v.needKW - sum
		if math.Abs(missing) <= rounding*v.needKW {
			break
		}
		if missing > 0 {
			low = depth
		} else {
			high = depth
		}
		next := depth + missing/wet
		if !(next > low && next < high) {
			next = min((low+high)/2, 4*depth+missing*missing/v.needKW)
		}
		if !(next > low && next < high) {
			break // no number lies between the two
		}
		depth = next
	}
	v.depthKW = depth
}

// waterLevels returns each slot's marginal cost with no charging, in kW: over
// the cost's curvature, and from the cheapest slot. A step between two levels
// that no load of the fleet can bridge is cut short. That keeps the optimum,
// and keeps the levels finite and precise as the quadratic cost goes to zero.
func (s *solver) waterLevels() []float64 {
	p := s.problem
	unbridgeable := 1.0
	for i := range s.stays {
		unbridgeable += 2 * s.stays[i].needKW
	}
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

func (p *projector) step(int) {
	floats.Scale(p.stepSize, floats.AddTo(p.level, p.emptyLevel, p.loadKW))
	p.sumBlocks(p.loadKW, p.passJob)
	p.probe(0)
}

func (p *projector) finish() {}
