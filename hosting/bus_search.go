package hosting

import (
	"cmp"
	"math"

	"gridplan/acflow"
)

const (
	// A search ends within precision of the limit, or within precisionKW.
	precision   = 8e-4
	precisionKW = 1e-3
	// reachPU is the voltage step past which a criterion that does not set the
	// capacity is followed no further.
	reachPU = 0.2
	startKW = 5
	// mostKW ends the search at a bus that has no impedance to the source.
	mostKW = 1e12
	// A doubt is how far a slot's use may exceed its prediction, besides the
	// scatter among the slots that were tried.
	wideDoubt     = 0.01
	narrowDoubt   = 0.001
	reactiveDoubt = 0.03
	scoutEvery    = 16
	usualBend     = 0.1
)

// bendDoubt is the doubt that each unit of bend past the usual adds.
var bendDoubt = [criterionCount]float64{byChange: 0.5, byVoltage: 0.5, byRating: 0.03}

// A search works through buses one at a time, in one lane of a batch.
type search struct {
	*batch
	*site
	watched []criterion
	yield   func(trial) bool
	stopped bool
	patient bool // whether the trial needs all of the power flow's effort

	trial    trial
	status   acflow.Status
	response response
	forecast forecast
	// reversedKW is the least that has reversed the supply, and so is past the capacity.
	reversedKW float64
	bend       float64 // how far from 1 the exponent of use against kW has been
}

// lowerCapacity brings the bus's capacity by one criterion down to what this
// period allows. It takes the slots from the tightest, as predicted, until the
// rest are out of doubt.
func (s *search) lowerCapacity() {
	found := &s.found[s.watched[0]]
	for t, status := range s.flow.SlotStatus {
		if status == acflow.NoSolution && found.kw > 0 {
			*found = s.describe(0, outcome{trial: trial{slot: t}, use: math.Inf(1)})
		}
	}
	if found.kw == 0 {
		return
	}
	order, usePerKW := s.rankSlots()
	if s.watched[0] == byReverseFlow && s.dwarfs(1/usePerKW[order[0]]) {
		return
	}
	doubt, lowered := s.doubt(), false
	s.bend, s.reversedKW = 0, math.Inf(1)
	low, high := math.Inf(1), 0.0 // the range of use in AC over use predicted
	for k, t := range order {
		// Nothing predicts where AC stops converging.
		collapses := !found.reached && found.kw <= s.least().kw && found.kw < s.reversedKW
		if high > 0 && !s.everySlot && !collapses {
			// Where use is far from linear, so that the sensitivities mislead, more are tried.
			expected := usePerKW[t] * found.kw * high *
				(1 + max(0, max(s.bend, high-1, 1-low)-usualBend)*bendDoubt[s.watched[0]])
			if expected*(high/low+max(doubt, wideDoubt)) < 1 {
				break
			}
			// A criterion that another undercuts is not worth the unlikely slots.
			if undercut := found.kw > 1.05*s.least().kw; undercut && imag(s.perKW) == 0 && expected < 1+narrowDoubt ||
				expected*(high/low+doubt) < 1 && !s.upset[t] {
				continue
			}
		}
		start := found.kw
		if k == 0 {
			start = min(start, (1-precision/2)/usePerKW[t])
		}
		f, held := s.climb(t, start, found.kw)
		if f.kw < found.kw {
			s.upset[t] = s.upset[t] || k > 0 && f.kw < found.kw*(1-precision)
			*found, lowered = f, lowered || k > 0
		}
		if found.kw == 0 {
			break
		}
		if ratio := held.use / (held.kw * usePerKW[t]); ratio > 0 && !math.IsInf(ratio, 1) {
			low, high = min(low, ratio), max(high, ratio)
		}
	}
	if s.everySlot && lowered {
		s.recheck(found)
	}
	s.guessKW = found.kw
}

// doubt is wide for voltage, which may be limited on a phase that the addition
// touches only through coupling. The rest are predicted well, but for slots
// whose taps differ. One bus in scoutEvery looks for those on behalf of all.
func (s *search) doubt() float64 {
	if imag(s.perKW) != 0 {
		return reactiveDoubt // kW and kvar may nearly cancel in a voltage
	}
	s.searched++
	if s.searched%scoutEvery == 1 || s.watched[0] == byVoltage {
		return wideDoubt
	}
	return narrowDoubt
}

// dwarfs reports whether kw, by the bus's capacity for voltage change, would
// move a voltage by twice reachPU, and lies far past its capacity.
func (s *search) dwarfs(kw float64) bool {
	return kw > s.found[byChange].kw*max(2, 2*reachPU/s.study.Limits.VoltageChangePU)
}

// recheck goes round the slots until all hold at one power. A slot that held
// more need not hold less, where controls act or loads change their law.
func (s *search) recheck(found *finding) {
	for k, holding := 0, 0; holding < len(s.solved) && found.kw > 0; k++ {
		if f, _ := s.climb(s.solved[k%len(s.solved)], found.kw, found.kw); f.kw < found.kw {
			*found, holding = f, 0
		}
		holding++
	}
}

