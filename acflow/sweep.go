package acflow

// One sweep takes the devices' currents at the present voltages and solves the
// linear circuit for them, with the factors of package nodal:
//
//	b = −conj(S(|u|)/u)          at each leg, u being the voltage across it
//	b_boundary += Gᵀ·b           from the leaves to the root
//	V = G·V_boundary + X·b       from the root to the leaves
//
// It repeats until no voltage moves by more than the tolerance. Each of a
// tile's eight lanes has its own taps and capacitors, and so its own G and X at
// the buses that those affect. A lane that stops improving starts again from no
// load, taking V + α·(V_new − V) with α halved. That brings in the stiff loads
// of a badly sagging feeder; past the nose of the curve no α converges.

import (
	"encoding/binary"
	"math"
	"slices"

	"gridplan/internal/kernel/control"
	"gridplan/internal/kernel/lanes"
	"gridplan/internal/kernel/nodal"
)

const (
	leastDamping = 1.0 / 64
	// A lane has stalled when patience sweeps fail to cut the square of its
	// least change by the factor progress.
	patience = 24
	progress = 0.9
	// runaway2 is the square of a change, in per unit, that ends an attempt.
	runaway2 = 1e6
	// maxCached bounds the numbers in a worker's cache of factors.
	maxCached = 1 << 20
)

// A worker solves one tile at a time.
type worker struct {
	*solver
	kernels *lanes.Kernels
	rows    []lanes.Row
	tile    *tile
	states  [lanes.Count][]float64 // the knobs that each lane's factors are for
	failed  [lanes.Count]bool
	power   lanes.Row // what the devices drew in the last sweep, in VA
	change  lanes.Lane

	readings []control.Reading // of the lane that was last read
	sensed   []complex128      // the phasors that they were taken from
	phasors  []control.Phasors // by control: its part of sensed
	previous []lanes.Row       // the voltages before a damped sweep
	reducer  nodal.Reducer
	cache    map[string][]complex128
	cached   int
	key      []byte

	packed    tile // the demands of slots that were gathered from several tiles
	laneLists [2][lanes.Count]int
}

func (s *solver) worker(index int) *worker {
	if s.workers[index] == nil {
		w := &worker{
			solver: s, kernels: lanes.All, rows: make([]lanes.Row, s.program.rowCount),
			cache: map[string][]complex128{},
		}
		for k, emf := range s.model.EMF {
			w.rows[voltsRow(len(s.model.BusOf)+k)].Fill(emf)
		}
		if s.program.live {
			w.allotPhasors()
		}
		s.workers[index] = w
	}
	return s.workers[index]
}

func (w *worker) volts() []lanes.Row { return w.rows[voltsRow(0):voltsRow(len(w.model.BusOf))] }

// ready gives a tile this Solve's demands, and no-load voltages if it has none.
func (s *solver) ready(index int) {
	t := &s.tiles[index]
	if !t.filled {
		s.fill(index)
	}
	if t.volts == nil {
		t.volts = make([]lanes.Row, len(s.model.BusOf))
		for node := range t.volts {
			t.volts[node].Fill(s.model.NoLoadVolts[node])
		}
	}
}

// open takes up a tile where it was left.
func (w *worker) open(index int) {
	w.ready(index)
	w.tile, w.failed = &w.tiles[index], [lanes.Count]bool{}
	copy(w.volts(), w.tile.volts)
}

// restart returns a lane to its no-load voltages.
func (w *worker) restart(lane int) {
	for node, v := range w.model.NoLoadVolts {
		w.rows[voltsRow(node)].Set(lane, v)
	}
}

// fail gives up a lane, which from then on draws nothing.
func (w *worker) fail(lane int) {
	w.failed[lane], w.tile.filled = true, false
	w.restart(lane)
	for k := range w.tile.demands {
		w.tile.demands[k].Set(lane, 0)
	}
}

