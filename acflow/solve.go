package acflow

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gridplan/feeders/network"
	"gridplan/internal/huge"
	"gridplan/internal/lanes"
	"gridplan/internal/nodal"
	"gridplan/internal/team"
)

const (
	defaultTolerancePU = 1e-8
	leastTolerancePU   = 1e-12
	// maxValues bounds the numbers in one Result, to 16 GB.
	maxValues = 1 << 31
)

// A solver is what one Solve leaves for the next.
type solver struct {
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
	ctx       context.Context
	problem   Problem
	tolerance float64
	maxSweeps int
	team      *team.Team
	result    *Result
	stride    int // slots, rounded up to whole tiles
}

// A tile is the slots that are swept together.
type tile struct {
	volts   []lanes.Row // by node; nil until the tile has been solved
	demands []lanes.Row // by profile, then by leg of the draws
	filled  bool        // whether demands are this Solve's
	invalid bool        // whether a demand is not finite
	sweeps  int
}

// Solve finds the voltages and currents in every slot. A slot that has no
// solution is reported by its status, not as an error. The same calls give the
// same bits on any number of threads.
func Solve(ctx context.Context, p Problem, o Options) (*Result, error) {
	if err := validate(p, o); err != nil {
		return nil, err
	}
	start := p.Network.InitialControls()
	if o.Start != nil {
		start = *o.Start
	}
	s := &solver{network: p.Network, model: p.Network.Model()}
	states, err := s.states(start, o.Held)
	if err != nil {
		return nil, err
	}
	if o.Reuse != nil && o.Reuse.solver != nil && o.Reuse.solver.network == p.Network {
		s, o.Reuse.solver = o.Reuse.solver, nil
	}
	s.ctx, s.problem, s.tolerance = ctx, p, defaultTolerancePU
	s.maxSweeps = o.MaxSweeps
	if o.TolerancePU > 0 {
		s.tolerance = max(o.TolerancePU, leastTolerancePU)
	}
	slots := len(p.Loading.Scale)
	if slots <= lanes.Count {
		o.Threads = 1
	}
	s.team = team.New(o.Threads)
	defer s.team.Close()
	s.prepare(slots)

	if o.Held == nil && s.program.live {
		states = s.settle(states[0])
	} else if s.history.ends = nil; o.Held == nil {
		states = slices.Repeat(states, slots)
	}
	if ctx.Err() == nil {
		s.team.Each(len(s.tiles), func(w, index int) { s.worker(w).finish(index, states) })
	}
	return s.conclude(states)
}

func validate(p Problem, o Options) error {
	n, l := p.Network, p.Loading
	slots := len(l.Scale)
	switch {
	case n == nil || len(n.Model().Fronts) == 0:
		return errors.New("the power flow needs a compiled network")
	case slots == 0:
		return errors.New("the power flow needs a load scale for at least one slot")
	case !finite(l.Scale...) || !finite(l.StartHours, l.StepHours) || !finite(l.SlotStartHours...) || l.StepHours < 0:
		return errors.New("load scales and times must be finite, and the step must not be negative")
	case l.SlotStartHours != nil && len(l.SlotStartHours) != slots:
		return fmt.Errorf("there are %d start times for %d slots", len(l.SlotStartHours), slots)
	case o.Held != nil && len(o.Held) != slots:
		return fmt.Errorf("there are %d held controls for %d slots", len(o.Held), slots)
	case !finite(o.TolerancePU) || o.TolerancePU < 0:
		return errors.New("the tolerance must be finite and not negative")
	case float64(slots)*float64(2*len(n.Nodes)+len(n.Voltages)+2*len(n.Currents)) > maxValues:
		return fmt.Errorf("%d slots of this feeder would take more than 16 GB; solve fewer at a time", slots)
	}
	for k, d := range p.Draws {
		if len(d.KW) > 0 && (d.First < 0 || d.First > slots-len(d.KW)) || d.KVAR != nil && len(d.KVAR) != len(d.KW) {
			return fmt.Errorf("draw %d must lie within the %d slots, with a kvar for each kW or none", k, slots)
		}
		for _, leg := range d.Legs {
			if leg.From < 0 || leg.From >= len(n.Nodes) || leg.To < network.Ground || leg.To >= len(n.Nodes) || leg.From == leg.To {
				return fmt.Errorf("draw %d has a leg that does not join two nodes of the network", k)
			}
		}
	}
	return nil
}

