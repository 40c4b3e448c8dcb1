package correction

// The walk makes a plan hold in AC. It goes through the slots in order, carrying the
// controls' state, and in each looks for the draws nearest to the plan's that hold
// with the controls acting. What is cut is asked for again in later slots.
//
// A tap that was left in the wrong place can lead to a slot in which nothing holds. The
// walk then steps back, and fences that tap in the slot before, one step nearer to where
// it is with no charging. With no charging every slot holds, so stepping back must end.

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gridplan/acflow"
	"gridplan/feeders/network"
	"gridplan/internal/limits"
)

// A course is a dispatch whose AC flow is known, so that slots of it need not be tried again.
type course struct {
	draws    [][]float64 // by slot and column
	start    network.Controls
	controls []network.Controls
	holds    []bool
}

// A fence is the range of settings in which a slot must end, and the breach that it prevents.
type fence struct {
	low, high []float64
	cause     cause
}

// A cause is the side of a limit for whose sake charging was cut. Its limit is -1 where
// the flow had no solution or the controls did not settle.
type cause struct {
	limit int
	low   bool
}

// A walker is for one task, and not for concurrent use.
type walker struct {
	*Task
	controls *controlModel // nil if none acts
	table    *slopeTable
	stepper  *acflow.Stepper
	limits   []limits.Limit // Held, as they are in the slot that is open
	varying  []int          // those that have bounds by slot
	sags     sagLimits
	narrow   []narrowRating
	base     *course
	phaseOf  []int // by column: the phase of the supply that carries most of it
	batches  int   // of trials so far
}

// A trail is what one walk did.
type trail struct {
	dispatch Dispatch
	controls []network.Controls
	// cuts holds, by slot and column, why it got less than it wanted. A slot with no cut is nil.
	cuts [][]cut
}

type cut struct {
	cause
	kw float64
}

func newWalker(t *Task, controls *controlModel, sags sagLimits, uncharged Dispatch) (*walker, error) {
	stepper, err := acflow.NewStepper(t.Network, t.Loading, t.Ports)
	if err != nil {
		return nil, err
	}
	w := &walker{Task: t, controls: controls, sags: sags, table: newSlopeTable(&t.Problem), stepper: stepper, limits: slices.Clone(t.Held)}
	for i, l := range t.Held {
		if l.Lows != nil || l.Highs != nil {
			w.varying, w.limits[i].Lows, w.limits[i].Highs = append(w.varying, i), nil, nil
		}
	}
	for _, c := range w.table.columns {
		shares := t.Model.SupplyShares(t.Ports[c.port])
		w.phaseOf = append(w.phaseOf, slices.Index(shares, slices.Max(shares)))
	}
	w.narrow = w.findNarrowRatings()
	w.base = w.courseOf(uncharged, t.Base.Start, t.Base.Controls)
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

// courseOf takes a dispatch that holds in every slot, and the states that it leads to.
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

// covers reports whether the course shows that draws hold in a slot, from a state.
func (c *course) covers(slot int, start network.Controls, x []float64) bool {
	const sameKW = 1e-9
	same := func(a, b float64) bool { return math.Abs(a-b) <= sameKW }
	return c.holds[slot] && sameControls(c.before(slot), start) && slices.EqualFunc(c.draws[slot], x, same)
}

func sameControls(a, b network.Controls) bool {
	return slices.Equal(a.Taps, b.Taps) && slices.EqualFunc(a.Steps, b.Steps, slices.Equal)
}

// ceilingGrowth lets a ceiling go as the slots pass, since the load and the taps that caused it change.
const ceilingGrowth = 1.04

// walk returns nil if it finds nothing that holds. That can only be where the task does
// not start as its Base does, or a battery has to charge. known may be nil.
func (w *walker) walk(ctx context.Context, r route, known *course, e effort, seed uint64) (*trail, error) {
	slots := w.slots()
	f, random := newFleet(w, r), rand.New(rand.NewPCG(seed, 1))
	walked := &trail{controls: make([]network.Controls, slots), cuts: make([][]cut, slots)}
	fences, stepBacks, stride := make([]*fence, slots), 0, 1
	refuge := w.base
	if e.keepsCourse {
		refuge = known
	}
	var binding []side
	ceilingKW := math.MaxFloat32
	for slot := 0; slot < slots; {
		f.open(slot)
		s := slotSearch{walker: w, effort: e, fleet: f, slot: slot, start: w.Start, fence: fences[slot], known: known, refuge: refuge, random: random, active: binding, ceilingKW: ceilingKW}
		if slot > 0 {
			s.start = walked.controls[slot-1]
		}
		best, err := s.run(ctx)
		if err != nil {
			return nil, err
		}
		if best != nil {
			walked.controls[slot], walked.cuts[slot], binding = best.end, s.cuts(best), best.binding
			ceilingKW = min(ceilingGrowth*s.ceilingKW, math.MaxFloat32)
			f.close(best.x)
			slot++
			continue
		}
		if slot == 0 || sameControls(s.start, refuge.before(slot)) {
			if refuge == w.base {
				return nil, nil
			}
			// A vehicle that is already full cannot draw as it did on the known course.
			refuge = w.base
			clear(fences)
			continue
		}
		stepBacks++
		if stepBacks <= e.stepBacks {
			slot--
			fences[slot] = s.fenceBefore(fences[slot])
			continue
		}
		stride *= 2
		for range min(stride, slot) {
			slot--
			settings := settingsOf(refuge.controls[slot])
			fences[slot] = &fence{low: settings, high: slices.Clone(settings), cause: s.worstCause()}
		}
	}
	walked.dispatch = f.done
	return walked, nil
}

// fenceBefore narrows the fence of the slot before a dead end, which may be nil. It shuts
// out the state that the search started from, by the knobs that are most to blame.
func (s *slotSearch) fenceBefore(before *fence) *fence {
	start, base := settingsOf(s.start), settingsOf(s.refuge.before(s.slot))
	if before == nil {
		before = &fence{low: slices.Repeat([]float64{math.Inf(-1)}, len(start)), high: slices.Repeat([]float64{math.Inf(1)}, len(start))}
	}
	before.cause = s.worstCause()
	var strayed, blamed []int
	for k := range start {
		if start[k] != base[k] {
			strayed = append(strayed, k)
			if s.harm[k]*(start[k]-base[k]) > 0 {
				blamed = append(blamed, k)
			}
		}
	}
	if blamed == nil {
		blamed = strayed
	}
	for _, k := range blamed {
		// Half a step keeps rounding out of the comparison.
		half := s.controls.knobs[k].step / 2
		if start[k] > base[k] {
			before.high[k] = min(before.high[k], max(base[k], start[k]-half))
		} else {
			before.low[k] = max(before.low[k], min(base[k], start[k]+half))
		}
	}
	return before
}

// holds reports whether settings lie within the fence, which may be nil.
func (f *fence) holds(settings []float64) bool {
	for k := 0; f != nil && k < len(settings); k++ {
		if settings[k] < f.low[k] || settings[k] > f.high[k] {
			return false
		}
	}
	return true
}
