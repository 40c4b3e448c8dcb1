package acflow

// A tile's demands are rows of P + jQ. The first are the network's profiles, which scale the feeder's own devices.
// Each of the others is the kW and kvar of all the draws on one leg.

import (
	"slices"

	"gridplan/internal/kernel/lanes"
	"gridplan/internal/nodal"
)

// A drawTable merges the draws that share a leg.
type drawTable struct {
	legs  []nodal.Port
	first []int32 // by node: one more than the first leg from it, or 0
	next  []int32 // by leg: likewise, the next from the same node
	legOf []int32 // for each leg of each draw in turn
}

// index finds the leg of every draw, and reports whether the list of legs
// changed. Legs that earlier draws used are kept, so long as they are few.
func (t *drawTable) index(nodes int, draws []Draw) (changed bool) {
	// A new leg means a new program, which costs far more than sweeping a few idle ones.
	const spareLegs = 64
	if t.first == nil {
		t.first = make([]int32, nodes)
	}
	t.legOf = t.legOf[:0]
	known := len(t.legs)
	for _, d := range draws {
		for _, leg := range d.Legs {
			k := t.first[leg.From]
			for k > 0 && t.legs[k-1].To != leg.To {
				k = t.next[k-1]
			}
			if k == 0 {
				t.legs = append(t.legs, nodal.Port{From: leg.From, To: leg.To})
				t.next = append(t.next, t.first[leg.From])
				k = int32(len(t.legs))
				t.first[leg.From] = k
			}
			t.legOf = append(t.legOf, k-1)
		}
	}
	changed = len(t.legs) > known
	if changed && len(t.legs) > 2*len(t.legOf)+spareLegs {
		*t = drawTable{}
		t.index(nodes, draws)
	}
	return changed
}

// fill works out the demands of a tile. Lanes past the last slot draw nothing.
func (s *solver) fill(index int) {
	t, loading := &s.tiles[index], s.problem.Loading
	profiles := s.network.ProfileCount()
	first := index * lanes.Count
	count := min(lanes.Count, len(loading.Scale)-first)
	size := profiles + len(s.draws.legs)
	t.demands = slices.Grow(t.demands[:0], size)[:size]
	t.filled = true
	clear(t.demands)
	for k := range profiles {
		s.network.Profile(k, loading, first, t.demands[k].Re[:count], t.demands[k].Im[:count])
	}
	legOf := s.draws.legOf
	for k := range s.problem.Draws {
		d := &s.problem.Draws[k]
		if from, to := max(first, d.First), min(first+count, d.First+len(d.KW)); from < to {
			for j, leg := range d.Legs {
				row := &t.demands[profiles+int(legOf[j])]
				addShare(row.Re[from-first:], leg.Share, d.KW[from-d.First:to-d.First])
				if d.KVAR != nil {
					addShare(row.Im[from-first:], leg.Share, d.KVAR[from-d.First:to-d.First])
				}
			}
		}
		legOf = legOf[len(d.Legs):]
	}
	for k := range t.demands {
		t.invalid = t.invalid || !finite(t.demands[k].Re[:]...) || !finite(t.demands[k].Im[:]...)
	}
	if t.invalid {
		clear(t.demands)
	}
}

// addShare adds share·values to dst. A whole tile, the usual case, is unrolled.
func addShare(dst []float64, share float64, values []float64) {
	if len(values) == lanes.Count {
		d, v := (*lanes.Lane)(dst), (*lanes.Lane)(values)
		d[0], d[1], d[2], d[3] = d[0]+share*v[0], d[1]+share*v[1], d[2]+share*v[2], d[3]+share*v[3]
		d[4], d[5], d[6], d[7] = d[4]+share*v[4], d[5]+share*v[5], d[6]+share*v[6], d[7]+share*v[7]
		return
	}
	for k, x := range values {
		dst[k] += share * x
	}
}
