package acflow

// One sweep takes the devices' currents at the present voltages, and solves the
// linear circuit for them with the factors of package nodal:
//
//  1. b = −conj(S(|u|)/u)          at each leg of each device
//  2. b_boundary += Gᵀ·b           from the leaves to the source
//  3. V = G·V_boundary + X·b       from the source to the leaves
//
//	u          the voltage across a leg
//	S(|u|)     the power that the leg draws, by its load model
//	V, b       a bus's voltages, and the currents injected at and below it
//	boundary   the nodes that remain when the bus is eliminated: on a radial feeder, its parent's
//	G, X       the bus's voltage ratios and impedances
//
// Sweeps repeat until no voltage moves by more than the tolerance. Each of a
// tile's eight lanes has its own taps and capacitors, and so its own G and X at
// the buses that those affect. A lane that stops improving starts again from no
// load, taking V + α·(V_new − V) with the damping α halved. That brings in the
// stiff loads of a badly sagging feeder; past the nose of the curve no α converges.

import (
	"encoding/binary"
	"math"
	"slices"

	"gridplan/internal/kernel/control"
	"gridplan/internal/kernel/lanes"
	"gridplan/internal/nodal"
)

const (
	// leastDamping is the last α to be tried, which bounds a lane with no solution to seven attempts.
	leastDamping = 1.0 / 64
	// A lane has stalled when stallSweeps fail to cut the square of its least change by the factor leastProgress.
	// That is a gain of 0.2 % a sweep, at which the default tolerance would take some 8,000.
	stallSweeps   = 24
	leastProgress = 0.9
	// divergedChange2 is the square of 1,000 pu, a change that no converging flow makes.
	divergedChange2 = 1e6
	// maxCachedFactors bounds a worker's cache to 16 MB of complex numbers.
	maxCachedFactors = 1 << 20
	// sweepsPerCancelCheck keeps the context's cost out of a flow that takes the usual ten sweeps or so.
	sweepsPerCancelCheck = 16
)

// A worker solves one tile at a time.
type worker struct {
	*solver
	kernels   *lanes.Kernels
	rows      []lanes.Row
	tile      *tile
	positions [lanes.Count][]float64 // of the controls, which each lane's factors are for
	failed    [lanes.Count]bool
	power     lanes.Row  // what the devices drew in the last sweep, in VA
	change2   lanes.Lane // the square of the greatest change of a voltage in the last sweep, in pu

	readings []control.Reading // of the lane that was last read
	sensed   []complex128      // the phasors that they were taken from
	phasors  []control.Phasors // by control: its part of sensed
	previous []lanes.Row       // the voltages before a damped sweep

	reducer nodal.Reducer
	cache   map[string][]complex128 // the factors of a group, by its index and its positions
	cached  int                     // how many numbers it holds
	key     []byte

	packed    tile                // the demands of slots that were gathered from several tiles
	laneLists [2][lanes.Count]int // scratch for eachTile
}

