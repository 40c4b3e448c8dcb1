package acflow

// Solve has three steps.
//
//  1. Prepare: compile the network and the draws' legs into a program, unless the last Solve left one.
//  2. Settle: find the positions at which each slot's controls come to rest, unless they are held.
//  3. Finish: solve each tile in full at those positions, and read the results.

import (
	"context"
	"errors"
	"slices"

	"gridplan/feeders/network"
	"gridplan/internal/kernel/huge"
	"gridplan/internal/kernel/lanes"
	"gridplan/internal/kernel/team"
	"gridplan/internal/nodal"
)

const (
	// defaultTolerancePU is a tenth of the last digit of a voltage in the result files.
	defaultTolerancePU = 1e-8
	// leastTolerancePU stays clear of the rounding errors of a sweep, below which no flow would converge.
	leastTolerancePU = 1e-12
)

// A solver is what one Solve leaves for the next.
type solver struct {
	// extraCloseCallPU widens what counts as a close call.
	extraCloseCallPU float64

	network *network.Network
	model   *nodal.Model
	program *program
	draws   drawTable
	workers []*worker
	tiles   []tile
	values  []float64 // backs the Result's rows
	rows    [][]float64
	history history

	// These belong to the Solve under way.
	ctx         context.Context
	problem     Problem
	tolerancePU float64
	maxSweeps   int
	team        *team.Team
	result      *Result
	stride      int // slots, rounded up to whole tiles
}

// A tile is the slots that are swept together.
type tile struct {
	volts   []lanes.Row // by node; nil until the tile has been solved
	demands []lanes.Row // by profile, then by leg of the draws
	filled  bool        // whether demands are this Solve's
	invalid bool        // whether a demand is not finite
	sweeps  int         // the most that one of its flows took
}

// Solve finds the voltages and currents in every slot. An error means bad input
// or a context that has ended; a slot that has no solution is reported by its
// status. The problem is not modified. The same calls give the same bits on any
// number of threads.
func Solve(ctx context.Context, p Problem, o Options) (*Result, error) {
	if err := p.Check(); err != nil {
		return nil, err
	}
	if err := o.check(len(p.Loading.Scale)); err != nil {
		return nil, err
	}
	s := &solver{network: p.Network, model: p.Network.Model()}
	positions, err := s.positionsOf(o.givenControls(p.Network)...)
	if err != nil {
		return nil, err
	}
	if o.Reuse != nil && o.Reuse.solver != nil && o.Reuse.solver.network == p.Network {
		s = o.Reuse.solver
		o.Reuse.solver = nil
	}
	s.ctx = ctx
	s.problem = p
	s.maxSweeps = o.MaxSweeps
	s.tolerancePU = defaultTolerancePU
	if o.TolerancePU > 0 {
		s.tolerancePU = max(o.TolerancePU, leastTolerancePU)
	}
	slots := len(p.Loading.Scale)
	if slots <= lanes.Count {
		o.Threads = 1 // there is only one tile
	}
	s.team = team.New(o.Threads)
	defer s.team.Close()
	s.prepare(slots)

	switch {
	case o.Held != nil:
		s.history.ends = nil
	case s.program.controlled:
		positions = s.settle(positions[0])
	default: // nothing can move from the start
		positions = slices.Repeat(positions, slots)
	}
	if ctx.Err() == nil {
		s.team.Each(len(s.tiles), func(thread, index int) { s.worker(thread).finish(index, positions) })
	}
	return s.conclude(positions)
}

// givenControls lists the state of each slot if the controls are held, and otherwise the one that they start from.
func (o *Options) givenControls(n *network.Network) []network.Controls {
	switch {
	case o.Held != nil:
		return o.Held
	case o.Start != nil:
		return []network.Controls{*o.Start}
	}
	return []network.Controls{n.InitialControls()}
}

// prepare sizes the program, the tiles and the result for the problem.
func (s *solver) prepare(slots int) {
	s.team.Do(s.prepareProgram, func() { s.prepareRows(slots) })
}

func (s *solver) prepareProgram() {
	n := s.network
	legsChanged := s.draws.index(len(n.Nodes), s.problem.Draws)
	if legsChanged || s.program == nil {
		s.program = compile(n, s.draws.legs)
		s.workers = nil
	}
	s.program.weigh(n, s.tolerancePU)
	for len(s.workers) < s.team.Size() {
		s.workers = append(s.workers, nil)
	}
}

// resized gives a list of the given length that starts with the entries of another. Any further ones are zero.
func resized[T any](list []T, length int) []T {
	return append(list, make([]T, max(0, length-len(list)))...)[:length]
}

// prepareRows lays the result's rows end to end: voltages, FlowP, FlowQ, the totals, and what the controls sense.
func (s *solver) prepareRows(slots int) {
	const totalRows = 4 // kW and kvar, of the source and of the losses
	count := (slots + lanes.Count - 1) / lanes.Count
	s.tiles = resized(s.tiles, count)
	for k := range s.tiles {
		t := &s.tiles[k]
		t.filled, t.invalid, t.sweeps = false, false, 0
	}

	voltages, currents := len(s.network.Voltages), len(s.network.Currents)
	controls := len(s.model.Controls)
	if len(s.rows) == 0 || len(s.rows[0]) != slots {
		s.stride = count * lanes.Count
		s.rows = make([][]float64, voltages+2*currents+totalRows+controls)
		if size := len(s.rows) * s.stride; size <= cap(s.values) {
			s.values = s.values[:size]
		} else {
			s.values = huge.Floats(size)
		}
		for k := range s.rows {
			s.rows[k] = s.values[k*s.stride:][:slots:slots]
		}
	}
	flows, totals := s.rows[voltages:], s.rows[voltages+2*currents:]
	s.result = &Result{
		SlotStatus: make([]Status, slots), CloseCalls: make([]bool, slots),
		VoltagePU: slices.Clip(s.rows[:voltages]),
		FlowP:     slices.Clip(flows[:currents]), FlowQ: slices.Clip(flows[currents : 2*currents]),
		SourceKW: totals[0], SourceKVAR: totals[1], LossesKW: totals[2], LossesKVAR: totals[3],
		Sensed: totals[totalRows:],
	}
}

// conclude completes the result, and lets go of what belongs to this Solve.
func (s *solver) conclude(positions [][]float64) (*Result, error) {
	if err := s.ctx.Err(); err != nil {
		return nil, err
	}
	r := s.result
	for k := range s.tiles {
		t := &s.tiles[k]
		if t.invalid {
			return nil, errors.New("the power of every draw and load must be finite")
		}
		r.volts = append(r.volts, t.volts)
		r.Iterations = max(r.Iterations, t.sweeps)
	}
	for _, w := range s.workers {
		if w != nil {
			r.Iterations = max(r.Iterations, w.packed.sweeps)
			w.packed.sweeps = 0
		}
	}
	for _, status := range r.SlotStatus {
		if status != Solved && r.Status != NoSolution {
			r.Status = status
		}
	}
	r.Controls = s.controlsAt(positions)
	r.solver = s
	s.ctx, s.problem, s.result = nil, Problem{}, nil
	return r, nil
}
