package acflow

// A load model gives a device's power at a voltage of v pu, over its nominal power. The kernels take it as an
// admittance y(v) = power(v)/v², since the current is then a product with the voltage. As in OpenDSS, there are four
// ranges:
//
//	v ≤ VLowPU             y = 1, the nominal impedance
//	VLowPU < v ≤ VMinPU    the current y·v runs in a straight line between its values at the two ends
//	VMinPU < v ≤ VMaxPU    the model itself: y = z + i/v + p/v², or v^(e−2) for an exponent e
//	VMaxPU < v             y stays as it is at VMaxPU
//
// z, i and p are the shares of constant impedance, current and power. kW and kvar each have their own. In the
// second range, injections and models 6 and 7 keep the admittance of VMinPU instead. Models 3, 4 and 6 take their
// values at VMinPU and VMaxPU from another law than their own, and so jump there.
//
// The third range is stored as a polynomial in x = 1/v − 1, which is small near nominal voltage.

import (
	"math"

	"gridplan/feeders"
	"gridplan/internal/kernel/lanes"
	"gridplan/internal/nodal"
)

// A law is the shares of kW, or of kvar, that go as v², v and 1.
type law struct{ z, i, p float64 }

func (l law) admittance(v float64) float64 { return l.z + l.i/v + l.p/(v*v) }

var (
	impedance = law{z: 1}
	current   = law{i: 1}
	power     = law{p: 1}
)

const (
	// cutoffSteepness, per pu, is that of the smooth step by which a ZIP load drops out. It is OpenDSS's.
	cutoffSteepness = 500
	// seriesError is the size of the first term left out of a series: a hundredth of the finest tolerance of a flow.
	seriesError = 1e-14
)

// constantPower is the response of a Draw.
var constantPower = nodal.Response{Model: feeders.ConstantPower, Injection: true, VMaxPU: math.Inf(1)}

// jumps reports whether a model's power jumps at its voltage limits.
func jumps(r *nodal.Response) bool {
	return r.Model == feeders.ConstantPQuadraticQ || r.Model == feeders.Exponential ||
		r.Model == feeders.ConstantPFixedQ
}

// curveOf gives a response's admittance y(v). smooth takes the jumps out.
func curveOf(r *nodal.Response, smooth bool) *lanes.Curve {
	low, lo, hi := max(r.VLowPU, 0), max(r.VMinPU, 0), r.VMaxPU
	if hi <= 0 {
		hi = math.Inf(1)
	}
	c := &lanes.Curve{Low2: low * low, Min2: lo * lo, Max2: hi * hi, Degree: 2}
	// Each pair is for kW and kvar. inside holds between the limits, and outside gives the values at them.
	inside := [2]law{power, power}
	outside := inside
	exponents := [2]float64{r.ExponentP, r.ExponentQ}
	ramps := !r.Injection
	switch r.Model {
	case feeders.ConstantImpedance:
		inside, outside = [2]law{impedance, impedance}, [2]law{impedance, impedance}
	case feeders.ConstantPQuadraticQ:
		inside[1] = impedance
	case feeders.ConstantCurrent:
		inside, outside = [2]law{current, current}, [2]law{current, current}
	case feeders.ConstantPFixedQ:
		outside[1] = impedance
		ramps = false
	case feeders.ConstantPFixedImpedanceQ:
		inside[1], outside[1] = impedance, impedance
		ramps = false
	case feeders.ZIP:
		inside = [2]law{{r.ZIP[0], r.ZIP[1], r.ZIP[2]}, {r.ZIP[3], r.ZIP[4], r.ZIP[5]}}
		outside = inside
		if cutoff := r.ZIP[6]; cutoff > 0 {
			c.Adjust = func(v float64, y [2]float64) [2]float64 {
				on := (1 + math.Tanh(cutoffSteepness*(v-cutoff))) / 2
				return [2]float64{on * y[0], on * y[1]}
			}
		}
	}
	for k, in := range inside {
		// z + i·(1 + x) + p·(1 + x)², by powers of x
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
// 1/v − 1 where that reaches seriesError. Over a wider range it fits a polynomial, and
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
		if size == 0 || size*math.Pow(reach, float64(degree)) < seriesError {
			c.Degree = degree - 1
			return
		}
	}
	if fitPowers(c, exponents, lo, hi) {
		return
	}
	c.Degree = 0
	c.Poly[0] = [2]float64{1, 1}
	c.Adjust = func(v float64, y [2]float64) [2]float64 {
		if v <= lo || v > hi {
			return y
		}
		return [2]float64{math.Pow(v, exponents[0]-2), math.Pow(v, exponents[1]-2)}
	}
}
