package generate

import (
	"fmt"

	"gridplan/study"
)

// maxBuses is the size of the largest feeder that Feeder makes.
const maxBuses = 1_000_000

// Feeder returns a connected study of a radial, unbalanced feeder with exactly
// the given number of buses. Each bus but the source is a home, and there are as
// many vehicles as homes. The voltage class rises with the size, and past 8,000
// buses the source feeds several circuits.
//
// In AC, every limit holds with no charging, and also when each vehicle spreads
// its need evenly over its stay. That uses nearly all of the voltage band and
// of some laterals' ratings, so charging on arrival or by price breaks limits.
func Feeder(buses int, seed uint64) (*study.Study, error) {
	if buses < 2 || buses > maxBuses {
		return nil, fmt.Errorf("cannot generate a feeder of %d buses; choose from 2 to %d", buses, maxBuses)
	}
	const homeKW, reach = 3.5, 0.6
	random := newRandom(seed, treeStream)
	d := newDesign(fmt.Sprintf("generated%d", buses), buses, voltageClassKV(buses),
		grower{random: random, reach: reach, loadKW: homeKW})
	s, err := d.study(Horizon(), seed)
	if err != nil {
		return nil, err
	}
	s.Vehicles, err = Fleet(s.Network, s.Horizon, buses-1, seed)
	if err != nil {
		return nil, err
	}
	e, err := d.fitLengths(s)
	if err != nil {
		return nil, err
	}
	// The weak lines are each circuit's first, and the first of some laterals:
	// the first such lateral that comes, and one in six after it.
	laterals := 0
	d.rate(s, e, func(at *site) float64 {
		if at.parent == 0 {
			return 1.6
		}
		if at.heads && at.buses >= min(1+buses/50, 20) {
			laterals++
			if laterals%6 == 1 {
				return between(random, 1.05, 1.25)
			}
		}
		return 0
	})
	if err := d.install(s); err != nil {
		return nil, err
	}
	return s, nil
}

// voltageClassKV keeps a circuit's current below about 800 A.
func voltageClassKV(buses int) float64 {
	switch {
	case buses <= 80:
		return 0.4
	case buses <= 800:
		return 4.16
	case buses <= 3000:
		return 12.47
	case buses <= 6000:
		return 24.9
	}
	return 34.5
}

func newDesign(name string, buses int, kv float64, g grower) *design {
	const firstDropPU = 0.07
	d := &design{name: name, sites: g.grow(buses), kv: kv, loadKW: g.loadKW}
	d.kmPerUnit = firstDropPU / d.dropPerUnitLength()
	return d
}

// study returns a day on the design's feeder, with no vehicles yet.
func (d *design) study(h study.Horizon, seed uint64) (*study.Study, error) {
	// The quadratic cost adds this much to the price at the feeder's peak.
	const peakPremiumPerMWh = 4
	phaseMW := d.loadKW * float64(len(d.sites)) / 3 / 1000
	s := &study.Study{
		Horizon: h, Limits: study.DefaultLimits(), CostQuadratic: roundDigits(peakPremiumPerMWh/(2*phaseMW), 2),
	}
	s.LoadScale, s.PricePerMWh = Day(h, seed)
	return s, d.install(s)
}
