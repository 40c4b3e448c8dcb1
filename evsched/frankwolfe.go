package evsched

import "gonum.org/v1/gonum/floats"

// frankWolfe is Algorithm 1 of both papers. Each vehicle finds its cheapest
// fill s in the shared order of marginal costs m, and moves toward it:
//
//	p ← (1−γ)·p + γ·s
//
// γ is 2/(k+2), or the exact line search, which with x and s summed over the
// fleet is  γ = min(1, Σ m·(x−s) / (κ·Σ (x−s)²)).
//
// A stay holds p/scale. So the shrinking of p is one multiplication for the
// whole fleet, and a vehicle touches only the few slots that s fills.
type frankWolfe struct {
	*solver
	lineSearch bool
	scale      float64
	mixJob     func(worker, block int)
	settleJob  func(worker, block int)
}

func newFrankWolfe(s *solver, lineSearch bool) *frankWolfe {
	f := &frankWolfe{solver: s, lineSearch: lineSearch, scale: 1}
	f.mixJob, f.settleJob = f.mixBlock, f.settleBlock
	return f
}

func (f *frankWolfe) step(k int) {
	gamma := 2 / float64(k+2)
	if f.lineSearch && k > 0 {
		f.probe(0)
		gamma = f.bestStep()
		f.mixWeight = f.shrink(gamma)
		f.workers.Each(len(f.parts), f.mixJob)
	} else {
		f.probe(f.shrink(gamma))
	}
	floats.Scale(1-gamma, f.loadKW)
	floats.AddScaled(f.loadKW, gamma, f.vertexKW)
}

func (f *frankWolfe) bestStep() float64 {
	var descent, curvature float64
	for t, kw := range f.loadKW {
		move := f.vertexKW[t] - kw
		descent -= f.price[t] * move
		curvature += f.supply.curve * move * move
	}
	if descent >= curvature {
		return 1
	}
	return max(descent/curvature, 0)
}

// shrink multiplies the schedule by 1−gamma, and returns the weight that a
// fill must be added with to count gamma times.
func (f *frankWolfe) shrink(gamma float64) float64 {
	f.scale *= 1 - gamma
	if f.scale < 1e-100 {
		f.finish()
	}
	return gamma / f.scale
}

func (f *frankWolfe) mixBlock(_, block int) {
	for i := range dealt(len(f.stays), len(f.parts), block) {
		v := &f.stays[i]
		f.ranking.addCheapest(v.kw, f.mixWeight, v)
	}
}

func (f *frankWolfe) finish() {
	f.workers.Each(len(f.parts), f.settleJob)
	f.scale = 1
}

func (f *frankWolfe) settleBlock(_, block int) {
	for i := range dealt(len(f.stays), len(f.parts), block) {
		f.stays[i].scale(f.scale)
	}
}

// scale multiplies the rates, and takes off what rounding put above the limit.
func (v *stay) scale(factor float64) {
	for t, limit := range v.maxKW {
		v.kw[t] = min(v.kw[t]*factor, limit)
	}
}
