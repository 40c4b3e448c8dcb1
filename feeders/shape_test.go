package feeders_test

import (
	"math"
	"testing"

	"gridplan/feeders"
)

func TestShapeMean(t *testing.T) {
	steps := feeders.Shape{IntervalHours: 0.5, P: []float64{1, 2, 6}, Q: []float64{-1, -2, -6}}
	ramps := feeders.Shape{Hours: []float64{1, 2, 4}, P: []float64{2, 4, 0}, Q: []float64{-2, -4, 0}}
	for _, c := range []struct {
		shape              feeders.Shape
		start, hours, want float64
	}{
		{steps, 0, 0.5, 1},
		{steps, 0.6, 0.1, 2},
		{steps, 1, 0, 6},
		{steps, 0.25, 1, 2.75},
		{steps, 1, 1, 3.5},
		{steps, -0.5, 0.5, 6},
		{steps, 1500.5, 3.5, 20.0 / 7},
		{ramps, 1.5, 0, 3},
		{ramps, 0, 1, 1},
		{ramps, 1, 2, 3},
		{ramps, 7, 2, 1},
		{ramps, 1, 9, 19.0 / 9},
	} {
		if p, q := c.shape.Mean(c.start, c.hours); math.Abs(p-c.want) > 1e-12 || q != -p {
			t.Errorf("%v from %v h for %v h: %v and %v, want ±%v", c.shape.P, c.start, c.hours, p, q, c.want)
		}
	}
}
