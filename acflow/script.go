package acflow

import "gridplan/internal/kernel/lanes"

// A script is a list of sums over rows. It comes in runs whose factors are
// either the same in every lane or, where controls vary them, rows themselves.
type script struct {
	sums    []lanes.Sum
	sources []uint32
	factors []complex128
	runs    []run
}

// A run says where its sums, sources and factors begin.
type run struct {
	varying                bool
	sums, sources, factors int
}

func newScript(sums, terms int) script {
	return script{
		sums: make([]lanes.Sum, 0, sums), sources: make([]uint32, 0, terms), factors: make([]complex128, 0, terms),
	}
}

// begin starts the sum that sets row dst to row init plus the terms that follow.
func (s *script) begin(varying bool, dst, init uint32) {
	last := len(s.runs) - 1
	if last < 0 || s.runs[last].varying != varying || len(s.sums)-s.runs[last].sums == lanes.Batch {
		s.runs = append(s.runs, run{varying, len(s.sums), len(s.sources), len(s.factors)})
	}
	s.sums = append(s.sums, lanes.Sum{Dst: dst, Init: init})
}

// add gives a sum that is not varying a term, unless the term is zero.
func (s *script) add(source uint32, factor complex128) {
	sum := &s.sums[len(s.sums)-1]
	switch {
	case factor == 0 || source == zeroRow:
	case factor == 1 && sum.Init == zeroRow:
		sum.Init = source
	default:
		s.sources, s.factors = append(s.sources, source), append(s.factors, factor)
		sum.Terms++
	}
}

// addProduct gives a varying sum a term.
func (s *script) addProduct(source, factor uint32) {
	if source != zeroRow {
		s.sources = append(s.sources, source, factor)
		s.sums[len(s.sums)-1].Terms++
	}
}

// play carries out the sums on a worker's rows, and raises its change to the greatest weighted change.
func (s *script) play(w *worker) {
	for k, r := range s.runs {
		sums := s.sums[r.sums:]
		if k+1 < len(s.runs) {
			sums = s.sums[r.sums:s.runs[k+1].sums]
		}
		if r.varying {
			w.kernels.Multiply(w.rows, sums, s.sources[r.sources:], &w.change)
		} else {
			w.kernels.Combine(w.rows, sums, s.sources[r.sources:], s.factors[r.factors:], &w.change)
		}
	}
}
