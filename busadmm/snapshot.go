package busadmm

import "slices"

// eachVariable visits all that makes up an iterate.
func (s *Solver) eachVariable(row func([]float64), scalar func(*float64)) {
	s.devices.eachVariable(row, scalar)
	s.active.eachVariable(row)
	s.network.eachVariable(row)
}

// pack appends the iterate to packed.
func (s *Solver) pack(packed []float64) []float64 {
	s.eachVariable(
		func(row []float64) { packed = append(packed, row...) },
		func(x *float64) { packed = append(packed, *x) },
	)
	return packed
}

// unpack needs the active set to be as it was when the iterate was packed.
func (s *Solver) unpack(packed []float64) {
	s.eachVariable(
		func(row []float64) { packed = packed[copy(row, packed):] },
		func(x *float64) {
			*x = packed[0]
			packed = packed[1:]
		},
	)
	s.limits.drawsChanged()
}

// save returns a function that brings back the present iterate, active set and weights, with the costs in.
func (s *Solver) save() (restore func()) {
	packed, members, w := s.pack(nil), slices.Clone(s.active.members), s.weights
	return func() {
		s.active.replace(members)
		s.weights = w
		s.unpack(packed)
		s.setCostWeight(1)
	}
}
