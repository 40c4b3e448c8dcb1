package evsched

import "gonum.org/v1/gonum/floats"

// newWaterFilling returns block coordinate descent. Each vehicle in turn lifts
// its load out of the total and pours it back into the lowest slots, which is
// its exact best response:
//
//	p ← projection of  p − level,  level = marginal cost / κ
//
// The B blocks of a large fleet do so at once, each on its own copy of the
// level, and each counts its changes B times, as if the others moved alike.
// Since (Σ Δ)² ≤ B·Σ Δ², the true cost falls at least as much as they expect.
func newWaterFilling(s *solver) method {
	p := newProjector(s, 1/float64(len(s.parts)))
	p.passJob = func(worker, block int) {
		part, levels := s.emptyPart(block), p.scratch[worker]
		copy(levels, p.level)
		for i := range dealt(len(s.stays), len(s.parts), block) {
			v := &s.stays[i]
			level := v.in(levels)
			v.project(level, s.ranking.around(v))
			floats.Add(level, v.kw)
			floats.Add(v.in(part), v.kw)
		}
	}
	return p
}
