package acflow

// Each slot's controls start where the last slot's ended, yet slots are solved
// side by side. So the solver guesses where each will start, and then checks.
//
// It logs the readings of every flow, by slot and state. A round walks the
// controls through the slots in order, from the log alone. Where a state is
// not in the log it estimates the readings from the nearest that is, by their
// slopes against each knob, and walks on. Those slots are then solved from the
// starts so predicted. A slot is settled only once it and all before it were
// walked on logged flows, so estimates change the work and never the answer.

import (
	"math"
	"slices"

	"gridplan/internal/lanes"
)

// lookahead is the most slots past the last settled one that a round guesses at.
const lookahead = 32 * lanes.Count

// A history is the record of the controls' walks.
type history struct {
	slots  []slotLog
	start  []float64
	ends   [][]float64 // by slot; nil if the last Solve had no live controls
	slopes [][]reading // by knob: the readings' change for each unit
	walk   walk
	guess  []reading
	due    []int // the tiles to solve in this round
}

// A slotLog is the flows that were solved for one slot.
type slotLog struct {
	states   []float64 // one after another
	readings []reading
	solved   []bool

	start []float64
	task  task
}

// A task is what a round asks of a slot.
type task int

const (
	idle   task = iota
	probe       // one flow at its start, to predict from
	follow      // its whole walk
)

func (l *slotLog) flow(k int) (state []float64, readings []reading) {
	knobs, controls := len(l.states)/len(l.solved), len(l.readings)/len(l.solved)
	return l.states[k*knobs:][:knobs], l.readings[k*controls:][:controls]
}

