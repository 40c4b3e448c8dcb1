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
	scale := min(1, s.weights.unservedPrice/earlier.weights.unservedPrice) // undoes the raises that a shortfall made
	if len(earlier.active.members) > 0 {
		s.weights.penalty = scale * earlier.weights.penalty
	}
	s.limits.takeOver(earlier.limits, shift)
	s.active.takeOver(earlier.active, s.limits, shift, scale)
	s.devices.takeOverDispatch(earlier.devices, shift)
	s.recompileEvaluator()
	s.evaluator.updatePrices()
	s.devices.takeOverCharging(earlier.devices, shift, same, &s.weights)
	s.resetDuals()
}

// takeOver copies the offsets of earlier, whose clock is shift slots ahead.
func (ls *limitSet) takeOver(earlier *limitSet, shift int) {
	ls.each(func(l *limit) {
		if before := &earlier.all[l.index]; l.movable() && before.movable() {
			for k := range l.probes {
				copy(l.offset[k], before.offset[k][shift:earlier.slots])
			}
		}
	})
}

// takeOver adds the limits that were active in earlier, with scale times their multipliers.
func (as *activeSet) takeOver(earlier *activeSet, limits *limitSet, shift int, scale float64) {
	for _, before := range earlier.members {
		l := &limits.all[before.index]
		if !l.movable() {
			continue
		}
		a := as.add(l)
		for k := range l.probes {
			copy(a.projected[k], before.projected[k][shift:earlier.slots])
			copy(a.multiplier[k], before.multiplier[k][shift:earlier.slots])
			floats.Scale(scale, a.multiplier[k])
		}
	}
}

// takeOverDispatch copies the draws of the generators and the controls.
func (d *devices) takeOverDispatch(earlier *devices, shift int) {
	for i := range d.generators {
		copy(d.generators[i].node.draw, earlier.generators[i].node.draw[shift:earlier.slots])
	}
	for i, set := range d.settings {
		set.takeOver(earlier.settings[i], shift)
	}
}

// takeOverCharging copies the rates that still fit. Other vehicles, and the batteries, answer the nodes' prices.
func (d *devices) takeOverCharging(earlier *devices, shift int, same func(vehicle int) int, w *weights) {
	byIndex := make([]*vehicle, len(earlier.fleet.vehicles))
	for i := range earlier.fleet.vehicles {
		before := &earlier.fleet.vehicles[i]
		byIndex[before.index] = before
	}
	for i := range d.fleet.vehicles {
		clear(d.nodes[d.fleet.vehicles[i].node].draw)
	}
	for i := range d.fleet.vehicles {
		v := &d.fleet.vehicles[i]
		n := &d.nodes[v.node]
		if place := same(v.index); place < 0 || !v.takeOver(byIndex[place], shift) {
			_, v.unserved = v.fill(v.rate, n.price, w.unservedPrice)
		}
		v.addTo(n.draw)
	}
	for i := range d.storages {
		d.storages[i].start(nil, w, d.workers[0])
	}
}

// takeOver copies the rates of before, and reports whether they meet the need.
func (v *vehicle) takeOver(before *vehicle, shift int) bool {
	for t, most := range v.most {
		if k := v.first + t + shift - before.first; k >= 0 && k < len(before.rate) {
			v.rate[t] = min(before.rate[k], most)
		} else {
			v.rate[t] = 0
		}
	}
	v.unserved = before.unserved
	return math.Abs(floats.Sum(v.rate)+v.unserved-v.need) <= roundingShare*v.need
}
