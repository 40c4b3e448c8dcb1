package planning

import (
	"slices"

	"gridplan/acflow"
	"gridplan/busadmm"
	"gridplan/evsched"
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/internal/kernel/huge"
	"gridplan/internal/solver/correction"
	"gridplan/study"
	"gridplan/validation"
)

type dispatch = correction.Dispatch

// An outlet is a port, inside a site or (with no name) outside all of them.
type outlet struct {
	feeders.Port
	site string
}

// stays cuts each vehicle's stay into slots. One that needs a unit is left empty.
func stays(s *study.Study) []evsched.Vehicle {
	total := 0
	for i := range s.Vehicles {
		_, count := s.Horizon.Span(s.Vehicles[i])
		total += count
	}
	all, rates := make([]evsched.Vehicle, len(s.Vehicles)), huge.Floats(total)[:0]
	for i := range s.Vehicles {
		if v, start := &s.Vehicles[i], len(rates); !v.NeedsUnit() {
			all[i].First, rates = s.Horizon.AppendWindow(rates, *v)
			all[i].MaxKW = rates[start:len(rates):len(rates)]
			all[i].NeedKWh = v.EnergyKWh
		}
	}
	return all
}

// placeDevices gives the task its ports, in the network's order, and devices.
func (p *planner) placeDevices() {
	s, t := p.study, &p.whole
	index := p.placeOutlets()
	p.stays, p.units = stays(s), s.Units(false)
	t.Vehicles = make([]busadmm.Vehicle, len(s.Vehicles))
	t.Generators = nil
	t.Batteries = nil
	t.floors = nil
	floors := floors{vehicles: make([]float64, len(s.Vehicles))}
	for i := range s.Vehicles {
		v := &s.Vehicles[i]
		t.Vehicles[i] = busadmm.Vehicle{Port: index[outlet{v.Port, v.Site}], Vehicle: p.stays[i]}
		t.Vehicles[i].MaxKW = p.withoutUnsolved(p.stays[i].First, p.stays[i].MaxKW)
		floors.vehicles[i] = v.MinKW
		if v.MinKW > 0 {
			t.floors = &floors
		}
	}
	for _, g := range s.Generators {
		t.Generators = append(t.Generators,
			busadmm.Generator{Port: index[outlet{Port: g.Port}], MinKW: g.MinKW, MaxKW: g.MaxKW,
				MinKVAR: g.MinKVAR, MaxKVAR: g.MaxKVAR, CostQuadratic: g.CostQuadratic, CostPerMWh: g.CostPerMWh,
				Available: g.Available})
	}
	for _, u := range p.units {
		b := busadmm.Battery{Battery: u.Battery}
		b.MinKW, b.MaxKW = p.withoutUnsolved(u.First, u.MinKW), p.withoutUnsolved(u.First, u.MaxKW)
		var leastKW []float64
		for _, stay := range u.Stays {
			switch {
			case stay.IsStorage:
				b.Ports = []int{index[outlet{s.Storage[stay.Row].Port, s.Storage[stay.Row].Site}]}
				leastKW = []float64{0}
			case stay.TopUp >= 0:
				b.Ports = append(b.Ports, t.Vehicles[stay.Row].Port)
				leastKW = append(leastKW, s.Vehicles[stay.Row].MinKW)
			}
		}
		t.Batteries = append(t.Batteries, b)
		floors.batteries = append(floors.batteries, leastKW)
	}
}

// placeOutlets sets the task's ports and sites. A port inside a site is listed
// outside it too, for its price.
func (p *planner) placeOutlets() map[outlet]int {
	s, t := p.study, &p.whole
	type place struct {
		outlet
		legs []network.Leg
		rank int
	}
	var places []place
	index := make(map[outlet]int)
	add := func(port feeders.Port, site string, legs []network.Leg) {
		for _, o := range [2]outlet{{port, ""}, {port, site}} {
			if _, known := index[o]; !known {
				const phaseSets = 8 // so that the rank is by bus, and then by phases
				bus := s.Network.Nodes[legs[0].From].Bus
				index[o] = 0 // until the places are sorted
				places = append(places, place{o, legs, phaseSets*bus + int(port.Phases)})
			}
			if site == "" {
				return
			}
		}
	}
	for i := range s.Vehicles {
		add(s.Vehicles[i].Port, s.Vehicles[i].Site, s.Vehicles[i].Legs)
	}
	for _, g := range s.Generators {
		add(g.Port, "", g.Legs)
	}
	for _, b := range s.Storage {
		add(b.Port, b.Site, b.Legs)
	}
	slices.SortStableFunc(places, func(a, b place) int { return a.rank - b.rank })

	sites := make(map[string]int, len(s.Sites))
	for i, site := range s.Sites {
		sites[site.Name] = i
	}
	p.outlets = make([]outlet, len(places))
	t.Ports = make([][]network.Leg, len(places))
	t.Sites = make([][]int, len(s.Sites))
	for i, place := range places {
		p.outlets[i] = place.outlet
		t.Ports[i] = place.legs
		index[place.outlet] = i
		if place.site != "" {
			t.Sites[sites[place.site]] = append(t.Sites[sites[place.site]], i)
		}
	}
	return index
}

// withoutUnsolved closes the slots in which the feeder cannot carry its own load.
func (p *planner) withoutUnsolved(first int, kw []float64) []float64 {
	if p.idle.Status == acflow.NoSolution {
		kw = slices.Clone(kw)
		for t := range kw {
			if p.idle.SlotStatus[first+t] == acflow.NoSolution {
				kw[t] = 0
			}
		}
	}
	return kw
}

func (t *task) draws(d dispatch) []acflow.Draw { return d.Draws(&t.Problem) }

func (t *task) missingKWh(d dispatch) float64 { return d.MissingKWh(&t.Problem) }

// schedule lists a dispatch of the whole horizon by the study's rows.
func (p *planner) schedule(d dispatch) validation.Schedule {
	schedule := validation.Schedule{Vehicles: slices.Clone(d.Vehicles), Generators: d.Generators}
	for i, u := range p.units {
		for _, stay := range u.Stays {
			rates := validation.Rates{First: u.First + stay.From, KW: d.Batteries[i].KW[stay.From:stay.To]}
			if u.KVA != nil {
				rates.KVAR = d.Batteries[i].KVAR[stay.From:stay.To]
			}
			if stay.IsStorage {
				schedule.Storage = append(schedule.Storage, rates)
			} else {
				schedule.Vehicles[stay.Row] = rates
			}
		}
	}
	return schedule
}

// fleetUnits is the number of the units, listed first, that are vehicles.
func (p *planner) fleetUnits() int { return len(p.units) - len(p.study.Storage) }
