package vec

// Clip returns the number from low to high that is nearest to x. NaN stays NaN.
func Clip(x, low, high float64) float64 {
	if x < low {
		return low
	}
	if x > high {
		return high
	}
	return x
}
