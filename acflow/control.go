package acflow

import (
	"math"
	"slices"

	"gridplan/feeders"
)

// maxActions bounds the rounds of control action in one slot.
const maxActions = 1000

// A walk is the course of the controls through one slot, as in OpenDSS's
// static mode: solve, let the controls with the shortest delay act, and repeat
// until none wants to.
type walk struct {
	slot    int
	state   []float64
	actions int
	opened  []int     // the capacitors that opened, which must wait to close
	mark    []float64 // an earlier state; to meet it again is to hunt
	moves   []move
	status  Status
	done    bool
	close   bool // whether any decision was a close call
}

// A move is what one control wants: the reading's index, a knob and its value.
type move struct {
	control, knob int
	value         float64
}

func (k *walk) begin(slot int, start []float64) {
	*k = walk{
		slot: slot, state: append(k.state[:0], start...), opened: k.opened[:0],
		mark: append(k.mark[:0], start...), moves: k.moves,
	}
}

// step acts on the readings of the flow at the walk's state.
func (s *solver) step(k *walk, readings []reading) {
	f, regulators := s.network.Feeder, len(s.network.Feeder.Regulators)
	k.moves = k.moves[:0]
	soonest := math.Inf(1)
	queue := func(m move, delay float64) {
		if delay < soonest {
			k.moves, soonest = k.moves[:0], delay
		}
		if delay == soonest {
			k.moves = append(k.moves, m)
		}
	}
	for c, seen := range readings[:regulators] {
		if tap := s.wantedTap(c, k.state[c], seen); tap != k.state[c] {
			queue(move{c, c, tap}, f.Regulators[c].DelaySeconds)
		}
	}
	for c, seen := range readings[regulators:] {
		bank, control := s.model.Switchers[c].Target, &f.CapacitorControls[c]
		if bank < 0 {
			continue
		}
		first := s.model.FirstStep[bank]
		steps := k.state[first:s.model.FirstStep[bank+1]]
		inService := len(steps)
		for inService > 0 && steps[inService-1] == 0 {
			inService--
		}
		switch closes, opens := s.wantedSwitch(c, k.slot, inService > 0, seen); {
		case opens && inService > 0:
			queue(move{regulators + c, first + inService - 1, 0}, control.OffDelaySeconds)
		case closes && inService < len(steps):
			delay := control.OnDelaySeconds
			if slices.Contains(k.opened, bank) {
				delay += control.DeadTimeSeconds
			}
			queue(move{regulators + c, first + inService, 1}, delay)
		}
	}
	k.done = len(k.moves) == 0
	if !k.done {
		s.act(k)
	}
}

func (s *solver) act(k *walk) {
	regulators, opened := s.network.Feeder.Regulators, len(k.opened)
	for _, m := range k.moves {
		k.state[m.knob] = m.value
		if m.control >= len(regulators) {
			bank := s.model.Switchers[m.control-len(regulators)].Target
			if m.value == 0 && !slices.Contains(k.opened, bank) {
				k.opened = append(k.opened, bank)
			}
			continue
		}
		for other := range regulators {
			if s.model.Regulators[other].Target == s.model.Regulators[m.control].Target &&
				regulators[other].TapWinding == regulators[m.control].TapWinding {
				k.state[other] = m.value
			}
		}
	}
	// Moving the mark after 1, 2, 4, ... actions finds a cycle of any length.
	k.actions++
	fresh := len(k.opened) > opened
	if !fresh && slices.Equal(k.state, k.mark) || k.actions >= maxActions {
		k.status, k.done = ControlsHunt, true
	} else if fresh || k.actions&(k.actions-1) == 0 {
		copy(k.mark, k.state)
	}
}

// wantedTap gives the tap that a regulator would move to: 70 % of the way to
// its set point, and at least one step.
func (s *solver) wantedTap(index int, tap float64, seen reading) float64 {
	r, sensor := &s.network.Feeder.Regulators[index], &s.model.Regulators[index]
	boost := r.SetVolts - seen.value
	if r.LimitVolts > 0 && seen.volts > r.LimitVolts {
		boost = r.LimitVolts - seen.volts
	} else if math.Abs(boost) <= r.BandVolts/2 {
		return tap
	}
	if sensor.Target < 0 || r.MaxTapChange <= 0 {
		return tap
	}
	w := &s.network.Feeder.Transformers[sensor.Target].Windings[r.TapWinding]
	if w.TapSteps <= 0 || w.MaxTap == w.MinTap {
		return tap
	}
	step := (w.MaxTap - w.MinTap) / float64(w.TapSteps)
	need := math.RoundToEven(boost*r.PTRatio/sensor.WindingVolts/step) * step
	if r.TapWinding != r.Winding {
		need = -need
	}
	if need == 0 || need > 0 && tap >= w.MaxTap || need < 0 && tap <= w.MinTap {
		return tap
	}
	steps := min(max(1, math.Floor(0.7*math.Abs(need)/step)), float64(r.MaxTapChange))
	// Rounding makes a position the same number however it was reached.
	return max(w.MinTap, min(math.Round((tap+math.Copysign(steps*step, need))*1e12)/1e12, w.MaxTap))
}

// wantedSwitch says whether a capacitor control would close a step or open one.
func (s *solver) wantedSwitch(index, slot int, closed bool, seen reading) (closes, opens bool) {
	c := &s.network.Feeder.CapacitorControls[index]
	if c.VoltageOverride && c.Kind != feeders.ByVoltage {
		closes, opens = !closed && seen.volts < c.MinVolts, closed && seen.volts > c.MaxVolts
		if closes || opens {
			return closes, opens
		}
	}
	switch c.Kind {
	case feeders.ByVoltage:
		return seen.value < c.On, seen.value > c.Off
	case feeders.ByTime:
		hour := s.hour(slot)
		if c.Off > c.On {
			return hour >= c.On && hour < c.Off, hour < c.On || hour >= c.Off
		}
		return hour >= c.On, hour >= c.Off && hour < c.On
	case feeders.ByPowerFactor:
		bank := s.model.Switchers[index].Target
		kvar := s.bankKVAR(bank)
		if closed {
			kvar /= float64(len(s.network.Feeder.Capacitors[bank].StepKVAR))
		}
		return seen.value < unfold(c.On) && seen.kvar > kvar/2, seen.value > unfold(c.Off)
	}
	return seen.value > c.On, seen.value < c.Off
}

// hour is the time of day at the end of a slot, which is when OpenDSS solves.
func (s *solver) hour(slot int) float64 {
	l := s.problem.Loading
	if l.StepHours == 0 {
		return 0
	}
	seconds := math.Round(3600 * (l.SlotStart(slot) + l.StepHours))
	return (seconds - 86400*math.Floor(seconds/86400)) / 3600
}
