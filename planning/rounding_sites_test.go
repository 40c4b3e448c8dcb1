package planning_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gridplan/planning"
	"gridplan/study"
)

// A smallSite is a garage or a depot whose chargers have min_kw.
type smallSite struct {
	*study.Study
	// capKW is the site's cap, and lineKW is what the cable leaves for the vehicles
	// in each slot. Either may be infinite.
	capKW  float64
	lineKW []float64
}

// newSmallSite draws 2 to 8 vehicles overnight, with a cap, a cable or both. The
// bottleneck carries 1.05 to 1.8 times what they need, so some sites cannot serve all.
func newSmallSite(seed uint64) smallSite {
	random := rand.New(rand.NewPCG(seed, 0x10ad))
	between := func(low, high float64) float64 { return math.Round(10*(low+(high-low)*random.Float64())) / 10 }
	pick := func(values ...float64) float64 { return values[random.IntN(len(values))] }
	const hours = 14
	s, _ := yard()
	s.Horizon.Step = time.Duration(pick(60, 60, 30, 15)) * time.Minute
	s.Horizon.Slots = int(hours * time.Hour / s.Horizon.Step)
	for range hours {
		s.PricePerMWh = append(s.PricePerMWh, slices.Repeat([]float64{between(30, 250)}, s.Horizon.Slots/hours)...)
	}
	at := func(hour float64) time.Time { return s.Horizon.Start.Add(time.Duration(hour * float64(time.Hour))) }
	depot, needKWh, mostFloorKW := random.IntN(5) < 2, 0.0, 0.0
	for i := range int(pick(2, 3, 4, 4, 4, 5, 6, 8)) {
		v := study.Vehicle{ID: fmt.Sprint("ev", i), Arrival: at(between(0, 4)), Departure: at(between(9, hours)),
			MaxKW: pick(7.4, 11, 11, 22), MinKW: pick(1.4, 4.14, 4.14, 4.14, 6.6), EnergyKWh: between(7, 32)}
		needKWh, mostFloorKW = needKWh+v.EnergyKWh, max(mostFloorKW, v.MinKW)
		if depot {
			v.Battery = &study.Battery{CapacityKWh: between(60, 80), InitialSoC: between(20, 40) / 100,
				MinSoC: 0.15, MaxSoC: pick(0.95, 1), Efficiency: pick(1, 0.95, 0.9)}
			v.DepartureSoC = v.Battery.InitialSoC + v.EnergyKWh*v.Battery.Efficiency/v.Battery.CapacityKWh
			v.EnergyKWh, v.DischargeKW = 0, pick(0, 7.4, v.MaxKW)
		}
		if depot && random.IntN(3) == 0 {
			v.Owner = v.ID
			later := v
			later.ID, later.Arrival = v.ID+"-later", at(between(7, 7.9))
			v.Departure, v.DepartureSoC, v.TripKWh = at(between(5, 6)), 0, between(1, 4)
			s.Vehicles, v = append(s.Vehicles, v), later
		}
		s.Vehicles = append(s.Vehicles, v)
	}
	const busyHours = 11
	bottleneckKW := max(mostFloorKW, math.Round(needKWh/busyHours*between(10.5, 18))/10)
	site := smallSite{Study: s, capKW: math.Inf(1), lineKW: slices.Repeat([]float64{math.Inf(1)}, s.Horizon.Slots)}
	kind := random.IntN(4)
	if kind < 3 {
		site.capKW = bottleneckKW
		s.Sites = []study.Site{{Name: "site", MaxKW: site.capKW}}
		for i := range s.Vehicles {
			s.Vehicles[i].Site = "site"
		}
	}
	if kind >= 2 {
		// At its 100 A the cable delivers 100 kW, less I²R, at unity power factor.
		const ohm, deliveredKW = 0.2, 98
		scale := make([]float64, s.Horizon.Slots)
		for slot := range scale {
			site.lineKW[slot] = min(bottleneckKW*between(7, 13)/10, deliveredKW)
			scale[slot] = (deliveredKW - site.lineKW[slot]) / 100
		}
		weakLine(s, scale...).Feeder.Lines[0].ZOhm[0] = ohm
	}
	return site
}

// connected is the share of a slot for which a stay is plugged in.
func connected(s *study.Study, v study.Vehicle, slot int) float64 {
	from := max(v.Arrival.Sub(s.Horizon.Time(slot)), 0)
	to := min(v.Departure.Sub(s.Horizon.Time(slot)), s.Horizon.Step)
	return max(0, float64(to-from)/float64(s.Horizon.Step))
}

// checkFloors follows docs/least-rate.md, and returns how many stays stop within a slot.
func checkFloors(t *testing.T, s *study.Study, r *planning.Result) (stops int) {
	t.Helper()
	const slackKW = 1e-6
	for i, v := range s.Vehicles {
		rates := r.Schedule.Vehicles[i]
		for k, kw := range rates.KW {
			if math.Abs(kw) < slackKW || math.Abs(kw) > v.MinKW*connected(s, v, rates.First+k)-slackKW {
				continue
			}
			goesOn := slices.ContainsFunc(rates.KW[k+1:], func(kw float64) bool { return math.Abs(kw) > slackKW })
			if kw < 0 || goesOn || (r.Outcomes[i].ShortKWh > 0 && v.Battery == nil) {
				t.Errorf("%s is below %v kW in its slot %d: %.3f", v.ID, v.MinKW, k, rates.KW)
			}
			stops++
		}
	}
	return stops
}

// solve checks the floors and the bottlenecks, and returns the cost of the vehicles' energy.
func (site smallSite) solve(t *testing.T, policy planning.Policy) (r *planning.Result, cost float64) {
	t.Helper()
	r = solveEquipped(t, site.Study, planning.Options{Policy: policy, Threads: 1})
	if r.Status != planning.Solved && r.Status != planning.Short {
		t.Errorf("%v is %v", policy, r.Status)
	}
	checkFloors(t, site.Study, r)
	fleetKW := make([]float64, site.Horizon.Slots)
	for _, rates := range r.Schedule.Vehicles {
		for k, kw := range rates.KW {
			fleetKW[rates.First+k] += kw
		}
	}
	for slot, kw := range fleetKW {
		// A limit is held to 0.1 %, which is 0.1 kW on the cable.
		if math.Abs(kw) > 1.001*site.capKW || kw > site.lineKW[slot]+0.1 {
			t.Errorf("%v draws %v kW in slot %d, with a cap of %v and room for %v",
				policy, kw, slot, site.capKW, site.lineKW[slot])
		}
		cost += site.PricePerMWh[slot] * kw * site.Horizon.Hours() / 1000
	}
	return r, cost
}
