// Package validation replays a schedule in the exact AC power flow and judges
// it against a study's limits. It also measures the linear model's error.
package validation

import (
	"gridplan/acflow"
	"gridplan/feeders/network"
	"gridplan/study"
)

// Rates is one device's power in each slot from First on. Positive is drawn
// from the grid, for generators too. KVAR is nil or as long as KW.
type Rates struct {
	First    int
	KW, KVAR []float64
}

// A Schedule holds the rates of a study's devices, in the study's order. A
// list is either empty, which leaves those devices idle, or complete.
type Schedule struct {
	Vehicles, Generators, Storage []Rates
}

// Draws places the schedule on the study's network. The draws share their
// rows with the schedule.
func (sc Schedule) Draws(s *study.Study) []acflow.Draw {
	draws := make([]acflow.Draw, 0, len(sc.Vehicles)+len(sc.Generators))
	add := func(legs []network.Leg, r Rates) {
		if len(r.KW) > 0 {
			draws = append(draws, acflow.Draw{Legs: legs, First: r.First, KW: r.KW, KVAR: r.KVAR})
		}
	}
	for i, r := range sc.Vehicles {
		add(s.Vehicles[i].Legs, r)
	}
	for i, r := range sc.Generators {
		add(s.Generators[i].Legs, r)
	}
	for i, r := range sc.Storage {
		add(s.Storage[i].Legs, r)
	}
	return draws
}
