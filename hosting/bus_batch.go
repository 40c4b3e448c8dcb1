package hosting

// The power flow solves eight slots for the price of one, each in a lane of the
// processor's vectors. So eight searches run as coroutines, and one power flow
// serves a trial of each:
//
//  1. Resume each search until it submits a trial. One that finishes its bus takes
//     the group's next.
//  2. Give each lane its trial's addition, and the background's loads and controls
//     in the trial's slot.
//  3. Solve, and hand each search its response.

import (
	"context"
	"iter"
	"slices"

	"gridplan/acflow"
	"gridplan/feeders/network"
	"gridplan/internal/kernel/lanes"
)

const (
	// quickSweeps is what a trial gets, unless the capacity hangs on its failure.
	// A flow near collapse costs a hundred times more than an ordinary one.
	quickSweeps = 40
	// A trial is solved to a tolerance between these two; see trialOptions.
	coarsestTolerancePU = 1e-5
	finestTolerancePU   = 1e-8
)

// A batch assesses a group of buses over a period, on one thread.
type batch struct {
	*period
	ctx      context.Context
	group    []*candidate
	searches [lanes.Count]search
	trials   int // solved so far

	// What the searches of one criterion learn from each other:
	guessKW       float64 // the last bus's capacity, or 0
	screenedBuses int
	misranked     []bool // by slot: whether it has proved tighter than one ranked before it

	// problem has a slot for each lane. Its Draws are each lane's addition, then
	// the background's devices, and last the legs of the group's buses.
	problem  acflow.Problem
	controls []network.Controls // by lane
	lastFlow *acflow.Result
}

func newBatch(ctx context.Context, p *period, group []*candidate) *batch {
	width := lanes.Count
	if p.ControlsAct {
		width = 1 // acting controls would carry over from lane to lane
	}
	byLane := func() []float64 { return make([]float64, width) }
	var draws []acflow.Draw
	for lane := range width {
		draws = append(draws, acflow.Draw{First: lane})
	}
	for _, d := range p.draws {
		draws = append(draws, acflow.Draw{Legs: d.Legs, KW: byLane(), KVAR: byLane()})
	}
	// Naming every bus's legs at once saves compiling the power flow for each.
	for _, at := range group {
		draws = append(draws, acflow.Draw{Legs: at.legs})
	}
	loading := network.Loading{Scale: byLane(), SlotStartHours: byLane(), StepHours: p.loading.StepHours}
	return &batch{
		period:   p,
		ctx:      ctx,
		group:    group,
		problem:  acflow.Problem{Network: p.study.Network, Loading: loading, Draws: draws},
		controls: slices.Repeat(p.flow.Controls[:1], width),
	}
}

// width is the number of lanes in use.
func (b *batch) width() int { return len(b.controls) }

// assess searches the group by each criterion alone, and for an envelope by all together.
func (b *batch) assess() error {
	for k := range b.criteria {
		if err := b.eachBus(b.criteria[k:k+1], (*search).lowerCapacity); err != nil {
			return err
		}
	}
	if b.Envelope {
		return b.eachBus(b.criteria, (*search).fillEnvelope)
	}
	return nil
}

// eachBus runs a job for every bus of the group, watching the given criteria.
func (b *batch) eachBus(watched []criterion, job func(*search)) error {
	b.guessKW = 0
	b.screenedBuses = 0
	b.misranked = make([]bool, len(b.flow.SlotStatus))

	waiting := b.group
	nextTrial := make([]func() (trial, bool), b.width())
	for lane := range nextTrial {
		s := &b.searches[lane]
		s.batch = b
		s.watched = watched
		next, stop := iter.Pull(func(submit func(trial) bool) {
			s.submit = submit
			for len(waiting) > 0 && !s.stopped {
				s.candidate = waiting[0]
				waiting = waiting[1:]
				job(s)
			}
		})
		nextTrial[lane] = next
		defer stop()
	}
	for {
		busy := b.fillLanes(nextTrial)
		if len(busy) == 0 {
			return nil
		}
		flow, err := acflow.Solve(b.ctx, b.problem, b.trialOptions(busy, watched))
		if err != nil {
			return err
		}
		b.lastFlow = flow
		b.trials += len(busy)
		b.respond(busy, watched)
	}
}

// fillLanes puts each search's next trial into the problem, and lists the lanes that have one.
func (b *batch) fillLanes(nextTrial []func() (trial, bool)) (busy []int) {
	for lane, next := range nextTrial {
		t, ok := next()
		if !ok {
			b.problem.Draws[lane] = acflow.Draw{First: lane}
			continue
		}
		busy = append(busy, lane)
		s := &b.searches[lane]
		s.pending = t
		added := &b.problem.Draws[lane]
		added.Legs = s.legs
		added.KW = append(added.KW[:0], t.kw*real(b.drawPerKW))
		added.KVAR = append(added.KVAR[:0], t.kw*imag(b.drawPerKW))
		b.copyBackground(lane, t.slot)
	}
	return busy
}

// copyBackground gives a lane the controls, loads and devices' draws of a slot.
func (b *batch) copyBackground(lane, slot int) {
	b.controls[lane] = b.flow.Controls[slot]
	b.problem.Loading.Scale[lane] = b.loading.Scale[slot]
	b.problem.Loading.SlotStartHours[lane] = b.loading.SlotStartHours[slot]
	for k, d := range b.draws {
		device := &b.problem.Draws[b.width()+k]
		device.KW[lane], device.KVAR[lane] = 0, 0
		if i := slot - d.First; i >= 0 && i < len(d.KW) {
			device.KW[lane] = d.KW[i]
			if d.KVAR != nil {
				device.KVAR[lane] = d.KVAR[i]
			}
		}
	}
}

// trialOptions asks no more of the power flow than the trials need: an error of
// half the search's precision, on the narrowest margin that is watched.
func (b *batch) trialOptions(busy []int, watched []criterion) acflow.Options {
	options := acflow.Options{Threads: 1, Reuse: b.lastFlow}
	if b.ControlsAct {
		options.Start = &b.controls[0]
		return options
	}
	options.Held = b.controls
	options.TolerancePU = coarsestTolerancePU
	for _, c := range watched {
		options.TolerancePU = min(options.TolerancePU, max(b.leastMargin[c]*precision/2, finestTolerancePU))
	}
	if !slices.ContainsFunc(busy, func(lane int) bool { return b.searches[lane].fullEffort }) {
		options.MaxSweeps = quickSweeps
	}
	return options
}

// respond hands each busy lane its response, in one pass over the flow's rows.
func (b *batch) respond(busy []int, watched []criterion) {
	var deltaPU, basePU [lanes.Count][]float64
	for _, lane := range busy {
		s := &b.searches[lane]
		r, slot := &s.response, s.pending.slot
		r.status = b.lastFlow.SlotStatus[lane]
		// Controls that hunt in the background too are not held against the addition.
		r.solved = r.status == acflow.Solved || r.status == b.flow.SlotStatus[slot]
		r.deltaSupplyKW = b.lastFlow.SourceKW[lane] - b.flow.SourceKW[slot]
		if r.deltaPU == nil {
			r.deltaPU = make([]float64, len(b.lastFlow.VoltagePU))
		}
		deltaPU[lane] = r.deltaPU
		basePU[lane] = b.baseVoltage.pu[slot]
	}
	for g, row := range b.lastFlow.VoltagePU {
		for _, lane := range busy {
			deltaPU[lane][g] = row[lane] - basePU[lane][g]
		}
	}
	for _, c := range watched {
		if read := methods[c].read; read != nil {
			read(b, busy)
		}
	}
}
