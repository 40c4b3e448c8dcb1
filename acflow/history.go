package acflow

// Each slot's controls start where the last slot's ended, yet slots are solved side by side. So the solver guesses
// where each will start, and then checks. It logs the controls' readings in every flow, by slot and positions.
// One round is:
//
//  1. Solve the flows that slots are waiting for, eight at a time, and log them (explore.go).
//  2. Go through the slots in order, and run each one's control loop on the log alone.
//  3. Where a loop reaches positions that are not in the log, the slot waits for that flow. Estimate its readings
//     (slopes.go) and go on, to guess where the next slot starts and which other flows this one will need.
//
// A slot is settled only once its loop, and that of every slot before it, has run wholly on logged flows. So
// estimates change the work and never the answer. Rounds repeat until every slot is settled.

import (
	"slices"

	"gridplan/internal/kernel/control"
	"gridplan/internal/kernel/lanes"
)

// lookaheadSlots is the most slots past the last settled one that a round guesses at. It bounds the work that one
// wrong guess can waste.
const lookaheadSlots = 32 * lanes.Count

// A history is the record of the control loops of all slots.
type history struct {
	slots []slotLog
	start []float64   // the positions before the first slot
	ends  [][]float64 // the positions after each slot; nil if the last Solve held the controls
	due   []int       // the slots that wait for a flow in this round

	slopes           []slopes
	flowsSinceSlopes int // how many were solved since slopes were last measured

	loop  slotLoop          // scratch
	guess []control.Reading // the last estimate
}

// A slotLog is the flows that were solved for one slot, and how its loop last ran.
type slotLog struct {
	// These hold one flow after another.
	positions []float64
	readings  []control.Reading
	solved    []bool

	start     []float64 // the positions that the loop began from
	wanted    []float64 // the first positions that it reached and the log lacked, one list after another
	complete  bool      // whether the log lacked none
	status    Status
	closeCall bool
}

// flow gives entry k of the log.
func (l *slotLog) flow(k int) (positions []float64, readings []control.Reading) {
	positionCount := len(l.positions) / len(l.solved)
	controlCount := len(l.readings) / len(l.solved)
	return l.positions[k*positionCount:][:positionCount], l.readings[k*controlCount:][:controlCount]
}

// find gives the entry of the log at some positions, or -1.
func (l *slotLog) find(positions []float64) int {
	for k := range l.solved {
		if slices.Equal(l.positions[k*len(positions):][:len(positions)], positions) {
			return k
		}
	}
	return -1
}

// settle gives the positions at which each slot's controls end, and sets its status.
func (s *solver) settle(start []float64) [][]float64 {
	h := &s.history
	slots := len(s.result.SlotStatus)
	h.reset(start, slots)
	s.team.Each(len(s.tiles), func(_, index int) { s.ready(index) })
	explore := func(thread, batch int) {
		s.worker(thread).explore(h.due[batch*lanes.Count : min((batch+1)*lanes.Count, len(h.due))])
	}
	for settled := 0; settled < slots && s.ctx.Err() == nil; {
		s.team.Each((len(h.due)+lanes.Count-1)/lanes.Count, explore)
		h.flowsSinceSlopes += len(h.due)
		settled = s.predict(settled)
	}
	return h.ends
}

// reset empties the logs, and makes the first guesses. If the last Solve had the same start and slots, each slot is
// taken to start where it did then. Otherwise only the first tile has a guess, which is the start.
func (h *history) reset(start []float64, slots int) {
	warm := len(h.ends) == slots && slices.Equal(h.start, start)
	h.start = start
	h.slots = resized(h.slots, slots)
	h.ends = resized(h.ends, slots)
	h.due = h.due[:0]
	for slot := range h.slots {
		l := &h.slots[slot]
		l.positions, l.readings, l.solved = l.positions[:0], l.readings[:0], l.solved[:0]
		l.complete = false
		if !warm && slot >= lanes.Count {
			continue
		}
		guess := start
		if warm && slot > 0 {
			guess = h.ends[slot-1]
		}
		l.wanted = append(l.wanted[:0], guess...)
		h.due = append(h.due, slot)
	}
}

// predict does steps 2 and 3 from the first slot that is not settled, and returns how many are now settled.
func (s *solver) predict(settled int) int {
	h := &s.history
	h.due = h.due[:0]
	for slot := settled; slot < min(len(h.slots), settled+h.reach()); slot++ {
		l := &h.slots[slot]
		start := h.start
		if slot > 0 {
			start = h.ends[slot-1]
		}
		if !l.complete || !slices.Equal(l.start, start) {
			l.start = append(l.start[:0], start...)
			s.rerun(slot, settled)
		}
		if !l.complete {
			h.due = append(h.due, slot)
		} else if slot == settled {
			s.result.SlotStatus[slot] = l.status
			s.result.CloseCalls[slot] = l.closeCall
			settled++
		}
	}
	return settled
}

// rerun runs a slot's loop from its start: on logged flows, and then on estimates.
func (s *solver) rerun(slot, settled int) {
	h := &s.history
	l, loop := &h.slots[slot], &h.loop
	s.begin(loop, slot, l.start)
	l.complete = s.replay(loop)
	if !l.complete {
		l.wanted = append(l.wanted[:0], loop.Positions...)
		if slot == settled && slot > 0 && slot+1 < len(h.slots) {
			s.reviewSlopes(slot - 1)
		}
		for s.estimate(loop) {
			s.step(loop, h.guess)
			if s.replay(loop) {
				break
			}
			// One round can solve no more flows for a slot than there are lanes.
			if len(l.wanted) < lanes.Count*len(loop.Positions) {
				l.wanted = append(l.wanted, loop.Positions...)
			}
		}
	}
	l.status = loop.status
	l.closeCall = loop.closeCall
	h.ends[slot] = append(h.ends[slot][:0], loop.Positions...)
}

// replay takes a loop as far as the log goes, and reports whether it ended. A
// slot with no solution leaves the controls where they started.
func (s *solver) replay(loop *slotLoop) bool {
	l := &s.history.slots[loop.slot]
	for !loop.done {
		k := l.find(loop.Positions)
		if k < 0 {
			return false
		}
		if l.solved[k] {
			_, readings := l.flow(k)
			s.stepOnSolved(loop, readings)
		} else {
			loop.status = NoSolution
			loop.done = true
			copy(loop.Positions, l.start)
		}
	}
	return true
}

// reach is how many slots a round looks at. Without slopes there is nothing to
// predict by, so it takes only those that cost nothing more.
func (h *history) reach() int {
	if len(h.slopes) == 0 {
		return lanes.Count
	}
	return lookaheadSlots
}
