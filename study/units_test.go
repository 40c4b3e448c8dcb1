package study

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gridplan/battery"
)

func hourlyStudy(slots int) (*Study, func(hour float64) time.Time) {
	start := time.Date(2026, time.July, 15, 0, 0, 0, 0, time.UTC)
	return &Study{Horizon: Horizon{Start: start, Step: time.Hour, Slots: slots}},
		func(hour float64) time.Time { return start.Add(time.Duration(hour * float64(time.Hour))) }
}

func TestUnitByHand(t *testing.T) {
	s, at := hourlyStudy(6)
	pack := &Battery{CapacityKWh: 40, InitialSoC: 0.5, MinSoC: 0.25, MaxSoC: 1, Efficiency: 0.8}
	s.Vehicles = []Vehicle{
		{Owner: "van", Battery: pack, Arrival: at(4), Departure: at(6), MaxKW: 10, DepartureSoC: 0.5},
		{Arrival: at(0), Departure: at(6), MaxKW: 7, EnergyKWh: 5},
		{Owner: "van", Battery: pack, Arrival: at(0.5), Departure: at(3), MaxKW: 10, DischargeKW: 4, TripKWh: 22},
	}
	units := s.Units(false)
	if len(units) != 1 || len(s.Units(true)) != 2 {
		t.Fatalf("got %d units", len(units))
	}
	// It holds 20 kWh, between 10 and 40. The trip needs 32 at hour 3, and leaves
	// it 22 lower, so that 20 at the end is a gain of 22.
	u, inf := units[0], math.Inf(1)
	if !slices.Equal(u.MaxKW, []float64{5, 10, 10, 0, 10, 10}) ||
		!slices.Equal(u.MinKW, []float64{-2, -4, -4, 0, 0, 0}) ||
		!slices.Equal(u.LowKWh, []float64{-10, -10, 12, -inf, 12, 22}) ||
		!slices.Equal(u.HighKWh, []float64{20, 20, 20, inf, 42, 42}) ||
		!slices.Equal(u.TopUps, []battery.TopUp{{Slot: 2, MostKWh: 12}, {Slot: 5, MostKWh: 10}}) ||
		u.Stays[0].Row != 2 || u.Stays[1].BaseKWh != -2 {
		t.Errorf("got %+v", u)
	}
}

func TestUnitNamesWhatCannotBeMet(t *testing.T) {
	s, at := hourlyStudy(4)
	for _, c := range []struct {
		initial, trip, energy, maxKW float64
		shortKWh                     float64
		reason                       string
	}{
		{0.5, 50, 0, 99, 20, "more than the battery's usable 30.000 kWh"},
		{0.5, 20, 0, 1, 6, "not enough for the trip of 20 kWh"},
		{0.5, 0, 25, 99, 5, "highest state of charge"},
		{0.1, 0, 0, 99, 0, "starts at 10 %"},
		{1.2, 0, 0, 99, 0, "starts at 120 %"},
	} {
		s.Vehicles = []Vehicle{{Arrival: at(0), Departure: at(4), MaxKW: c.maxKW, TripKWh: c.trip, EnergyKWh: c.energy,
			Battery: &Battery{CapacityKWh: 40, InitialSoC: c.initial, MinSoC: 0.25, MaxSoC: 1, Efficiency: 1}}}
		u := s.Units(false)[0]
		stay := u.Stays[0]
		if u.Check() != nil || stay.ShortKWh != c.shortKWh || !strings.Contains(stay.Reason, c.reason) {
			t.Errorf("%+v gives %+v, %v", c, stay, u.Check())
		}
	}
}

// Whatever the rows say, a unit has a schedule, also with no power from the grid.
func TestUnitsCanBeScheduled(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	s, at := hourlyStudy(12)
	for trial := range 3000 {
		pack := &Battery{CapacityKWh: 30, InitialSoC: random.Float64(), MinSoC: 0.2, MaxSoC: 0.9, Efficiency: 0.9}
		s.Vehicles = nil
		for hour := 8*random.Float64() - 6; hour < 16; hour += 3 * random.Float64() {
			v := Vehicle{Owner: "van", Battery: pack, Arrival: at(hour), MaxKW: 11 * random.Float64(), DischargeKW: 5,
				KVA:     float64(4 * random.IntN(3)),
				TripKWh: max(0, 35*random.Float64()-10), EnergyKWh: max(0, 30*random.Float64()-20),
				DepartureSoC: random.Float64()}
			hour += 5 * random.Float64()
			v.Departure = at(hour)
			s.Vehicles = append(s.Vehicles, v)
		}
		u := s.Units(false)[0]
		err := u.Check()
		clear(u.MaxKW)
		if err != nil || u.Check() != nil {
			t.Fatalf("trial %d: %v, and with no power %v: %+v", trial, err, u.Check(), u)
		}
	}
}
