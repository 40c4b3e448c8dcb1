package evsched

import "math"

// lowerFloor subtracts kw from level and returns the least result.
func lowerFloor(level, kw []float64) (lowest float64) {
	lowest = math.Inf(1)
	for t, x := range kw[:len(level)] {
		level[t] -= x
		if level[t] < lowest {
			lowest = level[t]
		}
	}
	return lowest
}

// pour sets kw to clip(depth − (floor − lowest), 0, maxKW). It returns their
// sum, and the number that lie strictly inside their limits.
func pour(kw, floor, maxKW []float64, lowest, depth float64) (sum, wet float64) {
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
		sum += x
	}
	return sum, wet
}
