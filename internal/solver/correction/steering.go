package correction

import (
	"cmp"
	"math"
	"slices"

	"gridplan/internal/kernel/vec"
)

// steer returns the proposals from one anchor, the least loss first. Their goals are the
// anchor's own state, that with a step of each tap that could mend a breach, the state
// that the slot starts in, and that with no charging.
func (s *slotSearch) steer(anchor *trial, margin float64) (all []*trial) {
	want := s.fleet.box.want
	add := func(goal []float64, margin float64, reach bool) {
		all = s.appendNew(all, s.projected(anchor, want, goal, margin, reach))
	}
	if s.fence.holds(anchor.settings) {
		plain := s.projected(anchor, want, anchor.settings, margin, false)
		s.plain = cmp.Or(s.plain, plain)
		all = s.appendNew(all, plain)
		if s.best == nil || s.best.settings == nil || s.best.loss > s.deepCut() {
			add(anchor.settings, tapMargin/2, false)
			add(anchor.settings, 2*tapMargin, false)
		}
	}
	if s.controls != nil {
		var tried [][]float64
		guided := settingsOf(s.guide().controls[s.slot])
		for _, goal := range [][]float64{
			slices.Clone(anchor.settings), s.mendingGoal(anchor), settingsOf(s.start), guided,
		} {
			s.fenceIn(goal)
			if !slices.ContainsFunc(tried, func(other []float64) bool { return slices.Equal(other, goal) }) {
				tried = append(tried, goal)
				add(goal, margin, true)
			}
		}
	}
	slices.SortStableFunc(all, func(a, b *trial) int { return cmp.Compare(a.loss, b.loss) })
	return all
}

// guide is the course whose states are worth aiming for: the known one, or else that with no charging.
func (s *slotSearch) guide() *course { return cmp.Or(s.known, s.base) }

// tapMargin is one step of a usual tap, in tolerances of a rating.
const tapMargin = 6.25

// fenceIn moves each knob of a goal by whole steps to within the slot's fence.
func (s *slotSearch) fenceIn(goal []float64) {
	for k := 0; s.fence != nil && k < len(goal); k++ {
		step := s.controls.knobs[k].step
		outside := vec.Clip(goal[k], s.fence.low[k], s.fence.high[k]) - goal[k]
		if step > 0 {
			// A quarter of a step is rounding, as fences lie on whole or half steps.
			goal[k] += math.Copysign(math.Ceil(math.Abs(outside)/step-0.25), outside) * step
		}
	}
}

// mendingGoal is the anchor's state, with the nearest tap above each broken voltage moved a step.
func (s *slotSearch) mendingGoal(anchor *trial) []float64 {
	goal := slices.Clone(anchor.settings)
	for _, bound := range s.active {
		above := s.knobsAbove(bound.limit)
		if above == nil {
			continue
		}
		if r, k := s.limitRow(anchor, bound, goal, 0), above[0]; r.sign*r.dot(anchor.x) > r.bound+r.tolerance {
			s.turn(goal, k, -r.sign*r.byKnob[k])
		}
	}
	return goal
}

// turn moves a knob one step in a direction, if it can go further.
func (s *slotSearch) turn(goal []float64, k int, direction float64) {
	knob := s.controls.knobs[k]
	goal[k] = vec.Clip(goal[k]+math.Copysign(knob.step, direction), knob.least, knob.most)
}

// knobsAbove lists the knobs whose step moves a voltage limit's gauge by more than a tenth of a
// usual tap: the taps from the nearest up, and then the capacitors. It is nil for a flow.
func (s *slotSearch) knobsAbove(limit int) (knobs []int) {
	const leastStep = 2 * 0.000625 // in the square of the voltage
	if s.controls == nil || !s.isVoltage(limit) {
		return nil
	}
	for k, knob := range s.controls.knobs {
		if math.Abs(s.knobSlope(limit, k))*knob.step > leastStep {
			knobs = append(knobs, k)
		}
	}
	depth := func(k int) int {
		// In an unbalanced feeder a tap moves the other phases a little, and its own by about 2 for 1.
		if s.controls.knobs[k].isTap && math.Abs(s.knobSlope(limit, k)) > 0.8 {
			return s.table.linear.Knobs[k].Bus
		}
		return -1
	}
	slices.SortStableFunc(knobs, func(a, b int) int { return depth(b) - depth(a) })
	return knobs
}

