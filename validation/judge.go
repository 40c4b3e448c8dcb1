package validation

import (
	"math"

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

	substation *limits.Limit
	// flows has the overloaded conductors, with those of one element and phase together.
	flows           [][]*limits.Limit
	voltageSuspects []*limits.Limit
	sites           []*limits.Limit
}

// findSuspects keeps the limits that a gauge's extremes pass, so that no other
// row is read again.
func (j *judge) findSuspects() {
	all := limits.Of(j.study)
	groups := make(map[Place]int)
	for i := range all {
		switch l := &all[i]; l.Kind {
		case busadmm.Substation:
			j.substation = l
		case busadmm.Site:
			j.sites = append(j.sites, l)
		case busadmm.Voltage:
			if r := j.voltages[l.Gauge]; r.MinPU < l.Low || r.MaxPU > l.High {
				j.voltageSuspects = append(j.voltageSuspects, l)
			}
		case busadmm.Flow:
			if j.peakKVA[l.Gauge] <= l.High {
				continue
			}
			gauge := &j.network.Currents[l.Gauge]
			place := Place{Element: gauge.Element, Phase: gauge.Phase}
			if _, known := groups[place]; !known {
				groups[place] = len(j.flows)
				j.flows = append(j.flows, nil)
			}
			j.flows[groups[place]] = append(j.flows[groups[place]], l)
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
		j.walkSubstation(emit)
		j.walkLoading(emit)
		j.walkVoltages(emit)
	}
	j.walkSites(emit)
}

func (j *judge) each(l *limits.Limit, visit func(b limits.Breach, existing bool)) {
	limits.EachViolation(l, j.Flow, j.Base, j.study.Limits.Existing, visit)
}

// walkSites needs no power flow, so it covers the unsolved slots too.
func (j *judge) walkSites(emit func(Violation)) {
	for _, l := range j.sites {
		element := "site." + j.study.Sites[l.Gauge].Name
		for t, kw := range j.siteKW[l.Gauge] {
			if !limits.Holds(l, t, math.Abs(kw)) {
				emit(Violation{Slot: t, Element: element, Kind: SiteOverload, Value: math.Abs(kw), Limit: l.High})
			}
		}
	}
}

func (j *judge) walkSubstation(emit func(Violation)) {
	j.each(j.substation, func(b limits.Breach, existing bool) {
		emit(Violation{
			Slot: b.Slot, Element: "substation", Kind: SubstationOverload,
			Value: b.Value, Limit: b.Bound, Existing: existing,
		})
	})
}

func (j *judge) walkVoltages(emit func(Violation)) {
	for _, l := range j.voltageSuspects {
		gauge := j.network.Voltages[l.Gauge]
		v := Violation{Element: busElement(j.network, gauge.Bus), Phase: gauge.Phase}
		j.each(l, func(b limits.Breach, existing bool) {
			v.Slot, v.Kind, v.Value, v.Limit, v.Existing = b.Slot, OverVoltage, b.Value, b.Bound, existing
			if b.Low() {
				v.Kind = UnderVoltage
			}
			emit(v)
		})
	}
}

// walkLoading takes a transformer's windings on one phase together. They have the
// loading of the worst, and are Existing only if each of them is.
func (j *judge) walkLoading(emit func(Violation)) {
	if len(j.flows) == 0 {
		return
	}
	worstPercent, worsened := make([]float64, len(j.Flow.SlotStatus)), make([]bool, len(j.Flow.SlotStatus))
	for _, group := range j.flows {
		clear(worstPercent)
		clear(worsened)
		for _, l := range group {
			j.each(l, func(b limits.Breach, existing bool) {
				worstPercent[b.Slot] = max(worstPercent[b.Slot], 100*b.Value/j.ratingKVA(l.Gauge))
				worsened[b.Slot] = worsened[b.Slot] || !existing
			})
		}
		g := group[0].Gauge
		gauge := &j.network.Currents[g]
		v := Violation{Element: gauge.Element, Phase: gauge.Phase, Kind: LineOverload, Limit: j.loading[g].Percent}
		if gauge.Transformer {
			v.Kind = TransformerOverload
		}
		for t, percent := range worstPercent {
			if percent > 0 {
				v.Slot, v.Value, v.Existing = t, percent, !worsened[t]
				emit(v)
			}
		}
	}
}
