package starter

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"gridplan/acflow"
	"gridplan/internal/task/generate"
	"gridplan/study"
	"gridplan/validation"
)

// AddFleet gives s count invented vehicles. With count 0 it takes about one for
// three homes, and fewer until a plain schedule finds room for them.
func AddFleet(ctx context.Context, s *study.Study, count int, seed uint64) (err error) {
	if count == 0 {
		err = addFittingFleet(ctx, s, seed)
	} else {
		s.Vehicles, err = generate.Fleet(s.Network, s.Horizon, count, seed)
	}
	if err != nil {
		return err
	}
	if len(s.Vehicles) == 1 {
		notef(s, "The vehicle in evs.csv is invented. It charges overnight at one of the feeder's loads.")
	} else {
		notef(s, "The %d vehicles in evs.csv are invented. They charge overnight at the feeder's loads.",
			len(s.Vehicles))
	}
	return nil
}

// InventFleet gives a study that has no vehicles a fleet to suit its feeder, with a note that names no file.
func InventFleet(ctx context.Context, s *study.Study, seed uint64) error {
	if err := addFittingFleet(ctx, s, seed); err != nil {
		return fmt.Errorf("there are no vehicles, and none can be invented: %w", err)
	}
	notef(s, "No vehicles are given, so %d are invented. They charge overnight at the feeder's loads.", len(s.Vehicles))
	return s.Connect()
}

func addFittingFleet(ctx context.Context, s *study.Study, seed uint64) error {
	const kwPerVehicle, least, most = 12, 4, 2000 // three homes peak at about 12 kW together
	loadKW := 0.0
	for _, load := range s.Feeder.Loads {
		loadKW += load.KW
	}
	problem := acflow.Problem{Network: s.Network, Loading: s.Loading()}
	idle, err := acflow.Solve(ctx, problem, acflow.Options{})
	if err != nil {
		return err
	}
	count := min(max(int(loadKW/kwPerVehicle), len(s.Feeder.Loads)/3, least), most)
	s.Vehicles, err = generate.Fleet(s.Network, s.Horizon, count, seed)
	if err != nil {
		return err
	}
	var flow *acflow.Result
	for len(s.Vehicles) > 1 {
		schedule, err := offPeakCharging(s, idle.SourceKW)
		if err != nil {
			return err
		}
		problem.Draws = schedule.Draws(s)
		flow, err = acflow.Solve(ctx, problem, acflow.Options{Reuse: flow})
		if err != nil {
			return err
		}
		report := validation.Judge(s, schedule, flow, idle)
		if !slices.ContainsFunc(report.Violations, showsLackOfRoom) {
			break
		}
		s.Vehicles = thinned(s, report)
	}
	for i := range s.Vehicles {
		s.Vehicles[i].ID = "ev" + strconv.Itoa(i+1)
	}
	return nil
}

// thinned leaves out a third of the vehicles below each newly overloaded element, so
// that one weak service does not empty the feeder. If that leaves out none, or all,
// it leaves out a third of the fleet.
func thinned(s *study.Study, report *validation.Report) (kept []study.Vehicle) {
	n, broken, overloaded := s.Network, make(map[string]bool), make(map[int]bool)
	for _, v := range report.Violations {
		broken[v.Element] = broken[v.Element] || !v.Existing
	}
	for _, e := range report.Elements {
		overloaded[e.Bus] = overloaded[e.Bus] || broken[e.Element]
	}
	seenBelow := make(map[int]int) // by the bus that an overloaded element feeds
	for _, v := range s.Vehicles {
		bus, _ := n.BusIndex(v.Port.Bus)
		for bus > 0 && !overloaded[bus] {
			bus = n.Buses[bus].Parent
		}
		if bus == 0 || seenBelow[bus]%3 != 0 {
			kept = append(kept, v)
		}
		seenBelow[bus]++
	}
	if len(kept) == 0 || len(kept) == len(s.Vehicles) {
		return s.Vehicles[:len(s.Vehicles)*2/3]
	}
	return kept
}

// showsLackOfRoom passes over high voltages and hunting controls. Those come from the
// luck of a tap or of the phases, which a schedule can steer round at any fleet size.
func showsLackOfRoom(v validation.Violation) bool {
	return !v.Existing && v.Kind != validation.OverVoltage && v.Kind != validation.ControlsHunt
}

// offPeakCharging spreads each stay's energy over its slots, by how far the feeder's
// own load lies below its peak. Slots near the peak get none, since a limit that is
// already broken leaves no room in them.
func offPeakCharging(s *study.Study, idleKW []float64) (schedule validation.Schedule, err error) {
	const nearPeak = 0.25 // of the day's range of load
	high, low := slices.Max(idleKW), slices.Min(idleKW)
	for i := range s.Vehicles {
		v := &s.Vehicles[i]
		v.Legs, err = s.Network.Legs(v.Port)
		if err != nil {
			return schedule, err
		}
		first, maxKW := s.Horizon.Window(*v)
		kw, kwh := make([]float64, len(maxKW)), 0.0
		for k := range kw {
			const leastWeightKW = 1e-6 // charges evenly where the load is flat
			kw[k] = maxKW[k] * max(leastWeightKW, high-nearPeak*(high-low)-idleKW[first+k])
			kwh += kw[k] * s.Horizon.Hours()
		}
		for k := 0; kwh > 0 && k < len(kw); k++ {
			kw[k] = min(kw[k]*v.EnergyKWh/kwh, maxKW[k])
		}
		schedule.Vehicles = append(schedule.Vehicles, validation.Rates{First: first, KW: kw})
	}
	return schedule, nil
}