// set gives a lane the factors for a state of the controls.
func (w *worker) set(lane int, state []float64) {
	old := w.states[lane]
	if len(old) > 0 && slices.Equal(old, state) {
		return
	}
	for g := range w.model.Groups {
		group := &w.model.Groups[g]
		if len(old) > 0 && !slices.ContainsFunc(group.Positions, func(knob int) bool { return old[knob] != state[knob] }) {
			continue
		}
		factors := w.factors(g, state)
		if factors == nil {
			w.states[lane] = old[:0]
			w.fail(lane)
			return
		}
		rows := w.rows[w.program.groupRows[g]:][:len(factors)]
		for k, x := range factors {
			rows[k].Set(lane, x)
		}
	}
	w.states[lane] = append(old[:0], state...)
}

func (w *worker) factors(g int, state []float64) []complex128 {
	group := &w.model.Groups[g]
	w.key = binary.LittleEndian.AppendUint32(w.key[:0], uint32(g))
	for _, knob := range group.Positions {
		w.key = binary.LittleEndian.AppendUint64(w.key, math.Float64bits(state[knob]))
	}
	factors, ok := w.cache[string(w.key)]
	if !ok {
		factors = w.model.Refactor(&w.reducer, group, state)
		w.cached += len(factors)
		if w.cached > maxCached {
			clear(w.cache)
			w.cached = len(factors)
		}
		w.cache[string(w.key)] = factors
	}
	return factors
}

// sweep leaves the square of each lane's greatest change in w.change.
func (w *worker) sweep(smooth bool) {
	p := w.program
	clear(w.rows[p.firstDrawn:p.endDrawn])
	w.power, w.change = lanes.Row{}, lanes.Lane{}
	for _, set := range p.loads {
		curve := set.curve
		if smooth {
			curve = set.smooth
		}
		w.kernels.Draw(w.rows, set.legs, w.tile.demands, curve, &w.power)
	}
	p.up.play(w)
	p.down.play(w)
}

// An attempt is one lane's try at one damping.
type attempt struct {
	damping, least float64
	stalled        int
}

// converge solves every lane. A load that jumps at a voltage limit can give a
// flow two solutions, so it starts from the only one that there is without the
// jumps. The answer then does not depend on the warm start.
func (w *worker) converge() {
	if w.program.jumps {
		w.iterate(true)
	}
	w.iterate(false)
}

// iterate sweeps until every lane has settled or failed.
func (w *worker) iterate(smooth bool) {
	var attempts [lanes.Count]attempt
	for lane := range attempts {
		attempts[lane] = attempt{damping: 1, least: math.Inf(1)}
	}
	damped := false
	for sweeps := 1; ; sweeps++ {
		if damped {
			w.previous = append(w.previous[:0], w.volts()...)
		}
		w.sweep(smooth)
		if damped {
			w.damp(&attempts)
		}
		done := true
		for lane := range attempts {
			a, change := &attempts[lane], w.change[lane]
			// The kernels pass over NaN, but it shows in the devices' power.
			wild := change > runaway2 || !finite(w.power.Re[lane], w.power.Im[lane])
			if w.failed[lane] || !wild && change <= w.tolerance*w.tolerance {
				continue
			}
			done = false
			a.stalled++
			if change < progress*a.least {
				a.least, a.stalled = change, 0
			}
			switch {
			case w.maxSweeps > 0 && (wild || sweeps >= w.maxSweeps || a.stalled >= patience):
				w.fail(lane)
			case !wild && a.stalled < patience:
			case a.damping > leastDamping:
				*a, damped = attempt{damping: a.damping / 2, least: math.Inf(1)}, true
				w.restart(lane)
			default:
				w.fail(lane)
			}
		}
		if done || sweeps%16 == 0 && w.ctx.Err() != nil {
			w.tile.sweeps = max(w.tile.sweeps, sweeps)
			return
		}
	}
}

func (w *worker) damp(attempts *[lanes.Count]attempt) {
	var back lanes.Lane
	for lane, a := range attempts {
		if w.change[lane] > w.tolerance*w.tolerance {
			back[lane] = 1 - a.damping
		}
	}
	for _, sum := range w.program.down.sums {
		v, old := &w.rows[sum.Dst], &w.previous[sum.Dst-voltsRow(0)]
		for lane, share := range back {
			v.Re[lane] += share * (old.Re[lane] - v.Re[lane])
			v.Im[lane] += share * (old.Im[lane] - v.Im[lane])
		}
	}
}
