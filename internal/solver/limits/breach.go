package limits

import (
	"math"
	"slices"

	"gridplan/acflow"
	"gridplan/internal/kernel/team"
	"gridplan/linflow"
)

// A Breach is a limit that is passed in one slot.
type Breach struct {
	Limit, Slot  int
	Value, Bound float64
}

// Low reports whether it is the lower bound that is passed.
func (b Breach) Low() bool { return b.Value < b.Bound }

// StateOf gives the rows of an AC flow that limits read.
func StateOf(flow *acflow.Result) linflow.Result {
	return linflow.Result{
		VoltagePU: flow.VoltagePU, FlowP: flow.FlowP, FlowQ: flow.FlowQ,
		SourceKW: flow.SourceKW, SourceKVAR: flow.SourceKVAR,
	}
}

// Breaches lists those of more than so many tolerances, in the slots that have
// a solution, by limit and then by slot. [EachSiteBreach] judges the sites.
func Breaches(all []Limit, state *linflow.Result, slots []acflow.Status, tolerances float64, threads int) []Breach {
	const batch = 1024
	found := make([][]Breach, len(all)/batch+1)
	if len(found) == 1 {
		threads = 1
	}
	workers := team.New(threads)
	defer workers.Close()
	workers.Batches(len(all), batch, func(from, end int) {
		var part []Breach
		for i := from; i < end; i++ {
			eachBreach(&all[i], state, slots, tolerances, func(b Breach) {
				b.Limit = i
				part = append(part, b)
			})
		}
		found[from/batch] = part
	})
	return slices.Concat(found...)
}

// eachBreach is Breaches for one limit, whose place it leaves at 0.
func eachBreach(l *Limit, state *linflow.Result, slots []acflow.Status, tolerances float64, visit func(Breach)) {
	eachSuspect(l, state, func(t int) {
		value := Reading(state, l, t)
		bound := nearestAllowed(l, t, value)
		if math.Abs(value-bound) > tolerances*l.Tolerance && slots[t] != acflow.NoSolution {
			visit(Breach{Slot: t, Value: value, Bound: bound})
		}
	})
}

// Holds reports whether a reading lies within a limit's bounds in a slot, or
// beyond them by no more than its tolerance.
func Holds(l *Limit, slot int, reading float64) bool {
	return math.Abs(reading-nearestAllowed(l, slot, reading)) <= l.Tolerance
}

func nearestAllowed(l *Limit, slot int, reading float64) float64 {
	low, high := Bounds(l, slot)
	return min(max(reading, low), high)
}

// eachSuspect visits the slots that pass Low or High, which lie within any bounds by slot.
func eachSuspect(l *Limit, state *linflow.Result, visit func(slot int)) {
	switch k := &kinds[l.Kind]; k.form {
	case Band:
		voltages, _ := k.rows(state, l.Gauge)
		for t, pu := range voltages {
			if pu < l.Low || pu > l.High {
				visit(t)
			}
		}
	case Disc:
		p, q := k.rows(state, l.Gauge)
		mostSquare := l.High * l.High
		for t := range p {
			if p[t]*p[t]+q[t]*q[t] > mostSquare {
				visit(t)
			}
		}
	}
}

// EachSiteBreach visits the slots in which a site passes its cap, drawing or giving, by more
// than the tolerance. siteKW is by site and slot.
func EachSiteBreach(all []Limit, siteKW [][]float64, visit func(Breach)) {
	for i := len(all) - len(siteKW); i < len(all); i++ {
		l := &all[i]
		for slot, kw := range siteKW[l.Gauge] {
			if size := math.Abs(kw); !Holds(l, slot, size) {
				visit(Breach{Limit: i, Slot: slot, Value: size, Bound: nearestAllowed(l, slot, size)})
			}
		}
	}
}
