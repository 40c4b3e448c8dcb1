package hosting

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gridplan/planning"
	"gridplan/study"
)

// A Bottleneck is a limit that keeps energy from a fleet, with one way to
// relieve it.
type Bottleneck struct {
	// Element and Kind are as in a [validation.Violation]. A voltage limit is
	// eased by as much everywhere; Element is where it costs most.
	Element, Kind string
	// From and To are Element's own limit or rating before and after, in Unit:
	// "kVA", "kW", "A" or "pu".
	From, To float64
	Unit     string
	// EstimatedKWh is what the multipliers promise, were nothing else to bind.
	EstimatedKWh float64
	// ServedKWh, if Confirmed, is how much more a solve with the relief serves.
	ServedKWh float64
	Confirmed bool
}

// A Ranking lists the bottlenecks of a fleet, the most valuable first.
type Ranking struct {
	Vehicles    int
	UnservedKWh float64 // with no relief
	Bottlenecks []Bottleneck
	// Converged is false if any solve fell short of its proof. Its figure is left out.
	Converged bool
}

// Bottlenecks ranks the limits that leave the first so many vehicles short
// under the optimal policy, taking them as [Vehicles] does. It solves again with
// each of the top confirm limits relieved: a transformer by one standard size,
// a line's rating by a quarter, the substation's or a site's by a tenth, and a
// voltage limit by 0.005 pu.
func Bottlenecks(ctx context.Context, s *study.Study, vehicles, confirm, threads int) (*Ranking, error) {
	s, err := s.Current()
	if err != nil {
		return nil, err
	}
	if err := checkStudy(s); err != nil {
		return nil, err
	}
	if len(s.Vehicles) == 0 || vehicles < 0 || vehicles > study.MaxVehicles {
		return nil, fmt.Errorf("hosting: bottlenecks need a study with vehicles, and a count from 0 to %d",
			study.MaxVehicles)
	}
	crowded := withoutCosts(withCustomers(s))
	pattern, _ := byVehicle(s.Horizon, crowded.Vehicles)
	crowded.Vehicles = repeating(pattern)(vehicles)
	options := planning.Options{Threads: threads}
	before, err := planning.Solve(ctx, crowded, options)
	if err != nil {
		return nil, err
	}
	r := &Ranking{
		Vehicles:    vehicles,
		UnservedKWh: max(0, before.UnservedKWh-impossibleKWh(s, crowded.Vehicles)),
		Converged:   converged(before),
	}
	if r.UnservedKWh <= roundingShare*before.UnservedKWh || !r.Converged {
		return r, nil
	}
	r.Bottlenecks, err = estimateReliefs(crowded, before)
	if err != nil {
		return nil, err
	}

	top := r.Bottlenecks[:min(max(confirm, 0), len(r.Bottlenecks))]
	for i := range top {
		eased, err := top[i].relieve(crowded)
		if err != nil {
			return nil, err
		}
		after, err := planning.Solve(ctx, eased, options)
		if err != nil {
			return nil, err
		}
		r.confirm(&top[i], before, after)
	}
	slices.SortStableFunc(top, func(a, b Bottleneck) int { return cmp.Compare(b.ServedKWh, a.ServedKWh) })
	return r, nil
}

func converged(r *planning.Result) bool { return r.Status < planning.NotConverged }

// confirm gives b what its relief served, from the solves before and after it.
func (r *Ranking) confirm(b *Bottleneck, before, after *planning.Result) {
	// A relief that loses this share of the shortfall shows only that taps led the two solves apart.
	const implausibleLoss = 0.1
	if !converged(after) {
		r.Converged = false
		return
	}
	if gainKWh := before.UnservedKWh - after.UnservedKWh; gainKWh > -implausibleLoss*r.UnservedKWh {
		b.ServedKWh = gainKWh
		b.Confirmed = true
	}
}

// withoutCosts leaves unserved energy as the only cost, so that a multiplier is
// a worth in kWh.
func withoutCosts(s *study.Study) *study.Study {
	free := *s
	free.PricePerMWh = make([]float64, len(s.PricePerMWh))
	free.CostQuadratic = 0
	free.Generators = slices.Clone(s.Generators)
	for i := range free.Generators {
		free.Generators[i].CostPerMWh = 0
		free.Generators[i].CostQuadratic = 0
	}
	free.Vehicles = slices.Clone(s.Vehicles)
	for i, v := range free.Vehicles {
		if v.Battery != nil {
			free.Vehicles[i].Battery = new(*v.Battery)
			free.Vehicles[i].Battery.Degradation = 0
		}
	}
	free.Storage = slices.Clone(s.Storage)
	for i := range free.Storage {
		free.Storage[i].Degradation = 0
	}
	return &free
}
