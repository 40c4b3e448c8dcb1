package busadmm

// The active set is the limits that take part in the iterations. Each has a copy y of its
// reading, which stays within its region, and a multiplier ν. The network's step pays
//
//	ρ/2·(offset + change − y)² + ν·change,
//
// and proposes a change. The limit's own step, over-relaxed by α, is then
//
//	point = α·(offset + proposed) + (1 − α)·y + ν/ρ
//	y ← the projection of point on the region
//	ν ← ρ·(point − y)
//
// A soft limit caps |ν/ρ|. Beyond the cap y leaves the region, so the limit may be broken at a price.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/internal/kernel/tree"
	"gridplan/internal/kernel/vec"
)

// An activeLimit is a limit's state in the iterations.
type activeLimit struct {
	*limit
	reducedProbes []tree.Probe // its probes in the reduced network
	rho           float64
	lows, highs   []float64 // eased
	dualCaps      []float64 // the most that |ν/ρ| may be; infinite unless it is soft

	projected  [2][]float64 // y
	multiplier [2][]float64 // ν
	stepPrice  [2][]float64 // ν + ρ·(offset − y), the price of change in the network's step
	proposed   [2][]float64 // the change in the network's step
	actual     [2][]float64 // the change that the devices' draws give, at the last evaluation

	epochStarts [2]epochStart
	slackChecks int // evaluations in a row at which it was held with no multiplier
}

type activeSet struct {
	*workspace
	members []*activeLimit
	// softCap, if not 0, makes a limit soft where it is broken when idle. It is the
	// cap on |ν/ρ| for each root of the limit's variance.
	softCap float64
	// noWorse keeps a soft limit from getting worse than it is when idle, as it would if a
	// battery recharged there to mend another slot.
	noWorse bool
}

func (as *activeSet) soft() bool { return as.softCap > 0 }

// add starts a limit with y at its last scanned reading, and ν at 0.
func (as *activeSet) add(l *limit) *activeLimit {
	a := &activeLimit{limit: l, lows: as.pool.Row(), highs: as.pool.Row(), dualCaps: as.pool.Row()}
	for k := range l.probes {
		for _, rows := range [...]*[2][]float64{&a.projected, &a.multiplier, &a.stepPrice, &a.proposed, &a.actual} {
			rows[k] = as.pool.Row()
		}
		floats.AddTo(a.projected[k][:as.slots], l.offset[k][:as.slots], l.change[k][:as.slots])
	}
	as.readBoundsOf(a)
	l.active = a
	as.members = append(as.members, a)
	return a
}

// replace makes members the whole set.
func (as *activeSet) replace(members []*activeLimit) {
	for _, a := range as.members {
		a.active = nil
	}
	for _, a := range members {
		a.active = a
	}
	as.members = slices.Clone(members)
}

// dropSlack removes limits that are slack, since each one slows the others. A limit that has
// come back must stay slack four times as long. Unless the passes are being compiled anyway,
// fewer than a fifth of the set are not worth compiling them for.
func (as *activeSet) dropSlack(compiling bool) (dropped bool) {
	slack := func(a *activeLimit) bool { return a.slackChecks >= 1<<(2*a.drops) }
	count := 0
	for _, a := range as.members {
		if slack(a) {
			count++
		}
	}
	if count == 0 || (!compiling && 5*count < len(as.members)) {
		return false
	}
	as.members = slices.DeleteFunc(as.members, func(a *activeLimit) bool {
		if !slack(a) {
			return false
		}
		a.active = nil
		a.drops++
		return true
	})
	return true
}

// readBounds must follow any change to the limits' bounds, offsets, reach or softness.
func (as *activeSet) readBounds() {
	for _, a := range as.members {
		as.readBoundsOf(a)
	}
}

func (as *activeSet) readBoundsOf(a *activeLimit) {
	for t := range as.slots {
		a.lows[t], a.highs[t] = a.eased(t)
		a.dualCaps[t] = math.Inf(1)
		if as.soft() && a.brokenWhenIdle(t) {
			a.dualCaps[t] = as.softCap * math.Sqrt(a.variance)
		}
	}
}

// releaseOpenSides reads the bounds, and clears the multipliers of those that are now infinite.
func (as *activeSet) releaseOpenSides() {
	as.readBounds()
	for _, a := range as.members {
		for t := range as.slots {
			if _, low := a.kind.region.pressure(a, t); !math.IsInf(a.bound(t, low), 0) {
				continue
			}
			for k := range a.probes {
				a.multiplier[k][t] = 0
			}
		}
	}
}

// bound is the lower or the upper one in slot t.
func (a *activeLimit) bound(t int, low bool) float64 {
	if low {
		return a.lows[t]
	}
	return a.highs[t]
}

