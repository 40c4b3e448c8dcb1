package evsched

import "gonum.org/v1/gonum/floats"

// newProjectedGradient returns the method of Gan, Topcu and Low, in which all
// vehicles answer the same marginal cost m at once:
//
//	p ← projection of  p − m/(n·c'')
//
// n is the most vehicles that share a slot, so n·c” is the gradient's
// Lipschitz constant.
func newProjectedGradient(s *solver) method {
	arrivals := make([]int, len(s.loadKW)+1)
	for i := range s.stays {
		if v := &s.stays[i]; v.needKW > 0 {
			arrivals[v.first]++
			arrivals[int(v.first)+len(v.maxKW)]--
		}
	}
	present, most := 0, 1
	for _, n := range arrivals {
		present += n
		most = max(most, present)
	}
	p := newProjector(s, 1/float64(most))
	p.passJob = func(worker, block int) {
		part := s.emptyPart(block)
		for i := range dealt(len(s.stays), block) {
			v := &s.stays[i]
			level := v.in(p.scratch[worker])
			copy(level, v.in(p.level))
			v.project(level)
			floats.Add(v.in(part), v.kw)
		}
	}
	return p
}
