package planning_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"gridplan/feeders"
	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

// sagging is homes with a voltage limit that the evening's own load breaks.
func sagging(t *testing.T) (s *study.Study, idle *validation.Report) {
	t.Helper()
	s = homes()
	s.Limits.VMinPU = replay(t, s, validation.Schedule{}).VMinPU + 0.002
	for i := range s.Vehicles {
		s.Vehicles[i].EnergyKWh /= 2
	}
	return s, replay(t, s, validation.Schedule{})
}

func TestExistingViolationIsNotMadeWorse(t *testing.T) {
	s, idle := sagging(t)
	// Power is cheapest just when the voltage is too low.
	for _, v := range idle.Violations {
		s.PricePerMWh[v.Slot] = -100
	}
	if !replay(t, s, solve(t, s, planning.Options{Policy: planning.Cheapest}).Schedule).Worsened() {
		t.Fatal("charging by price does no harm, so the study tests nothing")
	}
	r := solve(t, s, planning.Options{})
	wantStatus(t, r, planning.LimitBroken)
	if r.Report.Held() || r.Report.Worsened() || r.UnservedKWh > 0 {
		t.Errorf("%v kWh unserved, with violations %+v", r.UnservedKWh, r.Report.Violations)
	}
	for slot, pu := range replay(t, s, r.Schedule).Envelope.VMinPU {
		if floor := min(s.Limits.VMinPU, idle.Envelope.VMinPU[slot]); pu < floor-validation.HeldPU {
			t.Errorf("slot %d: %v pu, below %v", slot, pu, floor)
		}
	}
}

func TestGeneratorMendsExistingViolation(t *testing.T) {
	s, idle := sagging(t)
	phase, _ := study.ParsePhases(idle.VMinAt.Phase)
	port := feeders.Port{Bus: strings.TrimPrefix(idle.VMinAt.Element, "bus."), Phases: phase}
	// It costs too much to run for any other reason.
	s.Generators = []study.Generator{{ID: "diesel", Port: port, MaxKW: 20, CostPerMWh: 2000}}
	if err := s.Connect(); err != nil {
		t.Fatal(err)
	}
	r := solve(t, s, planning.Options{})
	wantStatus(t, r, planning.Solved)
	wantHeld(t, s, r)
	if kw := r.Schedule.Generators[0].KW; idle.Held() || kw[idle.VMinAt.Slot] >= 0 || kw[0] < -0.01 {
		t.Errorf("the generator should run in slot %d and rest at noon, and draws %v", idle.VMinAt.Slot, kw)
	}
}

func TestShortfallHoldsAndNamesTheLimit(t *testing.T) {
	for kind, tighten := range map[string]func(*study.Study, *validation.Report){
		validation.UnderVoltage: func(s *study.Study, idle *validation.Report) { s.Limits.VMinPU = idle.VMinPU },
		validation.SubstationOverload: func(s *study.Study, idle *validation.Report) {
			s.Limits.VMinPU, s.Limits.SubstationKVA = 0.7, 1.1*idle.PeakKW
		},
	} {
		t.Run(kind, func(t *testing.T) {
			s := homes()
			s.Limits.LineLoadingPercent = 1000
			tighten(s, replay(t, s, validation.Schedule{}))
			for i := range s.Vehicles {
				_, most := s.Horizon.Window(s.Vehicles[i])
				s.Vehicles[i].EnergyKWh = 0.9 * floats.Sum(most) * s.Horizon.Hours()
			}
			r := solve(t, s, planning.Options{})
			wantStatus(t, r, planning.Short)
			wantHeld(t, s, r)
			for i, outcome := range r.Outcomes {
				if outcome.Reason != "" && !strings.HasPrefix(outcome.Reason, "held back by "+kind) {
					t.Errorf("%s: %q", s.Vehicles[i].ID, outcome.Reason)
				}
			}
			if len(r.Binding) == 0 || r.Binding[0].Kind != kind {
				t.Errorf("binding limits: %+v", r.Binding)
			}
		})
	}
}

func TestStayThatCannotHoldItsEnergy(t *testing.T) {
	// Each asks for 10 kWh at 2 kW. Times are in minutes from the study's start.
	stays := []struct {
		from, to time.Duration
		kwh      float64
		reason   string
	}{
		{65, 155, 3, "the stay is too short: 2 kW gives only 3.000 kWh"},
		{-600, 0, 0, "the stay lies outside the study"},
		{1440, 2000, 0, "the stay lies outside the study"},
		{-600, 60, 2, "the stay begins before the study's start"},
		{1320, 2000, 4, "the stay runs past the study's end"},
	}
	for name, s := range map[string]*study.Study{"homes": homes(), "valley": valley()} {
		s.Vehicles = slices.Clone(s.Vehicles[:len(stays)])
		for i, stay := range stays {
			v := &s.Vehicles[i]
			v.Arrival, v.Departure = s.Horizon.Start.Add(stay.from*time.Minute),
				s.Horizon.Start.Add(stay.to*time.Minute)
			v.EnergyKWh, v.MaxKW = 10, 2
		}
		for policy := planning.Optimal; policy <= planning.Online; policy++ {
			r := solve(t, s, planning.Options{Policy: policy})
			wantStatus(t, r, planning.Short)
			for i, stay := range stays {
				got := r.Outcomes[i]
				d := got.DeliveredKWh - stay.kwh
				if d*d > 1e-16 || !strings.HasPrefix(got.Reason, stay.reason) || strings.Contains(got.Reason, ";") {
					t.Errorf("%s, %v: %+v, want %v kWh and %q", name, policy, got, stay.kwh, stay.reason)
				}
			}
		}
	}
}
