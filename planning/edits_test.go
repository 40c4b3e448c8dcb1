package planning_test

import (
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"gridplan/feeders"
	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

// crowdedYard has room for 4 kW in each of two hours, and a van that wants 20 kWh.
func crowdedYard(t *testing.T) *study.Study {
	t.Helper()
	s, van := yard(10, 20)
	van.EnergyKWh = 20
	s.Vehicles = []study.Vehicle{van}
	if err := weakLine(s, 0.96, 0.96).Connect(); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestStudyIsSolvedAsEditedSinceConnect(t *testing.T) {
	for _, c := range []struct {
		name   string
		edit   func(*study.Study)
		wantKW float64
	}{
		{"no edit", func(*study.Study) {}, 4},
		{"moved above the cable", func(s *study.Study) { s.Vehicles[0].Port.Bus = "head" }, 10},
		{"never connected", func(s *study.Study) { s.Network, s.Vehicles[0].Legs = nil, nil }, 4},
		{"restrung", func(s *study.Study) { s.Feeder.Lines[0].RatingAmps = 101 }, 5},
		{"another feeder", func(s *study.Study) {
			f := *s.Feeder
			f.Lines = slices.Clone(f.Lines)
			f.Lines[0].RatingAmps = 103
			s.Feeder = &f
		}, 7},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := crowdedYard(t)
			c.edit(s)
			network, legs := s.Network, slices.Clone(s.Vehicles[0].Legs)
			r := must(planning.Solve(t.Context(), s, planning.Options{}))
			wantKW(t, r.Schedule.Vehicles[0].KW, c.wantKW, c.wantKW)
			if !must(validation.Replay(t.Context(), s, r.Schedule, 1)).Held() {
				t.Error("the replay is not of the edited study")
			}
			if s.Network != network || !slices.Equal(s.Vehicles[0].Legs, legs) {
				t.Error("the caller's study was changed")
			}
		})
	}
}

func TestVehicleMovedOffTheFeederIsRefused(t *testing.T) {
	s := crowdedYard(t)
	trials := must(planning.NewTrials(t.Context(), s, planning.Options{}))
	s.Vehicles[0].Port.Bus = "nowhere"
	_, solveErr := planning.Solve(t.Context(), s, planning.Options{})
	_, trialErr := trials.Solve(t.Context(), planning.Optimal, s.Vehicles)
	_, fitsErr := trials.Fits(t.Context(), s.Vehicles)
	for i, err := range []error{solveErr, trialErr, fitsErr, planning.WriteMPS(io.Discard, s)} {
		if err == nil || !strings.Contains(err.Error(), `vehicle "van": the feeder has no bus "nowhere"`) {
			t.Errorf("call %d: got %v", i, err)
		}
	}
}

func TestScheduleCheckSeesAMovedVehicle(t *testing.T) {
	s := crowdedYard(t)
	s.Vehicles[0].Port = feeders.Port{Bus: "head", Phases: feeders.A}
	err := validation.Schedule{Vehicles: []validation.Rates{{KW: []float64{1}}}}.Check(s)
	if err == nil || !strings.Contains(err.Error(), "Connect") {
		t.Errorf("got %v", err)
	}
}

func TestVoltageLimitsAloneKeepTheRatings(t *testing.T) {
	s := crowdedYard(t)
	s.Limits = study.Limits{VMinPU: 0.95, VMaxPU: 1.05}
	r := must(planning.Solve(t.Context(), s, planning.Options{}))
	wantStatus(t, r, planning.Short)
	wantKW(t, r.Schedule.Vehicles[0].KW, 4, 4)
	if !slices.Contains(r.Notes, "a loading limit of 0 is taken as 100 % of the rating") {
		t.Errorf("the notes are %q", r.Notes)
	}
	if kva := validation.RatingKVA(s); !slices.Contains(kva, 100) {
		t.Errorf("the ratings are %v kVA", kva)
	}
}

func TestLimitsThatWouldHoldAnythingAreRefused(t *testing.T) {
	for name, limits := range map[string]study.Limits{
		"none":       {},
		"NaN":        {VMinPU: 0.95, VMaxPU: 1.05, LineLoadingPercent: math.NaN()},
		"below zero": {VMinPU: 0.95, VMaxPU: 1.05, TransformerLoadingPercent: -1},
	} {
		s := crowdedYard(t)
		s.Limits = limits
		_, err := planning.Solve(t.Context(), s, planning.Options{})
		if err == nil || !strings.Contains(err.Error(), "DefaultLimits") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
