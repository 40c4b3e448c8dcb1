package acflow

import "gridplan/internal/kernel/lanes"

// A pass is a list of sums over a worker's rows, each of the form
//
//	row[dst] = row[init] + Σ factor·row[source]
//
// A factor is the same in every lane, unless a control varies it. It is then a row itself.
type pass struct {
	sums    []lanes.Sum
	sources []uint32
	factors []complex128
	batches []batch
}

// A batch is the sums for one call of a kernel. It says where its sums, sources and factors begin.
type batch struct {
	varying                bool
	sums, sources, factors int
}

func newPass(sums, terms int) pass {
	return pass{
		sums:    make([]lanes.Sum, 0, sums),
		sources: make([]uint32, 0, terms),
		factors: make([]complex128, 0, terms),
	}
}

// begin starts the sum that sets row dst to row init plus the terms that follow.
func (p *pass) begin(varying bool, dst, init uint32) {
	last := len(p.batches) - 1
	if last < 0 || p.batches[last].varying != varying || len(p.sums)-p.batches[last].sums == lanes.Batch {
		p.batches = append(p.batches, batch{varying, len(p.sums), len(p.sources), len(p.factors)})
	}
	p.sums = append(p.sums, lanes.Sum{Dst: dst, Init: init})
}

// add gives a sum that is not varying a term, unless the term is zero.
func (p *pass) add(source uint32, factor complex128) {
	sum := &p.sums[len(p.sums)-1]
	switch {
	case factor == 0 || source == zeroRow:
	case factor == 1 && sum.Init == zeroRow:
		sum.Init = source
	default:
		p.sources = append(p.sources, source)
		p.factors = append(p.factors, factor)
		sum.Terms++
	}
}

// addProduct gives a varying sum a term, whose factor is a row.
func (p *pass) addProduct(source, factor uint32) {
	if source != zeroRow {
		p.sources = append(p.sources, source, factor)
		p.sums[len(p.sums)-1].Terms++
	}
}

// run carries out the sums on a worker's rows, and raises its change2 to the greatest weighted square of a change.
func (p *pass) run(w *worker) {
	for k, b := range p.batches {
		sums := p.sums[b.sums:]
		if k+1 < len(p.batches) {
			sums = p.sums[b.sums:p.batches[k+1].sums]
		}
		if b.varying {
			w.kernels.Multiply(w.rows, sums, p.sources[b.sources:], &w.change2)
		} else {
			w.kernels.Combine(w.rows, sums, p.sources[b.sources:], p.factors[b.factors:], &w.change2)
		}
	}
}
