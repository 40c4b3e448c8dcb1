package study

import (
	"gridplan/feeders"
	"gridplan/feeders/network"
)

// BusLegs shares a draw equally over the phases that a bus has.
func (s *Study) BusLegs(bus string) ([]network.Leg, error) {
	legs, err := s.Network.Legs(feeders.Port{Bus: bus, Phases: feeders.A | feeders.B | feeders.C})
	if err == nil {
		return legs, nil
	}
	for _, phase := range []feeders.Phases{feeders.A, feeders.B, feeders.C} {
		if one, err := s.Network.Legs(feeders.Port{Bus: bus, Phases: phase}); err == nil {
			legs = append(legs, one...)
		}
	}
	if legs == nil {
		return nil, err
	}
	for k := range legs {
		legs[k].Share /= float64(len(legs))
	}
	return legs, nil
}
