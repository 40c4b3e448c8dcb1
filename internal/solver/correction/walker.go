package correction

import (
	"cmp"
	"math"
	"runtime"
	"slices"

	"gridplan/acflow"
	"gridplan/feeders/network"
	"gridplan/internal/solver/limits"
)

// A walker has what all the walks of one task share. It is not for concurrent use.
type walker struct {
	*Task
	controls *controlModel // nil if none acts
	table    *slopeTable
	stepper  *acflow.Stepper
	base     *course
	phaseOf  []int // by column: the phase of the supply that carries most of it

	limits    []limits.Limit // Held, as they are in the slot that is open
	varying   []int          // those that have bounds by slot
	sags      sagLimits
	narrow    []narrowRating
	hasBroken []bool // by limit, in any trial so far

	batches int // of trials so far
}

// A course is a dispatch whose AC flow is known, so that slots of it need not be tried again.
type course struct {
	draws    [][]float64 // by slot and column
	start    network.Controls
	controls []network.Controls
	holds    []bool
}

func newWalker(t *Task, controls *controlModel, sags sagLimits, threads int) (*walker, error) {
	stepper, err := acflow.NewStepper(t.Network, t.Loading, t.Ports)
	if err != nil {
		return nil, err
	}
	stepper.Threads = cmp.Or(threads, runtime.GOMAXPROCS(0))
	w := &walker{Task: t, controls: controls, sags: sags, stepper: stepper, limits: slices.Clone(t.Held)}
	w.table = newSlopeTable(&t.Problem)
	for i, l := range t.Held {
		if l.Lows != nil || l.Highs != nil {
			w.varying = append(w.varying, i)
			w.limits[i].Lows = nil
			w.limits[i].Highs = nil
		}
	}
	for _, c := range w.table.columns {
		shares := t.Model.SupplyShares(t.Ports[c.port])
		w.phaseOf = append(w.phaseOf, slices.Index(shares, slices.Max(shares)))
	}
	w.hasBroken = make([]bool, len(t.Held))
	w.narrow = w.findNarrowRatings()
	w.base = w.courseOf(Uncharged(&t.Problem, t.Base.Generators), t.Base.Start, t.Base.Controls)
	for slot, breaks := range t.Base.Breaks {
		w.base.holds[slot] = !breaks
	}
	return w, nil
}

// openLimits makes the limits those of a slot.
func (w *walker) openLimits(slot int) {
	for _, i := range w.varying {
		w.limits[i].Low, w.limits[i].High = limits.Bounds(&w.Held[i], slot)
	}
	for i, sag := range w.sags {
		ownPU, _ := limits.Bounds(&w.Held[i], slot)
		w.limits[i].Low = max(ownPU, sag.lowsPU[slot])
	}
}

// courseOf takes a dispatch and the states that it leads to. It is marked as holding in every slot.
func (w *walker) courseOf(d Dispatch, start network.Controls, controls []network.Controls) *course {
	c := &course{start: start, controls: controls, draws: make([][]float64, w.slots())}
	c.holds = slices.Repeat([]bool{true}, w.slots())
	for slot := range c.draws {
		c.draws[slot] = make([]float64, len(w.table.columns))
	}
	for k, draw := range d.Draws(&w.Problem) {
		port := k
		if k >= len(w.Ports) {
			port = w.Generators[k-len(w.Ports)].Port
		}
		for part, row := range [2][]float64{draw.KW, draw.KVAR} {
			for slot, power := range row {
				c.draws[slot][w.table.ofPort[port][part]] += power
			}
		}
	}
	return c
}

func (c *course) before(slot int) network.Controls {
	if slot == 0 {
		return c.start
	}
	return c.controls[slot-1]
}

// covers reports whether the course has the same draws in a slot, from the same state.
func (c *course) covers(slot int, start network.Controls, x []float64) bool {
	const sameKW = 1e-9 // rounding
	same := func(a, b float64) bool { return math.Abs(a-b) <= sameKW }
	return c.before(slot).Equal(start) && slices.EqualFunc(c.draws[slot], x, same)
}
