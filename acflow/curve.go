package acflow

import (
	"math"

	"gridplan/feeders"
	"gridplan/internal/kernel/lanes"
	"gridplan/internal/kernel/nodal"
)

// A law is one of kW and kvar: the shares of it that go as v², v and 1.
type law struct{ z, i, p float64 }

func (l law) admittance(v float64) float64 { return l.z + l.i/v + l.p/(v*v) }

var (
	impedance = law{z: 1}
	current   = law{i: 1}
	power     = law{p: 1}
)

// constantPower is the response of a Draw.
var constantPower = nodal.Response{Model: feeders.ConstantPower, Injection: true, VMaxPU: math.Inf(1)}

func jumps(r *nodal.Response) bool {
	return r.Model == feeders.ConstantPQuadraticQ || r.Model == feeders.Exponential ||
		r.Model == feeders.ConstantPFixedQ
}

// curveOf gives a response as an admittance, which is its power over v². Above
// VMaxPU a load keeps the admittance that it has there. Below VMinPU its
// current falls in a straight line to that of its nominal impedance at VLowPU,
// except that injections and models 6 and 7 keep their admittance.
// Models 3, 4 and 6 jump at those limits, unless smooth is set.
func curveOf(r *nodal.Response, smooth bool) *lanes.Curve {
	low, lo, hi := max(r.VLowPU, 0), max(r.VMinPU, 0), r.VMaxPU
	if hi <= 0 {
		hi = math.Inf(1)
	}
	c := &lanes.Curve{Low2: low * low, Min2: lo * lo, Max2: hi * hi, Degree: 2}
	inside, exponents := [2]law{power, power}, [2]float64{r.ExponentP, r.ExponentQ}
	outside, ramps := inside, !r.Injection
	switch r.Model {
	case feeders.ConstantImpedance:
		inside, outside = [2]law{impedance, impedance}, [2]law{impedance, impedance}
	case feeders.ConstantPQuadraticQ:
		inside[1] = impedance
	case feeders.ConstantCurrent:
		inside, outside = [2]law{current, current}, [2]law{current, current}
	case feeders.ConstantPFixedQ:
		outside[1], ramps = impedance, false
	case feeders.ConstantPFixedImpedanceQ:
		inside[1], outside[1], ramps = impedance, impedance, false
	case feeders.ZIP:
		inside = [2]law{{r.ZIP[0], r.ZIP[1], r.ZIP[2]}, {r.ZIP[3], r.ZIP[4], r.ZIP[5]}}
		outside = inside
		if cutoff := r.ZIP[6]; cutoff > 0 {
			c.Adjust = func(v float64, y [2]float64) [2]float64 {
				on := (1 + math.Tanh(500*(v-cutoff))) / 2
				return [2]float64{on * y[0], on * y[1]}
			}
		}
	}
	for k, in := range inside {
		c.Poly[0][k], c.Poly[1][k], c.Poly[2][k] = in.z+in.i+in.p, in.i+2*in.p, in.p
		atLimit := outside[k].admittance
		if smooth && r.Model == feeders.Exponential {
			atLimit = func(v float64) float64 { return math.Pow(v, exponents[k]-2) }
		} else if smooth {
			atLimit = in.admittance
		}
		c.High[k] = atLimit(hi)
		if lo <= low {
			continue
		}
		c.Ramp[0][k] = atLimit(lo)
		if ramps {
			atLow := atLimit(1) * low
			slope := (atLimit(lo)*lo - atLow) / (lo - low)
			c.Ramp[0][k], c.Ramp[1][k] = slope, atLow-slope*low
		}
	}
	if r.Model == feeders.Exponential {
		expand(c, exponents, max(lo, low), hi)
	}
	return c
}

// expand makes a curve v^(e−2) from lo to hi, by the binomial series in
// 1/v − 1 where that reaches 1e-14. Over a wider range it fits a polynomial, and
// failing that it calls Pow, which is twenty times slower.
func expand(c *lanes.Curve, exponents [2]float64, lo, hi float64) {
	reach := max(math.Abs(1/lo-1), math.Abs(1/hi-1))
	c.Poly[0] = [2]float64{1, 1}
	for degree := 1; degree <= lanes.MaxDegree; degree++ {
		var size float64
		for k, e := range exponents {
			c.Poly[degree][k] = c.Poly[degree-1][k] * (3 - e - float64(degree)) / float64(degree)
			size += math.Abs(c.Poly[degree][k])
		}
		if size == 0 || size*math.Pow(reach, float64(degree)) < 1e-14 {
			c.Degree = degree - 1
			return
		}
	}
	if fitPowers(c, exponents, lo, hi) {
		return
	}
	c.Degree, c.Poly[0] = 0, [2]float64{1, 1}
	c.Adjust = func(v float64, y [2]float64) [2]float64 {
		if v <= lo || v > hi {
			return y
		}
		return [2]float64{math.Pow(v, exponents[0]-2), math.Pow(v, exponents[1]-2)}
	}
}
