package correction

// A load of constant power draws more current as its voltage sags. So charging anywhere can
// overload a transformer that has no charger below it, if that is at its limit already. The
// linear model has no such term. It gets a least voltage at the transformer in its place:
//
//	I = I₀·(V₀/V)^κ ≤ I_max    so    V ≥ V₀·(I₀/I_max)^(1/κ)
//
// I₀ and V₀ are with no charging, and κ is fitted to an AC flow. It is 1 for constant power and
// 0 for constant current. Bounds do not use these limits, and results name the rating.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/busadmm"
	"gridplan/internal/kernel/tree"
	"gridplan/internal/solver/limits"
)

const (
	// nearShare of its limit is a loading that a sag of a tenth could take past it.
	nearShare = 0.9
	// leastSag, as a share of the voltage, is ten times the error of a rough flow.
	leastSag = 10 * roughPU
	// leastExponent is a κ at which no sag within a usual band moves a current by its tolerance.
	leastExponent = 0.01
	// leastFit is the share of a current's changes, in squares, that its voltage must explain.
	leastFit = 0.9
	// sagTolerances is what a sag may add to a current at its limit. The walk allows a little more.
	sagTolerances = 0.5
)

// A sagLimit is the least voltage at which a rating holds.
type sagLimit struct {
	rating int
	lowsPU []float64 // by slot
}

// sagLimits are by the voltage limit that they narrow.
type sagLimits map[int]sagLimit

// findSags adds the sag limits that the last flow, which is of d, shows. Devices that give power
// could relieve a rating instead, so a task with any has none.
func (r *run) findSags(d Dispatch) {
	if r.givesPower() {
		return
	}
	linear := tree.Sealed(*r.Model).Open()
	state, loaded := limits.StateOf(r.flow), r.loadedSlots(linear, d)
	voltagesAt := linear.Probes(linear.Voltages)
	for rating := range r.Held {
		l := &r.Held[rating]
		if l.Kind != busadmm.Flow || linear.Flows[l.Gauge][0].OnVoltage || !r.isNear(l) {
			continue
		}
		bus := linear.Flows[l.Gauge][0].Bus
		// rises is the logarithm of a reading over that with no charging, in the slots with none below.
		rises := func(of *limits.Limit) (logs []float64) {
			for slot := range r.slots() {
				if !loaded[bus][slot] && !r.unsolved(slot) {
					logs = append(logs, math.Log(limits.Reading(&state, of, slot)/limits.Reading(&r.Idle, of, slot)))
				}
			}
			return logs
		}
		current := rises(l)
		best := -1
		bestFit := leastFit
		bestExponent := 0.0
		for _, gauge := range voltagesAt.At(bus) {
			voltage := limits.FirstVoltage + int(gauge)
			if exponent, fit := fitExponent(current, rises(&r.Held[voltage])); fit > bestFit {
				best, bestFit, bestExponent = voltage, fit, exponent
			}
		}
		if best >= 0 && bestExponent > leastExponent {
			r.addSag(rating, best, bestExponent)
		}
	}
}

// loadedSlots says, by bus and slot, whether a dispatch draws on or below it.
func (r *run) loadedSlots(linear *tree.Network, d Dispatch) [][]bool {
	loaded := make([][]bool, len(linear.Tree))
	for bus := range loaded {
		loaded[bus] = make([]bool, r.slots())
	}
	for port, draw := range d.Draws(&r.Problem) {
		first := linear.Port(r.Ports[port])[0].Bus
		for slot, kw := range draw.KW {
			for bus := first; kw != 0 && bus >= 0 && !loaded[bus][slot]; bus = linear.Tree[bus].Parent {
				loaded[bus][slot] = true
			}
		}
	}
	return loaded
}

func (r *run) isNear(rating *limits.Limit) bool {
	for slot := range r.slots() {
		if _, mostKVA := limits.Bounds(rating, slot); limits.Reading(&r.Idle, rating, slot) > nearShare*mostKVA {
			return true
		}
	}
	return false
}

// fitExponent fits current = −κ·voltage by least squares. fit is the share that this explains, or 0
// if the voltage has moved too little to tell.
func fitExponent(current, voltage []float64) (exponent, fit float64) {
	if !(floats.Norm(voltage, math.Inf(1)) >= leastSag) {
		return 0, 0
	}
	both, squares := floats.Dot(current, voltage), floats.Dot(voltage, voltage)
	return -both / squares, both * both / (squares * floats.Dot(current, current))
}

// addSag keeps, for each voltage, the rating that narrows it most in any slot.
func (r *run) addSag(rating, voltage int, exponent float64) {
	l, v := &r.Held[rating], &r.Held[voltage]
	sag, narrows := sagLimit{rating: rating, lowsPU: make([]float64, r.slots())}, false
	for slot := range sag.lowsPU {
		_, mostKVA := limits.Bounds(l, slot)
		share := min(1, limits.Reading(&r.Idle, l, slot)/(mostKVA+sagTolerances*l.Tolerance))
		sag.lowsPU[slot] = limits.Reading(&r.Idle, v, slot) * math.Pow(share, 1/exponent)
		ownPU, _ := limits.Bounds(v, slot)
		narrows = narrows || sag.lowsPU[slot] > ownPU
	}
	known, found := r.sags[voltage]
	if narrows && (!found || known.rating == rating || slices.Max(sag.lowsPU) > slices.Max(known.lowsPU)) {
		r.sags[voltage] = sag
	}
}

// allow moves the solver's limits from the task's own by an allowance, and then by the sag limits.
func (r *run) allow(a busadmm.Allowance) {
	r.solver.Allow(a)
	for voltage, sag := range r.sags {
		for slot, pu := range sag.lowsPU {
			r.solver.Tighten(voltage, slot, pu, math.Inf(1))
		}
	}
}

// nameRatings puts in the outcome, for each voltage that binds as a sag limit, the rating that it stands for.
func (r *run) nameRatings() {
	for i, b := range r.out.Binding {
		sag, found := r.sags[b.Limit]
		narrows := func(slot int) bool {
			ownPU, _ := limits.Bounds(&r.Held[b.Limit], slot)
			return sag.lowsPU[slot] > ownPU
		}
		if !found || !b.Low || !slices.ContainsFunc(b.Slots, narrows) {
			continue
		}
		// Its worth is for a pu of the voltage, and says nothing of a kVA.
		r.out.Binding[i] = busadmm.Binding{Limit: sag.rating, Slots: b.Slots}
	}
	for _, blames := range [][]busadmm.Blame{r.out.Blames, r.out.BatteryBlames} {
		for i, blame := range blames {
			isOwn := func(b busadmm.Binding) bool { return b.Limit == blame.Limit && b.Low }
			if sag, found := r.sags[blame.Limit]; found && blame.Low && !slices.ContainsFunc(r.out.Binding, isOwn) {
				blames[i] = busadmm.Blame{Limit: sag.rating}
			}
		}
	}
}
