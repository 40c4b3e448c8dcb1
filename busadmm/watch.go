package busadmm

import (
	"math"
	"slices"

	"gridplan/internal/kernel/tree"
	"gridplan/internal/kernel/vec"
)

// A watch is a limit that takes part in the iterations. It has a copy y of the
// reading, which stays within the limit, and a multiplier ν. The first step
// pays ρ/2·(offset + change − y)² + ν·change.
type watch struct {
	*limit
	moved       []tree.Probe // its probes in the skeleton
	weight      float64      // ρ
	lows, highs []float64
	gives       []float64 // the most that ν/ρ may be, beyond which y leaves the limit

	held, multiplier [2][]float64
	pull             [2][]float64 // ν + ρ·(offset − y)
	proposed         [2][]float64 // the first step's change
	actual           [2][]float64 // the devices' change, at the last check
	marks            [2]mark
	idleChecks       int
}

func (s *Solver) startWatch(l *limit) {
	w := &watch{limit: l, lows: s.pool.Row(), highs: s.pool.Row(), gives: s.pool.Row()}
	for k := range l.probes {
		w.held[k], w.multiplier[k], w.pull[k], w.proposed[k], w.actual[k] = s.pool.Row(), s.pool.Row(), s.pool.Row(),
			s.pool.Row(), s.pool.Row()
		for t := range s.slots {
			w.held[k][t] = l.offset[k][t] + l.change[k][t]
		}
	}
	s.readBounds(w)
	l.watch, s.watched = w, append(s.watched, w)
}

func (s *Solver) readBounds(w *watch) {
	for t := range s.slots {
		w.lows[t], w.highs[t] = w.bounds(t)
		w.gives[t] = math.Inf(1)
		if s.give > 0 && w.brokenWhenIdle(t) {
			w.gives[t] = s.give * math.Sqrt(w.variance)
		}
	}
}

func (l *limit) brokenWhenIdle(t int) bool {
	low, high := l.givenBounds(t)
	if l.isDisc() {
		return math.Hypot(l.offset[0][t], l.offset[1][t]) > high
	}
	return l.offset[0][t] < low || l.offset[0][t] > high
}

func (w *watch) setPull(slots int) {
	for k := range w.probes {
		for t := range slots {
			w.pull[k][t] = w.multiplier[k][t] + w.weight*(w.offset[k][t]-w.held[k][t])
		}
	}
}

// step is the limit's part of the second step, for slots from to end: the
// paper's clip (27), or its projection on a disc, (30) and (32).
func (w *watch) step(from, end int) {
	weight, compliance := w.weight, 1/w.weight
	highs, gives := w.highs[from:end], w.gives[from:end]
	cut := func(rows [2][]float64) (p, q []float64) {
		if w.isDisc() {
			q = rows[1][from:end]
		}
		return rows[0][from:end], q
	}
	offset, offsetQ := cut(w.offset)
	proposed, proposedQ := cut(w.proposed)
	held, heldQ := cut(w.held)
	multiplier, multiplierQ := cut(w.multiplier)
	pull, pullQ := cut(w.pull)
	if !w.isDisc() {
		lows := w.lows[from:end]
		for t := range highs {
			aim := relaxation*(offset[t]+proposed[t]) + (1-relaxation)*held[t] + compliance*multiplier[t]
			over := vec.Clip(aim-vec.Clip(aim, lows[t], highs[t]), -gives[t], gives[t])
			held[t], multiplier[t], pull[t] = aim-over, weight*over, weight*(offset[t]-aim+2*over)
		}
		return
	}
	for t, radius := range highs {
		p := relaxation*(offset[t]+proposed[t]) + (1-relaxation)*held[t] + compliance*multiplier[t]
		q := relaxation*(offsetQ[t]+proposedQ[t]) + (1-relaxation)*heldQ[t] + compliance*multiplierQ[t]
		var overP, overQ float64
		if squared := p*p + q*q; squared > radius*radius {
			size := math.Sqrt(squared)
			share := lesser(size-radius, gives[t]) / size
			overP, overQ = share*p, share*q
		}
		held[t], multiplier[t], pull[t] = p-overP, weight*overP, weight*(offset[t]-p+2*overP)
		heldQ[t], multiplierQ[t], pullQ[t] = q-overQ, weight*overQ, weight*(offsetQ[t]-q+2*overQ)
	}
}

// backstop keeps a limit that yields from getting worse than it is when idle, as
// it would if a battery recharged there to mend another slot.
func (w *watch) backstop(from, end int) {
	for t := from; t < end; t++ {
		if math.IsInf(w.gives[t], 1) {
			continue
		}
		var over [2]float64
		if idle, held := w.offset[0][t], w.held[0][t]; !w.isDisc() {
			over[0] = held - vec.Clip(held, min(w.lows[t], idle), max(w.highs[t], idle))
		} else if share := 1 - math.Hypot(idle, w.offset[1][t])/math.Hypot(held, w.held[1][t]); share > 0 {
			over = [2]float64{share * held, share * w.held[1][t]}
		}
		for k := range w.probes {
			w.held[k][t] -= over[k]
			w.multiplier[k][t] += w.weight * over[k]
			w.pull[k][t] += 2 * w.weight * over[k]
		}
	}
}

// dropIdle stops watching limits that are slack, since each one slows the
// others. A limit that has come back must stay slack four times as long. Unless
// the passes are being compiled anyway, a few are not worth that.
func (s *Solver) dropIdle(compiling bool) (dropped bool) {
	idle := func(w *watch) bool { return w.idleChecks >= 1<<(2*w.drops) }
	count := 0
	for _, w := range s.watched {
		if idle(w) {
			count++
		}
	}
	if count == 0 || (!compiling && 5*count < len(s.watched)) {
		return false
	}
	s.watched = slices.DeleteFunc(s.watched, func(w *watch) bool {
		if !idle(w) {
			return false
		}
		w.watch = nil
		w.drops++
		return true
	})
	return true
}

// stepTile is the first step and the limits' part of the second, for one tile.
func (s *Solver) stepTile(worker, tile int) {
	s.firstStep.Run(worker, tile)
	from := tile * vec.Tile
	for _, w := range s.watched {
		end := min(from+vec.Tile, s.slots)
		w.step(from, end)
		if s.give > 0 && len(s.stores) > 0 {
			w.backstop(from, end)
		}
	}
}

// dual is the limit's term in the lower bound: ν·offset less the support
// function of the band or disc. active says whether any ν is not zero.
func (w *watch) dual(slots int) (term float64, active bool) {
	for t, nu := range w.multiplier[0][:slots] {
		switch {
		case w.isDisc():
			nuQ := w.multiplier[1][t]
			if nu == 0 && nuQ == 0 {
				continue
			}
			term += nu*w.offset[0][t] + nuQ*w.offset[1][t] - w.highs[t]*math.Sqrt(nu*nu+nuQ*nuQ)
		case nu > 0:
			term += nu * (w.offset[0][t] - w.highs[t])
		case nu < 0:
			term += nu * (w.offset[0][t] - w.lows[t])
		default:
			continue
		}
		active = true
	}
	return term, active
}
