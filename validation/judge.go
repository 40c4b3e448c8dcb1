package validation

import (
	"gridplan/acflow"
	"gridplan/busadmm"
	"gridplan/internal/solver/limits"
	"gridplan/study"
)

// Judge is [Replay] for a caller that has solved the flows already: flow under
// the schedule, and base with every device idle. If base is nil, no violation is
// Existing. Judge checks nothing: the schedule must pass [Schedule.Check], and
// both flows must be of the study's network and slots.
func Judge(s *study.Study, sc Schedule, flow, base *acflow.Result) *Report {
	loading := s.LoadingLimits()
	j := judge{surveyor: survey(s.Network, flow, s.Horizon.Hours(), loading), study: s, siteKW: sc.SiteKW(s)}
	j.Base, j.UnratedLines = base, limits.UnratedLines(s, loading)
	j.all = limits.Of(s)
	j.findSuspects()

	// One walk counts and a second places, which sorts by slot without moving anything.
	next := make([]int, len(flow.SlotStatus)+1)
	j.walk(func(v Violation) { next[v.Slot+1]++ })
	for t := range flow.SlotStatus {
		next[t+1] += next[t]
	}
	if total := next[len(next)-1]; total > 0 {
		j.Violations = make([]Violation, total)
		j.walk(func(v Violation) {
			j.Violations[next[v.Slot]] = v
			next[v.Slot]++
		})
	}
	return j.Report
}

// A judge names the violations in what its surveyor has measured.
type judge struct {
	*surveyor
	study  *study.Study
	siteKW [][]float64
	all    []limits.Limit

	// These are the limits that may be broken. flows has those of one element and phase
	// together, and others has the kinds whose extremes the surveyor does not keep.
	flows                   [][]*limits.Limit
	suspectVoltages, others []*limits.Limit
}

// findSuspects drops the limits that a gauge's extremes hold, so that their rows
// are not read again.
func (j *judge) findSuspects() {
	groups := make(map[limits.Label]int)
	for i := range j.all {
		switch l := &j.all[i]; l.Kind {
		case busadmm.Voltage:
			if r := j.voltages[l.Gauge]; r.MinPU < l.Low || r.MaxPU > l.High {
				j.suspectVoltages = append(j.suspectVoltages, l)
			}
		case busadmm.Flow:
			if j.peakKVA[l.Gauge] <= l.High {
				continue
			}
			label := limits.Name(j.study, l, false)
			if _, known := groups[label]; !known {
				groups[label] = len(j.flows)
				j.flows = append(j.flows, nil)
			}
			j.flows[groups[label]] = append(j.flows[groups[label]], l)
		default:
			j.others = append(j.others, l)
		}
	}
}

func (j *judge) walk(emit func(Violation)) {
	for t, status := range j.Flow.SlotStatus {
		if status == acflow.Solved {
			continue
		}
		kind := ControlsHunt
		if status == acflow.NoSolution {
			kind = NoSolution
		}
		emit(Violation{
			Slot: t, Element: "feeder", Kind: kind, Existing: j.Base != nil && j.Base.SlotStatus[t] == status,
		})
	}
	if j.SolvedSlots > 0 {
		j.walkLimits(j.others, emit)
		j.walkLoading(emit)
		j.walkLimits(j.suspectVoltages, emit)
	}
	j.walkSites(emit)
}

func (j *judge) each(l *limits.Limit, visit func(b limits.Breach, existing bool)) {
	limits.EachViolation(l, j.Flow, j.Base, j.study.Limits.Existing, visit)
}

// walkSites needs no power flow, so it covers the unsolved slots too.
func (j *judge) walkSites(emit func(Violation)) {
	limits.EachSiteBreach(j.all, j.siteKW, func(b limits.Breach) {
		emit(violation(limits.Name(j.study, &j.all[b.Limit], false), b, false))
	})
}

// walkLimits is for limits that are reported one by one, and in their own unit.
func (j *judge) walkLimits(suspects []*limits.Limit, emit func(Violation)) {
	for _, l := range suspects {
		lower, upper := limits.Name(j.study, l, true), limits.Name(j.study, l, false)
		j.each(l, func(b limits.Breach, existing bool) {
			label := upper
			if b.Low() {
				label = lower
			}
			emit(violation(label, b, existing))
		})
	}
}

func violation(label limits.Label, b limits.Breach, existing bool) Violation {
	return Violation{
		Slot: b.Slot, Element: label.Element, Phase: label.Phase, Kind: label.Kind,
		Value: b.Value, Limit: b.Bound, Existing: existing,
	}
}

// walkLoading takes a transformer's windings on one phase together. They have the
// loading of the worst, and are Existing only if each of them is.
func (j *judge) walkLoading(emit func(Violation)) {
	if len(j.flows) == 0 {
		return
	}
	worstPercent := make([]float64, len(j.Flow.SlotStatus))
	worsened := make([]bool, len(j.Flow.SlotStatus))
	for _, group := range j.flows {
		clear(worstPercent)
		clear(worsened)
		for _, l := range group {
			j.each(l, func(b limits.Breach, existing bool) {
				worstPercent[b.Slot] = max(worstPercent[b.Slot], 100*b.Value/j.ratingKVA(l.Gauge))
				worsened[b.Slot] = worsened[b.Slot] || !existing
			})
		}
		label := limits.Name(j.study, group[0], false)
		limitPercent := j.loading[group[0].Gauge].Percent
		for t, percent := range worstPercent {
			if percent > 0 {
				emit(violation(label, limits.Breach{Slot: t, Value: percent, Bound: limitPercent}, !worsened[t]))
			}
		}
	}
}
