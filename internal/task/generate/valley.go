package generate

import (
	"fmt"

	"gridplan/evsched"
	"gridplan/study"
)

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
