package busadmm

import (
	"fmt"
	"math"
	"slices"
	"testing"
)

// A vehicle needs 3 at up to 2, against l = (0, 1, 2.5). The paper's steps, by hand:
//
//	k = 0: g = (0, 1, 2.5),    r = (2, 1, 0), η = 1,   e = (2, 1, 0)
//
// and that is optimal, since g = (2, 2, 2.5). Against l = (0, 0.5, 1) they go on:
//
//	k = 1: g = (2, 1.5, 1),    r = (0, 1, 2), η = 2/3, e = (2/3, 1, 4/3)
//	k = 2: g = (2/3, 1.5, 7/3), r = (2, 1, 0), η = 1/2, e = (4/3, 1, 2/3)
func TestFrankWolfeTakesThePapersSteps(t *testing.T) {
	for _, c := range []struct {
		l, want          []float64
		mostSteps, steps int
	}{
		{[]float64{0, 1, 2.5}, []float64{2, 1, 0}, 9, 1},
		{[]float64{0, 0.5, 1}, []float64{2, 1, 0}, 1, 1},
		{[]float64{0, 0.5, 1}, []float64{2.0 / 3, 1, 4.0 / 3}, 2, 2},
		{[]float64{0, 0.5, 1}, []float64{4.0 / 3, 1, 2.0 / 3}, 3, 3},
	} {
		vehicles := []vehicle{{rate: make([]float64, 3), most: []float64{2, 2, 2}, need: 3, unserved: 3}}
		draw, g := make([]float64, 3), slices.Clone(c.l)
		if steps := newFrankWolfe(vehicles, 3, nil).update(draw, g, 100, 0, c.mostSteps); steps != c.steps {
			t.Errorf("against %v it took %d steps, want %d", c.l, steps, c.steps)
		}
		near(t, "the rates", 1e-12, vehicles[0].rate, c.want...)
		near(t, "the draw", 1e-12, draw, c.want...)
		near(t, "the gradient", 1e-12, g, c.l[0]+c.want[0], c.l[1]+c.want[1], c.l[2]+c.want[2])
	}
}

// The steps alone would leave a part of the 0.02 unserved.
func TestFrankWolfeServesARemnant(t *testing.T) {
	vehicles := []vehicle{{rate: []float64{2, 0.98}, most: []float64{2, 2}, need: 3, unserved: 0.02}}
	f := newFrankWolfe(vehicles, 2, nil)
	f.update([]float64{2, 0.98}, []float64{2, 5}, 100, math.Inf(1), 9)
	near(t, "the rates", 1e-12, vehicles[0].rate, 2, 1)
	near(t, "the unserved energy", 0, []float64{vehicles[0].unserved}, 0)
}

func TestInnerMethodsAgree(t *testing.T) {
	for seed := range uint64(4) {
		for _, exchange := range exchanges {
			t.Run(fmt.Sprint(seed, "/", exchange), func(t *testing.T) {
				p := randomProblem(seed, 7, 20, 12)
				exact := solve(t, p, Options{Exchange: exchange}, Solved)
				nested := solve(t, p, Options{Exchange: exchange, Inner: FrankWolfe}, Solved)
				near(t, "the cost", optimalShare*exact.Bill, []float64{nested.Cost}, exact.Cost)
				checkSchedule(t, p, nested)
				for _, r := range []*Result{exact, nested} {
					c := r.Inner
					if c.Updates != int64(20*r.Iterations) || c.Moves == 0 || c.Moves > min(c.Updates, c.Steps) ||
						c.WaterFillings > c.Moves || (c.WaterFillings > 0) != (r == exact) {
						t.Errorf("%d iterations of 20 vehicles are counted as %+v", r.Iterations, c)
					}
				}
			})
		}
	}
}

func TestUnknownInnerMethod(t *testing.T) {
	if _, err := New(threeBuses(), Options{Inner: FrankWolfe + 1}); err == nil {
		t.Error("it was accepted")
	}
}
