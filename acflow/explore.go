package acflow

// This file is step 1 of history.go: it packs the flows that slots wait for into lanes, and solves them.

import (
	"slices"

	"gridplan/internal/kernel/control"
	"gridplan/internal/kernel/lanes"
)

// explore solves and logs the wanted flows of up to a tile's worth of slots, in
// rising order. They may come from any tiles, so that no lane is idle while
// other slots wait. It touches only those slots' own lanes of their tiles.
func (w *worker) explore(slots []int) {
	taken, positions, count := w.history.deal(slots)
	w.gather(taken[:count])
	for lane := range lanes.Count {
		w.setPositions(lane, positions[min(lane, count-1)])
	}
	w.sweepUntilCertain(count, &taken, func(lane int, readings []control.Reading) bool {
		l := &w.history.slots[taken[lane]]
		l.positions = append(l.positions, positions[lane]...)
		l.readings = append(l.readings, readings...)
		l.solved = append(l.solved, !w.failed[lane])
		return false
	})
	w.eachTile(slots, func(t *tile, own, packed []int) { copyLanes(t.volts, w.volts(), own, packed) })
}

// deal fills lanes with each slot's first wanted positions, then each one's second, and so on.
func (h *history) deal(slots []int) (taken [lanes.Count]int, positions [lanes.Count][]float64, count int) {
	size := len(h.start)
	for depth := range lanes.Count {
		for _, slot := range slots {
			if wanted := h.slots[slot].wanted; count < lanes.Count && (depth+1)*size <= len(wanted) {
				taken[count] = slot
				positions[count] = wanted[depth*size:][:size]
				count++
			}
		}
	}
	return taken, positions, count
}

// gather takes up the voltages and demands of slots, one to a lane. Spare lanes
// repeat the last, and so converge when it does.
func (w *worker) gather(slots []int) {
	w.tile = &w.packed
	clear(w.failed[:])
	size := len(w.tiles[0].demands)
	w.packed.demands = slices.Grow(w.packed.demands[:0], size)[:size]
	var taken [lanes.Count]int
	for lane := range taken {
		taken[lane] = slots[min(lane, len(slots)-1)]
	}
	w.eachTile(taken[:], func(t *tile, own, packed []int) {
		copyLanes(w.volts(), t.volts, packed, own)
		copyLanes(w.packed.demands, t.demands, packed, own)
	})
}

// eachTile visits the tiles that hold slots, with those slots' lanes in the tile and their places in the list.
func (w *worker) eachTile(slots []int, visit func(t *tile, own, packed []int)) {
	own, packed := w.laneLists[0][:0], w.laneLists[1][:0]
	for k, slot := range slots {
		own, packed = append(own, slot%lanes.Count), append(packed, k)
		if index := slot / lanes.Count; k+1 == len(slots) || slots[k+1]/lanes.Count != index {
			visit(&w.tiles[index], own, packed)
			own, packed = own[:0], packed[:0]
		}
	}
}

// copyLanes copies lane from[k] of every source row to lane to[k].
func copyLanes(dst, src []lanes.Row, to, from []int) {
	if len(to) == lanes.Count && slices.Equal(to, from) {
		copy(dst, src)
		return
	}
	// These slices, and the remainders below, let the compiler drop its checks of bounds.
	from, dst = from[:len(to)], dst[:len(src)]
	for row := range src {
		d, s := &dst[row], &src[row]
		for k, lane := range to {
			i, j := uint(lane)%lanes.Count, uint(from[k])%lanes.Count
			d.Re[i], d.Im[i] = s.Re[j], s.Im[j]
		}
	}
}
