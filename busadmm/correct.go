package busadmm

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/battery"
	"gridplan/linflow"
)

// Reading returns what the model gives for a limit's gauge in one slot, in pu
// or kVA, at the last schedule and with the devices idle. ok is false for a
// gauge that no device moves.
func (s *Solver) Reading(limit, slot int) (now, idle float64, ok bool) {
	l := &s.limits[limit]
	if l.variance == 0 {
		return 0, 0, false
	}
	s.runSurvey()
	p, change := l.offset[0][slot], l.change[0][slot]
	if !l.isDisc() {
		return math.Sqrt(max(0, p+change)), math.Sqrt(max(0, p)), true
	}
	q := l.offset[1][slot]
	return math.Hypot(p+change, q+l.change[1][slot]), math.Hypot(p, q), true
}

// Recheck tests the last schedule's cost against the problem as it now stands,
// to the full 0.05 %. It returns nil if that is not proved. All limits but the
// sites' are left to the caller, who has just measured them.
func (s *Solver) Recheck() *Result {
	for _, w := range s.watched {
		s.readBounds(w)
	}
	now := s.takeStanding()
	if !(s.gap(now) <= 1.9*s.gapTarget(now)) || (now.unserved > 0 && !s.shortPriceProved) {
		return nil
	}
	for i := 0; len(s.meters) > 0 && i < len(s.limits); i++ {
		if l := &s.limits[i]; l.variance > 0 && !s.measured(l) {
			s.runSurvey()
			if l.excess(l.change, s.slots) > s.heldShare {
				return nil
			}
		}
	}
	return s.proved(now)
}

// Tighten narrows one limit in one slot to at most the given bounds.
func (s *Solver) Tighten(limit, slot int, low, high float64) {
	l := &s.limits[limit]
	if !l.isDisc() {
		low, high = low*low, high*high
	}
	if l.slotLows == nil {
		l.slotLows = slices.Repeat([]float64{l.low}, s.slots)
	}
	if l.slotHighs == nil {
		l.slotHighs = slices.Repeat([]float64{l.high}, s.slots)
	}
	l.slotHighs[slot] = max(l.slotLows[slot], min(l.slotHighs[slot], high))
	l.slotLows[slot] = min(l.slotHighs[slot], max(l.slotLows[slot], low))
}

// Correct shifts the model so that it gives state at the last schedule, such
// as that schedule's AC flow. It leaves the slots for which skip is true.
func (s *Solver) Correct(state linflow.Result, skip func(slot int) bool) error {
	if s.problem.Controls != nil {
		return errors.New("busadmm: a problem with controls is corrected by CorrectAt")
	}
	return s.correct(&state, nil, skip)
}

// A Schedule is what the devices do, as in a Result.
type Schedule struct {
	VehicleKW                  [][]float64
	GeneratorKW, GeneratorKVAR [][]float64
	Plans                      []battery.Plan
}

// CorrectAt is like Correct for a state that was measured under any schedule, with
// the controls doing as given. They are nil if the Problem's are. The Solver's own
// schedule stays.
func (s *Solver) CorrectAt(at Schedule, state linflow.Result, controls *Controls, skip func(slot int) bool) error {
	if s.problem.Controls != nil {
		if err := s.checkControls(controls); err != nil {
			return err
		}
	}
	own := make([]float64, 0, len(s.nodes)*s.slots)
	for _, n := range s.nodes {
		own = append(own, n.draw[:s.slots]...)
		clear(n.draw)
	}
	s.place(at)
	s.placeKnobs(controls)
	s.surveyedAt = -1
	err := s.correct(&state, controls, skip)
	for _, n := range s.nodes {
		own = own[copy(n.draw[:s.slots], own):]
	}
	s.surveyedAt = -1
	return err
}

