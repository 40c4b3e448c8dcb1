package busadmm

import (
	"math"
	"slices"

	"gridplan/internal/kernel/tree"
	"gridplan/internal/kernel/vec"
	"gridplan/linflow"
)

// easedShare is the share of its tolerance that an eased limit leaves free, so
// that some schedule lies strictly inside it.
const easedShare = 0.1

// A limit is a band on a squared voltage, or a disc on a flow's kW and kvar.
// Its reading is offset + change, where change is linear in the draws.
type limit struct {
	index          int
	probes         []tree.Probe
	offset, change [2][]float64 // change is that of the last survey

	low, high           float64
	slotLows, slotHighs []float64 // nil, or what replaces them
	tolerance           float64
	isSensor            bool // and so is never eased

	// leastChange and mostChange are how far the generators alone can move it.
	leastChange, mostChange [2]float64
	// support, if not nil, is the same for the batteries, by slot.
	support [2][][2]float32
	// variance is Σ size·sensitivity² over the nodes. It is 0 if none moves it.
	variance float64
	// signature has about as many bits in common with another limit's as their
	// sensitivities are alike.
	signature [2]uint64

	watch *watch
	drops int
}

func (l *limit) isDisc() bool { return len(l.probes) == 2 }

func (s *Solver) addLimits() {
	s.limits = make([]limit, len(s.problem.Limits))
	for i, given := range s.problem.Limits {
		l := limit{index: i, low: given.Low, high: given.High, tolerance: given.Tolerance,
			slotLows: slices.Clone(given.Lows), slotHighs: slices.Clone(given.Highs)}
		switch given.Kind {
		case Voltage:
			l.probes = s.linear.Voltages[given.Gauge : given.Gauge+1]
			l.low, l.high = l.low*l.low, l.high*l.high
			l.tolerance *= 2 * vec.Clip(given.Low, 0.5, 1)
			square(l.slotLows, l.slotLows)
			square(l.slotHighs, l.slotHighs)
		case Flow:
			l.probes = s.linear.Flows[given.Gauge][:]
		case Substation:
			l.probes = s.linear.Substation[:]
		case Site:
			l.probes = s.meters[given.Gauge][:]
		case sensor:
			l.probes, l.isSensor = s.linear.Sensors[given.Gauge:given.Gauge+1], true
		}
		s.limits[i] = l
	}
}

// reserveOffsets clears the memory that measureLimits will take.
func (s *Solver) reserveOffsets() {
	rows := 0
	for i := range s.limits {
		rows += len(s.limits[i].probes)
	}
	s.pool.Reserve(rows)
}

func square(to, from []float64) {
	for t, x := range from {
		to[t] = x * x
	}
}

// rowsOf returns a limit's gauge in a state: a voltage in pu, kW and kvar, or what a control reads.
func rowsOf(state *linflow.Result, controls *Controls, l Limit) [2][]float64 {
	switch l.Kind {
	case sensor:
		return [2][]float64{controls.Sensed[l.Gauge]}
	case Voltage:
		return [2][]float64{state.VoltagePU[l.Gauge]}
	case Flow:
		return [2][]float64{state.FlowP[l.Gauge], state.FlowQ[l.Gauge]}
	}
	return [2][]float64{state.SourceKW, state.SourceKVAR}
}

// bounds returns the limit in one slot, eased to what the generators can reach.
func (l *limit) bounds(t int) (low, high float64) {
	low, high = l.givenBounds(t)
	if l.isSensor {
		return low, high
	}
	spare := easedShare * l.tolerance
	least, most := l.reach(0, t)
	if l.isDisc() {
		leastQ, mostQ := l.reach(1, t)
		p, q := vec.Clip(0, least, most), vec.Clip(0, leastQ, mostQ)
		least = math.Sqrt(p*p + q*q)
	} else if most < low {
		low = most - spare
	}
	if least > high {
		high = least + spare
	}
	return low, high
}

// reach is the range of one probe's reading with no charging.
func (l *limit) reach(k, t int) (least, most float64) {
	least, most = l.offset[k][t]+l.leastChange[k], l.offset[k][t]+l.mostChange[k]
	if support := l.support[k]; support != nil {
		return least + float64(support[t][0]), most + float64(support[t][1])
	}
	return least, most
}

func (l *limit) givenBounds(t int) (low, high float64) {
	low, high = l.low, l.high
	if l.slotLows != nil {
		low = l.slotLows[t]
	}
	if l.slotHighs != nil {
		high = l.slotHighs[t]
	}
	return low, high
}

// excess is the most that offset + change passes the limit by, in tolerances.
// It is 0 or less for a limit that is held.
func (l *limit) excess(change [2][]float64, slots int) float64 {
	worst := math.Inf(-1)
	for t := range slots {
		low, high := l.givenBounds(t)
		x := l.offset[0][t] + change[0][t]
		if l.isDisc() {
			q := l.offset[1][t] + change[1][t]
			x = math.Sqrt(x*x + q*q)
		}
		if x < low || x > high {
			low, high = l.bounds(t)
		}
		if over := x - high; over > worst {
			worst = over
		}
		if under := low - x; under > worst && !l.isDisc() {
			worst = under
		}
	}
	return worst / l.tolerance
}

func (s *Solver) eachLimit(visit func(*limit)) {
	s.team.Batches(len(s.limits), 256, func(from, end int) {
		for i := from; i < end; i++ {
			visit(&s.limits[i])
		}
	})
}
