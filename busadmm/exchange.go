package busadmm

import (
	"cmp"
	"slices"

	"gridplan/internal/vec"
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
	terms           []aimTerm
}

// An aim is the sum of some nodes' B·(draw + lag), in one entry of a bus's S.
type aim struct {
	bus, entry int
	row        []float64
}

type aimTerm struct{ bus, entry, node int32 }

func (s *Solver) addExchanges() {
	first := 0
	for _, job := range s.jobs {
		s.exchanges = append(s.exchanges, exchange{first: first, builders: [2]*vec.Builder{vec.NewBuilder(s.slots, 1), vec.NewBuilder(s.slots, 1)}})
		first += len(job)
	}
}

func (s *Solver) gather(_, job int) { s.exchanges[job].gather.RunAll(0) }

func (s *Solver) compileGather(job int, on skeleton) {
	e := &s.exchanges[job]
	e.terms, e.aims = e.terms[:0], e.aims[:0]
	for k := e.first; k < e.first+len(s.jobs[job]); k++ {
		for entry, weight := range on.ports[k].Weights {
			if weight != 0 && s.nodes[k].draws() {
				e.terms = append(e.terms, aimTerm{int32(on.ports[k].Bus), int32(entry), int32(k)})
			}
		}
	}
	slices.SortFunc(e.terms, func(a, b aimTerm) int { return int(cmp.Or(a.bus-b.bus, a.entry-b.entry, a.node-b.node)) })
	b := e.builders[0]
	b.Reset()
	for i, term := range e.terms {
		weight, n := on.ports[term.node].Weights[term.entry], &s.nodes[term.node]
		b.Add(weight, b.Input(n.draw))
		b.Add(weight, b.Input(n.lag))
		if i == len(e.terms)-1 || e.terms[i+1].bus != term.bus || e.terms[i+1].entry != term.entry {
			e.aims = append(e.aims, aim{int(term.bus), int(term.entry), b.Keep(b.Sum())})
		}
	}
	e.gather = b.Compile()
}

// compileScatter records lag ← (1−α)·lag + α·λ/ρ.
func (s *Solver) compileScatter(job int, on skeleton, prices [][][]float64) {
	e := &s.exchanges[job]
	b := e.builders[1]
	b.Reset()
	for k := e.first; k < e.first+len(s.jobs[job]); k++ {
		n, port := &s.nodes[k], on.ports[k]
		if n.size == 0 {
			continue
		}
		b.Add(1-relaxation, b.Input(n.lag))
		for entry, weight := range port.Weights {
			if weight != 0 {
				b.Add(relaxation*n.size/s.stiffness*weight, b.Input(prices[port.Bus][entry]))
			}
		}
		b.Store(n.lag)
	}
	e.scatter = b.Compile()
}
