package vec

import (
	"math"
	"unsafe"
)

// A Value names a row while a Program is built. The zero Value is all zeros.
type Value int32

// A Builder records linear combinations of rows: any number of calls to Add,
// then Sum or Store. Terms that are zero, copies, and sums that nothing uses
// cost nothing in the Program, so callers write dense algebra.
type Builder struct {
	pool    *Pool
	zeros   []float64
	sums    []sum
	terms   []term
	open    int        // where the unfinished sum starts in terms
	scratch []*float64 // rows that the builder owns, reused after Reset
	taken   int
	free    []*float64
	program Program
}

type sum struct {
	row        *float64
	first, end int32 // in terms
	lastUse    Value
	input      bool
	wanted     bool // its row must hold it after the run
}

type term struct {
	coef float64
	of   Value
}

// NewBuilder returns a builder for rows of the pool's width.
func NewBuilder(pool *Pool) *Builder {
	return &Builder{pool: pool, zeros: pool.Row(), sums: make([]sum, 1)}
}

// Reset starts another Program. It spoils the last one and the rows it kept.
func (b *Builder) Reset() {
	b.sums, b.terms, b.open, b.taken = b.sums[:1], b.terms[:0], 0, 0
}

// Input names a row that the Program reads.
func (b *Builder) Input(row []float64) Value {
	_ = row[b.pool.width-1]
	b.sums = append(b.sums, sum{row: &row[0], input: true})
	return Value(len(b.sums) - 1)
}

// Add adds coef·v to the unfinished sum.
func (b *Builder) Add(coef float64, v Value) {
	if coef != 0 && v != 0 {
		b.terms = append(b.terms, term{coef, v})
	}
}

// Dot adds scale·Σ coefs[i]·values[i] to the unfinished sum.
func (b *Builder) Dot(scale float64, coefs []float64, values []Value) {
	for i, v := range values {
		b.Add(scale*coefs[i], v)
	}
}

// Sum finishes a sum.
func (b *Builder) Sum() Value {
	switch terms := b.terms[b.open:]; {
	case len(terms) == 0:
		return 0
	case len(terms) == 1 && terms[0].coef == 1:
		b.terms = b.terms[:b.open]
		return terms[0].of
	}
	return b.finish(nil)
}

// Store finishes a sum that is written to row, which may be one of its terms.
// An Input of that row reads the new numbers in every later sum.
func (b *Builder) Store(row []float64) Value {
	_ = row[b.pool.width-1]
	return b.finish(&row[0])
}

func (b *Builder) finish(row *float64) Value {
	b.sums = append(b.sums, sum{row: row, first: int32(b.open), end: int32(len(b.terms)), wanted: row != nil})
	b.open = len(b.terms)
	return Value(len(b.sums) - 1)
}

// Keep returns the row that holds v after each run. It is only for reading.
func (b *Builder) Keep(v Value) []float64 {
	if v == 0 {
		return b.zeros
	}
	s := &b.sums[v]
	if s.row == nil {
		s.row = b.take()
	}
	s.wanted = true
	return unsafe.Slice(s.row, b.pool.width)
}

func (b *Builder) take() *float64 {
	if b.taken == len(b.scratch) {
		b.scratch = append(b.scratch, &b.pool.Row()[0])
	}
	b.taken++
	return b.scratch[b.taken-1]
}

// Compile returns the Program that computes every stored and kept row. A sum's
// row is reused after its last use, which keeps the working set in cache.
func (b *Builder) Compile() Program {
	length := b.markUses()
	steps := b.program.steps[:0]
	if cap(steps) < length {
		steps = make([]step, 0, length+length/8)
	}
	b.free = b.free[:0]
	for v := range Value(len(b.sums)) {
		s := &b.sums[v]
		if !s.computed() {
			continue
		}
		head := len(steps)
		steps = append(steps, step{coef: math.Float64frombits(uint64(s.end - s.first))})
		for _, t := range b.terms[s.first:s.end] {
			used := &b.sums[t.of]
			steps = append(steps, step{t.coef, used.row})
			if used.lastUse == v && !used.wanted && !used.input {
				b.free, used.lastUse = append(b.free, used.row), 0
			}
		}
		if last := len(b.free) - 1; s.row == nil && last >= 0 {
			s.row, b.free = b.free[last], b.free[:last]
		} else if s.row == nil {
			s.row = b.take()
		}
		steps[head].row = s.row
	}
	b.program = Program{steps: steps, tiles: b.pool.Tiles()}
	return b.program
}

func (s *sum) computed() bool { return !s.input && (s.wanted || s.lastUse != 0) }

// markUses sets every lastUse, and returns the Program's length.
func (b *Builder) markUses() (length int) {
	for v := Value(len(b.sums) - 1); v > 0; v-- {
		if s := &b.sums[v]; s.computed() {
			length += 1 + int(s.end-s.first)
			for _, t := range b.terms[s.first:s.end] {
				b.sums[t.of].lastUse = max(b.sums[t.of].lastUse, v)
			}
		}
	}
	return length
}
