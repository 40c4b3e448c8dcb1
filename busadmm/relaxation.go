package busadmm

// A bound on the AC problem comes from a relaxation: the linear problem with its limits eased
// by the model's error. With M the price of unserved energy, weak duality gives, for any M and
// any multipliers ν,
//
//	the cost of a schedule that leaves no more than s unserved ≥ the dual bound(ν, M) − M·s.

import "math"

// An Allowance moves the feeder's limits from those of the Problem. It eases them where it
// is positive, and tightens them where it is negative. Sites are exact, and stay.
type Allowance struct {
	FlowShare     float64 // of each rating
	LowPU, HighPU float64
}

// Allow sets the allowance, in place of any earlier one and of what Tighten has done.
func (s *Solver) Allow(a Allowance) {
	s.limits.allow(a)
	s.shortfall.forget()
	s.active.releaseOpenSides()
}

// LeastCost returns a lower bound, in $, on the cost of any schedule for the problem
// as it now stands that leaves no more than unservedKWh. It takes no iterations, and
// so is tight only near the optimum.
//
// Weak duality holds for any multipliers and any price of unserved energy. So it tries
// the present multipliers, those of the flows alone, and none; and for each, lower prices.
// Multipliers that give more than mostCost, which some schedule is known to cost, show that
// the model is wrong about their limits, and are passed over.
func (s *Solver) LeastCost(unservedKWh, mostCost float64) float64 {
	s.active.readBounds()
	restore := s.active.saveMultipliers()
	boundWith := func(kept func(*activeLimit) bool) float64 {
		s.active.eachMultiplier(func(a *activeLimit, row []float64) {
			if !kept(a) {
				clear(row)
			}
		})
		return s.evaluator.bestCostBound(unservedKWh/s.problem.Hours) * s.problem.Hours / kwPerMW
	}
	withAll := boundWith(func(*activeLimit) bool { return true })
	withFlows := boundWith(func(a *activeLimit) bool { return a.kind.onPower })
	best := boundWith(func(*activeLimit) bool { return false })
	for _, bound := range [2]float64{withAll, withFlows} {
		if bound <= mostCost {
			best = max(best, bound)
		}
	}
	restore()
	s.evaluator.updatePrices()
	return best
}

// bestCostBound searches M downwards, in steps of √2 and over four decades at most. The bound
// is concave in M, so the search ends where it stops rising. With s = 0 the highest M is best.
func (ev *evaluator) bestCostBound(unserved float64) float64 {
	const widestRatio = 1e4
	w := ev.weights
	first := w.unservedPrice
	best := math.Inf(-1)
	for ; w.unservedPrice > first/widestRatio; w.unservedPrice /= math.Sqrt2 {
		bound := w.costBound(ev.evaluate(), unserved)
		best = max(best, bound)
		if unserved == 0 || bound < best {
			break
		}
	}
	w.unservedPrice = first
	return best
}
