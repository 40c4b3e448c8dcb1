package busadmm

// A limit's reading is linear in the draws:
//
//	reading = offset + change,    change = Σ sensitivity·z over the nodes.
//
// The offset starts as the idle reading, and a correction moves it. The reading must lie
// in the region of the limit's kind. All here is in the model's units, so a voltage is squared.

import (
	"slices"

	"gridplan/internal/kernel/tree"
	"gridplan/internal/kernel/vec"
)

// bounds are a limit's, before any easing.
type bounds struct {
	low, high           float64
	slotLows, slotHighs []float64 // nil, or what replaces them
}

func (b *bounds) at(t int) (low, high float64) {
	low, high = b.low, b.high
	if b.slotLows != nil {
		low = b.slotLows[t]
	}
	if b.slotHighs != nil {
		high = b.slotHighs[t]
	}
	return low, high
}

// A limit has a row or a value for each of its probes.
type limit struct {
	index  int // in Problem.Limits, or past those
	stated *Limit
	kind   *kind
	probes []tree.Probe
	bounds
	tolerance float64

	offset [2][]float64 // nil unless movable
	change [2][]float64 // at the last scan

	// variance is Σ size·sensitivity² over the nodes. It is 0 if none moves it.
	variance float64
	// signature has about as many bits in common with another limit's as their
	// sensitivities are alike.
	signature [2]uint64

	// leastChange and mostChange are how far the generators alone can move it.
	leastChange, mostChange [2]float64
	// batteryReach, if not nil, is the same for the batteries, by slot.
	batteryReach [2][][2]float32

	active *activeLimit // nil unless it is in the active set
	drops  int          // how often it has left that set
}

// movable says whether the devices can move it. If not, it is not theirs to hold.
func (l *limit) movable() bool { return l.variance > 0 }

// correctable says whether a measured state sets its offset.
func (l *limit) correctable() bool { return l.movable() && l.kind.measured != nil }

// setBounds takes the stated bounds, moved by lower and raise.
func (l *limit) setBounds(lower, raise func(float64) float64) {
	moved := func(row []float64, move func(float64) float64) []float64 {
		row = slices.Clone(row)
		for t, bound := range row {
			row[t] = l.kind.toModel(move(bound))
		}
		return row
	}
	l.bounds = bounds{
		low: l.kind.toModel(lower(l.stated.Low)), high: l.kind.toModel(raise(l.stated.High)),
		slotLows: moved(l.stated.Lows, lower), slotHighs: moved(l.stated.Highs, raise),
	}
}

// tighten takes bounds in the Limit's units. They never cross.
func (l *limit) tighten(slot, slots int, low, high float64) {
	if l.slotLows == nil {
		l.slotLows = slices.Repeat([]float64{l.low}, slots)
	}
	if l.slotHighs == nil {
		l.slotHighs = slices.Repeat([]float64{l.high}, slots)
	}
	l.slotHighs[slot] = max(l.slotLows[slot], min(l.slotHighs[slot], l.kind.toModel(high)))
	l.slotLows[slot] = min(l.slotHighs[slot], max(l.slotLows[slot], l.kind.toModel(low)))
}

// idleReading is the magnitude of the offset in slot t.
func (l *limit) idleReading(t int) float64 {
	var reading [2]float64
	for k := range l.probes {
		reading[k] = l.offset[k][t]
	}
	return l.kind.region.magnitude(reading)
}

// scannedReading is the magnitude of offset + change in slot t.
func (l *limit) scannedReading(t int) float64 {
	var reading [2]float64
	for k := range l.probes {
		reading[k] = l.offset[k][t] + l.change[k][t]
	}
	return l.kind.region.magnitude(reading)
}

func (l *limit) brokenWhenIdle(t int) bool {
	low, high := l.at(t)
	idle := l.idleReading(t)
	return idle > high || (idle < low && l.kind.region.hasLow())
}

// clearlyHeld is a quick test of the last scan, which finds most limits held.
func (l *limit) clearlyHeld(slots int) bool {
	return l.slotLows == nil && l.slotHighs == nil && l.kind.region.clearlyHeld(l, slots)
}

// excess is the most that offset + change passes the eased limit by, in tolerances.
// It is 0 or less for a limit that is held.
func (l *limit) excess(change [2][]float64, slots int) float64 {
	return l.kind.region.excess(l, change, slots) / l.tolerance
}

// A limitSet is every limit, and the pass that reads them all.
type limitSet struct {
	*workspace
	all []limit

	scanProgram vec.Program // from the draws to every limit's change
	scanned     bool        // whether the changes are those of the present draws
	excesses    []float64   // by limit: scratch for findBroken
}

// newLimitSet takes nothing from the pool. The set needs [limitSet.connect] before use.
func newLimitSet(ws *workspace, m *model, p *Problem) *limitSet {
	stated := p.Limits
	if p.Controls != nil {
		stated = slices.Concat(stated, sensorLimits(m))
	}
	ls := &limitSet{workspace: ws, all: make([]limit, len(stated)), excesses: make([]float64, len(stated))}
	unmoved := func(bound float64) float64 { return bound }
	for i := range stated {
		l, k := &ls.all[i], kinds[stated[i].Kind]
		*l = limit{
			index: i, stated: &stated[i], kind: k,
			probes: k.probes(m, stated[i].Gauge), tolerance: k.tolerance(&stated[i]),
		}
		l.setBounds(unmoved, unmoved)
	}
	return ls
}

// each visits the limits on all threads.
func (ls *limitSet) each(visit func(*limit)) {
	const limitsPerBatch = 256
	ls.team.Batches(len(ls.all), limitsPerBatch, func(from, end int) {
		for i := from; i < end; i++ {
			visit(&ls.all[i])
		}
	})
}

// allow sets the bounds to the stated ones, moved by an Allowance.
func (ls *limitSet) allow(a Allowance) {
	ls.each(func(l *limit) {
		if l.kind.allow != nil {
			l.setBounds(l.kind.allow(a, l.stated))
		}
	})
}

// Tighten narrows one limit in one slot to at most the given bounds.
func (s *Solver) Tighten(limit, slot int, low, high float64) {
	s.limits.all[limit].tighten(slot, s.slots, low, high)
}

// Reading returns what the model gives for a limit's gauge in one slot, in pu
// or kVA, at the last schedule and with the devices idle. ok is false for a
// gauge that no device moves.
func (s *Solver) Reading(limit, slot int) (now, idle float64, ok bool) {
	l := &s.limits.all[limit]
	if !l.movable() {
		return 0, 0, false
	}
	s.limits.scan()
	return l.kind.fromModel(l.scannedReading(slot)), l.kind.fromModel(l.idleReading(slot)), true
}
