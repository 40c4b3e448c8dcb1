package planning

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"gridplan/acflow"
	"gridplan/busadmm"
	"gridplan/evsched"
	"gridplan/internal/solver/correction"
	"gridplan/internal/solver/limits"
	"gridplan/study"
	"gridplan/validation"
)

// roundingShare of a request is lost in sums, and is no shortfall.
const roundingShare = correction.RoundingShare

func delivered(rates validation.Rates, hours float64) float64 { return floats.Sum(rates.KW) * hours }

// addOutcomes sets Outcomes and UnservedKWh for the vehicles that need no unit.
// blame says why the network holds one back.
func addOutcomes(r *Result, s *study.Study, stays []evsched.Vehicle, blame func(vehicle int) string) {
	h := s.Horizon
	r.Outcomes = make([]Outcome, len(s.Vehicles))
	for i := range s.Vehicles {
		v := &s.Vehicles[i]
		outcome, rounding := &r.Outcomes[i], roundingShare*v.EnergyKWh
		outcome.DeliveredKWh = delivered(r.Schedule.Vehicles[i], h.Hours())
		if outcome.DeliveredKWh >= stays[i].NeedKWh-rounding || stays[i].NeedKWh == 0 {
			continue
		}
		outcome.ShortKWh = v.EnergyKWh - outcome.DeliveredKWh
		r.UnservedKWh += outcome.ShortKWh
		room := floats.Sum(stays[i].MaxKW) * h.Hours()
		if room < v.EnergyKWh-rounding {
			outcome.Reason = h.WhyShort(*v, room)
		}
		if outcome.DeliveredKWh < room-rounding {
			outcome.add(blame(i))
		}
	}
}

func (o *Outcome) add(reason string) {
	if o.Reason != "" {
		o.Reason += "; "
	}
	o.Reason += reason
}

// addUnitOutcomes does the same for the other vehicles, and for storage.
func (p *planner) addUnitOutcomes(r *Result, sol *solution) {
	r.StorageOutcomes = make([]Outcome, len(p.study.Storage))
	for i, u := range p.units {
		plan := &sol.dispatch.Batteries[i]
		for _, stay := range u.Stays {
			o := Outcome{
				DeliveredKWh: floats.Sum(plan.KW[stay.From:stay.To]) * u.Hours, ShortKWh: stay.ShortKWh,
				Reason: stay.Reason,
			}
			if stay.IsStorage || p.study.Vehicles[stay.Row].Battery != nil {
				o.SoC = make([]float64, stay.To-stay.From)
				for k := range o.SoC {
					o.SoC[k] = (stay.BaseKWh + plan.GainedKWh[stay.From+k]) / u.CapacityKWh
				}
			}
			if stay.TopUp >= 0 && plan.TopUpKWh[stay.TopUp] > roundingShare*u.CapacityKWh {
				o.ShortKWh += plan.TopUpKWh[stay.TopUp] / u.Efficiency
				if o.SoC != nil {
					o.SoC[len(o.SoC)-1] -= plan.TopUpKWh[stay.TopUp] / u.CapacityKWh
				}
				o.add(p.blame(sol.batteryBlames, i, evsched.Vehicle{First: u.First, MaxKW: u.MaxKW}))
			}
			r.UnservedKWh += o.ShortKWh
			if stay.IsStorage {
				r.StorageOutcomes[stay.Row] = o
			} else {
				r.Outcomes[stay.Row] = o
			}
		}
	}
}

// shortByExistingKWh sums the shortfalls that are blamed on limits which are broken with no charging.
func (p *planner) shortByExistingKWh(sol *solution) (kwh float64) {
	t := &p.whole
	blamed := func(b busadmm.Blame) bool { return b.Limit >= 0 && p.isExisting(b.Limit, b.Low) }
	for i, b := range sol.blames {
		if v := &t.Vehicles[i]; blamed(b) {
			kwh += max(0, min(v.NeedKWh, floats.Sum(v.MaxKW)*t.Hours)-delivered(sol.dispatch.Vehicles[i], t.Hours))
		}
	}
	for i, b := range sol.batteryBlames {
		if blamed(b) {
			kwh += floats.Sum(sol.dispatch.Batteries[i].TopUpKWh) / t.Batteries[i].Efficiency
		}
	}
	return kwh
}

func (p *planner) blame(blames []busadmm.Blame, device int, stay evsched.Vehicle) string {
	if blames != nil && blames[device].Limit >= 0 {
		limit := blames[device].Limit
		name := p.label(limit, blames[device].Low)
		switch {
		case limit == limits.Substation:
			return "held back by substation_kva"
		case name.Kind == validation.SiteOverload:
			return "held back by the cap of " + name.Element
		}
		return fmt.Sprintf("held back by %s at %s phase %s", name.Kind, name.Element, name.Phase)
	}
	for t := stay.First; t < stay.First+len(stay.MaxKW); t++ {
		if p.idle.SlotStatus[t] == acflow.NoSolution {
			return "the feeder has no power flow at " + p.study.Horizon.Label(t) + ", even with no charging"
		}
	}
	if p.whole.floors != nil {
		return "held back by min_kw, which the limits leave no room for in enough slots"
	}
	return "held back where no schedule was found that gives it more with every limit held and the controls at rest"
}
