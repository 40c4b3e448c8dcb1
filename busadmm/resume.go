package busadmm

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Resume makes a new Solver start from where another stood, with its schedule,
// multipliers and corrections. The two must have the same Model, generators and
// list of limits, and end at the same slot; s may begin later. same gives the
// place in earlier of each of s's vehicles, or -1. Batteries start from their best
// answer to earlier's prices. earlier may be closed.
func (s *Solver) Resume(earlier *Solver, same func(vehicle int) int) {
	shift := earlier.slots - s.slots
	later := func(row []float64) []float64 { return row[shift:earlier.slots] }
	s.eachLimit(func(l *limit) {
		if before := &earlier.limits[l.index]; l.variance > 0 && before.variance > 0 {
			for k := range l.probes {
				copy(l.offset[k], later(before.offset[k]))
			}
		}
	})
	scale := min(1, s.shortPrice/earlier.shortPrice) // undoes the raises that a shortfall made
	if len(earlier.watched) > 0 {
		s.stiffness = scale * earlier.stiffness
	}
	for _, before := range earlier.watched {
		if l := &s.limits[before.index]; l.variance > 0 {
			s.startWatch(l)
			for k := range l.probes {
				copy(l.watch.held[k], later(before.held[k]))
				copy(l.watch.multiplier[k], later(before.multiplier[k]))
				floats.Scale(scale, l.watch.multiplier[k])
			}
		}
	}
	for k, n := range s.generatorNodes() {
		copy(n.draw, later(earlier.generatorNodes()[k].draw))
	}
	for i, k := range s.knobs {
		before := earlier.knobs[i]
		floats.ScaleTo(s.nodes[k.node].draw[:s.slots], before.unit/k.unit, later(earlier.nodes[before.node].draw))
		copy(k.zero, later(before.zero))
	}
	s.recompileChecks()
	s.run(s.check)

	places := make([]*vehicle, len(earlier.vehicles))
	for i := range earlier.vehicles {
		places[earlier.vehicles[i].index] = &earlier.vehicles[i]
	}
	for _, n := range s.nodes[:len(s.problem.Ports)] {
		clear(n.draw)
		for i := range n.vehicles {
			v := &n.vehicles[i]
			if place := same(v.index); place < 0 || !v.takeOver(places[place], shift) {
				_, v.unserved = v.fill(v.rate, n.price, s.shortPrice)
			}
			floats.Add(n.draw[v.first:][:len(v.rate)], v.rate)
		}
	}
	for i := range s.stores {
		s.startStore(&s.stores[i], &s.storeScratch[0])
	}
	s.run(s.check)
	s.setLags()
}

// takeOver copies the rates of before, whose clock is shift slots ahead, and
// reports whether they meet the need.
func (v *vehicle) takeOver(before *vehicle, shift int) bool {
	for t, most := range v.most {
		if k := v.first + t + shift - before.first; k >= 0 && k < len(before.rate) {
			v.rate[t] = min(before.rate[k], most)
		} else {
			v.rate[t] = 0
		}
	}
	v.unserved = before.unserved
	return math.Abs(floats.Sum(v.rate)+v.unserved-v.need) <= 1e-11*v.need
}
