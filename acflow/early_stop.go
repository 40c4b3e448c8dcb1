package acflow

// A control needs its reading only well enough to tell which side of a threshold it is on. So the flows between the
// controls' moves stop early, after about a third of the sweeps of a full solution.
//
// The sweeps converge linearly. With c the greatest change of a voltage in the last sweep, and ρ its ratio to the
// change before, the error that is left is about c·ρ/(1 − ρ). The bound used here is
//
//	error = safetyFactor·c·max(1, ρ/(1 − ρ))
//
// A lane stops once every control would act alike anywhere within that error. If that does not happen, or ρ cannot
// be trusted, the lane is solved in full.

import (
	"math"
	"slices"

	"gridplan/internal/kernel/control"
	"gridplan/internal/kernel/lanes"
)

const (
	// leastSweeps gives two changes that are free of the jump that new positions make.
	leastSweeps = 3
	// linearChangePU is a change small enough for the sweeps to be converging at a steady ρ.
	linearChangePU = 1e-3
	// mostRatio is the slowest ρ that is trusted. Beyond it the flow is near collapse.
	mostRatio = 0.9
	// safetyFactor allows for ρ being estimated from only two changes.
	safetyFactor = 4
	// jumpErrorPU covers a load that could rest on either side of the jump in its model.
	jumpErrorPU = 2e-5
	// mostSetbacks gives a flow up, where Options.MaxSweeps allows that. One that converges
	// has at most one or two, as it starts.
	mostSetbacks = 4
	// mostEarlySweeps gives up stopping early. At ρ = 0.9 the error is then 1 % of the first.
	mostEarlySweeps = 45
)

// A convergence follows one lane's sweeps since its controls last moved.
type convergence struct {
	sweeps   int
	changePU float64 // c
	setbacks int     // the sweeps that made a large change no smaller
	errorPU  float64 // the bound, or +Inf while there is none
}

// note takes the square of a sweep's greatest change.
func (c *convergence) note(change2 float64) {
	change := math.Sqrt(change2)
	ratio := change / c.changePU
	c.sweeps++
	c.changePU = change
	if c.sweeps > 1 && change > linearChangePU && ratio >= 1 {
		c.setbacks++
	}
	switch {
	case change <= leastTolerancePU:
		c.errorPU = 0
	case c.sweeps >= leastSweeps && change <= linearChangePU && ratio <= mostRatio:
		c.errorPU = safetyFactor * change * max(1, ratio/(1-ratio))
	default:
		c.errorPU = math.Inf(1)
	}
}

// hopeless reports a flow that will not converge within maxSweeps: half of them have gone without bringing it near,
// or it keeps getting worse.
func (c *convergence) hopeless(maxSweeps int) bool {
	slow := c.sweeps >= maxSweeps/2 && c.changePU > linearChangePU
	return slow || c.setbacks >= mostSetbacks
}

// An actor takes the readings of a lane, and reports whether it has given the lane new positions to solve.
type actor func(lane int, readings []control.Reading) (moved bool)

// sweepUntilCertain sweeps until the controls of each of the first count lanes know what to do, and calls act for
// that lane. slots says which slot each lane holds.
func (w *worker) sweepUntilCertain(count int, slots *[lanes.Count]int, act actor) {
	var progress [lanes.Count]convergence
	var done [lanes.Count]bool
	leastErrorPU := 0.0
	if w.program.jumps {
		leastErrorPU = jumpErrorPU
	}
	needsFull := false
	for slices.Contains(done[:count], false) && w.ctx.Err() == nil {
		full := needsFull
		needsFull = false
		if full {
			w.converge()
		} else {
			w.sweep(false)
		}
		change2 := w.change2
		w.program.sense.run(w)
		for lane := range count {
			if done[lane] {
				continue
			}
			c := &progress[lane]
			c.note(change2[lane])
			final := full || w.failed[lane]
			if final || !math.IsInf(c.errorPU, 1) {
				w.readings = w.read(lane, w.readings[:0])
				if final || w.certain(w.positions[lane], w.hour(slots[lane]), w.readings, c.errorPU+leastErrorPU) {
					done[lane] = !act(lane, w.readings)
					*c = convergence{}
					continue
				}
			}
			diverged := !(change2[lane] <= divergedChange2) || !w.powerIsFinite(lane)
			if w.maxSweeps > 0 && (diverged || c.hopeless(w.maxSweeps)) {
				w.fail(lane)
				continue
			}
			needsFull = needsFull || diverged || c.sweeps >= mostEarlySweeps || c.changePU <= w.tolerancePU
		}
	}
}
