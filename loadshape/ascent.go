package loadshape

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// safeStep is the inverse of the gradient's Lipschitz constant. A site's members
// answer λ and γ as well as μ, which adds twice the largest site to the paper's N.
func (d *dual) safeStep() float64 {
	largestSite := 0.0
	if len(d.Sites) > 0 {
		largestSite = floats.Max(d.connected[len(d.NetKW):])
	}
	return 2 * d.Sigma / (d.Sigma + float64(len(d.Batteries)) + 2*largestSite)
}

func (d *dual) gradientAscent() {
	for p, step := d.newPoint(), d.safeStep(); !d.evaluate(p); {
		floats.AddScaled(p.y, step, p.gradient)
		d.confine(p.y)
	}
}

// acceleratedAscent drops its momentum whenever that opposes the step.
func (d *dual) acceleratedAscent() {
	ahead, step := d.newPoint(), d.safeStep()
	last, next := slices.Clone(d.y), slices.Clone(d.y)
	for theta := 1.0; !d.evaluate(ahead); last, next = next, last {
		d.confine(floats.AddScaledTo(next, ahead.y, step, ahead.gradient))
		agreement := 0.0
		for i, y := range next {
			agreement += (y - ahead.y[i]) * (y - last[i])
		}
		if agreement < 0 {
			theta = 1
		}
		before := theta
		theta = before * (math.Sqrt(before*before+4) - before) / 2
		for i, y := range next {
			ahead.y[i] = y + theta*(1/before-1)*(y-last[i])
		}
	}
}

// stochasticAscent follows one random battery's estimate of the gradient,
// D + N·uᵢ − μ/2, and measures the gap after every N of them.
func (d *dual) stochasticAscent() {
	p, random := d.newPoint(), rand.New(rand.NewPCG(d.Seed, 0))
	n := float64(len(d.Batteries))
	delay := (1 + n/d.Sigma) * (1 + n/d.Sigma)
	for k := 0.0; !d.evaluate(p); {
		for range d.Batteries {
			step := 1 / (delay * n)
			if d.Method == StochasticDecreasing {
				step, k = 1/(delay+k), k+1
			}
			i := random.IntN(len(d.Batteries))
			kw := d.answer(0, i, p.y)
			floats.Scale(1-step/2, p.y)
			floats.AddScaled(p.y, step, d.NetKW)
			floats.AddScaled(span(p.y, &d.Batteries[i]), step*n, kw)
		}
	}
}
