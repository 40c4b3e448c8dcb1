package busadmm

import (
	"cmp"
	"slices"

	"gridplan/internal/kernel/vec"
)

// The first step is shared among threads by slots, and the second by nodes. So
// that the nodes' rows stay in one core's cache, each job of nodes sums its own
// aims at each bus of the skeleton, and reads that bus's price for itself.

// An exchange is one job's part of the first step.
type exchange struct {
	first           int // its first node
	gather, scatter vec.Program
	builders        [2]*vec.Builder
	aims            []aim
	terms, shares   []aimTerm
}

// An aim is what some nodes' draw + lag adds to one entry of a merged bus's S,
// or past those, of its v.
type aim struct {
	bus, entry int
	row        []float64
}

// An aimTerm adds a multiple of a node, or of a sum of them, to an entry.
type aimTerm struct {
	bus, entry, of int32
	weight         float64
}

func sortTerms(terms []aimTerm) {
	slices.SortFunc(terms, func(a, b aimTerm) int { return int(cmp.Or(a.bus-b.bus, a.entry-b.entry, a.of-b.of)) })
}

// ends reports whether a sorted term is the last of its entry.
func ends(terms []aimTerm, i int) bool {
	return i == len(terms)-1 || terms[i+1].bus != terms[i].bus || terms[i+1].entry != terms[i].entry
}

func (s *Solver) addExchanges() {
	first := 0
	for _, job := range s.jobs {
		s.exchanges = append(s.exchanges,
			exchange{first: first, builders: [2]*vec.Builder{vec.NewBuilder(s.slots, 1), vec.NewBuilder(s.slots, 1)}})
		first += len(job)
	}
}

func (s *Solver) gather(_, job int) { s.exchanges[job].gather.RunAll(0) }

// spread visits the entries of merged buses that one entry of a bus's S acts on.
func (k skeleton) spread(term aimTerm, visit func(bus, entry int, weight float64)) {
	place := &k.short.Places[term.bus]
	if place.Below < 0 {
		visit(place.Top, int(term.entry), 1)
		return
	}
	for i := range place.Lift.Rows {
		if weight := place.Lift.At(i, int(term.entry)); weight != 0 {
			visit(place.Top, i, weight)
		}
	}
	for i := range place.Drop.Rows {
		if weight := place.Drop.At(i, int(term.entry)); weight != 0 {
			visit(place.Below, place.Drop.Rows+i, weight)
		}
	}
}

func (s *Solver) compileGather(job int, on skeleton) {
	e := &s.exchanges[job]
	e.terms, e.shares, e.aims = e.terms[:0], e.shares[:0], e.aims[:0]
	for k := e.first; k < e.first+len(s.jobs[job]); k++ {
		for entry, weight := range on.ports[k].Weights {
			if weight != 0 && s.nodes[k].draws() {
				e.terms = append(e.terms, aimTerm{int32(on.ports[k].Bus), int32(entry), int32(k), weight})
			}
		}
	}
	sortTerms(e.terms)
	b := e.builders[0]
	b.Reset()
	for i, term := range e.terms {
		b.Add(term.weight, b.Input(s.nodes[term.of].draw))
		b.Add(term.weight, b.Input(s.nodes[term.of].lag))
		if ends(e.terms, i) {
			sum := b.Sum()
			on.spread(term, func(bus, entry int, weight float64) {
				e.shares = append(e.shares, aimTerm{int32(bus), int32(entry), int32(sum), weight})
			})
		}
	}
	sortTerms(e.shares)
	for i, share := range e.shares {
		b.Add(share.weight, vec.Value(share.of))
		if ends(e.shares, i) {
			e.aims = append(e.aims, aim{int(share.bus), int(share.entry), b.Keep(b.Sum())})
		}
	}
	e.gather = b.Compile()
}

// compileScatter records lag ← (1−α)·lag + α·λ/ρ.
func (s *Solver) compileScatter(job int, on skeleton, prices [][][]float64) {
	e := &s.exchanges[job]
	b := e.builders[1]
	b.Reset()
	e.shares = e.shares[:0] // now by node, of each entry's λ
	var price vec.Value
	for i, term := range e.terms {
		if i == 0 || ends(e.terms, i-1) {
			on.spread(term, func(bus, entry int, weight float64) { b.Add(weight, b.Input(prices[bus][entry])) })
			price = b.Sum()
		}
		e.shares = append(e.shares, aimTerm{bus: term.of, of: int32(price), weight: term.weight})
	}
	sortTerms(e.shares)
	for i, share := range e.shares {
		n := &s.nodes[share.bus]
		b.Add(relaxation*n.size/s.stiffness*share.weight, vec.Value(share.of))
		if ends(e.shares, i) {
			b.Add(1-relaxation, b.Input(n.lag))
			b.Store(n.lag)
		}
	}
	e.scatter = b.Compile()
}
