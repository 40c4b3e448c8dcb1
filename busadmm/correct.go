package busadmm

// A correction makes the linear model agree with a measured state, such as an AC flow, at one
// schedule. It moves each limit's offset so that
//
//	offset + change = the measured reading.
//
// That mends the level, but not the slope. Through losses, the draws have moved the true
// reading by a gain g times the model's change:
//
//	g = (measured − idle)/change.
//
// So the change that reaches the bound is only 1/g of the distance to it. For a limit that
// is active or may be broken, the offset moves by the other 1 − 1/g of that distance too.

import (
	"errors"

	"gridplan/battery"
	"gridplan/linflow"
)

// mostGain caps g, which is a ratio of two small numbers where the draws barely move a reading.
const mostGain = 1.5

// lostShare is 1 − 1/g.
func lostShare(gain float64) float64 { return 1 - 1/min(gain, mostGain) }

// A Schedule is what the devices do, as in a Result.
type Schedule struct {
	VehicleKW                  [][]float64
	GeneratorKW, GeneratorKVAR [][]float64
	Plans                      []battery.Plan
}

// Correct shifts the model so that it gives state at the last schedule, such
// as that schedule's AC flow. It leaves the slots for which skip is true.
func (s *Solver) Correct(state linflow.Result, skip func(slot int) bool) error {
	if s.problem.Controls != nil {
		return errors.New("busadmm: a problem with controls is corrected by CorrectAt")
	}
	return s.correct(measurement{Result: &state}, skip)
}

// CorrectAt is like Correct for a state that was measured under any schedule, with
// the controls doing as given. They are nil if the Problem's are. The Solver's own
// schedule stays.
func (s *Solver) CorrectAt(at Schedule, state linflow.Result, controls *Controls, skip func(slot int) bool) error {
	if s.problem.Controls != nil {
		if err := controls.check(s.model.Network, s.slots); err != nil {
			return err
		}
	}
	restore := s.devices.borrowDraws()
	s.devices.place(at, s.problem.Vehicles)
	for _, set := range s.devices.settings {
		set.place(controls.Settings[set.index])
	}
	s.limits.drawsChanged()
	err := s.correct(measurement{&state, controls}, skip)
	restore()
	s.limits.drawsChanged()
	return err
}

// correct takes a measurement at the present draws. It spoils those of the controls.
func (s *Solver) correct(at measurement, skip func(slot int) bool) error {
	if err := checkState(s.workspace, s.model.Network, at.Result); err != nil {
		return err
	}
	s.shortfall.forget()
	spans := keptSpans(s.slots, skip)
	s.limits.widenBatteryReach(s.devices, (*storage).withoutCharging)
	s.limits.scan()
	s.limits.setOffsets(at, spans)
	near := s.limits.nearBounds()
	if len(s.devices.settings) > 0 {
		// The gain is that of the other devices' part of each change.
		for _, set := range s.devices.settings {
			clear(set.node.draw)
		}
		s.limits.scanOnce()
	}
	s.limits.allowForGains(near, measurement{Result: &s.problem.Idle}, at, spans)
	return nil
}

// A span is the slots from and up to end.
type span struct{ from, end int }

// keptSpans lists the runs of slots that are not skipped. skip may be nil.
func keptSpans(slots int, skip func(slot int) bool) (spans []span) {
	for t := range slots {
		if skip != nil && skip(t) {
			continue
		}
		if last := len(spans) - 1; last >= 0 && spans[last].end == t {
			spans[last].end++
		} else {
			spans = append(spans, span{t, t + 1})
		}
	}
	return spans
}

// setOffsets makes offset + change, as last scanned, equal to a measurement in the spans.
func (ls *limitSet) setOffsets(at measurement, spans []span) {
	ls.each(func(l *limit) {
		if !l.correctable() {
			return
		}
		rows := l.kind.measured(at, l.stated.Gauge)
		for k := range l.probes {
			for _, sp := range spans {
				l.kind.subtract(l.offset[k][sp.from:sp.end], rows[k][sp.from:], l.change[k][sp.from:])
			}
		}
	})
}

// nearBounds says, by limit, which of the Problem's are correctable, and active or perhaps broken.
func (ls *limitSet) nearBounds() []bool {
	near := make([]bool, len(ls.all))
	ls.each(func(l *limit) {
		near[l.index] = l.correctable() && !l.kind.internal() && (l.active != nil || !l.clearlyHeld(ls.slots))
	})
	return near
}

func (ls *limitSet) allowForGains(near []bool, idle, at measurement, spans []span) {
	ls.each(func(l *limit) {
		if !near[l.index] {
			return
		}
		idleRows, rows := l.kind.measured(idle, l.stated.Gauge), l.kind.measured(at, l.stated.Gauge)
		for _, sp := range spans {
			l.kind.region.allowForGain(l, sp, idleRows, rows)
		}
	})
}
