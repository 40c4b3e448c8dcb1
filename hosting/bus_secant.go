package hosting

// The capacity of one slot, by the secant method within a bracket.
//
// With u(p) the utilisation of the binding limit when p kW are added, the capacity
// is the first root of u(p) = 1. Since u(0) = 0 and u is nearly linear, two or
// three trials usually find it. From the last two that had a solution, p₀ and p₁,
//
//	root = p₁ + (1 − u(p₁))·(p₁ − p₀) / (u(p₁) − u(p₀))
//
// The bracket runs from the last trial that held to the last that broke.
//
//  1. Try p, and move one end of the bracket to it.
//  2. Stop if the bracket is narrow enough, or if p held and the root is as near.
//  3. Put p just short of the root, so that it should hold. Bisect instead if that
//     leaves the bracket, or if the secant is slow. Go to 1.
//
// The answer is always a power that has held in AC, or zero. Past the bus's capacity
// by another criterion it is only for information, so it is followed no further
// than a voltage change of reachPU, or the first trouble in converging.

import "math"

const (
	// A search ends within precision of the limit, as a share, or within
	// precisionKW. Both lie inside the 0.1 % or 2 W that Buses promises.
	precision   = 8e-4
	precisionKW = 1e-3
	// justShort is the share of an estimated capacity to try: the middle of the
	// powers that hold and are near enough.
	justShort = 1 - precision/2
	// reachPU is the voltage change past which a criterion that does not set the
	// bus's capacity is followed no further.
	reachPU = 0.2
	// firstGuessKW is tried where nothing is known of a bus or its neighbours.
	firstGuessKW = 5
	// unboundedKW ends the search at a bus that has no impedance to the source.
	unboundedKW = 1e12
)

// These safeguards of the secant method are empirical.
const (
	// The probe serves as p₀ if it is between these shares away from the first
	// trial. Nearer, the slope would be mostly error; further, zero serves as well.
	nearestProbe, furthestProbe = 0.05, 0.7
	// guessRetreat divides a first guess that has no solution.
	guessRetreat = 4
	// The root is trusted, with no trial that broke, only from a utilisation above nearlyBinding.
	nearlyBinding = 0.99
	// leastAdvance, as a share of the precision, is the shortest step. If the trial
	// then breaks, the bracket is narrow enough.
	leastAdvance = 0.9
	// After secantSteps, every other step bisects, so that the bracket must shrink.
	secantSteps = 5
	// A bracket whose ends are far apart is cut by bisectionFactor, not in the middle.
	bisectionFactor = 8
	// overshoot is the factor by which a trial passes the point where the search
	// may give up, so that it does pass it.
	overshoot = 1.1
	// A root or a collapse is close if it is within closeFactor of the power that held.
	closeFactor = 1.05
	// The exponent of u is measured between trials more than exponentSpan apart,
	// as a share, and its error counts for at most maxExponentError.
	exponentSpan     = 10 * precision
	maxExponentError = 2
)

// A bracket is the search for the capacity of one slot.
type bracket struct {
	*search
	slot      int
	ceilingKW float64 // no more than this is of interest
	// decisiveKW is the most power at which this search could still set the bus's capacity.
	decisiveKW float64

	held, broken outcome
	previous     outcome // the last with a solution
	rootKW       float64 // NaN until there is a secant
}

// slotCapacity finds the most that a slot holds, up to ceilingKW, starting from kw.
// It also gives the trial that proves it. A capacity of ceilingKW names no limit.
func (s *search) slotCapacity(slot int, kw, ceilingKW float64) (found capacity, held outcome) {
	b := bracket{
		search:     s,
		slot:       slot,
		ceilingKW:  ceilingKW,
		decisiveKW: s.decisivePower(),
		broken:     unsolvedOutcome(trial{slot, math.Inf(1)}),
		previous:   s.secantStart(slot, kw),
		rootKW:     math.NaN(),
	}
	for step := 0; ; step++ {
		o := b.tryStep(step, kw)
		b.narrow(o)
		b.drawSecant(step, o)
		if found, done := b.conclude(o); done {
			return found, b.held
		}
		kw = b.withinReach(b.nextKW(step))
	}
}

func (s *search) decisivePower() (kw float64) {
	switch {
	case s.forEnvelope():
		return math.Inf(1)
	case s.watchesOnly(byVoltageChange):
		return s.reversingKW * (1 - precision)
	}
	return s.least().kw
}

// secantStart gives p₀ for a first trial of kw: the probe's power with its
// predicted utilisation in this slot, or else zero.
func (s *search) secantStart(slot int, kw float64) (start outcome) {
	m := &s.sensitivity
	if m.probeKW == 0 || s.forEnvelope() {
		return start
	}
	if apart := math.Abs(m.probeKW/kw - 1); apart > nearestProbe && apart < furthestProbe {
		start.trial = trial{slot, m.probeKW}
		start.utilisation = m.utilisationPerKW[slot] * m.probeKW
	}
	return start
}

