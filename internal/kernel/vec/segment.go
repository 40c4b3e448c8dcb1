package vec

import "math"

// A Segment is the part of the ellipse K·d² + M·s² ≤ s with s ≤ MostSum, for
// s = p₁ + p₂ and d = p₁ − p₂. Its corners are at d = ±MostDifference, and below
// the ellipse's centre. K is positive. With M = 0 the curve is a parabola.
type Segment struct{ K, M, MostSum, MostDifference float64 }

// The assembly has these constants too.
const (
	mostNewtonSteps = 200
	// After a step this small, in its share of the point, the rest is of second order.
	settledStep = 1e-6
)

// Project sets each (p1, p2) to the point of the segment that is nearest to
// (v1, v2). They come in as guesses. The four rows are equally long.
func (g Segment) Project(p1, p2, v1, v2 []float64) {
	p2, v1, v2 = p2[:len(p1)], v1[:len(p1)], v2[:len(p1)]
	for t := project(&g, p1, p2, v1, v2); t < len(p1); t++ {
		s, d := v1[t]+v2[t], v1[t]-v2[t]
		switch {
		case s >= g.MostSum ||
			(math.Abs(d)-g.MostDifference)*(1-2*g.M*g.MostSum) >= (g.MostSum-s)*2*g.K*g.MostDifference:
			s, d = g.MostSum, max(-g.MostDifference, min(d, g.MostDifference))
		case g.K*d*d+g.M*s*s > s:
			last := min(p1[t]+p2[t], g.MostSum)
			s, d = ontoArc(s, d, g.K, g.M, (last-s)/(1-2*g.M*last))
		}
		p1[t], p2[t] = (s+d)/2, (s-d)/2
	}
}

// ontoArc projects by Newton's method on the multiplier, from a guess. The excess
// is convex and falling in the multiplier, so any guess leads to the root.
func ontoArc(s0, d0, k, m, multiplier float64) (s, d float64) {
	for range mostNewtonSteps {
		if multiplier < 0 {
			multiplier = 0
		}
		a, b := 1+2*k*multiplier, 1+2*m*multiplier
		inverse := 1 / (a * b)
		a, b = b*inverse, a*inverse
		s, d = (s0+multiplier)*b, d0*a
		alongS, alongD := (1-2*m*s)*b, 2*k*d*a
		step := (k*d*d + m*s*s - s) / (alongS*(1-2*m*s) + alongD*2*k*d)
		if math.Abs(step)*(k*a+m*b) < settledStep {
			return s + step*alongS, d - step*alongD
		}
		multiplier += step
	}
	return s, d
}
