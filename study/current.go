package study

import (
	"slices"

	"gridplan/feeders"
	"gridplan/feeders/network"
)

// Current returns the study as its fields now describe it, for a caller that may
// have edited them since [Study.Connect]. Every solver starts with it.
//
// It returns s itself if nothing is out of date. Otherwise it returns a shallow
// copy, connected afresh and with 100 for a loading percent of 0, or the error
// that Connect would give. It never changes s.
func (s *Study) Current() (*Study, error) {
	if s.Feeder == nil && s.Network == nil {
		return s, nil
	}
	feederChanged := s.Feeder != nil && (s.Network == nil || !s.Network.CompiledFrom(s.Feeder))
	devicesMoved := feederChanged || !s.devicesAttached()
	if !devicesMoved && s.Limits.LineLoadingPercent != 0 && s.Limits.TransformerLoadingPercent != 0 {
		return s, nil
	}

	fresh := *s
	fresh.Limits = s.Limits.withLoadingDefaults()
	if !devicesMoved {
		return &fresh, nil
	}
	fresh.Vehicles = slices.Clone(s.Vehicles)
	fresh.Generators = slices.Clone(s.Generators)
	fresh.Storage = slices.Clone(s.Storage)
	var err error
	if feederChanged {
		err = fresh.Connect()
	} else {
		err = fresh.attach(deviceTables{})
	}
	if err != nil {
		return nil, err
	}
	return &fresh, nil
}

// devicesAttached reports whether every device has the Legs of its Port.
func (s *Study) devicesAttached() bool {
	for i := range s.Vehicles {
		if !s.attached(s.Vehicles[i].Port, s.Vehicles[i].Legs) {
			return false
		}
	}
	for i := range s.Generators {
		if !s.attached(s.Generators[i].Port, s.Generators[i].Legs) {
			return false
		}
	}
	for i := range s.Storage {
		if !s.attached(s.Storage[i].Port, s.Storage[i].Legs) {
			return false
		}
	}
	return true
}

func (s *Study) attached(port feeders.Port, legs []network.Leg) bool {
	if len(legs) == 0 {
		return false
	}
	if port.Phases == 0 {
		return s.wiredByHand(port.Bus, legs)
	}
	wanted, err := s.Network.Legs(port)
	return err == nil && slices.Equal(legs, wanted)
}

// wiredByHand accepts legs that no Port describes, such as those of [BusLegs], if
// they are at the bus named, or if none is named.
func (s *Study) wiredByHand(busName string, legs []network.Leg) bool {
	if busName == "" {
		return true
	}
	bus, supplied := s.Network.BusIndex(busName)
	node := legs[0].From
	return supplied && node >= 0 && node < len(s.Network.Nodes) && s.Network.Nodes[node].Bus == bus
}