// fillEnvelope finds each slot's own capacity, from that of the slot before.
func (s *search) fillEnvelope() {
	kw := s.least().kw
	for _, t := range s.solved {
		f, _ := s.climb(t, cmp.Or(kw, startKW), math.Inf(1))
		kw, s.envelopeKW[s.first+t] = f.kw, f.kw
		for c := range s.found {
			if own := &s.found[c]; f.kw < own.kw && (criterion(c) == f.criterion || !f.reached) {
				*own = f
			}
		}
	}
}

// climb finds the most that a slot holds, up to ceiling, by secant steps on the
// use that are kept within a bracket. It also gives the trial that proves it.
func (s *search) climb(slot int, kw, ceiling float64) (f finding, held outcome) {
	broken := outcome{trial: trial{slot, math.Inf(1)}, use: math.Inf(1)}
	// A criterion that another has undercut is followed only so far.
	beyond := math.Inf(1)
	if len(s.watched) == 1 && s.watched[0] != byChange {
		beyond = s.least().kw
	} else if len(s.watched) == 1 {
		beyond = s.reversedKW * (1 - precision)
	}
	var before outcome
	// The forecast's probe is a nearer start for the secant than zero is.
	if f := &s.forecast; f.probeKW > 0 && len(s.watched) == 1 {
		if apart := math.Abs(f.probeKW/kw - 1); apart > 0.05 && apart < 0.7 {
			before = outcome{trial: trial{slot, f.probeKW}, use: f.use[slot] * f.probeKW}
		}
	}
	root := math.NaN() // where the secant puts the limit
	for step := 0; ; step++ {
		if step > 0 || kw < ceiling || math.IsInf(kw, 1) {
			kw = min(kw, ceiling, s.stride(held.kw))
		}
		o := s.try(slot, kw)
		if math.IsInf(o.use, 1) && kw <= beyond && !s.ControlsAct {
			if step == 0 && kw < ceiling && kw > precisionKW { // only a bad guess
				kw, step = kw/4, -1
				continue
			}
			s.patient = true
			o, s.patient = s.try(slot, kw), false
		}
		if o.use <= 1 {
			held = o
			if s.Kind == Generation && len(s.watched) == 1 && s.watched[0] == byChange &&
				-s.response.supplyKW > s.roomToReverse(slot) {
				s.reversedKW = min(s.reversedKW, kw)
				beyond = s.reversedKW * (1 - precision)
			}
		} else {
			broken = o
		}
		if !math.IsInf(o.use, 1) {
			if step > 0 && before.kw > 0 && math.Abs(o.kw/before.kw-1) > 10*precision && o.use > 0 && before.use > 0 {
				s.bend = max(s.bend, min(2, math.Abs(math.Log(o.use/before.use)/math.Log(o.kw/before.kw)-1)))
			}
			root, before = o.kw+(1-o.use)*(o.kw-before.kw)/(o.use-before.use), o
		}
		width := max(precision*held.kw, precisionKW)
		switch {
		case held.kw >= ceiling || s.stopped:
			return finding{kw: ceiling}, held
		case broken.kw-held.kw <= width:
			return s.describe(held.kw, broken), held
		case o.use <= 1 && o.use > 0.99 && root >= kw && root <= kw+width && !s.ControlsAct:
			return s.describe(held.kw, held), held
		case held.kw >= mostKW, held.kw > beyond && outOfReach(held, broken, root):
			return s.describe(held.kw, outcome{trial: held.trial, use: math.Inf(1)}), held
		}
		kw = max(root*(1-precision/2), held.kw+0.9*width)
		if !(root > held.kw && kw < broken.kw) || step > 5 && step%2 == 0 {
			kw = min((held.kw+broken.kw)/2, max(8*held.kw, broken.kw/8))
		}
		if held.kw > 0 && held.stepPU < reachPU && !math.IsInf(beyond, 1) {
			kw = min(kw, max(beyond*1.1, held.kw*1.1*reachPU/held.stepPU))
		} else if held.kw > beyond {
			kw = min(kw, 1.1*held.kw)
		}
	}
}

// outOfReach reports whether a limit that the secant puts at rootKW lies past
// reachPU, or past where AC stops converging.
func outOfReach(held, broken outcome, rootKW float64) bool {
	return math.IsInf(broken.use, 1) &&
		(held.stepPU > reachPU && held.criterion != byChange && rootKW > 1.05*held.kw || broken.kw < 1.05*held.kw ||
			rootKW > broken.kw)
}

// stride is the most to try after heldKW. Voltage may rise with power and fall
// again, so past a small step it is followed by doubling, not to miss a break.
func (s *search) stride(heldKW float64) float64 {
	scale := s.found[byChange].kw
	switch {
	case scale == 0 || math.IsInf(scale, 1):
		return max(16*heldKW, 2*s.guessKW, startKW)
	case len(s.watched) > 1 || s.watched[0] == byVoltage:
		return max(2*heldKW, scale)
	}
	return max(8*heldKW, 4*scale)
}
