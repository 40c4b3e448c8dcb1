package hosting

import (
	"slices"
	"strconv"
	"strings"

	"gridplan/study"
)

// An endlessFleet gives the stays of its first count vehicles, each with the Legs of its Port.
type endlessFleet func(count int) []study.Vehicle

// growing makes a fleet of next, which gives each vehicle's stays in turn.
func growing(next func(vehicle int) []study.Vehicle) endlessFleet {
	var stays []study.Vehicle
	ends := []int{0} // by count: how many stays those vehicles have
	return func(count int) []study.Vehicle {
		for len(ends) <= count {
			stays = append(stays, next(len(ends)-1)...)
			ends = append(ends, len(stays))
		}
		return stays[:ends[count]:ends[count]]
	}
}

// byVehicle groups stays by their owners. It cuts each plain request to what
// its stay can hold, since no feeder could serve more, and counts those.
func byVehicle(h study.Horizon, stays []study.Vehicle) (vehicles [][]study.Vehicle, cut int) {
	const rounding = 1e-9          // of the sum over a stay's slots
	places := make(map[string]int) // by owner, in vehicles
	var window []float64
	for _, v := range stays {
		mostKWh := 0.0
		_, window = h.AppendWindow(window[:0], v)
		for _, kw := range window {
			mostKWh += kw * h.Hours()
		}
		if v.Battery == nil && v.EnergyKWh > mostKWh*(1+rounding) {
			v.EnergyKWh = mostKWh
			cut++
		}
		if place, known := places[v.Owner]; known {
			vehicles[place] = append(vehicles[place], v)
			continue
		}
		if v.Owner != "" {
			places[v.Owner] = len(vehicles)
		}
		vehicles = append(vehicles, []study.Vehicle{v})
	}
	return vehicles, cut
}

// repeating goes through pattern again and again. It numbers the copies from 2, as
// in "van#2", with more marks if the pattern's own names have any.
func repeating(pattern [][]study.Vehicle) endlessFleet {
	mark := "#"
	hasMark := func(v study.Vehicle) bool { return strings.Contains(v.ID, mark) || strings.Contains(v.Owner, mark) }
	for _, stays := range pattern {
		for slices.ContainsFunc(stays, hasMark) {
			mark += "#"
		}
	}
	return growing(func(vehicle int) []study.Vehicle {
		if vehicle < len(pattern) {
			return pattern[vehicle]
		}
		return renamed(pattern[vehicle%len(pattern)], mark+strconv.Itoa(1+vehicle/len(pattern)))
	})
}

func renamed(stays []study.Vehicle, suffix string) []study.Vehicle {
	stays = slices.Clone(stays)
	for i := range stays {
		stays[i].ID += suffix
		if stays[i].Owner != "" {
			stays[i].Owner += suffix
		}
	}
	return stays
}
