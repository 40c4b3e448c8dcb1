package generate

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"gridplan/study"
)

// Shape returns a study with no feeder: a spring day's duck curve, which peaks
// near 8 kW for each vehicle, and a time-of-use tariff. Every vehicle drives to
// work and back, and ends the day as charged as it began. Three in five can also
// charge at work, and four in five can discharge.
func Shape(vehicles int, seed uint64) (*study.Study, error) {
	const mostStays, peakKW = 3, 8
	if vehicles < 1 || vehicles > study.MaxVehicles/mostStays {
		return nil, fmt.Errorf("cannot generate %d vehicles; choose from 1 to %d",
			vehicles, study.MaxVehicles/mostStays)
	}
	h := study.Horizon{Start: time.Date(2026, time.April, 15, 0, 0, 0, 0, time.UTC), Step: 15 * time.Minute, Slots: 96}
	s := &study.Study{Horizon: h, Limits: study.DefaultLimits(), Vehicles: make([]study.Vehicle, 0, mostStays*vehicles)}
	for t := range h.Slots {
		hour := (float64(t) + 0.5) * h.Hours()
		bump := func(centre, width float64) float64 {
			return math.Exp(-math.Pow(math.Remainder(hour-centre, 24)/width, 2))
		}
		net := 0.62 + 0.14*bump(7, 1.6) + 0.4*bump(19.8, 2.6) - 0.42*bump(12.8, 3.4)
		price := 120.0
		if hour >= 9 && hour < 15 {
			price = 80
		} else if hour >= 16 && hour < 21 {
			price = 240
		}
		s.BaseKW = append(s.BaseKW, round(net*peakKW*float64(vehicles), 2))
		s.LoadScale, s.PricePerMWh = append(s.LoadScale, 1), append(s.PricePerMWh, price)
	}
	random := newRandom(seed, fleetStream)
	at := func(hour float64) time.Time { return h.Start.Add(time.Duration(hour*60) * time.Minute) }
	for i := range vehicles {
		pack := &study.Battery{
			CapacityKWh: pick(random, 40.0, 60, 75), InitialSoC: round(between(random, 0.4, 0.6), 2), MinSoC: 0.2,
			MaxSoC: 0.9, Efficiency: 0.95,
		}
		v := study.Vehicle{Owner: "ev" + strconv.Itoa(i+1), Battery: pack, MaxKW: pick(random, 3.7, 7.2, 7.2, 11)}
		if random.Float64() < 0.8 {
			v.DischargeKW = v.MaxKW
		}
		stay := func(name string, from, to, tripKWh, soc float64) {
			v.ID, v.Arrival, v.Departure, v.TripKWh, v.DepartureSoC = v.Owner+"-"+name, at(from), at(to), tripKWh, soc
			s.Vehicles = append(s.Vehicles, v)
		}
		leaves, returns, tripKWh := between(random, 6, 9), between(random, 16, 20), round(between(random, 1.5, 6), 1)
		if drive := 0.25 + tripKWh/8; random.Float64() < 0.6 {
			stay("morning", 0, leaves, tripKWh, 0)
			stay("work", leaves+drive, returns-drive, tripKWh, 0)
		} else {
			stay("morning", 0, leaves, 2*tripKWh, 0)
		}
		stay("evening", returns, 24, 0, pack.InitialSoC)
	}
	return s, nil
}
