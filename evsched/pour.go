package evsched

import "math"

// The two loops of a projection, in Go. pour_amd64.s has their twins, which give
// the same bits. All rows are equally long, and not empty.

// lowerFloorGo subtracts kw from level and returns the least result.
func lowerFloorGo(level, kw []float64) (lowest float64) {
	lowest = math.Inf(1)
	for t, x := range kw[:len(level)] {
		level[t] -= x
		lowest = min(lowest, level[t])
	}
	return lowest
}

// pourGo sets kw to clip(depth − (floor − lowest), 0, maxKW). It returns their
// sum, and the number that lie strictly inside their limits.
func pourGo(kw, floor, maxKW []float64, lowest, depth float64) (sum float64, wet int) {
	var lanes [4]float64
	for t, limit := range maxKW {
		x := depth - (floor[t] - lowest)
		switch {
		case x <= 0:
			x = 0
		case x >= limit:
			x = limit
		default:
			wet++
		}
		kw[t] = x
		lanes[t%4] += x
	}
	return (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]), wet
}
