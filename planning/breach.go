package planning

import (
	"math"
	"slices"

	"gridplan/acflow"
	"gridplan/busadmm"
	"gridplan/internal/team"
	"gridplan/linflow"
)

// A breach is a limit that is passed in one slot.
type breach struct {
	limit, slot  int
	value, bound float64
}

// breaches lists those of more than so many tolerances, in the slots that have
// a solution, by limit and then by slot.
func (p *planner) breaches(limits []busadmm.Limit, state *linflow.Result, slots []acflow.Status, tolerances float64) []breach {
	const batch = 1024
	found := make([][]breach, len(limits)/batch+1)
	threads := p.options.Threads
	if len(found) == 1 {
		threads = 1
	}
	workers := team.New(threads)
	defer workers.Close()
	workers.Batches(len(limits), batch, func(from, end int) {
		var all []breach
		for i := from; i < end; i++ {
			l := &limits[i]
			eachSuspect(l, state, func(t int) {
				value := reading(state, l, t)
				low, high := bounds(l, t)
				if bound := min(max(value, low), high); math.Abs(value-bound) > tolerances*l.Tolerance && slots[t] != acflow.NoSolution {
					all = append(all, breach{i, t, value, bound})
				}
			})
		}
		found[from/batch] = all
	})
	return slices.Concat(found...)
}

// eachSuspect visits the slots that pass Low or High, which lie within any eased bounds.
func eachSuspect(l *busadmm.Limit, state *linflow.Result, visit func(slot int)) {
	p, q := state.SourceKW, state.SourceKVAR
	switch l.Kind {
	case busadmm.Voltage:
		for t, pu := range state.VoltagePU[l.Gauge] {
			if pu < l.Low || pu > l.High {
				visit(t)
			}
		}
		return
	case busadmm.Flow:
		p, q = state.FlowP[l.Gauge], state.FlowQ[l.Gauge]
	case busadmm.Site:
		return // the solver's own sum is exact
	}
	for t, most := 0, l.High*l.High; t < len(p); t++ {
		if p[t]*p[t]+q[t]*q[t] > most {
			visit(t)
		}
	}
}
