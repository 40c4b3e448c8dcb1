package hosting

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"

	"gridplan/internal/kernel/team"
	"gridplan/internal/task/generate"
	"gridplan/planning"
	"gridplan/study"
)

// MaxSamples is the most fleets that [Sample] draws.
const MaxSamples = 100_000

// A Spread is one policy's counts over random fleets. Its methods need at least
// one sample.
type Spread struct {
	Policy planning.Policy
	// Vehicles and Stops are by sample. A Stop is nil where the search reached
	// MaxVehicles.
	Vehicles []int
	Stops    []*Stop
}

// Sample is like [Vehicles] for so many random fleets. Each vehicle is placed
// at one of the feeder's loads, in proportion to its kW, and in no site. Its
// stays, charger and battery are those of a random vehicle of the study, or
// follow the travel survey if the study has none. o.Progress is not used; done,
// if not nil, is called after each sample.
func Sample(ctx context.Context, s *study.Study, o FleetOptions, samples int, seed uint64,
	done func()) ([]Spread, error) {
	if err := checkFleet(s, &o); err != nil {
		return nil, err
	}
	if samples < 1 || samples > MaxSamples {
		return nil, fmt.Errorf("hosting: the number of samples must be from 1 to %d", MaxSamples)
	}
	const surveyedToCheck = 256 // enough to find one that charges, if it is at all common
	stays, err := generate.Fleet(s.Network, s.Horizon, surveyedToCheck, seed)
	if err != nil {
		return nil, err
	}
	if len(s.Vehicles) > 0 {
		stays = s.Vehicles
	}
	pattern, _ := byVehicle(s.Horizon, stays)
	if _, _, err := idleVehicles(s.Horizon, pattern); err != nil {
		return nil, err
	}
	spreads := make([]Spread, len(o.Policies))
	for i, policy := range o.Policies {
		spreads[i] = Spread{Policy: policy, Vehicles: make([]int, samples), Stops: make([]*Stop, samples)}
	}
	workers := team.New(o.Threads)
	defer workers.Close()
	o.Progress = nil
	if samples > 1 {
		o.Threads = 1
	}
	errs := make([]error, samples)
	var reporting sync.Mutex
	workers.Each(samples, func(_, sample int) {
		var r *FleetResult
		r, errs[sample] = countFleet(ctx, s, o, drawing(s, rand.NewPCG(seed, uint64(sample)).Uint64()))
		if errs[sample] != nil {
			return
		}
		for i, count := range r.Counts {
			spreads[i].Vehicles[sample], spreads[i].Stops[sample] = count.Vehicles, count.Stop
		}
		reporting.Lock()
		if done != nil {
			done()
		}
		reporting.Unlock()
	})
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	return spreads, nil
}

// drawing makes a random fleet. Its first vehicles are the same however many
// are drawn.
func drawing(s *study.Study, seed uint64) source {
	pattern, _ := byVehicle(s.Horizon, s.Vehicles)
	random := rand.New(rand.NewPCG(seed, 1))
	var placed []study.Vehicle
	return growing(func(vehicle int) []study.Vehicle {
		if vehicle == len(placed) {
			// Sample has seen Fleet succeed, and Fleet places only at ports that have legs.
			placed, _ = generate.Fleet(s.Network, s.Horizon, min(max(2*vehicle, 1024), study.MaxVehicles), seed)
		}
		var stays []study.Vehicle
		if len(pattern) > 0 {
			stays = renamed(pattern[random.IntN(len(pattern))], "#"+strconv.Itoa(vehicle+1))
		} else {
			surveyed, _ := byVehicle(s.Horizon, placed[vehicle:][:1])
			stays = surveyed[0]
		}
		legs, _ := s.Network.Legs(placed[vehicle].Port)
		for i := range stays {
			stays[i].Port, stays[i].Legs, stays[i].Site = placed[vehicle].Port, legs, ""
		}
		return stays
	})
}

// Percentile is the count that all but so many percent of the samples reach.
func (s Spread) Percentile(percent float64) int {
	sorted := slices.Sorted(slices.Values(s.Vehicles))
	return sorted[min(max(int(math.Floor(percent*float64(len(sorted))/100)), 0), len(sorted)-1)]
}

// Risk is the share of the samples that fail with so many vehicles, or fewer.
func (s Spread) Risk(vehicles int) float64 {
	failed := 0
	for sample, count := range s.Vehicles {
		if count < vehicles && s.Stops[sample] != nil {
			failed++
		}
	}
	return float64(failed) / float64(len(s.Vehicles))
}
