package acflow

// A control needs its reading only well enough to tell which side of a threshold
// it is on. The sweeps close in on the flow by a steady ratio ρ, so after one that
// moves no voltage by more than c, what is left to go is about c·ρ/(1 − ρ). A lane
// is decided once every control would do the same anywhere within several times
// that of its reading. That takes a third of the sweeps of a full solution.

import (
	"math"
	"slices"

	"gridplan/internal/kernel/control"
	"gridplan/internal/kernel/lanes"
)

const (
	// leastSweeps gives two changes that are free of the jump that a new state makes.
	leastSweeps = 3
	// mostChangePU is where the sweeps are near enough to be closing in steadily.
	mostChangePU = 1e-3
	// mostRatio is the slowest ρ that is trusted. Beyond it the flow is near collapse.
	mostRatio = 0.9
	// safety is how many times the estimated error a decision must stand.
	safety = 4
	// jumpDoubt, as a share of a reading, covers a load that could rest on either
	// side of the jump in its model.
	jumpDoubt = 2e-5
	// mostSetbacks gives a flow up, where Options.MaxSweeps allows that. One that converges
	// has at most one or two, as it starts.
	mostSetbacks = 4
	// mostDecidingSweeps ends the short cut. At ρ = 0.9 the error is then 1 % of the first.
	mostDecidingSweeps = 45
)

// An approach follows one lane's sweeps since its controls last moved.
type approach struct {
	sweeps   int
	changePU float64
	setbacks int // the sweeps that made a large change no smaller
	// doubt is the error that a reading may have, as a share of its size. It is
	// +Inf while that is not known.
	doubt float64
}

// note takes the square of a sweep's greatest change.
func (a *approach) note(change2 float64) {
	change := math.Sqrt(change2)
	ratio := change / a.changePU
	a.sweeps, a.changePU, a.doubt = a.sweeps+1, change, math.Inf(1)
	if a.sweeps > 1 && change > mostChangePU && ratio >= 1 {
		a.setbacks++
	}
	if change <= leastTolerancePU {
		a.doubt = 0
	} else if a.sweeps >= leastSweeps && change <= mostChangePU && ratio <= mostRatio {
		a.doubt = safety * change * max(1, ratio/(1-ratio))
	}
}

// decide sweeps until the controls of each of the first count lanes know what to
// do. It then calls act with their readings, which reports whether it has given
// the lane a new state to solve. A lane that stays in doubt is solved in full.
func (w *worker) decide(count int, slots *[lanes.Count]int, act func(lane int, readings []control.Reading) (moved bool)) {
	var approaches [lanes.Count]approach
	var done [lanes.Count]bool
	floor := 0.0
	if w.program.jumps {
		floor = jumpDoubt
	}
	for exact := false; slices.Contains(done[:count], false) && w.ctx.Err() == nil; {
		if exact {
			w.converge()
		} else {
			w.sweep(false)
		}
		change, wasExact := w.change, exact
		w.program.sense.play(w)
		exact = false
		for lane := range count {
			if done[lane] {
				continue
			}
			a := &approaches[lane]
			a.note(change[lane])
			if wasExact || w.failed[lane] || !math.IsInf(a.doubt, 1) {
				w.readings = w.read(lane, w.readings[:0])
				if wasExact || w.failed[lane] || w.certain(w.states[lane], w.hour(slots[lane]), w.readings, a.doubt+floor) {
					done[lane], *a = !act(lane, w.readings), approach{}
					continue
				}
			}
			wild := !(change[lane] <= runaway2) || !finite(w.power.Re[lane], w.power.Im[lane])
			slow := a.sweeps >= w.maxSweeps/2 && a.changePU > mostChangePU
			if w.maxSweeps > 0 && (wild || slow || a.setbacks >= mostSetbacks) {
				w.fail(lane)
				continue
			}
			exact = exact || wild || a.sweeps >= mostDecidingSweeps || a.changePU <= w.tolerance
		}
	}
}