// replay takes a walk as far as the log goes, and reports whether it ended. A
// slot with no solution leaves the controls where they started.
func (s *solver) replay(k *walk) bool {
	l := &s.history.slots[k.slot]
	for flow := 0; flow < len(l.solved) && !k.done; flow++ {
		state, readings := l.flow(flow)
		switch {
		case !slices.Equal(state, k.state):
		case l.solved[flow]:
			s.step(k, readings)
			flow = -1
		default:
			k.status, k.done = NoSolution, true
			copy(k.state, l.start)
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
	for slot := range h.slots {
		l := &h.slots[slot]
		l.states, l.readings, l.solved, l.task = l.states[:0], l.readings[:0], l.solved[:0], idle
		// The first guess is the last Solve's course, or else the start.
		if warm || slot < lanes.Count {
			if l.start, l.task = append(l.start[:0], start...), follow; warm && slot > 0 {
				copy(l.start, h.ends[slot-1])
			}
		}
	}
	explore := func(w, k int) { s.worker(w).explore(h.due[k]) }
	for settled := 0; settled < slots && s.ctx.Err() == nil; {
		h.due = h.due[:0]
		for slot := settled; slot < slots && (warm || slot < settled+lookahead); slot++ {
			if index := slot / lanes.Count; h.slots[slot].task != idle && (len(h.due) == 0 || h.due[len(h.due)-1] != index) {
				h.due = append(h.due, index)
			}
		}
		s.team.Each(len(h.due), explore)
		settled, warm = s.predict(settled), false
	}
	return h.ends
}

// predict walks the slots from the first that is not settled, gives a task to
// those that the log does not cover, and returns how many are now settled.
func (s *solver) predict(settled int) int {
	h := &s.history
	k := &h.walk
	for slot := settled; slot < min(len(h.slots), settled+lookahead); slot++ {
		l, start := &h.slots[slot], h.start
		if slot > 0 {
			start = h.ends[slot-1]
		}
		l.start = append(l.start[:0], start...)
		k.begin(slot, start)
		switch {
		case s.replay(k):
			if slot == settled {
				s.result.SlotStatus[slot] = k.status
				settled++
			}
		case slot > settled && len(l.solved) == 0:
			l.task = probe
		default:
			l.task = follow
			for s.estimate(k, settled) {
				if s.step(k, h.guess); s.replay(k) {
					break
				}
			}
		}
		h.ends[slot] = append(h.ends[slot][:0], k.state...)
	}
	return settled
}

// estimate guesses the readings at a walk's state, and reports whether it could.
func (s *solver) estimate(k *walk, settled int) bool {
	h := &s.history
	l := &h.slots[k.slot]
	nearest, least := -1, math.Inf(1)
	for flow, solved := range l.solved {
		state, _ := l.flow(flow)
		var distance float64
		for knob, value := range state {
			// A capacitor's step counts as a few taps.
			distance += min(math.Abs(value-k.state[knob]), 0.02+0.01*math.Abs(value-k.state[knob]))
		}
		if solved && distance < least {
			nearest, least = flow, distance
		}
	}
	if nearest < 0 {
		return false
	}
	if h.slopes == nil {
		s.worker(0).measureSlopes(settled/lanes.Count, h.slots[settled].start)
	}
	state, readings := l.flow(nearest)
	h.guess = append(h.guess[:0], readings...)
	for knob, value := range state {
		if change := k.state[knob] - value; change != 0 {
			for c, slope := range h.slopes[knob] {
				h.guess[c] = h.guess[c].plus(change, slope)
			}
		}
	}
	return true
}

func (r reading) plus(scale float64, other reading) reading {
	return reading{r.value + scale*other.value, r.volts + scale*other.volts, r.kvar + scale*other.kvar}
}

// measureSlopes moves one knob in each lane of a tile and reads the change.
func (w *worker) measureSlopes(index int, state []float64) {
	const tapChange = 0.0125
	w.open(index)
	moved := slices.Clone(state)
	w.history.slopes = make([][]reading, len(state))
	var before [lanes.Count][]reading
	// The first pass moves nothing.
	for first := -lanes.Count; first < len(state); first += lanes.Count {
		var changes lanes.Lane
		for lane := range lanes.Count {
			if knob := first + lane; knob >= 0 && knob < len(state) {
				if changes[lane] = tapChange; knob >= w.model.FirstStep[0] {
					changes[lane] = 1 - 2*state[knob]
				}
				moved[knob] += changes[lane]
			}
			w.set(lane, moved)
			copy(moved, state)
		}
		w.converge()
		w.program.sense.play(w.rows, &w.change)
		for lane, change := range changes {
			if first < 0 {
				before[lane] = w.read(lane, nil)
			} else if change != 0 && !w.failed[lane] {
				slopes := w.read(lane, nil)
				for c := range slopes {
					slopes[c] = reading{}.plus(1/change, slopes[c].plus(-1, before[lane][c]))
				}
				w.history.slopes[first+lane] = slopes
			}
		}
	}
}

// explore carries out the tasks of a tile's slots, and logs the flows.
func (w *worker) explore(index int) {
	h, first := &w.history, index*lanes.Count
	logs := h.slots[first:min(first+lanes.Count, len(h.slots))]
	w.open(index)
	for lane := range lanes.Count {
		// An idle lane keeps the state of its last flow, which it has solved.
		state := h.start
		if lane < len(logs) {
			l := &logs[lane]
			if flows := len(l.solved); flows > 0 {
				state, _ = l.flow(flows - 1)
				if l.task == idle && !l.solved[flows-1] {
					w.fail(lane)
				}
			}
			if l.task != idle {
				w.walks[lane].begin(first+lane, l.start)
				continue
			}
		}
		w.set(lane, state)
	}
	for w.ctx.Err() == nil && w.advance(logs) {
		w.converge()
		w.program.sense.play(w.rows, &w.change)
		for lane := range logs {
			if l := &logs[lane]; l.task != idle {
				l.states, l.readings = append(l.states, w.walks[lane].state...), w.read(lane, l.readings)
				if l.solved = append(l.solved, !w.failed[lane]); l.task == probe {
					l.task = idle
				}
			}
		}
	}
	w.close()
}

// advance sets each busy lane to the next state whose flow it needs, and
// reports whether there is any.
func (w *worker) advance(logs []slotLog) (busy bool) {
	for lane := range logs {
		l, k := &logs[lane], &w.walks[lane]
		if l.task == idle {
			continue
		}
		if w.replay(k) {
			l.task = idle
			continue
		}
		w.set(lane, k.state)
		busy = true
	}
	return busy
}