func (s *slotSearch) knobSlope(limit, knob int) float64 {
	l := &s.limits[limit]
	return s.table.ofLimit(l)[0].byKnob[knob]
}

// appendControlRows adds the rows that lead the controls from the slot's start to a goal.
func (s *slotSearch) appendControlRows(rows []row, anchor *trial, goal []float64) []row {
	start := settingsOf(s.start)
	for i := range s.controls.controls {
		c := &s.controls.controls[i]
		sensor := s.table.ofSensor(c.index)
		measured := s.flow.Sensed[c.index][anchor.lane]
		margin := max(bandMargin*(c.high-c.low), leastMargin)
		atGoal := sensor.predict(anchor, measured, goal)
		keep := func(sign, threshold, unloaded float64) {
			if !math.IsInf(threshold, 0) {
				r := row{
					slope: sensor, sign: sign, bound: sign*(threshold-unloaded) - margin, tolerance: margin / hopeless,
				}
				r.steepen(anchor, s.lossGain(anchor))
				rows = append(rows, r)
			}
		}
		low, high := s.controls.restBand(c, goal)
		keep(-1, low, atGoal)
		keep(1, high, atGoal)

		k, last := s.controls.lastStep(c, start, goal)
		if k < 0 {
			continue
		}
		sign, threshold := -1.0, c.high
		if (last > 0) == c.raisesWhenLow {
			sign, threshold = 1, c.low
		}
		// A tap may have been carried further than its own reading asks, by a long move or by another's.
		earlier := measured - sensor.byKnob[k]*last
		carried := math.Abs(goal[k]-anchor.settings[k]) < math.Abs(last)/2 && sign*earlier > sign*threshold
		if !carried {
			keep(sign, threshold, atGoal-sensor.byKnob[k]*last)
		}
	}
	return rows
}

// leastMargin, in volts or kvar, is for a control that has no band.
const leastMargin = 1e-3

// gamble returns a proposal by chance, or nil. Hunting, and the order in which controls act,
// are beyond the linear model. So it moves a random stretch of the feeder, on one phase or
// all, by a random share; and if there are anchors, holds the limits at a goal near one.
func (s *slotSearch) gamble(anchors []*trial) *trial {
	columns, from := len(s.table.columns), s.fleet.box.want
	if s.best != nil && s.random.IntN(3) == 0 {
		from = s.best.x
	}
	first, end, phase := 0, columns, s.random.IntN(5)
	if s.random.IntN(2) == 0 && columns > 1 {
		first = s.random.IntN(columns)
		end = first + 1 + s.random.IntN(columns-first)
	}
	// Squaring makes small moves the likelier, as they lose the least.
	share := s.random.Float64()
	share *= share * float64(2*s.random.IntN(2)-1)
	t := s.shifted(from, func(c int) float64 {
		if c < first || c >= end || phase < 3 && s.phaseOf[c] != phase {
			return 0
		}
		return share
	})
	if len(anchors) == 0 || s.random.IntN(4) == 0 {
		return t
	}
	anchor := anchors[s.random.IntN(len(anchors))]
	if s.controls == nil || len(s.controls.controls) == 0 {
		return s.projected(anchor, t.x, anchor.settings, 1, false)
	}
	goal := slices.Clone(anchor.settings)
	if s.random.IntN(2) == 0 {
		goal = s.mendingGoal(anchor)
	}
	if s.random.IntN(2) == 0 {
		c := s.controls.controls[s.random.IntN(len(s.controls.controls))]
		s.turn(goal, c.first+s.random.IntN(c.end-c.first), s.random.Float64()-0.5)
	}
	s.fenceIn(goal)
	return s.projected(anchor, t.x, goal, 1, s.random.IntN(4) > 0)
}
