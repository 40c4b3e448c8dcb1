package acflow

import (
	"context"
	"errors"
	"slices"

	"gridplan/feeders/network"
	"gridplan/internal/lanes"
	"gridplan/internal/team"
)

// MaxTrials is how many trials a Stepper solves at once, in the time of one.
const MaxTrials = lanes.Count

const (
	// stepTolerancePU is a tenth of the least excess over a limit that matters.
	stepTolerancePU = 1e-5
	// stepSweeps gives up a trial that is so near collapse as to be of no use.
	stepSweeps = 60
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
	solver  *solver
	loading network.Loading
	ports   [][]network.Leg
	walks   [MaxTrials]walk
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
	s := &solver{network: n, model: n.Model(), problem: p, tolerance: stepTolerancePU, maxSweeps: stepSweeps, team: team.New(1)}
	s.prepare(MaxTrials)
	s.tiles[0].demands = make([]lanes.Row, n.ProfileCount()+len(s.draws.legs))
	s.tiles[0].filled = true
	s.worker(0).open(0)
	return &Stepper{solver: s, loading: l, ports: ports}, nil
}

// Try solves a slot under from one to MaxTrials trials. The Result has a column for
// each trial where Solve's has one for each slot, and is valid until the next call.
// It has no phasors. Columns past the last trial repeat it.
func (st *Stepper) Try(ctx context.Context, slot int, trials []Trial) (*Result, error) {
	if slot < 0 || slot >= len(st.loading.Scale) || len(trials) == 0 || len(trials) > MaxTrials {
		return nil, errors.New("a step needs a slot of the loading, and from one to eight trials")
	}
	s, w := st.solver, st.solver.worker(0)
	s.ctx, w.failed = ctx, [lanes.Count]bool{}
	if err := st.load(slot, trials); err != nil {
		return nil, err
	}
	st.settle(slot)
	w.converge()
	w.program.sense.play(w.rows, &w.change)

	r, states := s.result, make([][]float64, MaxTrials)
	for lane := range MaxTrials {
		k := &st.walks[lane]
		states[lane], r.SlotStatus[lane], r.CloseCalls[lane] = k.state, k.status, k.close
	}
	w.report(0, MaxTrials)
	r.Controls = s.controls(states)
	return r, ctx.Err()
}

// load gives each lane its trial's demands and starting state.
func (st *Stepper) load(slot int, trials []Trial) error {
	s, w := st.solver, st.solver.worker(0)
	demands, profiles := w.tile.demands, s.network.ProfileCount()
	clear(demands)
	var p, q [1]float64
	for k := range profiles {
		s.network.Profile(k, st.loading, slot, p[:], q[:])
		demands[k].Fill(complex(p[0], q[0]))
	}
	for lane := range MaxTrials {
		trial := trials[min(lane, len(trials)-1)]
		if len(trial.KW) != len(st.ports) || trial.KVAR != nil && len(trial.KVAR) != len(st.ports) || !finite(trial.KW...) || !finite(trial.KVAR...) {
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
		start, err := s.states(trial.Start, nil)
		if err != nil {
			return err
		}
		st.walks[lane].begin(slot, start[0])
		w.set(lane, start[0])
	}
	return nil
}

// settle walks each lane's controls to rest.
func (st *Stepper) settle(slot int) {
	s, w := st.solver, st.solver.worker(0)
	if !s.program.live {
		return
	}
	slots := [lanes.Count]int(slices.Repeat([]int{slot}, lanes.Count))
	w.decide(MaxTrials, &slots, func(lane int, readings []reading) bool {
		k := &st.walks[lane]
		if w.failed[lane] {
			return false
		}
		s.stepExactly(k, readings)
		w.set(lane, k.state)
		return !k.done
	})
}
