package acflow

// A Stepper puts trials of one slot in the lanes where Solve puts slots. Each trial is given its start, so nothing
// is guessed: every lane runs its own control loop to rest, and is then solved in full.

import (
	"context"
	"errors"
	"slices"
	"sync"

	"gridplan/feeders/network"
	"gridplan/internal/kernel/control"
	"gridplan/internal/kernel/lanes"
	"gridplan/internal/kernel/team"
)

// MaxTrials is how many trials a Stepper solves at once. It takes them in two halves, and
// each half in the time of one trial.
const MaxTrials = 2 * lanes.HalfCount

const (
	// stepTolerancePU is a tenth of the least excess over a limit that matters.
	stepTolerancePU = 1e-5
	// stepSweeps gives up a trial that is so near collapse as to be of no use.
	stepSweeps = 60
	// leastSharedNodes is a network whose flow takes long enough to be worth waking a thread for.
	leastSharedNodes = 1000
)

// A Trial is one way to load a slot.
type Trial struct {
	Start network.Controls // before the slot
	// KW and KVAR are by the Stepper's ports, positive from the grid. KVAR may be nil.
	KW, KVAR []float64
}

// A Stepper solves one slot in several ways at once, with the controls acting. It
// is for searches that go through time, and is not for concurrent use.
type Stepper struct {
	// Threads above 1 lets it solve the two halves side by side. The results do not depend on it.
	Threads int

	solver  *solver
	loading network.Loading
	ports   [][]network.Leg
	loops   [MaxTrials]slotLoop
}

// NewStepper prepares trials of a network's slots, with draws at the given ports.
func NewStepper(n *network.Network, l network.Loading, ports [][]network.Leg) (*Stepper, error) {
	p := Problem{Network: n, Loading: l}
	for _, legs := range ports {
		p.Draws = append(p.Draws, Draw{Legs: legs})
	}
	if err := p.Check(); err != nil {
		return nil, err
	}
	s := &solver{network: n, model: n.Model(), problem: p, team: team.New(1)}
	s.tolerancePU = stepTolerancePU
	s.maxSweeps = stepSweeps
	s.extraCloseCallPU = stepTolerancePU // so that a trial is a close call wherever an exact flow is
	s.prepare(MaxTrials)
	s.tiles = make([]tile, 2)
	s.workers = make([]*worker, 2)
	for half := range s.tiles {
		s.tiles[half] = tile{demands: make([]lanes.Row, n.ProfileCount()+len(s.draws.legs)), filled: true}
		w := s.worker(half)
		w.kernels = lanes.Half
		w.open(half)
	}
	return &Stepper{solver: s, loading: l, ports: ports}, nil
}

// Try solves a slot under from one to MaxTrials trials. The Result has a column for
// each trial where Solve's has one for each slot, and is valid until the next call.
// It has no phasors, and its columns past the last trial mean nothing.
func (st *Stepper) Try(ctx context.Context, slot int, trials []Trial) (*Result, error) {
	if slot < 0 || slot >= len(st.loading.Scale) || len(trials) == 0 || len(trials) > MaxTrials {
		return nil, errors.New("a step needs a slot of the loading, and from one to eight trials")
	}
	s := st.solver
	s.ctx = ctx
	halves := slices.Collect(slices.Chunk(trials, lanes.HalfCount))
	for half, some := range halves {
		if err := st.load(half, slot, some); err != nil {
			return nil, err
		}
	}
	var solving sync.WaitGroup
	for half := len(halves) - 1; half >= 0; half-- {
		if half > 0 && st.Threads > 1 && len(s.network.Nodes) >= leastSharedNodes {
			solving.Go(func() { st.solve(half, slot) })
		} else {
			st.solve(half, slot)
		}
	}
	solving.Wait()
	positions := make([][]float64, MaxTrials)
	for lane := range positions {
		positions[lane] = st.loops[min(lane, len(trials)-1)].Positions
	}
	s.result.Controls = s.controlsAt(positions)
	return s.result, ctx.Err()
}

// load gives each lane of a half its trial's demands and starting state. Spare lanes repeat the last.
func (st *Stepper) load(half, slot int, trials []Trial) error {
	s, w := st.solver, st.solver.worker(half)
	demands := w.tile.demands
	profiles := s.network.ProfileCount()
	clear(demands)
	clear(w.failed[:])
	var p, q [1]float64
	for k := range profiles {
		s.network.Profile(k, st.loading, slot, p[:], q[:])
		demands[k].Fill(complex(p[0], q[0]))
	}
	for lane := range lanes.HalfCount {
		trial := trials[min(lane, len(trials)-1)]
		if !st.fits(trial) {
			return errors.New("a trial needs a finite power for each port")
		}
		legOf := s.draws.legOf
		for port, legs := range st.ports {
			for j, leg := range legs {
				row := &demands[profiles+int(legOf[j])]
				row.Re[lane] += leg.Share * trial.KW[port]
				if trial.KVAR != nil {
					row.Im[lane] += leg.Share * trial.KVAR[port]
				}
			}
			legOf = legOf[len(legs):]
		}
		start, err := s.positionsOf(trial.Start)
		if err != nil {
			return err
		}
		s.begin(&st.loops[half*lanes.HalfCount+lane], slot, start[0])
		w.setPositions(lane, start[0])
	}
	return nil
}

func (st *Stepper) fits(t Trial) bool {
	hasKVAR := t.KVAR == nil || len(t.KVAR) == len(st.ports)
	return len(t.KW) == len(st.ports) && hasKVAR && finite(t.KW...) && finite(t.KVAR...)
}

// solve runs the controls of each lane of a half to rest, and writes its columns of the result.
func (st *Stepper) solve(half, slot int) {
	s, w := st.solver, st.solver.worker(half)
	first := half * lanes.HalfCount
	loops := st.loops[first:][:lanes.HalfCount]
	if s.program.controlled {
		slots := [lanes.Count]int(slices.Repeat([]int{slot}, lanes.Count))
		w.sweepUntilCertain(len(loops), &slots, func(lane int, readings []control.Reading) bool {
			if w.failed[lane] {
				return false
			}
			loop := &loops[lane]
			s.stepOnSolved(loop, readings)
			w.setPositions(lane, loop.Positions)
			return !loop.done
		})
	}
	w.converge()
	w.program.sense.run(w)
	for lane := range loops {
		s.result.SlotStatus[first+lane] = loops[lane].status
		s.result.CloseCalls[first+lane] = loops[lane].closeCall
	}
	w.report(first, len(loops))
}
