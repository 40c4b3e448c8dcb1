package vec

import "math"

// Span returns the least and the greatest a[t] + b[t]. b is as long as a.
func Span(a, b []float64) (least, most float64) {
	whole := len(a) &^ (Lanes - 1)
	least, most = spanGo(a[whole:], b[whole:len(a)])
	if whole > 0 {
		low, high := span(a[:whole], b)
		least, most = min(least, low), max(most, high)
	}
	return least, most
}

func spanGo(a, b []float64) (least, most float64) {
	least, most = math.Inf(1), math.Inf(-1)
	for t, x := range a {
		x += b[t]
		if x < least {
			least = x
		}
		if x > most {
			most = x
		}
	}
	return least, most
}
