package evsched

import "gonum.org/v1/gonum/floats"

// newProjectedGradient returns the papers' baseline, (13) in the first, where all
// vehicles answer the same marginal cost m at once:
//
//	p ← projection of  p − m/(n·κ)
//
// n is the most vehicles that share a slot, so n·κ is the gradient's
// Lipschitz constant.
func newProjectedGradient(s *solver) method {
	p := newProjector(s, 1/max(s.crowding(func(*stay) float64 { return 1 }), 1))
	p.passJob = func(worker, block int) {
		part := s.emptyPart(block)
		for i := range dealt(len(s.stays), len(s.parts), block) {
			v := &s.stays[i]
			level := v.in(p.scratch[worker])
			copy(level, v.in(p.level))
			v.project(level, s.ranking.around(v))
			floats.Add(v.in(part), v.kw)
		}
	}
	return p
}