// tryStep tries kw, or as much of it as one step may. Where a failure to converge
// would set the bus's capacity, it makes sure of it.
func (b *bracket) tryStep(step int, kw float64) outcome {
	for {
		checksCeiling := step == 0 && kw >= b.ceilingKW && !math.IsInf(kw, 1)
		if !checksCeiling {
			kw = min(kw, b.ceilingKW, b.longestStepKW())
		}
		o := b.try(b.slot, kw)
		// With controls acting, every trial has the power flow's full effort already.
		unconfirmedCollapse := o.unsolved() && kw <= b.decisiveKW && !b.ControlsAct
		if !unconfirmedCollapse {
			return o
		}
		onlyAGuess := step == 0 && kw < b.ceilingKW && kw > precisionKW
		if !onlyAGuess {
			return b.tryInFull(b.slot, kw)
		}
		kw /= guessRetreat
	}
}

// longestStepKW is the most to try next. Its scale is the capacity by voltage
// change, once that is known. A voltage may rise with power and fall again, so it
// is followed by doubling, not to miss a break. Other criteria take longer steps.
func (b *bracket) longestStepKW() float64 {
	scaleKW := b.capacities[byVoltageChange].kw
	switch {
	case scaleKW == 0 || math.IsInf(scaleKW, 1):
		return max(16*b.held.kw, 2*b.guessKW, firstGuessKW)
	case b.forEnvelope() || b.watchesOnly(byVoltage):
		return max(2*b.held.kw, scaleKW)
	}
	return max(8*b.held.kw, 4*scaleKW)
}

// narrow moves one end of the bracket to the last trial.
func (b *bracket) narrow(o outcome) {
	if !o.holds() {
		b.broken = o
		return
	}
	b.held = o
	if b.watchesOnly(byVoltageChange) && b.reversesSupply(b.slot) {
		b.reversingKW = min(b.reversingKW, o.kw)
		b.decisiveKW = b.decisivePower()
	}
}

// drawSecant finds the root from the last trial and the one before it.
func (b *bracket) drawSecant(step int, o outcome) {
	if o.unsolved() {
		return
	}
	p := b.previous
	bothPositive := p.kw > 0 && p.utilisation > 0 && o.utilisation > 0
	if step > 0 && bothPositive && math.Abs(o.kw/p.kw-1) > exponentSpan {
		exponent := math.Log(o.utilisation/p.utilisation) / math.Log(o.kw/p.kw)
		b.exponentError = max(b.exponentError, min(maxExponentError, math.Abs(exponent-1)))
	}
	b.rootKW = o.kw + (1-o.utilisation)*(o.kw-p.kw)/(o.utilisation-p.utilisation)
	b.previous = o
}

// toleranceKW is how far below the limit the answer may lie.
func (b *bracket) toleranceKW() float64 { return max(precision*b.held.kw, precisionKW) }

// conclude gives the capacity, if the last trial has settled it.
func (b *bracket) conclude(o outcome) (found capacity, done bool) {
	heldKW := b.held.kw
	rootIsNear := o.holds() && o.utilisation > nearlyBinding && b.rootKW >= o.kw && b.rootKW <= o.kw+b.toleranceKW()
	switch {
	case heldKW >= b.ceilingKW || b.stopped:
		return capacity{kw: b.ceilingKW}, true
	case b.broken.kw-heldKW <= b.toleranceKW():
		return b.capacityAt(heldKW, b.broken), true
	case rootIsNear && !b.ControlsAct: // a tap's step makes u jump
		return b.capacityAt(heldKW, b.held), true
	case heldKW >= unboundedKW || b.outOfReach():
		return b.capacityAt(heldKW, unsolvedOutcome(b.held.trial)), true
	}
	return capacity{}, false
}

// outOfReach reports whether to give up on a limit that cannot set the bus's
// capacity, and that no trial has broken.
func (b *bracket) outOfReach() bool {
	if b.held.kw <= b.decisiveKW || !b.broken.unsolved() {
		return false
	}
	closeKW := closeFactor * b.held.kw
	pastReach := b.held.largestPU > reachPU && b.held.criterion != byVoltageChange && b.rootKW > closeKW
	collapseIsClose := b.broken.kw < closeKW
	collapseComesFirst := b.rootKW > b.broken.kw
	return pastReach || collapseIsClose || collapseComesFirst
}

// nextKW is the secant step, or else a bisection. That is +Inf while no trial has
// broken, which tryStep cuts to the longest step.
func (b *bracket) nextKW(step int) float64 {
	heldKW, brokenKW := b.held.kw, b.broken.kw
	kw := max(b.rootKW*justShort, heldKW+leastAdvance*b.toleranceKW())
	inBracket := b.rootKW > heldKW && kw < brokenKW
	slow := step > secantSteps && step%2 == 0
	if inBracket && !slow {
		return kw
	}
	return min((heldKW+brokenKW)/2, max(bisectionFactor*heldKW, brokenKW/bisectionFactor))
}

// withinReach cuts kw so that it goes little past both decisiveKW and reachPU.
func (b *bracket) withinReach(kw float64) float64 {
	held := &b.held
	switch {
	case held.kw > 0 && held.largestPU < reachPU && !math.IsInf(b.decisiveKW, 1):
		pastReachKW := held.kw * overshoot * reachPU / held.largestPU
		return min(kw, max(b.decisiveKW*overshoot, pastReachKW))
	case held.kw > b.decisiveKW:
		return min(kw, overshoot*held.kw)
	}
	return kw
}
