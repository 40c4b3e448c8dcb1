package acflow

// The readings at positions x that have not been solved are estimated from the slot's nearest flow that has:
//
//	reading(x) = reading(x₀) + Σ_k slope_k·(x_k − x₀_k)
//
// slope_k is the change of the readings for each unit of position k, measured by moving it in a flow of its own.
// An estimate only chooses which flow to solve next, so the numbers in this file bear on speed and not on the
// positions that the controls reach.

import (
	"math"
	"slices"

	"gridplan/internal/kernel/control"
	"gridplan/internal/kernel/lanes"
)

const (
	// maxSlopeSets bounds the sets of slopes that are kept, since every estimate searches them.
	maxSlopeSets = 16
	// farApart is the distance from every set at which another is measured. It is 16 taps of 5/8 %, if they are
	// spread over several regulators.
	farApart = 0.1
	// flowsPerSlope is the least ratio of other flows to those that measure slopes, after the first set.
	flowsPerSlope = 8
	// A position counts in full towards a distance up to about fullyCounted, which is three taps. Beyond that only
	// the share partlyCounted does. So a capacitor's step, which is 1, counts as five taps and not as 160.
	fullyCounted  = 0.02
	partlyCounted = 0.01
)

// slopes are how the readings change with each position. They vary with the load,
// and by half or more where the feeder sags, so they are measured only where
// the controls have come to rest, and at several such places.
type slopes struct {
	at         []float64           // the positions at which they were measured
	byPosition [][]control.Reading // by position and control; nil where the flow failed
}

// distance says how far apart two lists of positions are, in pu of tap.
func distance(a, b []float64) (sum float64) {
	for k, position := range a {
		apart := math.Abs(position - b[k])
		sum += min(apart, fullyCounted+partlyCounted*apart)
	}
	return sum
}

// slopesNear gives the slopes that were measured nearest to some positions, and how far off that is.
func (h *history) slopesNear(positions []float64) (nearest *slopes, least float64) {
	least = math.Inf(1)
	for k := range h.slopes {
		if d := distance(positions, h.slopes[k].at); d < least {
			nearest, least = &h.slopes[k], d
		}
	}
	return nearest, least
}

// nearestSolved gives the entry of the log that has a solution and is nearest to some positions, or -1.
func (l *slotLog) nearestSolved(positions []float64) int {
	nearest, least := -1, math.Inf(1)
	for k, solved := range l.solved {
		if !solved {
			continue
		}
		logged, _ := l.flow(k)
		if d := distance(logged, positions); d < least {
			nearest, least = k, d
		}
	}
	return nearest
}

// estimate sets history.guess to the readings at a loop's positions, and reports whether it could.
func (s *solver) estimate(loop *slotLoop) bool {
	h := &s.history
	l := &h.slots[loop.slot]
	nearest := l.nearestSolved(loop.Positions)
	near, _ := h.slopesNear(loop.Positions)
	if nearest < 0 || near == nil {
		return false
	}
	logged, readings := l.flow(nearest)
	h.guess = append(h.guess[:0], readings...)
	for k, position := range logged {
		if change := loop.Positions[k] - position; change != 0 {
			for c, slope := range near.byPosition[k] {
				h.guess[c] = h.guess[c].Plus(change, slope)
			}
		}
	}
	return true
}

// reviewSlopes measures the slopes where a settled slot ended, if none are near and they are worth their cost.
func (s *solver) reviewSlopes(slot int) {
	h := &s.history
	positions := h.ends[slot]
	tooSoon := len(h.slopes) > 0 && h.flowsSinceSlopes < flowsPerSlope*len(positions)
	if s.result.SlotStatus[slot] == NoSolution || len(h.slopes) >= maxSlopeSets || tooSoon {
		return
	}
	if _, apart := h.slopesNear(positions); apart > farApart {
		h.slopes = append(h.slopes, s.worker(0).measureSlopes(slot, positions))
		h.flowsSinceSlopes = 0
	}
}

// measureSlopes solves one slot in every lane: at some positions, and with each moved in turn.
func (w *worker) measureSlopes(slot int, positions []float64) slopes {
	measured := slopes{at: slices.Clone(positions), byPosition: make([][]control.Reading, len(positions))}
	trials := make([]float64, 0, len(positions))
	for _, device := range w.model.Controlled {
		for _, position := range device.Position(positions) {
			trials = append(trials, device.TrialChange(position))
		}
	}
	moved := slices.Clone(positions)
	var before []control.Reading
	// Lane 0 of the first tile stands for position -1, and moves nothing.
	for first := -1; first < len(positions); first += lanes.Count {
		w.gather([]int{slot})
		var changes lanes.Lane
		for lane := range lanes.Count {
			if k := first + lane; k >= 0 && k < len(positions) {
				changes[lane] = trials[k]
				moved[k] += trials[k]
			}
			w.setPositions(lane, moved)
			copy(moved, positions)
		}
		w.converge()
		w.program.sense.run(w)
		if first < 0 {
			before = w.read(0, nil)
		}
		for lane, change := range changes {
			if change == 0 || w.failed[lane] {
				continue
			}
			after := w.read(lane, nil)
			for c := range after {
				after[c] = control.Reading{}.Plus(1/change, after[c].Plus(-1, before[c]))
			}
			measured.byPosition[first+lane] = after
		}
	}
	return measured
}
