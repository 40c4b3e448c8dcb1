package hosting

// Screening chooses the slots that a large study confirms in AC.
//
// The slots are taken from the tightest, as predicted. At the capacity so far, p,
// the utilisation of slot t is expected to be
//
//	û(t) = k(t)·p·rmax·(1 + w·max(0, ν − ν₀))
//
//	k(t)        the predicted utilisation per kW
//	rmin, rmax  the range of AC utilisation over predicted, in the slots tried so far
//	ν           the nonlinearity: the greatest of rmax − 1, 1 − rmin, and how far
//	            from 1 the exponent of utilisation against power has been
//	ν₀          usualNonlinearity
//	w           the criterion's nonlinearityWeight
//
// A slot is taken to be safe, with an allowance e for the prediction's error, if
//
//	û(t)·(rmax/rmin + e) < 1
//
// This is a heuristic, and its figures are empirical. A slot that is skipped can
// be tighter than the capacity reported; BusOptions.EverySlot skips none.

import "math"

const (
	// wideAllowance is e for voltage, which may bind on a phase that the addition
	// touches only through coupling.
	wideAllowance = 0.01
	// narrowAllowance is e for the other criteria. They are predicted well, but for
	// slots whose taps differ.
	narrowAllowance = 0.001
	// One bus in wideEvery takes the wide allowance, to find those slots for its group.
	wideEvery = 16
	// reactiveAllowance is e for an addition with kvar, whose effect on a voltage
	// may nearly cancel that of its kW.
	reactiveAllowance = 0.03
	// usualNonlinearity is what the allowances cover already.
	usualNonlinearity = 0.1
	// A criterion whose capacity is more than nonBindingRatio times the bus's is
	// screened more boldly, since it does not set that capacity.
	nonBindingRatio = 1.05
)

// A screen holds what one bus's trials have shown of the predictions' error.
type screen struct {
	*search
	criterion             criterion
	allowance             float64 // e
	leastRatio, mostRatio float64 // rmin and rmax
}

// A decision says what to do with a slot.
type decision int

const (
	trySlot decision = iota
	skipSlot
	skipRest // this slot and all that are ranked after it
)

func (s *search) newScreen(c criterion) screen {
	sc := screen{search: s, criterion: c, allowance: narrowAllowance, leastRatio: math.Inf(1)}
	s.screenedBuses++
	switch {
	case s.hasKVAR():
		sc.allowance = reactiveAllowance
	case c == byVoltage || s.screenedBuses%wideEvery == 1:
		sc.allowance = wideAllowance
	}
	return sc
}

func (a *assessment) hasKVAR() bool { return imag(a.drawPerKW) != 0 }

// compare sets a trial that held beside the prediction for its slot.
func (sc *screen) compare(held outcome) {
	ratio := held.utilisation / (held.kw * sc.sensitivity.utilisationPerKW[held.slot])
	if ratio > 0 && !math.IsInf(ratio, 1) {
		sc.leastRatio = min(sc.leastRatio, ratio)
		sc.mostRatio = max(sc.mostRatio, ratio)
	}
}

func (sc *screen) decide(slot int) decision {
	if sc.everySlot || sc.mostRatio == 0 {
		return trySlot
	}
	own, busKW := &sc.capacities[sc.criterion], sc.least().kw
	setByCollapse := !own.reached && own.kw <= busKW && own.kw < sc.reversingKW
	if setByCollapse {
		return trySlot // nothing predicts where AC stops converging
	}

	nonlinearity := max(sc.exponentError, sc.mostRatio-1, 1-sc.leastRatio)
	widening := 1 + max(0, nonlinearity-usualNonlinearity)*methods[sc.criterion].nonlinearityWeight
	expected := sc.sensitivity.utilisationPerKW[slot] * own.kw * sc.mostRatio * widening
	safeWith := func(allowance float64) bool { return expected*(sc.mostRatio/sc.leastRatio+allowance) < 1 }
	nonBinding := own.kw > nonBindingRatio*busKW
	switch {
	case safeWith(max(sc.allowance, wideAllowance)):
		return skipRest
	case safeWith(sc.allowance) && !sc.misranked[slot]:
		return skipSlot
	case nonBinding && !sc.hasKVAR() && expected < 1+narrowAllowance:
		return skipSlot
	}
	return trySlot
}
