package evsched

import (
	"cmp"
	"math"
)

// project replaces v's rates by the feasible ones nearest to kw − level:
//
//	kw[t] ← clip(θ − floor[t], 0, maxKW[t]),  floor = level − kw,
//
// with the water line θ set so that they sum to needKW. It leaves floor in
// level. The sum is piecewise linear in θ, so Newton's method ends exactly. Where
// the sum is flat it first tries the line that order, the shared ranking of v's
// slots, would give, and then falls back on a bracket.
func (v *stay) project(level []float64, order []int32) {
	if v.needKW == 0 {
		return
	}
	lowest := lowerFloor(level, v.kw)
	low, high := 0.0, math.Inf(1)
	depth := cmp.Or(v.depthKW, v.needKW/float64(len(level)))
	for {
		sum, wet := pour(v.kw, level, v.maxKW, lowest, depth)
		v.depthKW = depth
		missing := v.needKW - sum
		switch {
		case math.Abs(missing) <= rounding*v.needKW:
			return
		case missing > 0:
			low = depth
		default:
			high = depth
		}
		depth += missing / float64(wet)
		if depth == v.depthKW { // the step is finer than the line can show
			v.topUp(missing)
			return
		}
		if !(depth > low && depth < high) && order != nil {
			last, kw := v.lastFilled(order)
			depth, order = level[last]-lowest+kw, nil
		}
		if !(depth > low && depth < high) {
			depth = min((low+high)/2, 4*low+v.needKW)
		}
		if !(depth > low && depth < high) {
			v.topUp(missing)
			return
		}
	}
}

// lastFilled returns the slot, from v's first, in which a fill in the given
// order ends, and its rate there.
func (v *stay) lastFilled(order []int32) (last int, kw float64) {
	kw = v.needKW
	for _, slot := range order {
		if t := int(slot - v.first); uint(t) < uint(len(v.maxKW)) {
			last = t
			if kw <= v.maxKW[t] {
				break
			}
			kw -= v.maxKW[t]
		}
	}
	return last, kw
}

// topUp adds a rounding error's worth to the rates, in slots in use if it can.
func (v *stay) topUp(missingKW float64) {
	for _, anySlot := range [2]bool{false, true} {
		for t, kw := range v.kw {
			if (kw > 0 || anySlot) && math.Abs(missingKW) > rounding*v.needKW {
				v.kw[t] = min(max(kw+missingKW, 0), v.maxKW[t])
				missingKW -= v.kw[t] - kw
			}
		}
	}
}
