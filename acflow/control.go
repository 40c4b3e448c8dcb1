package acflow

// This file joins the solver to package control, which has the logic of every kind of control and of their loop.
// The solver keeps a state of the controls as one list of positions.

import (
	"math"
	"slices"

	"gridplan/feeders/network"
	"gridplan/internal/kernel/control"
)

// closeCallPU is about how far rounded inputs, or another program's solution, may move the voltages.
const closeCallPU = 3e-6

// A slotLoop is the control loop of one slot, and how it has gone so far.
type slotLoop struct {
	control.Loop
	slot      int
	done      bool
	status    Status
	closeCall bool // whether any decision would have gone another way within closeCallPU
}

// begin starts a slot's loop from the given positions.
func (s *solver) begin(loop *slotLoop, slot int, positions []float64) {
	loop.Begin(positions, s.hour(slot))
	loop.slot = slot
	loop.done = false
	loop.status = Solved
	loop.closeCall = false
}

// step lets the controls act once on their readings, which may be estimates.
func (s *solver) step(loop *slotLoop, readings []control.Reading) {
	outcome := loop.Step(s.model.Controls, readings)
	loop.done = outcome != control.Moved
	if outcome == control.Hunting {
		loop.status = ControlsHunt
	}
}

// stepOnSolved is step on the readings of a solved flow. It notes a close call.
func (s *solver) stepOnSolved(loop *slotLoop, readings []control.Reading) {
	loop.closeCall = loop.closeCall || !s.certain(loop.Positions, loop.Hour, readings, closeCallPU+s.extraCloseCallPU)
	s.step(loop, readings)
}

// certain reports whether every control would act alike if the voltages behind its reading were wrong by errorPU.
func (s *solver) certain(positions []float64, hour float64, readings []control.Reading, errorPU float64) bool {
	for k, c := range s.model.Controls {
		if !readings[k].IsFinite() {
			return false
		}
		low, high := readings[k].Bounds(errorPU)
		if !c.Agrees(positions, hour, low, high) {
			return false
		}
	}
	return true
}

// hour is the time of day at the end of a slot, which is when OpenDSS solves. It is rounded to a second, so that
// a slot that ends on a control's switching time is not a little early.
func (s *solver) hour(slot int) float64 {
	const secondsPerHour, secondsPerDay = 3600, 86400
	l := &s.problem.Loading
	if l.StepHours == 0 {
		return 0
	}
	seconds := math.Round(secondsPerHour * (l.SlotStart(slot) + l.StepHours))
	return (seconds - secondsPerDay*math.Floor(seconds/secondsPerDay)) / secondsPerHour
}

// read appends what each control reads in a lane. The program's sense pass must have been run.
func (w *worker) read(lane int, readings []control.Reading) []control.Reading {
	rows := w.rows[w.program.firstSensed:][:len(w.sensed)]
	for k := range rows {
		w.sensed[k] = rows[k].At(lane)
	}
	for k, c := range w.model.Controls {
		readings = append(readings, c.Read(&w.phasors[k]))
	}
	return readings
}

// allotPhasors gives each control its part of w.sensed, in the order in which addSensors gives them rows.
func (w *worker) allotPhasors() {
	w.sensed = make([]complex128, w.program.sensedCount)
	w.phasors = make([]control.Phasors, len(w.model.Controls))
	rest := w.sensed
	take := func(count int) []complex128 {
		head := rest[:count]
		rest = rest[count:]
		return head
	}
	for k, c := range w.model.Controls {
		s := c.Sensor()
		w.phasors[k] = control.Phasors{Volts: take(len(s.Volts)), Amps: take(len(s.Amps)), Local: take(len(s.Local))}
	}
}

// positionsOf checks each state of the controls, and gives it as a list of positions.
func (s *solver) positionsOf(states ...network.Controls) ([][]float64, error) {
	lists := make([][]float64, len(states))
	store := make([]float64, 0, len(states)*control.PositionCount(s.model.Controlled))
	for k, c := range states {
		if err := control.State(c).Check(s.network.Feeder); err != nil {
			return nil, err
		}
		first := len(store)
		store = control.State(c).AppendPositions(store)
		lists[k] = slices.Clip(store[first:])
	}
	return lists, nil
}

// controlsAt is the inverse of positionsOf.
func (s *solver) controlsAt(lists [][]float64) []network.Controls {
	states := make([]network.Controls, len(lists))
	control.FromPositions(s.network.Feeder, lists, func(k int) *control.State { return (*control.State)(&states[k]) })
	return states
}
