package acflow

import (
	"math"
	"testing"

	"gridplan/feeders"
	"gridplan/internal/nodal"
)

func TestExponentialLoadsNeedNoPowOverUsualRanges(t *testing.T) {
	for _, limits := range [][2]float64{{0.95, 1.05}, {0.7, 1.3}, {0.65, 1.05}, {0.6, 1.5}} {
		r := nodal.Response{
			Model: feeders.Exponential, VLowPU: 0.5, VMinPU: limits[0], VMaxPU: limits[1], ExponentP: 0.8, ExponentQ: 3,
		}
		c := curveOf(&r, false)
		if c.Adjust != nil {
			t.Errorf("%v: the curve is not a polynomial", limits)
			continue
		}
		for v := limits[0]; v <= limits[1]; v += 0.0007 {
			for k, exponent := range []float64{r.ExponentP, r.ExponentQ} {
				sum := 0.0
				for degree := range c.Degree + 1 {
					sum += c.Poly[degree][k] * math.Pow(1/v-1, float64(degree))
				}
				if want := math.Pow(v, exponent-2); math.Abs(sum/want-1) > 1e-12 {
					t.Fatalf("%v: the admittance at %v pu is %v, want %v", limits, v, sum, want)
				}
			}
		}
	}
}