func finite(values ...float64) bool {
	var zero float64
	for _, x := range values {
		zero += x * 0
	}
	return !math.IsNaN(zero)
}

// prepare sizes the program, the tiles and the result for the problem.
func (s *solver) prepare(slots int) {
	n := s.network
	if changed := s.draws.index(len(n.Nodes), s.problem.Draws); changed || s.program == nil {
		s.program = compile(n, s.draws.legs)
		s.workers = nil
	}
	s.program.weigh(n, s.tolerance)
	for len(s.workers) < s.team.Size() {
		s.workers = append(s.workers, nil)
	}
	count := (slots + lanes.Count - 1) / lanes.Count
	s.tiles = append(s.tiles, make([]tile, max(0, count-len(s.tiles)))...)[:count]
	for k := range s.tiles {
		t := &s.tiles[k]
		t.filled, t.invalid, t.sweeps = false, false, 0
	}

	voltages, currents := len(n.Voltages), len(n.Currents)
	if len(s.rows) == 0 || len(s.rows[0]) != slots {
		s.stride = count * lanes.Count
		s.rows = make([][]float64, voltages+2*currents+4)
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
		SlotStatus: make([]Status, slots),
		VoltagePU:  slices.Clip(s.rows[:voltages]),
		FlowP:      slices.Clip(flows[:currents]), FlowQ: slices.Clip(flows[currents : 2*currents]),
		SourceKW: totals[0], SourceKVAR: totals[1], LossesKW: totals[2], LossesKVAR: totals[3],
	}
}

func (s *solver) conclude(states [][]float64) (*Result, error) {
	if err := s.ctx.Err(); err != nil {
		return nil, err
	}
	r := s.result
	for k := range s.tiles {
		t := &s.tiles[k]
		if t.invalid {
			return nil, errors.New("the power of every draw and load must be finite")
		}
		r.volts, r.Iterations = append(r.volts, t.volts), max(r.Iterations, t.sweeps)
	}
	for _, status := range r.SlotStatus {
		if status != Solved && r.Status != NoSolution {
			r.Status = status
		}
	}
	r.Controls, r.solver = s.controls(states), s
	s.ctx, s.problem, s.result = nil, Problem{}, nil
	return r, nil
}

// states gives the knobs of each held slot, or else those of the start alone.
func (s *solver) states(start network.Controls, held []network.Controls) ([][]float64, error) {
	if held == nil {
		held = []network.Controls{start}
	}
	f, steps := s.network.Feeder, s.model.FirstStep
	states, store := make([][]float64, len(held)), make([]float64, 0, len(held)*steps[len(steps)-1])
	for slot, c := range held {
		if len(c.Taps) != len(f.Regulators) || len(c.Steps) != len(f.Capacitors) || !finite(c.Taps...) ||
			slices.ContainsFunc(c.Taps, func(tap float64) bool { return tap <= 0 }) {
			return nil, fmt.Errorf("controls need a tap above zero for each of %d regulators, and steps for each of %d capacitors",
				len(f.Regulators), len(f.Capacitors))
		}
		first := len(store)
		store = append(store, c.Taps...)
		for k, bank := range c.Steps {
			if len(bank) != steps[k+1]-steps[k] {
				return nil, fmt.Errorf("capacitor %s has %d steps, not %d", f.Capacitors[k].Name, steps[k+1]-steps[k], len(bank))
			}
			for _, on := range bank {
				if store = append(store, 0); on {
					store[len(store)-1] = 1
				}
			}
		}
		states[slot] = slices.Clip(store[first:])
	}
	return states, nil
}

// controls is the inverse of states.
func (s *solver) controls(states [][]float64) []network.Controls {
	first := s.model.FirstStep
	regulators, banks, slots := first[0], len(first)-1, len(states)
	all := make([]network.Controls, slots)
	taps, steps := make([]float64, slots*regulators), make([][]bool, slots*banks)
	on := make([]bool, 0, slots*(first[banks]-regulators))
	for slot, state := range states {
		c := &all[slot]
		c.Taps, c.Steps = slices.Clip(taps[slot*regulators:][:regulators]), slices.Clip(steps[slot*banks:][:banks])
		copy(c.Taps, state)
		for k := range c.Steps {
			from := len(on)
			for _, knob := range state[first[k]:first[k+1]] {
				on = append(on, knob != 0)
			}
			c.Steps[k] = slices.Clip(on[from:])
		}
	}
	return all
}
