// Package existing sums up the limits that a feeder breaks with no charging, by
// element and by likely cause, for a person to read.
package existing

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gridplan/acflow"
	"gridplan/internal/solver/limits"
	"gridplan/study"
	"gridplan/validation"
)

// A Violation is one element's violation of one kind, in its worst phase and slot.
type Violation struct {
	validation.Violation
	// Slots counts those in which that phase is past the limit.
	Slots int
	Cause Cause
}

// excess is how far the value is past the limit, as a share of it.
func (v *Violation) excess() float64 { return math.Abs(v.Value/v.Limit - 1) }

// A Group is the violations that share a kind and a cause, the worst first.
type Group []Violation

// Find solves a study with every device idle, and groups its violations. The
// largest group comes first. Slots that have no power flow are left out. The study
// must have a Network.
func Find(ctx context.Context, s *study.Study, threads int) ([]Group, error) {
	f := newFinder(s)
	if err := limits.EachIdlePart(ctx, s, threads, f.scan); err != nil {
		return nil, err
	}
	return grouped(worstByElement(f.found)), nil
}

// In is [Find] for a caller that has the flow with every device idle already.
func In(s *study.Study, idle *acflow.Result) []Group {
	f := newFinder(s)
	f.scan(0, idle)
	return grouped(worstByElement(f.found))
}

// A side is the lower or upper bound of one of the study's limits.
type side struct {
	limit int
	low   bool
}

// A finder keeps the worst violation of each side through the parts of a horizon.
type finder struct {
	study   *study.Study
	limits  []limits.Limit
	loading []study.LoadingLimit
	tracer  *tracer // nil until there is something to trace

	found  []Violation
	places map[side]int // in found
}

func newFinder(s *study.Study) *finder {
	return &finder{study: s, limits: limits.Of(s), loading: s.LoadingLimits(), places: make(map[side]int)}
}

func (f *finder) scan(first int, flow *acflow.Result) {
	for i := range f.limits {
		l := &f.limits[i]
		var worst [2]limits.Breach // above and below
		var slots [2]int
		limits.EachViolation(l, flow, nil, study.SameSlot, func(b limits.Breach, _ bool) {
			k := 0
			if b.Low() {
				k = 1
			}
			slots[k]++
			if math.Abs(b.Value-b.Bound) > math.Abs(worst[k].Value-worst[k].Bound) {
				worst[k] = b
			}
		})
		for k, b := range worst {
			if slots[k] > 0 {
				f.keep(side{i, b.Low()}, f.name(l, b, first, flow), slots[k])
			}
		}
	}
}

// keep takes in a part's worst violation of a side, and its count of slots.
func (f *finder) keep(at side, v Violation, slots int) {
	place, known := f.places[at]
	if !known {
		place, f.found = len(f.found), append(f.found, v)
		f.places[at] = place
	}
	kept := &f.found[place]
	slots += kept.Slots
	if v.excess() > kept.excess() {
		*kept = v
	}
	kept.Slots = slots
}

// name describes a breach in the part of the horizon that starts at slot first.
func (f *finder) name(l *limits.Limit, b limits.Breach, first int, flow *acflow.Result) Violation {
	if f.tracer == nil {
		f.tracer = newTracer(f.study)
	}
	at := moment{flow, b.Slot, first + b.Slot}
	label := limits.Name(f.study, l, b.Low())
	v := Violation{Cause: Cause{Kind: Load}, Violation: validation.Violation{
		Slot: at.slot, Element: label.Element, Phase: label.Phase, Kind: label.Kind,
		Value: b.Value, Limit: b.Bound, Existing: true,
	}}
	switch label.Kind {
	case limits.UnderVoltage:
		v.Cause = f.tracer.lowVoltage(f.study.Network.Voltages[l.Gauge].Bus, b, at)
	case limits.OverVoltage:
		v.Cause = f.tracer.highVoltage(f.study.Network.Voltages[l.Gauge].Bus, b, at)
	case limits.LineOverload, limits.TransformerOverload:
		v.Limit = f.loading[l.Gauge].Percent
		v.Value = v.Limit * b.Value / b.Bound
		v.Cause = f.tracer.overload(l.Gauge, at)
	case limits.SubstationOverload:
		if flow.SourceKW[b.Slot] < 0 {
			v.Cause.Kind = Generation
		}
	}
	return v
}

// worstByElement keeps each element's worst phase for each kind, the worst first.
func worstByElement(all []Violation) (worst []Violation) {
	slices.SortStableFunc(all, func(a, b Violation) int { return cmp.Compare(b.excess(), a.excess()) })
	seen := make(map[[2]string]bool)
	for _, v := range all {
		if key := [2]string{v.Element, v.Kind}; !seen[key] {
			seen[key], worst = true, append(worst, v)
		}
	}
	return worst
}

// grouped keeps the order within each group. Regulators that are set alike count as
// one cause, and so do all capacitors, all generation and so on.
func grouped(all []Violation) (groups []Group) {
	type key struct {
		kind     string
		cause    CauseKind
		setVolts float64
	}
	places := make(map[key]int)
	for _, v := range all {
		k := key{v.Kind, v.Cause.Kind, v.Cause.SetVolts}
		if _, known := places[k]; !known {
			places[k], groups = len(groups), append(groups, nil)
		}
		groups[places[k]] = append(groups[places[k]], v)
	}
	slices.SortStableFunc(groups, func(a, b Group) int { return len(b) - len(a) })
	return groups
}