// worker gives that of a thread, and makes it on first use.
func (s *solver) worker(index int) *worker {
	if s.workers[index] == nil {
		w := &worker{
			solver: s, kernels: lanes.All, rows: make([]lanes.Row, s.program.rowCount),
			cache: map[string][]complex128{},
		}
		for k, emf := range s.model.EMF {
			w.rows[voltsRow(len(s.model.BusOf)+k)].Fill(emf)
		}
		if s.program.controlled {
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
	w.tile = &w.tiles[index]
	clear(w.failed[:])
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
	w.failed[lane] = true
	w.tile.filled = false
	w.restart(lane)
	for k := range w.tile.demands {
		w.tile.demands[k].Set(lane, 0)
	}
}

// setPositions applies a state of the controls to a lane: it refactors each group of buses in which a position has
// moved. This is the one place where a state reaches the flow.
func (w *worker) setPositions(lane int, positions []float64) {
	old := w.positions[lane]
	if len(old) > 0 && slices.Equal(old, positions) {
		return
	}
	moved := func(k int) bool { return old[k] != positions[k] }
	for g := range w.model.Groups {
		group := &w.model.Groups[g]
		if len(old) > 0 && !slices.ContainsFunc(group.Positions, moved) {
			continue
		}
		factors := w.factors(g, positions)
		if factors == nil {
			w.positions[lane] = old[:0]
			w.fail(lane)
			return
		}
		rows := w.rows[w.program.groupRows[g]:][:len(factors)]
		for k, x := range factors {
			rows[k].Set(lane, x)
		}
	}
	w.positions[lane] = append(old[:0], positions...)
}

// factors gives those of a group at some positions, or nil if the circuit is then singular.
func (w *worker) factors(g int, positions []float64) []complex128 {
	group := &w.model.Groups[g]
	w.key = binary.LittleEndian.AppendUint32(w.key[:0], uint32(g))
	for _, k := range group.Positions {
		w.key = binary.LittleEndian.AppendUint64(w.key, math.Float64bits(positions[k]))
	}
	factors, ok := w.cache[string(w.key)]
	if !ok {
		factors = w.model.Refactor(&w.reducer, group, positions)
		w.cached += len(factors)
		if w.cached > maxCachedFactors {
			clear(w.cache)
			w.cached = len(factors)
		}
		w.cache[string(w.key)] = factors
	}
	return factors
}

// sweep does steps 1 to 3 once, and sets w.change2. smooth takes the jumps out of the load models.
func (w *worker) sweep(smooth bool) {
	p := w.program
	clear(w.rows[p.firstDrawn:p.endDrawn])
	w.power = lanes.Row{}
	w.change2 = lanes.Lane{}
	for _, set := range p.loads {
		curve := set.curve
		if smooth {
			curve = set.smooth
		}
		w.kernels.Draw(w.rows, set.legs, w.tile.demands, curve, &w.power)
	}
	p.backward.run(w)
	p.forward.run(w)
}

// An attempt is one lane's try at one damping.
type attempt struct {
	damping float64 // α
	least   float64 // the lowest change2 so far
	stalled int     // the sweeps since that fell by leastProgress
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
			a := &attempts[lane]
			change2 := w.change2[lane]
			diverged := change2 > divergedChange2 || !w.powerIsFinite(lane)
			if w.failed[lane] || !diverged && change2 <= w.tolerancePU*w.tolerancePU {
				continue
			}
			done = false
			a.stalled++
			if change2 < leastProgress*a.least {
				a.least = change2
				a.stalled = 0
			}
			switch {
			case w.maxSweeps > 0 && (diverged || sweeps >= w.maxSweeps || a.stalled >= stallSweeps):
				w.fail(lane)
			case !diverged && a.stalled < stallSweeps: // go on
			case a.damping > leastDamping:
				*a = attempt{damping: a.damping / 2, least: math.Inf(1)}
				damped = true
				w.restart(lane)
			default:
				w.fail(lane)
			}
		}
		if done || sweeps%sweepsPerCancelCheck == 0 && w.ctx.Err() != nil {
			w.tile.sweeps = max(w.tile.sweeps, sweeps)
			return
		}
	}
}

// powerIsFinite finds a lane that holds NaN. The kernels pass over it in change2, but it shows in the devices' power.
func (w *worker) powerIsFinite(lane int) bool { return finite(w.power.Re[lane], w.power.Im[lane]) }

// damp takes back 1 − α of the last sweep's step, in each lane that has not converged.
func (w *worker) damp(attempts *[lanes.Count]attempt) {
	var back lanes.Lane
	for lane, a := range attempts {
		if w.change2[lane] > w.tolerancePU*w.tolerancePU {
			back[lane] = 1 - a.damping
		}
	}
	for _, sum := range w.program.forward.sums {
		v, old := &w.rows[sum.Dst], &w.previous[sum.Dst-voltsRow(0)]
		for lane, share := range back {
			v.Re[lane] += share * (old.Re[lane] - v.Re[lane])
			v.Im[lane] += share * (old.Im[lane] - v.Im[lane])
		}
	}
}
