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
	rows    []*float64 // that the builder owns, reused after Reset
	taken   int
	workers int
	scratch []float64 // by worker: a tile for each sum that is in use and has no row
	free    []int32
	program Program
}

type sum struct {
	row        *float64
	first, end int32 // in terms
	lastUse    Value
	place      int32 // in scratch
	input      bool
	wanted     bool // its row must hold it after the run
}

type term struct {
	coef float64
	of   Value
}

// NewBuilder returns a builder of Programs over so many slots, for so many
// workers. Different builders may be used at the same time.
func NewBuilder(slots, workers int) *Builder {
	return &Builder{pool: NewPool(slots), workers: workers, sums: make([]sum, 1)}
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
		if b.zeros == nil {
			b.zeros = b.pool.Row()
		}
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
	if b.taken == len(b.rows) {
		b.rows = append(b.rows, &b.pool.Row()[0])
	}
	b.taken++
	return b.rows[b.taken-1]
}

// Compile returns the Program that computes every stored and kept row.
func (b *Builder) Compile() Program {
	const apart = 16 // tiles between workers, beyond a prefetch
	length := b.markUses()
	if places := b.placeSums(); places > 0 && len(b.scratch) < b.workers*(places+apart)*Tile {
		b.scratch = Aligned(b.workers * (places + places/8 + apart) * Tile)
	}
	steps := b.program.steps[:0]
	if cap(steps) < length {
		steps = make([]step, 0, length+length/8)
	}
	for v := range b.sums {
		if s := &b.sums[v]; s.computed() {
			steps = append(steps, step{math.Float64frombits(uint64(s.end - s.first)), b.address(s)})
			for _, t := range b.terms[s.first:s.end] {
				steps = append(steps, step{t.coef, b.address(&b.sums[t.of])})
			}
		}
	}
	b.program = Program{
		steps: steps, tiles: b.pool.Tiles(), workers: b.workers, scratchBytes: 8 * len(b.scratch) / b.workers,
	}
	return b.program
}

func (b *Builder) address(s *sum) unsafe.Pointer {
	if s.row != nil {
		return unsafe.Pointer(s.row)
	}
	return unsafe.Add(unsafe.Pointer(&b.scratch[s.place*Tile]), 1)
}

// placeSums gives each sum that has no row a place in scratch, and counts the
// places. One is reused after its last use, which keeps the working set in cache.
func (b *Builder) placeSums() (places int) {
	b.free = b.free[:0]
	for v := range Value(len(b.sums)) {
		s := &b.sums[v]
		if !s.computed() {
			continue
		}
		for _, t := range b.terms[s.first:s.end] {
			if used := &b.sums[t.of]; used.lastUse == v && used.row == nil {
				b.free, used.lastUse = append(b.free, used.place), -1
			}
		}
		if last := len(b.free) - 1; s.row == nil && last >= 0 {
			s.place, b.free = b.free[last], b.free[:last]
		} else if s.row == nil {
			s.place, places = int32(places), places+1
		}
	}
	return places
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
