package hosting

import (
	"math"
	"slices"

	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

// roundingShare of an energy is put down to the rounding of its sum.
const roundingShare = 1e-12

// impossibleKWh is what no feeder could give to the batteries of s with this fleet.
func impossibleKWh(s *study.Study, fleet []study.Vehicle) (kwh float64) {
	devices := study.Study{Horizon: s.Horizon, Vehicles: fleet, Storage: s.Storage}
	for _, u := range devices.Units(false) {
		for _, stay := range u.Stays {
			kwh += stay.ShortKWh
		}
	}
	return kwh
}

// served reports whether a schedule gives all the energy that is possible, and
// breaks no limit in AC beyond what the rule for existing violations allows.
func served(r *planning.Result, impossibleKWh float64) bool {
	inFull := r.UnservedKWh <= impossibleKWh*(1+roundingShare)
	return inFull && r.Status != planning.NoPowerFlow && !r.Report.Worsened()
}

// stopOf names the worst new violation of a fleet that is not served, or else
// the limit that costs it most.
func stopOf(r *planning.Result, next study.Vehicle) *Stop {
	if v, found := worstNewViolation(r.Report); found {
		existing := slices.ContainsFunc(r.Report.Violations, func(other validation.Violation) bool {
			sameLimit := other.Kind == v.Kind && other.Element == v.Element && other.Phase == v.Phase
			return sameLimit && other.Existing && other.Limit > 0
		})
		return &Stop{Vehicle: next, Kind: v.Kind, Element: v.Element, Phase: v.Phase, Slot: v.Slot, Existing: existing}
	}
	if r.Status == planning.NotConverged || len(r.Binding) == 0 {
		return &Stop{Vehicle: next, Kind: NotConverged}
	}
	b := r.Binding[0]
	return &Stop{
		Vehicle: next, Kind: b.Kind, Element: b.Element, Phase: b.Phase, Slot: b.Slots[0], Existing: b.Existing,
	}
}

// worstNewViolation finds the one furthest past its limit. A slot with no
// solution counts even if it has none without the fleet.
func worstNewViolation(r *validation.Report) (worst validation.Violation, found bool) {
	worstExcess := -1.0
	for _, v := range r.Violations {
		counts := !v.Existing || v.Kind == validation.NoSolution
		if excess := excessShare(v); counts && excess > worstExcess {
			worst, worstExcess = v, excess
		}
	}
	return worst, worstExcess >= 0
}

// excessShare is how far a violation is past its limit, as a share of it. It is
// +Inf for one that has no figure, such as a slot with no solution.
func excessShare(v validation.Violation) float64 {
	if v.Limit > 0 {
		return math.Abs(v.Value/v.Limit - 1)
	}
	return math.Inf(1)
}
