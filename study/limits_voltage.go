package study

import (
	"cmp"
	"math"
	"slices"
)

// levelTolerance is how far a band's kV may lie from a level's. It lets 12.5
// stand for 12.47, and keeps apart the nearest usual levels, 0.4 and 0.415 kV.
const levelTolerance = 0.02

// A VoltageLimit is the range that one bus must hold. It is from 0 to +Inf where
// no limit applies.
type VoltageLimit struct{ MinPU, MaxPU float64 }

// Applies reports whether the bus is limited at all.
func (l VoltageLimit) Applies() bool { return !math.IsInf(l.MaxPU, 1) }

// VoltageLimits gives the limit of each of the network's buses: the study's, then
// its level's band, then its exceptions. The study must have a Network.
func (s *Study) VoltageLimits() []VoltageLimit {
	n := s.Network
	limits := slices.Repeat([]VoltageLimit{{s.Limits.VMinPU, s.Limits.VMaxPU}}, len(n.Buses))
	override := func(bus int, minPU, maxPU float64) {
		limits[bus] = VoltageLimit{cmp.Or(minPU, limits[bus].MinPU), cmp.Or(maxPU, limits[bus].MaxPU)}
	}
	for _, band := range s.Bands {
		for bus := range n.Buses {
			if band.covers(n.LevelKV(bus)) {
				override(bus, band.VMinPU, band.VMaxPU)
			}
		}
	}
	watched, ignored := s.watchedBuses(), make([]bool, len(n.Buses))
	if len(s.Exceptions) > 0 {
		buses := busNames(n)
		for _, e := range s.Exceptions {
			if !e.Ignore && !e.limitsVoltage() {
				continue
			}
			matched, inFull := buses.match(e.Element)
			for _, bus := range matched {
				override(bus, e.VMinPU, e.VMaxPU)
				watched[bus], ignored[bus] = watched[bus] || inFull, e.Ignore
			}
		}
	}
	for bus := range limits {
		if !watched[bus] || ignored[bus] {
			limits[bus] = VoltageLimit{0, math.Inf(1)}
		}
	}
	return limits
}

func (b Band) covers(levelKV float64) bool { return math.Abs(b.KV/levelKV-1) <= levelTolerance }

func (e Exception) limitsVoltage() bool { return e.VMinPU != 0 || e.VMaxPU != 0 }

// watchedBuses marks every bus, or under CustomersOnly those of customers.
func (s *Study) watchedBuses() []bool {
	n := s.Network
	watched := slices.Repeat([]bool{!s.Limits.CustomersOnly}, len(n.Buses))
	if !s.Limits.CustomersOnly {
		return watched
	}
	mark := func(name string) {
		if bus, supplied := n.BusIndex(name); supplied {
			watched[bus] = true
		}
	}
	for i := range n.Feeder.Loads {
		mark(n.Feeder.Loads[i].Terminal.Bus)
	}
	for i := range n.Feeder.Injections {
		mark(n.Feeder.Injections[i].Terminal.Bus)
	}
	for i := range s.Vehicles {
		mark(s.Vehicles[i].Port.Bus)
	}
	for i := range s.Generators {
		mark(s.Generators[i].Port.Bus)
	}
	for i := range s.Storage {
		mark(s.Storage[i].Port.Bus)
	}
	for _, name := range s.CustomerBuses {
		mark(name)
	}
	return watched
}
