// Package stations schedules charging stations that share feeders, meters and
// promises of spinning reserve, after Aravena, Chapin and Ponce, "Decentralized
// Failure-Tolerant Optimization of Electric Vehicle Charging". Stations meet only in
// sums over their groups, so one process can [Solve] a problem, or several can each
// run a [Part] of it. docs/stations.md gives the model.
//
// Power is in kW, and positive when drawn. Prices are in $/kWh, and costs in $. Every
// series has a value for each interval.
package stations

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// A Problem is stations, and the market that they share.
type Problem struct {
	Market
	Stations []Station
}

// A Market is what every station knows.
type Market struct {
	Hours []float64 // the length of each interval
	// Committed counts the first intervals, whose reserve is already promised: Tspin.
	Committed int
	// Recovery is how many intervals a vehicle has to make up for called reserve: TR.
	Recovery int
	// CallProbability is the chance that reserve is called in an interval: Λ.
	CallProbability float64
	// UnservedPerKWh is the cost of leaving a vehicle short. It should pass all others.
	UnservedPerKWh float64

	Feeders []Feeder
	Meters  []Meter
	Groups  []Group
}

// A Feeder bounds the sum of its stations' worst-case draws.
type Feeder struct{ CapacityKW []float64 }

// A Meter bills its stations' expected energy, and their expected peak.
type Meter struct {
	Feeder      int // an index of Market.Feeders
	PricePerKWh []float64
	PeakPerKW   float64 // in $, once for the whole horizon
}

// A Group sells its stations' reserve. In the committed intervals it owes PromisedKW,
// and pays PenaltyPerKWh on what it lacks. In the rest it earns PricePerKWh.
type Group struct {
	PromisedKW, PricePerKWh []float64
	PenaltyPerKWh           float64
}

// A Station is behind one Meter, and in one Group.
type Station struct {
	Meter, Group int     // indices of Market.Meters and Market.Groups
	MaxKW        float64 // bounds the worst-case draw
	Vehicles     []Vehicle
}

// A Vehicle can draw MaxKW in each interval from First on. It needs NeedKWh and has
// room for RoomKWh, both at the meter.
type Vehicle struct {
	First            int
	MaxKW            []float64
	NeedKWh, RoomKWh float64
}

func finite(least float64, values ...float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return !(x >= least && math.Abs(x) <= 1e30) })
}

func (m *Market) check() error {
	n, anySign := len(m.Hours), math.Inf(-1)
	series := func(least float64, values []float64) bool { return len(values) == n && finite(least, values...) }
	if n == 0 || !finite(1e-9, m.Hours...) || m.Committed < 0 || m.Committed > n || m.Recovery < 0 {
		return errors.New("the intervals need positive lengths, and Committed and Recovery must count some of them")
	}
	if !finite(0, m.CallProbability, 1-m.CallProbability) || !finite(1e-30, m.UnservedPerKWh) {
		return errors.New("CallProbability must be from 0 to 1, and UnservedPerKWh positive")
	}
	for i, f := range m.Feeders {
		if !series(0, f.CapacityKW) {
			return fmt.Errorf("feeder %d needs a capacity of 0 or more in each interval", i)
		}
	}
	for i, meter := range m.Meters {
		if meter.Feeder < 0 || meter.Feeder >= len(m.Feeders) || !series(anySign, meter.PricePerKWh) ||
			!finite(0, meter.PeakPerKW) {
			return fmt.Errorf("meter %d needs a feeder, a price in each interval and a peak price of 0 or more", i)
		}
	}
	for i, g := range m.Groups {
		if !series(0, g.PromisedKW) || !series(anySign, g.PricePerKWh) || !finite(0, g.PenaltyPerKWh) {
			return fmt.Errorf("group %d needs a promise and a price in each interval, and a penalty of 0 or more", i)
		}
	}
	return nil
}

func (p *Problem) check() error {
	if err := p.Market.check(); err != nil {
		return err
	}
	for i, s := range p.Stations {
		if s.Meter < 0 || s.Meter >= len(p.Meters) || s.Group < 0 || s.Group >= len(p.Groups) || !finite(0, s.MaxKW) {
			return fmt.Errorf("station %d needs a meter, a group and a MaxKW of 0 or more", i)
		}
		for k, v := range s.Vehicles {
			if v.First < 0 || len(v.MaxKW) == 0 || v.First > len(p.Hours)-len(v.MaxKW) || !finite(0, v.MaxKW...) ||
				!finite(0, v.NeedKWh, v.RoomKWh-v.NeedKWh) {
				return fmt.Errorf("vehicle %d of station %d needs a stay within the intervals, and room for its need",
					k, i)
			}
		}
	}
	return nil
}

// The three things that a station shares: with its feeder, its meter and its group.
const (
	worst = iota
	expected
	reserve
	kinds
)

// pool numbers the feeders, then the meters, then the groups.
func (m *Market) pool(kind, i int) int {
	return i + [kinds]int{0, len(m.Feeders), len(m.Feeders) + len(m.Meters)}[kind]
}

// span counts the first intervals in which a kind is shared.
func (m *Market) span(kind int) int {
	if kind == reserve {
		return m.Committed
	}
	return len(m.Hours)
}
