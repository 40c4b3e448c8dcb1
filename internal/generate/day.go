// Package generate makes seeded studies that are ready to solve, and the fleets
// and profiles that they are made of. The same seed gives the same study.
package generate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"gridplan/evsched"
	"gridplan/study"
)

// Each part draws from its own stream, so that changing one leaves the others.
const (
	dayStream = iota + 1
	fleetStream
	treeStream
	varietyStream
)

func newRandom(seed, stream uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, stream)) }

func between(random *rand.Rand, low, high float64) float64 { return low + (high-low)*random.Float64() }

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func round(x float64, decimals int) float64 {
	unit := math.Pow10(decimals)
	return math.Round(x*unit) / unit
}

// roundDigits rounds a positive x to a number of significant digits.
func roundDigits(x float64, digits int) float64 {
	return round(x, max(digits-1-int(math.Floor(math.Log10(x))), 0))
}

// Horizon is a summer day from noon to noon, in quarter hours.
func Horizon() study.Horizon {
	return study.Horizon{Start: time.Date(2026, time.July, 15, 12, 0, 0, 0, time.UTC), Step: 15 * time.Minute, Slots: 96}
}

// Invented profiles for a residential summer day, on each hour from midnight.
var (
	hourlyLoad = [24]float64{
		.58, .51, .47, .45, .44, .46, .52, .58, .60, .61, .63, .66,
		.70, .74, .79, .84, .90, .96, 1, .99, .95, .89, .79, .67,
	}
	hourlyPricePerMWh = [24]float64{
		41, 33, 26, 23, 27, 35, 47, 56, 52, 45, 41, 39,
		40, 43, 49, 58, 72, 95, 118, 124, 102, 80, 62, 50,
	}
)

// Day returns, for each slot of h, a residential load that peaks near 1 in the
// evening and a price in $/MWh that is lowest before dawn.
func Day(h study.Horizon, seed uint64) (loadScale, pricePerMWh []float64) {
	random := newRandom(seed, dayStream)
	for slot := range h.Slots {
		hour, minute, _ := h.Time(slot).Add(h.Step / 2).Clock()
		at := func(hourly *[24]float64) float64 {
			return hourly[hour] + (hourly[(hour+1)%24]-hourly[hour])*float64(minute)/60
		}
		loadScale = append(loadScale, round(at(&hourlyLoad)*between(random, 0.99, 1.01), 3))
		pricePerMWh = append(pricePerMWh, round(at(&hourlyPricePerMWh)*between(random, 0.97, 1.03), 2))
	}
	return loadScale, pricePerMWh
}

// Valley returns a study with no feeder and no prices, whose optimum flattens
// the load. Its fleet, and its base load of 1,000 kW at the peak for every 59
// vehicles, follow the experiments of Zhang, Kekatos and Giannakis.
func Valley(vehicles int, seed uint64) (*study.Study, error) {
	if vehicles < 1 || vehicles > study.MaxVehicles {
		return nil, fmt.Errorf("cannot generate %d vehicles; choose from 1 to %d", vehicles, study.MaxVehicles)
	}
	const batteryKWh, chargerKW, peakPricePerMWh = 24, 3.45, 60
	peakKW := float64(vehicles) * 1000 / 59
	s := &study.Study{Horizon: Horizon(), Limits: study.DefaultLimits()}
	s.CostQuadratic = roundDigits(peakPricePerMWh/(2*peakKW/1000), 2)
	s.BaseKW, _ = Day(s.Horizon, seed)
	for t, scale := range s.BaseKW {
		s.BaseKW[t] = round(scale*peakKW, 2)
		s.LoadScale, s.PricePerMWh = append(s.LoadScale, 1), append(s.PricePerMWh, 0)
	}
	random := newRandom(seed, fleetStream)
	s.Vehicles = make([]study.Vehicle, vehicles)
	for i := range s.Vehicles {
		s.Vehicles[i] = commuter(i, s.Horizon.Start, evsched.DrawCommute(random, batteryKWh, chargerKW), chargerKW)
	}
	return s, nil
}