// place puts a schedule in the draws, which must be zero.
func (s *Solver) place(at Schedule) {
	for i, kw := range at.VehicleKW {
		v := &s.problem.Vehicles[i]
		floats.Add(s.nodes[v.Port].draw[v.First:][:len(kw)], kw)
	}
	for i, kw := range at.GeneratorKW {
		copy(s.generatorNodes()[2*i].draw, kw)
		copy(s.generatorNodes()[2*i+1].draw, at.GeneratorKVAR[i])
	}
	for i, plan := range at.Plans {
		st := &s.stores[i]
		for part, row := range [2][]float64{plan.KW, plan.KVAR} {
			s.eachStay(st, part, func(n *node, from, to int) { copy(n.draw[st.First+from:], row[from:to]) })
		}
	}
}

func (s *Solver) correct(state *linflow.Result, controls *Controls, skip func(slot int) bool) error {
	if err := s.checkState(*state); err != nil {
		return err
	}
	s.leastUnserved = 0
	var spans [][2]int
	for t := range s.slots {
		if last := len(spans) - 1; skip != nil && skip(t) {
			continue
		} else if last >= 0 && spans[last][1] == t {
			spans[last][1]++
		} else {
			spans = append(spans, [2]int{t, t + 1})
		}
	}
	s.measureSupport(uncharged)
	s.runSurvey()
	s.setOffsets(state, controls, spans)
	near := make([]bool, len(s.limits))
	s.eachLimit(func(l *limit) {
		near[l.index] = s.measured(l) && !l.isSensor && (l.watch != nil || !l.clearlyHeld(s.slots))
	})
	if len(s.knobs) > 0 {
		// The gain is that of the devices' part of each change. The caller puts the draws back.
		for _, k := range s.knobs {
			clear(s.nodes[k.node].draw)
		}
		s.run(s.survey)
	}
	s.eachLimit(func(l *limit) {
		if near[l.index] {
			given := s.problem.Limits[l.index]
			idle, measured := rowsOf(&s.problem.Idle, nil, given), rowsOf(state, nil, given)
			for _, span := range spans {
				for t := span[0]; t < span[1]; t++ {
					l.allowForGain(t, idle, measured)
				}
			}
		}
	})
	return nil
}

// measured says that a state sets a limit's offset.
func (s *Solver) measured(l *limit) bool {
	return l.variance > 0 && s.problem.Limits[l.index].Kind != Site
}

// allowForGain mends the slope as well as the level. Through losses, the draws
// have moved the true reading by some gain times the model's change, so the
// change that reaches the bound is that many times less than the distance to it.
func (l *limit) allowForGain(t int, idle, measured [2][]float64) {
	const mostGain = 1.5
	low, high := l.givenBounds(t)
	p, change := l.offset[0][t]+l.change[0][t], l.change[0][t]
	if !l.isDisc() {
		gain, now := (p-idle[0][t]*idle[0][t])/change, measured[0][t]*measured[0][t]
		if change < 0 && gain > 1 && now-low < high-now {
			l.offset[0][t] -= (now - low) * (1 - 1/min(gain, mostGain))
		}
		return
	}
	size := func(p, q float64) float64 { return math.Sqrt(p*p + q*q) }
	q := l.offset[1][t] + l.change[1][t]
	now, before := size(p, q), size(idle[0][t], idle[1][t])
	linear := size(idle[0][t]+change, idle[1][t]+l.change[1][t]) - before
	if gain := (now - before) / linear; linear > 0 && gain > 1 && now > high/2 {
		share := (now - high) / now * (1 - 1/min(gain, mostGain))
		l.offset[0][t] -= share * p
		l.offset[1][t] -= share * q
	}
}

// setOffsets makes offset + change equal to state in the spans of slots.
func (s *Solver) setOffsets(state *linflow.Result, controls *Controls, spans [][2]int) {
	s.eachLimit(func(l *limit) {
		if !s.measured(l) {
			return
		}
		rows := rowsOf(state, controls, s.problem.Limits[l.index])
		for k := range l.probes {
			for _, span := range spans {
				offset, from, change := l.offset[k][span[0]:span[1]], rows[k][span[0]:], l.change[k][span[0]:]
				if s.problem.Limits[l.index].Kind == Voltage {
					square(offset, from[:len(offset)])
					from = offset
				}
				for t := range offset {
					offset[t] = from[t] - change[t]
				}
			}
		}
	})
}
