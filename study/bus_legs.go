package study

import (
	"errors"
	"slices"

	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/internal/fault"
)

// BusLegs shares a draw equally over the phases that a bus has: to neutral,
// which takes in both legs of a split-phase service, or between the phases on an
// ungrounded bus. The error gives a cause and a remedy, but no file.
func (s *Study) BusLegs(name string) ([]network.Leg, error) {
	n := s.Network
	if n == nil {
		return nil, errors.New("the study has no network; give it a feeder, and call its Connect method")
	}
	bus, ok := n.BusIndex(name)
	if !ok {
		return n.Legs(feeders.Port{Bus: name}) // for its account of the missing bus
	}
	// The legs are the bus's voltage gauges, which come in order of bus.
	byBus := func(gauge network.VoltageGauge, bus int) int { return gauge.Bus - bus }
	first, _ := slices.BinarySearchFunc(n.Voltages, bus, byBus)
	end, _ := slices.BinarySearchFunc(n.Voltages, bus+1, byBus)
	if first == end {
		return nil, fault.At("", 0, "choose another bus", "bus %s has no live phase with a return path",
			n.Buses[bus].Name)
	}
	legs := make([]network.Leg, end-first)
	for k, gauge := range n.Voltages[first:end] {
		legs[k] = network.Leg{From: gauge.From, To: gauge.To, Share: 1 / float64(len(legs))}
	}
	return legs, nil
}
