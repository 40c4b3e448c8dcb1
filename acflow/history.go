package acflow

// Each slot's controls start where the last slot's ended, yet slots are solved
// side by side. So the solver guesses where each will start, and then checks.
//
// It logs the readings of every flow, by slot and state. A round walks the
// controls through the slots in order, from the log alone. Where a state is
// not in the log it estimates the readings from the nearest that is, by their
// slopes against each knob, and walks on. The first flow that each slot lacked
// is then solved, and in spare lanes the next ones. A slot is settled only once
// it and all before it were walked on logged flows, so estimates change the
// work and never the answer.

import (
	"slices"

	"gridplan/internal/kernel/control"
	"gridplan/internal/kernel/lanes"
)

// lookahead is the most slots past the last settled one that a round guesses at.
const lookahead = 32 * lanes.Count

// A history is the record of the controls' walks.
type history struct {
	slots  []slotLog
	start  []float64
	ends   [][]float64 // by slot; nil if the last Solve had no live controls
	slopes []slopes
	spent  int // the flows solved since slopes were last measured
	walk   slotLoop
	guess  []control.Reading
	due    []int // the slots that want a flow in this round
}

// A slotLog is the flows that were solved for one slot.
type slotLog struct {
	states   []float64 // one after another
	readings []control.Reading
	solved   []bool

	start  []float64 // where the last walk began
	wanted []float64 // the first states on that walk that were not in the log, one after another
	whole  bool      // whether there were none
	status Status    // how a whole walk ended
	close  bool      // whether it had a close call
}

func (l *slotLog) flow(k int) (state []float64, readings []control.Reading) {
	knobs, controls := len(l.states)/len(l.solved), len(l.readings)/len(l.solved)
	return l.states[k*knobs:][:knobs], l.readings[k*controls:][:controls]
}

// replay takes a walk as far as the log goes, and reports whether it ended. A
// slot with no solution leaves the controls where they started.
func (s *solver) replay(k *slotLoop) bool {
	l := &s.history.slots[k.slot]
	for flow := 0; flow < len(l.solved) && !k.done; flow++ {
		state, readings := l.flow(flow)
		switch {
		case !slices.Equal(state, k.Positions):
		case l.solved[flow]:
			s.stepOnSolved(k, readings)
			flow = -1
		default:
			k.status, k.done = NoSolution, true
			copy(k.Positions, l.start)
		}
	}
	return k.done
}

// settle gives the state at which each slot's controls end, and sets its status.
func (s *solver) settle(start []float64) [][]float64 {
	h, slots := &s.history, len(s.result.SlotStatus)
	warm := len(h.ends) == slots && slices.Equal(h.start, start)
	h.start, h.slots = start, append(h.slots, make([]slotLog, max(0, slots-len(h.slots)))...)[:slots]
	h.ends = append(h.ends, make([][]float64, max(0, slots-len(h.ends)))...)[:slots]
	h.due = h.due[:0]
	for slot := range h.slots {
		l := &h.slots[slot]
		l.states, l.readings, l.solved, l.whole = l.states[:0], l.readings[:0], l.solved[:0], false
		// The first guess is the last Solve's course, or else the start.
		if warm || slot < lanes.Count {
			l.wanted, h.due = append(l.wanted[:0], start...), append(h.due, slot)
			if warm && slot > 0 {
				copy(l.wanted, h.ends[slot-1])
			}
		}
	}
	s.team.Each(len(s.tiles), func(_, index int) { s.ready(index) })
	explore := func(w, batch int) {
		s.worker(w).explore(h.due[batch*lanes.Count : min((batch+1)*lanes.Count, len(h.due))])
	}
	for settled := 0; settled < slots && s.ctx.Err() == nil; settled = s.predict(settled) {
		s.team.Each((len(h.due)+lanes.Count-1)/lanes.Count, explore)
		h.spent += len(h.due)
	}
	return h.ends
}

// predict walks the slots from the first that is not settled, lists those that
// the log does not cover, and returns how many are now settled.
func (s *solver) predict(settled int) int {
	h := &s.history
	h.due = h.due[:0]
	for slot := settled; slot < min(len(h.slots), settled+h.reach()); slot++ {
		l, start := &h.slots[slot], h.start
		if slot > 0 {
			start = h.ends[slot-1]
		}
		if !l.whole || !slices.Equal(l.start, start) {
			l.start = append(l.start[:0], start...)
			s.retrace(slot, settled)
		}
		if !l.whole {
			h.due = append(h.due, slot)
		} else if slot == settled {
			s.result.SlotStatus[slot], s.result.CloseCalls[slot] = l.status, l.close
			settled++
		}
	}
	return settled
}

// retrace walks a slot from its start: on logged flows, and then on estimates.
func (s *solver) retrace(slot, settled int) {
	h := &s.history
	l, k := &h.slots[slot], &h.walk
	s.begin(k, slot, l.start)
	l.whole = s.replay(k)
	if !l.whole {
		l.wanted = append(l.wanted[:0], k.Positions...)
		if slot == settled && slot > 0 && slot+1 < len(h.slots) {
			s.reviewSlopes(slot - 1)
		}
		for s.estimate(k) {
			s.step(k, h.guess)
			if s.replay(k) {
				break
			}
			if len(l.wanted) < lanes.Count*len(k.Positions) {
				l.wanted = append(l.wanted, k.Positions...)
			}
		}
	}
	l.status, l.close, h.ends[slot] = k.status, k.closeCall, append(h.ends[slot][:0], k.Positions...)
}

// reach is how many slots a round looks at. Without slopes there is nothing to
// predict by, so it takes only those that cost nothing more.
func (h *history) reach() int {
	if len(h.slopes) == 0 {
		return lanes.Count
	}
	return lookahead
}
