package evsched

import (
	"fmt"
	"iter"
	"math"

	"gridplan/internal/kernel/huge"
	"gridplan/internal/kernel/team"
)

// A stay is a vehicle as the methods see it.
type stay struct {
	maxKW, kw []float64
	needKW    float64 // the sum that kw must have; at most that of maxKW
	depthKW   float64 // the last projection's answer, which starts the next
	first     int32
	span      int32 // index into ranking.spans
}

// in is the part of a row over all slots that the stay covers.
func (v *stay) in(row []float64) []float64 { return row[v.first:][:len(v.maxKW)] }

// The fleet is dealt to blocks, a run of vehicles at a time, so that blocks are
// alike even if the fleet is sorted. The deal depends on the fleet alone and sums
// are taken block by block, so threads never change a bit.
const (
	runLength = 16
	maxBlocks = 64
	// blockCrowd is the least number of a block's vehicles in an average slot.
	// Thinner blocks are unlike each other, which slows water-filling.
	blockCrowd = 512
)

func blockCount(connectedSlots, slots int) int {
	return min(max(connectedSlots/slots/blockCrowd, 1), maxBlocks)
}

func (p Problem) connectedSlots() (sum int) {
	for _, v := range p.Vehicles {
		sum += len(v.MaxKW)
	}
	return sum
}

// dealt yields the indexes below n that belong to one of the blocks.
func dealt(n, blocks, block int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for start := block * runLength; start < n; start += blocks * runLength {
			for i := start; i < min(start+runLength, n); i++ {
				if !yield(i) {
					return
				}
			}
		}
	}
}

// newResult returns an empty schedule with its shortfalls, and the stays whose
// rates are that schedule's rows.
func newResult(p Problem, workers *team.Team) (*Result, []stay, error) {
	n := len(p.Vehicles)
	r := &Result{KW: make([][]float64, n), ShortKWh: make([]float64, n)}
	backing := huge.Floats(p.connectedSlots())
	for i, v := range p.Vehicles {
		width := len(v.MaxKW)
		r.KW[i], backing = backing[:width:width], backing[width:]
	}
	stays := make([]stay, n)
	workers.Each(maxBlocks, func(_, share int) {
		for i := n * share / maxBlocks; i < n*(share+1)/maxBlocks; i++ {
			v := p.Vehicles[i]
			clear(r.KW[i]) // a fresh page that is read before it is written faults twice
			capacity := capacityKW(v.MaxKW)
			r.ShortKWh[i] = shortfallKWh(v.NeedKWh, capacity*p.Hours)
			stays[i] = stay{maxKW: v.MaxKW, kw: r.KW[i], needKW: min(v.NeedKWh/p.Hours, capacity)}
			if len(v.MaxKW) > 0 {
				stays[i].first = int32(v.First)
			}
		}
	})
	for i := range stays {
		if math.IsNaN(stays[i].needKW) {
			return nil, nil, fmt.Errorf("vehicle %d has a charging limit that is negative or not finite", i)
		}
	}
	return r, stays, nil
}

// newRows returns rows that share no cache line.
func newRows(count, width int) [][]float64 {
	const padding = 16
	backing := make([]float64, count*(width+padding))
	rows := make([][]float64, count)
	for i := range rows {
		rows[i] = backing[i*(width+padding):][:width:width]
	}
	return rows
}
