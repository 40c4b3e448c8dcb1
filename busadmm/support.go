package busadmm

import (
	"slices"

	"gridplan/battery"
)

// A limit is eased to what can be reached with no charging. What a battery can
// do in one slot depends on the others, so only dispatches that have been seen
// count towards that reach: its Rest, and what it does before each correction.

// measureSupport widens each limit's reach by a dispatch of the batteries.
// support returns the rows of one, either of which may be nil.
func (s *Solver) measureSupport(support func(*store) battery.Plan) {
	const spare = 1.01 // so that a limit that is just met is not eased
	helps := func(st store) bool { plan := support(&st); return plan.KW != nil || plan.KVAR != nil }
	if !slices.ContainsFunc(s.stores, helps) {
		return
	}
	saved := make([]float64, 0, len(s.nodes)*s.slots)
	for _, n := range s.nodes {
		saved = append(saved, n.draw[:s.slots]...)
		clear(n.draw)
	}
	for i := range s.stores {
		st := &s.stores[i]
		plan := support(st)
		for part, row := range [2][]float64{plan.KW, plan.KVAR} {
			if row != nil {
				s.eachStay(st, part, func(n *node, from, to int) { copy(n.draw[st.First+from:], row[from:to]) })
			}
		}
	}
	s.run(s.survey)
	s.eachLimit(func(l *limit) {
		for k := 0; l.variance > 0 && k < len(l.probes); k++ {
			if l.support[k] == nil {
				l.support[k] = make([][2]float32, s.slots)
			}
			for t, change := range l.change[k][:s.slots] {
				seen := &l.support[k][t]
				seen[0], seen[1] = min(seen[0], float32(spare*change)), max(seen[1], float32(spare*change))
			}
		}
	})
	for _, n := range s.nodes {
		saved = saved[copy(n.draw[:s.slots], saved):]
	}
	s.surveyedAt = -1
}

func atRest(st *store) battery.Plan {
	if st.Rest == nil {
		return battery.Plan{}
	}
	return *st.Rest
}

// uncharged is a store's plan, less its charging unless it only cycles.
func uncharged(st *store) battery.Plan {
	if slices.ContainsFunc(st.TopUps, func(topUp battery.TopUp) bool { return topUp.MostKWh > 0 }) {
		plan := battery.Plan{KVAR: st.plan.KVAR}
		for t, kw := range st.plan.KW {
			if kw < 0 && plan.KW == nil {
				plan.KW = make([]float64, len(st.plan.KW))
			}
			if kw < 0 {
				plan.KW[t] = kw
			}
		}
		return plan
	}
	return st.plan
}

// doubtSupport takes a tenth off the batteries' reach, for a run whose bound has
// left its cost behind: they cannot reach every limit at once. It reports
// whether any watched limit counted on them.
func (s *Solver) doubtSupport() (doubted bool) {
	for _, w := range s.watched {
		doubted = doubted || w.support[0] != nil
	}
	if !doubted {
		return false
	}
	s.eachLimit(func(l *limit) {
		for _, row := range l.support {
			for t := range row {
				row[t] = [2]float32{0.9 * row[t][0], 0.9 * row[t][1]}
			}
		}
	})
	for _, w := range s.watched {
		s.readBounds(w)
	}
	return true
}
