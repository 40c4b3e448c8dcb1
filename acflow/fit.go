package acflow

import (
	"math"

	"gridplan/internal/kernel/lanes"
)

// fitError is the most that a fitted curve may be off, as a share. It is below the finest tolerance of a flow.
const fitError = 5e-13

// fitPowers sets a curve's polynomial in x = 1/v − 1 to v^(e−2) for v from lo to hi, at the least
// degree that is within fitError. It reports false if none is.
func fitPowers(c *lanes.Curve, exponents [2]float64, lo, hi float64) bool {
	const (
		leastDegree = 4  // the range is wide, or the series would have done
		checks      = 64 // two points for each coefficient of the highest degree
	)
	first, last := 1/hi-1, 1/lo-1
	if !(first > -1 && first < last) || math.IsInf(last, 1) {
		return false
	}
	for c.Degree = leastDegree; c.Degree <= lanes.MaxDegree; c.Degree++ {
		fits := true
		for k, e := range exponents {
			power := func(x float64) float64 { return math.Pow(1+x, 2-e) }
			for i, coefficient := range interpolate(power, first, last, c.Degree) {
				c.Poly[i][k] = coefficient
			}
			for i := 0; i <= checks && fits; i++ {
				x, sum := first+(last-first)*float64(i)/checks, 0.0
				for degree := c.Degree; degree >= 0; degree-- {
					sum = sum*x + c.Poly[degree][k]
				}
				fits = math.Abs(sum/power(x)-1) <= fitError
			}
		}
		if fits {
			return true
		}
	}
	return false
}

// interpolate gives the coefficients, from the constant up, of the polynomial that meets f at
// Chebyshev's nodes between first and last.
func interpolate(f func(float64) float64, first, last float64, degree int) []float64 {
	nodes, differences := make([]float64, degree+1), make([]float64, degree+1)
	for i := range nodes {
		nodes[i] = (first+last)/2 + (last-first)/2*math.Cos(math.Pi*(float64(i)+0.5)/float64(degree+1))
		differences[i] = f(nodes[i])
	}
	for order := 1; order <= degree; order++ {
		for i := degree; i >= order; i-- {
			differences[i] = (differences[i] - differences[i-1]) / (nodes[i] - nodes[i-order])
		}
	}
	// Newton's form, multiplied out from its innermost term.
	coefficients := make([]float64, degree+1)
	for i := degree; i >= 0; i-- {
		for k := degree; k > 0; k-- {
			coefficients[k] = coefficients[k-1] - nodes[i]*coefficients[k]
		}
		coefficients[0] = differences[i] - nodes[i]*coefficients[0]
	}
	return coefficients
}
