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

	"gridplan/feeders/network"
)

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

// A cause is the side of a limit for whose sake charging was cut. Its limit is -1 where
// the flow had no solution or the controls did not settle.
type cause struct {
	limit int
	low   bool
}

// A pass is one walk under way.
type pass struct {
	*walker
	effort
	fleet  *fleet
	random *rand.Rand
	known  *course // may be nil
	refuge *course // the one to fall back on: the known one if the plan keeps to it, or else the base
	fences []*fence

	// ceilingKW is about the most that the columns can draw together and still have a flow.
	ceilingKW float64
	// binding has the limits that shaped the last slot, which are likely to shape the next.
	binding []side

	beganWork, wastedWork float64
	stepsBack, stride     int
}

const (
	// noCeilingKW is finite, so that a row can be made of it.
	noCeilingKW = math.MaxFloat32
	// ceilingGrowth lets a ceiling go as the slots pass, since the load and the taps that caused it change.
	ceilingGrowth = 1.04
)

// walk returns nil if it gives up, or finds nothing that holds. One that persists finds nothing only
// where the task does not start as its Base does, or a battery has to charge. known may be nil.
func (w *walker) walk(ctx context.Context, r route, known *course, e effort, seed uint64) (*trail, error) {
	slots := w.slots()
	p := &pass{
		walker: w, effort: e, fleet: newFleet(w, r), random: rand.New(rand.NewPCG(seed, 1)), known: known,
		refuge: w.base, fences: make([]*fence, slots), ceilingKW: noCeilingKW, beganWork: w.work(), stride: 1,
	}
	if e.keepsCourse {
		p.refuge = known
	}
	walked := &trail{controls: make([]network.Controls, slots), cuts: make([][]cut, slots)}
	for slot := 0; slot < slots; {
		p.fleet.open(slot)
		s := &slotSearch{pass: p, slot: slot, start: w.Start, fence: p.fences[slot], active: p.binding}
		if slot > 0 {
			s.start = walked.controls[slot-1]
		}
		before := w.work()
		best, err := s.run(ctx)
		if err != nil {
			return nil, err
		}
		if best == nil {
			p.wastedWork += w.work() - before
			slot = p.stepBack(s)
			if slot < 0 {
				return nil, nil
			}
			continue
		}
		walked.controls[slot], walked.cuts[slot] = best.end, s.cuts(best)
		p.binding = best.binding
		p.ceilingKW = min(ceilingGrowth*p.ceilingKW, noCeilingKW)
		p.fleet.close(best.asked)
		slot++
	}
	walked.dispatch = p.fleet.done
	return walked, nil
}

// stepBack fences the way to a dead end. It returns the slot to go on from, or -1 to give up.
func (p *pass) stepBack(dead *slotSearch) int {
	slot := dead.slot
	if slot == 0 || dead.start.Equal(p.refuge.before(slot)) {
		if p.refuge == p.base {
			return -1
		}
		// A vehicle that is already full cannot draw as it did on the known course.
		p.refuge = p.base
		clear(p.fences)
		return slot
	}
	if p.wastedWork > deadEndWork && !p.persists {
		return -1
	}
	p.stepsBack++
	if p.stepsBack <= p.stepBacks && p.wastedWork <= persistentWork {
		p.fences[slot-1] = dead.fenceBefore(p.fences[slot-1])
		return slot - 1
	}
	p.stride *= 2
	for range min(p.stride, slot) {
		slot--
		settings := settingsOf(p.refuge.controls[slot])
		p.fences[slot] = &fence{low: settings, high: slices.Clone(settings), cause: dead.worstCause()}
	}
	return slot
}

func (p *pass) isHurried() bool { return p.work()-p.beganWork > hurryWork }
