package results

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gridplan/feeders/network"
	"gridplan/internal/kernel/control"
	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

// checkResults refuses results that cannot have come from s.
func checkResults(s *study.Study, solved []*planning.Result) error {
	if len(solved) == 0 {
		return errors.New("results: there is no result to write")
	}
	for i, r := range solved {
		if r == nil {
			return fmt.Errorf("results: result %d is nil", i+1)
		}
		if slices.ContainsFunc(solved[:i], func(earlier *planning.Result) bool { return earlier.Policy == r.Policy }) {
			return fmt.Errorf("results: two results have the policy %v", r.Policy)
		}
		if differs := mismatch(s, r); differs != "" {
			return fmt.Errorf("results: the %v result is not of this study, as %s; solve the study again",
				r.Policy, differs)
		}
		if s.Network != nil {
			if err := r.Schedule.Check(s); err != nil {
				return err
			}
		}
	}
	return nil
}

// mismatch says how r differs from any result of s, or is empty.
func mismatch(s *study.Study, r *planning.Result) string {
	slots := s.Horizon.Slots
	lacksSlots := func(g study.Generator) bool { return g.Available != nil && len(g.Available) != slots }
	switch {
	case slots == 0 || len(r.SupplyKW) != slots || len(r.BaseKW) != slots:
		return fmt.Sprintf("it has %d slots and the study %d", len(r.SupplyKW), slots)
	case len(r.Outcomes) != len(s.Vehicles) || len(r.Schedule.Vehicles) != len(s.Vehicles):
		return fmt.Sprintf("it has %d stays and the study %d", len(r.Outcomes), len(s.Vehicles))
	case len(r.StorageOutcomes) != len(s.Storage) || len(r.Schedule.Storage) != len(s.Storage):
		return "their storage differs"
	case len(r.Schedule.Generators) != len(s.Generators), slices.ContainsFunc(s.Generators, lacksSlots):
		return "their generators differ"
	case (r.Report == nil) != (s.Network == nil):
		return "only one of them has a feeder"
	case r.Report != nil && !isOfNetwork(r.Report, s.Network, slots):
		return "their feeders differ"
	}
	for i := range s.Vehicles {
		if !isOfStay(r.Schedule.Vehicles[i], r.Outcomes[i], s.Horizon, &s.Vehicles[i]) {
			return fmt.Sprintf("the stay or the request of vehicle %q differs", s.Vehicles[i].ID)
		}
	}
	return ""
}

func isOfStay(rates validation.Rates, outcome planning.Outcome, h study.Horizon, v *study.Vehicle) bool {
	first, count := h.Span(*v)
	if v.Battery != nil { // whose need is a state of charge, and whose stays may share a slot
		return len(rates.KW) == 0 || rates.First >= first && rates.First+len(rates.KW) <= first+count
	}
	if len(rates.KW) != count || count > 0 && rates.First != first {
		return false
	}
	// A solver's rounding is far below this, and a changed request far above it.
	const toleranceKWh = 0.01
	return len(outcome.SoC) == 0 && math.Abs(outcome.DeliveredKWh+outcome.ShortKWh-v.EnergyKWh) <= toleranceKWh
}

// isOfNetwork reports whether an AC check has a row for each part of n, and a column for each slot.
func isOfNetwork(r *validation.Report, n *network.Network, slots int) bool {
	flow := r.Flow
	if flow == nil || len(flow.Controls) != slots || len(r.Envelope.Solved) != slots {
		return false
	}
	return len(r.Buses) == len(n.Buses) &&
		len(flow.VoltagePU) == len(n.Voltages) && len(flow.FlowP) == len(n.Currents) &&
		control.State(flow.Controls[0]).Check(n.Feeder) == nil
}
