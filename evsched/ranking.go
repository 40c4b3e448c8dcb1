package evsched

import (
	"cmp"
	"slices"
)

// spanGrain is the number of slots to which a span's ends are rounded.
const spanGrain = 16

// A ranking is the order of the slots by price, which all vehicles share. So
// that a short stay in a long horizon need not read all of it, it is also kept
// for each span: a stay's slots, rounded outward.
type ranking struct {
	order []int32
	place []int32 // the inverse of order
	spans []span
}

type span struct {
	first int32
	order []int32 // with one spare cell of capacity
}

// newRanking also points each stay to its span.
func newRanking(slots int, stays []stay) ranking {
	r := ranking{order: slotRange(0, slots), place: make([]int32, slots)}
	known := map[int64]int32{}
	for i := range stays {
		v := &stays[i]
		first := int(v.first) / spanGrain * spanGrain
		end := min((int(v.first)+len(v.maxKW)+spanGrain-1)/spanGrain*spanGrain, slots)
		key := int64(first)<<32 | int64(end)
		index, ok := known[key]
		if !ok {
			index = int32(len(r.spans))
			known[key] = index
			r.spans = append(r.spans, span{int32(first), slotRange(first, end+1)[:end-first]})
		}
		v.span = index
	}
	return r
}

func (r *ranking) sort(price []float64) {
	sortByPrice(r.order, price)
	for place, slot := range r.order {
		r.place[slot] = int32(place)
	}
	for _, s := range r.spans {
		width := len(s.order)
		if width*32 < len(r.order) { // sorting beats sifting the whole order
			slices.SortFunc(s.order, func(a, b int32) int { return cmp.Compare(r.place[a], r.place[b]) })
			continue
		}
		kept, cells := 0, s.order[:width+1]
		for _, slot := range r.order {
			cells[kept] = slot
			if uint32(slot-s.first) < uint32(width) {
				kept++
			}
		}
	}
}

// around is the order of v's slots, with a few others.
func (r *ranking) around(v *stay) []int32 { return r.spans[v.span].order }

// addCheapest adds weight times v's cheapest fill to row, which starts at v's
// first slot.
func (r *ranking) addCheapest(row []float64, weight float64, v *stay) {
	addFill(row, weight, r.around(v), int(v.first), v.maxKW, v.needKW)
}
