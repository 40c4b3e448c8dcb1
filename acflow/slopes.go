package acflow

import (
	"math"
	"slices"

	"gridplan/internal/kernel/control"
	"gridplan/internal/kernel/lanes"
)

const (
	// maxSlopes bounds the states at which slopes are kept.
	maxSlopes = 16
	// farApart is the distance from every one of them at which more are measured: 16 taps of 5/8 %.
	farApart = 0.1
	// slopesShare is the least ratio of other flows to those that measure slopes.
	slopesShare = 8
)

// slopes are how the readings change with each knob. They vary with the load,
// and by half or more where the feeder sags, so they are measured only where
// the controls have come to rest, and at several such states.
type slopes struct {
	state  []float64
	byKnob [][]control.Reading // the change for each unit; nil where the flow failed
}

// distance is the sum of the taps' differences. A capacitor's step counts as a few taps.
func distance(a, b []float64) (sum float64) {
	for knob, value := range a {
		apart := math.Abs(value - b[knob])
		sum += min(apart, 0.02+0.01*apart)
	}
	return sum
}

// slopesNear gives the slopes that were measured nearest to a state, and how far off that is.
func (h *history) slopesNear(state []float64) (nearest *slopes, least float64) {
	least = math.Inf(1)
	for k := range h.slopes {
		if d := distance(state, h.slopes[k].state); d < least {
			nearest, least = &h.slopes[k], d
		}
	}
	return nearest, least
}

// estimate guesses the readings at a walk's state, and reports whether it could.
func (s *solver) estimate(k *slotLoop) bool {
	h := &s.history
	l := &h.slots[k.slot]
	nearest, least := -1, math.Inf(1)
	for flow, solved := range l.solved {
		if state, _ := l.flow(flow); solved {
			if d := distance(state, k.Positions); d < least {
				nearest, least = flow, d
			}
		}
	}
	near, _ := h.slopesNear(k.Positions)
	if nearest < 0 || near == nil {
		return false
	}
	state, readings := l.flow(nearest)
	h.guess = append(h.guess[:0], readings...)
	for knob, value := range state {
		if change := k.Positions[knob] - value; change != 0 {
			for c, slope := range near.byKnob[knob] {
				h.guess[c] = h.guess[c].Plus(change, slope)
			}
		}
	}
	return true
}

// reviewSlopes measures the slopes where a settled slot ended, if none are near and they are worth their cost.
func (s *solver) reviewSlopes(slot int) {
	h := &s.history
	state := h.ends[slot]
	if s.result.SlotStatus[slot] == NoSolution || len(h.slopes) >= maxSlopes ||
		len(h.slopes) > 0 && h.spent < slopesShare*len(state) {
		return
	}
	if _, apart := h.slopesNear(state); apart > farApart {
		h.slopes, h.spent = append(h.slopes, s.worker(0).measureSlopes(slot, state)), 0
	}
}

// measureSlopes solves one slot in every lane: at a state, and with each knob moved in turn.
func (w *worker) measureSlopes(slot int, state []float64) slopes {
	measured := slopes{state: slices.Clone(state), byKnob: make([][]control.Reading, len(state))}
	moved := slices.Clone(state)
	trials := make([]float64, 0, len(state))
	for _, device := range w.model.Controlled {
		for _, position := range device.Position(state) {
			trials = append(trials, device.TrialChange(position))
		}
	}
	var before []control.Reading
	// Knob -1 moves nothing.
	for first := -1; first < len(state); first += lanes.Count {
		w.gather([]int{slot})
		var changes lanes.Lane
		for lane := range lanes.Count {
			if knob := first + lane; knob >= 0 && knob < len(state) {
				changes[lane] = trials[knob]
				moved[knob] += changes[lane]
			}
			w.set(lane, moved)
			copy(moved, state)
		}
		w.converge()
		w.program.sense.play(w)
		if first < 0 {
			before = w.read(0, nil)
		}
		for lane, change := range changes {
			if change != 0 && !w.failed[lane] {
				after := w.read(lane, nil)
				for c := range after {
					after[c] = control.Reading{}.Plus(1/change, after[c].Plus(-1, before[c]))
				}
				measured.byKnob[first+lane] = after
			}
		}
	}
	return measured
}
