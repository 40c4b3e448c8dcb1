package planning

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"gridplan/acflow"
	"gridplan/evsched"
	"gridplan/study"
	"gridplan/validation"
)

// roundingShare of a request is lost in sums, and is no shortfall.
const roundingShare = 1e-9

func delivered(rates validation.Rates, hours float64) float64 { return floats.Sum(rates.KW) * hours }

// addOutcomes sets Outcomes and UnservedKWh, and reports whether any vehicle is
// short. blame says why the network holds a vehicle back.
func addOutcomes(r *Result, s *study.Study, stays []evsched.Vehicle, blame func(vehicle int) string) (short bool) {
	h := s.Horizon
	r.Outcomes = make([]Outcome, len(s.Vehicles))
	for i, v := range s.Vehicles {
		outcome, rounding := &r.Outcomes[i], roundingShare*v.EnergyKWh
		if outcome.DeliveredKWh = delivered(r.Schedule.Vehicles[i], h.Hours()); outcome.DeliveredKWh >= v.EnergyKWh-rounding {
			continue
		}
		short = true
		r.UnservedKWh += v.EnergyKWh - outcome.DeliveredKWh
		room := floats.Sum(stays[i].MaxKW) * h.Hours()
		if room < v.EnergyKWh-rounding {
			outcome.Reason = h.WhyShort(v, room)
		}
		if outcome.DeliveredKWh < room-rounding {
			if outcome.Reason != "" {
				outcome.Reason += "; "
			}
			outcome.Reason += blame(i)
		}
	}
	return short
}

func (p *planner) blame(made *plan, vehicle int) string {
	if made.blames != nil && made.blames[vehicle].Limit >= 0 {
		limit := made.blames[vehicle].Limit
		name := p.describe(limit, made.blames[vehicle].Low)
		switch {
		case limit == substationLimit && p.study.Limits.SubstationKVA == 0:
			return "held back by the feeder as a whole, where more charging breaks a limit in AC"
		case limit == substationLimit:
			return "held back by substation_kva"
		}
		return fmt.Sprintf("held back by %s at %s phase %s", name.Kind, name.Element, name.Phase)
	}
	stay := p.stays[vehicle]
	for t := stay.First; t < stay.First+len(stay.MaxKW); t++ {
		if p.idle.SlotStatus[t] == acflow.NoSolution {
			return "the feeder has no power flow at " + p.study.Horizon.Label(t) + ", even with no charging"
		}
	}
	return "cut back to hold the limits, since the solver did not settle"
}