func (as *activeSet) buses() []int {
	buses := make([]int, len(as.members))
	for i, a := range as.members {
		buses[i] = a.probes[0].Bus
	}
	return buses
}

func (as *activeSet) reliesOnBatteries() bool {
	return slices.ContainsFunc(as.members, func(a *activeLimit) bool { return a.batteryReach[0] != nil })
}

// appendStepTerms gives each limit its ρ, and appends its terms in the network's step.
func (as *activeSet) appendStepTerms(terms []term, w *weights) []term {
	for _, a := range as.members {
		twins := 0
		for _, other := range as.members {
			if differingBits(a.limit, other.limit) <= twinBits {
				twins++
			}
		}
		a.rho = w.limitRho(a.variance, twins)
		for k, probe := range a.probes {
			for t := range as.slots {
				a.stepPrice[k][t] = a.multiplier[k][t] + a.rho*(a.offset[k][t]-a.projected[k][t])
			}
			terms = append(terms, term{probe: probe, weight: a.rho, price: a.stepPrice[k], out: a.proposed[k]})
		}
	}
	return terms
}

// step takes the limits' own steps for one tile of slots.
func (as *activeSet) step(tile int) {
	from := tile * vec.Tile
	end := min(from+vec.Tile, as.slots)
	for _, a := range as.members {
		a.kind.region.project(a, from, end)
		if as.noWorse {
			a.undoWorsening(from, end)
		}
	}
}

// undoWorsening projects y again where the limit is soft, on a region that also holds the idle reading.
func (a *activeLimit) undoWorsening(from, end int) {
	for t := from; t < end; t++ {
		if math.IsInf(a.dualCaps[t], 1) {
			continue
		}
		over := a.kind.region.worsening(a, t)
		for k := range a.probes {
			a.projected[k][t] -= over[k]
			a.multiplier[k][t] += a.rho * over[k]
			a.stepPrice[k][t] += 2 * a.rho * over[k]
		}
	}
}

// recordReadings records each limit's actual change in a state of on, and returns the terms ν·change.
func (as *activeSet) recordReadings(b *vec.Builder, state tree.State, on *reducedNetwork) (terms []term) {
	for _, a := range as.members {
		a.reducedProbes = a.reducedProbes[:0]
		for k, probe := range a.probes {
			probe = on.Move(probe)
			a.reducedProbes = append(a.reducedProbes, probe)
			state.Add(b, probe)
			b.Store(a.actual[k])
			terms = append(terms, term{probe: probe, price: a.multiplier[k]})
		}
	}
	return terms
}

// evaluate adds the limits' share of the dual bound, takes their worst excess, and notes which are slack.
func (as *activeSet) evaluate(e *evaluation) {
	for _, a := range as.members {
		share, binds := a.kind.region.dualBound(a, as.slots)
		excess := a.excess(a.actual, as.slots)
		e.bound += share
		e.excess = max(e.excess, excess)
		a.slackChecks++
		if binds || excess > 0 {
			a.slackChecks = 0
		}
	}
}

func (as *activeSet) eachMultiplier(visit func(a *activeLimit, row []float64)) {
	for _, a := range as.members {
		for k := range a.probes {
			visit(a, a.multiplier[k])
		}
	}
}

// saveMultipliers returns a function that brings them back, while the members stay the same.
func (as *activeSet) saveMultipliers() (restore func()) {
	var saved []float64
	as.eachMultiplier(func(_ *activeLimit, row []float64) { saved = append(saved, row...) })
	return func() {
		as.eachMultiplier(func(_ *activeLimit, row []float64) { saved = saved[copy(row, saved):] })
	}
}

// eachVariable visits the limits' part of an iterate.
func (as *activeSet) eachVariable(row func([]float64)) {
	for _, a := range as.members {
		for k := range a.probes {
			row(a.projected[k])
			row(a.multiplier[k])
		}
	}
}

// binding lists the sides of the Problem's limits that have multipliers. hours is a slot's length.
func (as *activeSet) binding(hours float64) (all []Binding) {
	for _, a := range as.members {
		if a.kind.internal() {
			continue
		}
		upper, lower := Binding{Limit: a.index}, Binding{Limit: a.index, Low: true}
		for t := range as.slots {
			size, low := a.kind.region.pressure(a, t)
			side := &upper
			if low {
				side = &lower
			}
			if worth := size * a.kind.slope(a.bound(t, low)); worth > 0 {
				side.Slots = append(side.Slots, t)
				side.Worth += worth * hours / kwPerMW
			}
		}
		for _, side := range [2]Binding{upper, lower} {
			if side.Slots != nil {
				all = append(all, side)
			}
		}
	}
	slices.SortStableFunc(all, func(a, b Binding) int { return a.Limit - b.Limit })
	return all
}
