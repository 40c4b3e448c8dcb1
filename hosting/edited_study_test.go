package hosting

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gridplan/feeders"
	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

// twoYards is the depot with a second cable, of 50 kW, to a shed with a load of 1 kW.
// The van is at the given bus.
func twoYards(t *testing.T, bus string) *study.Study {
	t.Helper()
	s := depot()
	spur := s.Feeder.Lines[0]
	spur.Name, spur.To.Bus, spur.RatingAmps = "spur", "shed", 50
	s.Feeder.Lines = append(s.Feeder.Lines, spur)
	s.Feeder.Buses = append(s.Feeder.Buses, feeders.Bus{Name: "shed", BaseKV: 1})
	s.Feeder.Loads = []feeders.Load{{
		Name: "lamp", Terminal: feeders.Terminal{Bus: "shed", Nodes: []int{1, 0}}, Phases: 1, KV: 1, KW: 1,
		Model: feeders.ConstantPower, VMinPU: 0.1, VMaxPU: 2,
	}}
	s.Vehicles[0].Port.Bus = bus
	s.Vehicles[0].MaxKW = 10
	if err := s.Connect(); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestSearchesTakeAStudyAsEdited(t *testing.T) {
	immediate := FleetOptions{Policies: []planning.Policy{planning.Immediate}}
	// With the van at the shed, the spur has 49 kW to spare in each of four hours.
	searches := map[string]struct {
		figure func(*study.Study) (float64, error)
		want   float64
	}{
		"Buses": {want: 49 - 10, figure: func(s *study.Study) (float64, error) {
			charging := validation.Schedule{Vehicles: []validation.Rates{{KW: []float64{10}}}}
			r, err := Buses(t.Context(), s, BusOptions{Buses: []string{"shed"}, Background: charging})
			if err != nil {
				return 0, err
			}
			return r.Buses[0].CapacityKW, nil
		}},
		"Vehicles": {want: 4, figure: func(s *study.Study) (float64, error) {
			r, err := Vehicles(t.Context(), s, immediate)
			if err != nil {
				return 0, err
			}
			return float64(r.Counts[0].Vehicles), nil
		}},
		"Sample": {want: 4, figure: func(s *study.Study) (float64, error) {
			spreads, err := Sample(t.Context(), s, immediate, 1, 1, nil)
			if err != nil {
				return 0, err
			}
			return float64(spreads[0].Vehicles[0]), nil
		}},
		"Bottlenecks": {want: 25*12 - 4*49, figure: func(s *study.Study) (float64, error) {
			r, err := Bottlenecks(t.Context(), s, 25, 0, 1)
			if err != nil {
				return 0, err
			}
			return r.UnservedKWh, nil
		}},
	}
	edits := map[string]func(*study.Study){
		"moved":         func(*study.Study) {},
		"no legs":       func(s *study.Study) { s.Vehicles[0].Legs = nil },
		"no network":    func(s *study.Study) { s.Network = nil },
		"no percentage": func(s *study.Study) { s.Limits.LineLoadingPercent = 0 },
	}
	for name, search := range searches {
		t.Run(name, func(t *testing.T) {
			made, err := search.figure(twoYards(t, "shed"))
			if err != nil || math.Abs(made/search.want-1) > 0.005 {
				t.Fatalf("made at the shed: got %v, %v, want %v", made, err, search.want)
			}
			for how, edit := range edits {
				s := twoYards(t, "yard")
				s.Vehicles[0].Port.Bus = "shed"
				edit(s)
				before := *s
				before.Vehicles = slices.Clone(s.Vehicles)
				if got, err := search.figure(s); err != nil || got != made {
					t.Errorf("%s: got %v, %v, want %v", how, got, err, made)
				}
				if !reflect.DeepEqual(*s, before) {
					t.Errorf("%s: the caller's study was changed", how)
				}
			}
			s := twoYards(t, "yard")
			s.Vehicles[0].Port.Bus = "nowhere"
			if got, err := search.figure(s); err == nil || !strings.Contains(err.Error(), "nowhere") {
				t.Errorf("moved to an unknown bus: got %v, %v", got, err)
			}
		})
	}
}

// A derived study that is out of date would be connected afresh at every solve.
func TestDerivedStudiesAreConnected(t *testing.T) {
	s := dayOf(t, suburb())
	s.Vehicles = []study.Vehicle{{
		ID: "car", Port: feeders.Port{Bus: "home2", Phases: feeders.A | feeders.B},
		Arrival: s.Horizon.Time(1), Departure: s.Horizon.Time(9), EnergyKWh: 10, MaxKW: 7,
	}}
	if err := s.Connect(); err != nil {
		t.Fatal(err)
	}
	with := func(fleet endlessFleet) *study.Study {
		derived := withoutCosts(withCustomers(s))
		derived.Vehicles = fleet(40)
		return derived
	}
	pattern, _ := byVehicle(s.Horizon, s.Vehicles)
	surveyed := *s
	surveyed.Vehicles = nil
	derived := map[string]*study.Study{
		"repeated": with(repeating(pattern)),
		"random":   with(randomFleet(s, 1)),
		"surveyed": with(randomFleet(&surveyed, 1)),
	}
	for _, b := range []Bottleneck{
		{Element: "transformer.pole2", Kind: validation.TransformerOverload, From: 25, To: 37.5},
		{Element: "line.drop2", Kind: validation.LineOverload, From: 156, To: 195},
	} {
		eased, err := b.relieve(derived["repeated"])
		if err != nil {
			t.Fatal(err)
		}
		derived[fmt.Sprint("relieved at ", b.Element)] = eased
	}
	for name, d := range derived {
		if current, err := d.Current(); err != nil || current != d {
			t.Errorf("%s: out of date, with error %v", name, err)
		}
	}
}
