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
	s, err := s.Current()
	if err != nil {
		return nil, err
	}
	if err := checkFleet(s, &o); err != nil {
		return nil, err
	}
	if samples < 1 || samples > MaxSamples {
		return nil, fmt.Errorf("hosting: the number of samples must be from 1 to %d", MaxSamples)
	}
	if err := checkDrawable(s, seed); err != nil {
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
		o.Threads = 1 // the samples run in parallel instead
	}
	errs := make([]error, samples)
	var reporting sync.Mutex
	workers.Each(samples, func(_, sample int) {
		fleet := randomFleet(s, rand.NewPCG(seed, uint64(sample)).Uint64())
		r, err := countFleet(ctx, s, o, fleet)
		if err != nil {
			errs[sample] = err
			return
		}
		for i, count := range r.Counts {
			spreads[i].Vehicles[sample] = count.Vehicles
			spreads[i].Stops[sample] = count.Stop
		}
		if done != nil {
			reporting.Lock()
			defer reporting.Unlock()
			done()
		}
	})
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	return spreads, nil
}

// checkDrawable refuses a study with no load to place a vehicle at, or whose
// vehicles would all be idle.
func checkDrawable(s *study.Study, seed uint64) error {
	const surveyedToCheck = 256 // enough to find one that charges, if it is at all common
	stays, err := generate.Fleet(s.Network, s.Horizon, surveyedToCheck, seed)
	if err != nil {
		return err
	}
	if len(s.Vehicles) > 0 {
		stays = s.Vehicles
	}
	pattern, _ := byVehicle(s.Horizon, stays)
	_, err = findIdle(s.Horizon, pattern)
	return err
}

// randomFleet draws a fleet as [Sample] describes. Its first vehicles are the same
// however many are drawn.
func randomFleet(s *study.Study, seed uint64) endlessFleet {
	const leastPlaced = 1024 // places are drawn ahead, twice as many each time
	pattern, _ := byVehicle(s.Horizon, s.Vehicles)
	random := rand.New(rand.NewPCG(seed, 1))
	var placed []study.Vehicle
	return growing(func(vehicle int) []study.Vehicle {
		if vehicle == len(placed) {
			// checkDrawable has seen Fleet succeed, and Fleet places only at ports that have legs.
			count := min(max(2*vehicle, leastPlaced), study.MaxVehicles)
			placed, _ = generate.Fleet(s.Network, s.Horizon, count, seed)
		}
		var stays []study.Vehicle
		if len(pattern) > 0 {
			stays = renamed(pattern[random.IntN(len(pattern))], "#"+strconv.Itoa(vehicle+1))
		} else {
			surveyed, _ := byVehicle(s.Horizon, placed[vehicle:][:1])
			stays = surveyed[0]
		}
		port := placed[vehicle].Port
		legs, _ := s.Network.Legs(port)
		for i := range stays {
			stays[i].Port = port
			stays[i].Legs = legs
			stays[i].Site = ""
		}
		return stays
	})
}

// Percentile is the count that all but so many percent of the samples reach.
func (s Spread) Percentile(percent float64) int {
	sorted := slices.Sorted(slices.Values(s.Vehicles))
	below := int(math.Floor(percent * float64(len(sorted)) / 100))
	return sorted[min(max(below, 0), len(sorted)-1)]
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
