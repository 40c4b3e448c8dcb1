package validation

import (
	"gridplan/acflow"
	"gridplan/feeders/network"
	"gridplan/study"
)

// Rates is one device's power in each slot from First on, and none in the rest. Positive is drawn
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
// rows with the schedule, which must pass [Schedule.Check].
func (sc Schedule) Draws(s *study.Study) []acflow.Draw {
	draws := make([]acflow.Draw, 0, len(sc.Vehicles)+len(sc.Generators)+len(sc.Storage))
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

// SiteKW is what each of the study's sites draws in each slot. The schedule must
// pass [Schedule.Check].
func (sc Schedule) SiteKW(s *study.Study) [][]float64 {
	if len(s.Sites) == 0 {
		return nil
	}
	rows, byName := make([][]float64, len(s.Sites)), make(map[string][]float64, len(s.Sites))
	for i, site := range s.Sites {
		rows[i] = make([]float64, s.Horizon.Slots)
		byName[site.Name] = rows[i]
	}
	add := func(site string, rates Rates) {
		for k, sum := 0, byName[site]; sum != nil && k < len(rates.KW); k++ {
			sum[rates.First+k] += rates.KW[k]
		}
	}
	for i, rates := range sc.Vehicles {
		add(s.Vehicles[i].Site, rates)
	}
	for i, rates := range sc.Storage {
		add(s.Storage[i].Site, rates)
	}
	return rows
}
