package control

// Controls act as in OpenDSS's static mode. Within one slot:
//
//  1. The power flow is solved at the present positions.
//  2. Each control takes its reading, and queues the moves that it wants, each with its time delay.
//  3. If the queue is empty, the controls are at rest.
//  4. Otherwise the moves with the shortest delay are made, the others are dropped, and the loop returns to 1.
//
// Delays only set the order; no time passes. The controls hunt if they come back to earlier positions with the same
// devices in their dead time, since they would then repeat for ever. Brent's method finds such a cycle, whatever its
// length: each state is compared with a checkpoint, which is renewed after 1, 2, 4, ... actions.

import (
	"math"
	"slices"
)

// maxActions ends a loop that neither rests nor repeats. It is thirty times what a regulator needs to cross its
// usual 32 steps one by one.
const maxActions = 1000

// An Outcome is the result of one pass of a Loop.
type Outcome int

// The outcomes.
const (
	Moved   Outcome = iota // the flow must be solved again
	AtRest                 // no control wants to move
	Hunting                // the controls will never rest
)

// A Loop is the course of the controls through one slot. Its zero value is ready for Begin, which reuses its memory.
type Loop struct {
	Positions []float64
	Hour      float64 // of the day, for controls with a clock

	actions    int
	checkpoint []float64
	deadTimes  []int // the devices that are in their dead time, each named by its first position

	queue        []move // those with the shortest delay so far
	delaySeconds float64
}

// A move sets one position. A control may queue several.
type move struct {
	index int
	to    float64
	// startsDeadTime puts the device whose first position is device in its dead time, for the rest of the slot.
	startsDeadTime bool
	device         int
}

// Begin starts a slot from a copy of the given positions.
func (l *Loop) Begin(positions []float64, hour float64) {
	l.Positions = append(l.Positions[:0], positions...)
	l.checkpoint = append(l.checkpoint[:0], positions...)
	l.deadTimes = l.deadTimes[:0]
	l.Hour = hour
	l.actions = 0
}

// Step lets the controls act once, on their readings of the flow at l.Positions.
func (l *Loop) Step(controls []Control, readings []Reading) Outcome {
	l.queue = l.queue[:0]
	l.delaySeconds = math.Inf(1)
	for k, c := range controls {
		c.decide(l, readings[k])
	}
	if len(l.queue) == 0 {
		return AtRest
	}
	newDeadTime := l.act()
	repeats := !newDeadTime && slices.Equal(l.Positions, l.checkpoint)
	if repeats || l.actions >= maxActions {
		return Hunting
	}
	isPowerOfTwo := l.actions&(l.actions-1) == 0
	if newDeadTime || isPowerOfTwo {
		copy(l.checkpoint, l.Positions)
	}
	return Moved
}

// push queues a move, unless another has a shorter delay.
func (l *Loop) push(delaySeconds float64, m move) {
	if delaySeconds < l.delaySeconds {
		l.queue = l.queue[:0]
		l.delaySeconds = delaySeconds
	}
	if delaySeconds == l.delaySeconds {
		l.queue = append(l.queue, m)
	}
}

// act makes the queued moves, and reports whether they put another device in its dead time.
func (l *Loop) act() (newDeadTime bool) {
	for _, m := range l.queue {
		l.Positions[m.index] = m.to
		if m.startsDeadTime && !l.inDeadTime(m.device) {
			l.deadTimes = append(l.deadTimes, m.device)
			newDeadTime = true
		}
	}
	l.actions++
	return newDeadTime
}

func (l *Loop) inDeadTime(device int) bool { return slices.Contains(l.deadTimes, device) }
