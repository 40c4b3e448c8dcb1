package hosting

// The count of vehicles under each policy. A count n holds if the policy's schedule
// for the first n vehicles of the endless fleet serves them all, and holds in AC.
//
//  1. For the optimal and online policies, estimate the most that any schedule
//     serves, by bisection with quick solves that ignore costs.
//  2. From that estimate, or from one vehicle under the other policies, bisect
//     with full solves until n holds and n+1 does not.
//  3. Keep the schedule of n as the proof, and name what stops n+1.

import (
	"context"
	"fmt"
	"slices"

	"gridplan/internal/solver/reversal"
	"gridplan/planning"
	"gridplan/study"
)

// These set only where the bisections start, and are empirical.
const (
	// firstEstimate is the first count, and the first step, of the estimate.
	firstEstimate = 16
	// The online policy may fall well short of the estimate, so its first step is
	// the estimate over onlineStepDivisor.
	onlineStepDivisor = 32
)

// A fleetSearch counts the vehicles of one endless fleet that a feeder serves.
type fleetSearch struct {
	FleetOptions
	study  *study.Study
	trials *planning.Trials
	first  endlessFleet
	result FleetResult
	// estimate is about the most that any schedule serves, or -1 until it is needed.
	estimate int
}

func countFleet(ctx context.Context, s *study.Study, o FleetOptions, first endlessFleet) (*FleetResult, error) {
	trials, err := planning.NewTrials(ctx, s, planning.Options{Threads: o.Threads})
	if err != nil {
		return nil, err
	}
	search := &fleetSearch{FleetOptions: o, study: s, trials: trials, first: first, estimate: -1}
	for _, policy := range o.Policies {
		count, err := search.count(ctx, policy)
		if err != nil {
			return nil, err
		}
		when := func(slot int) string {
			return fmt.Sprintf("at %s with %d vehicles under the %v policy",
				s.Horizon.Label(slot), count.Vehicles, policy)
		}
		if err := reversal.Check(s.Network, count.Proof.Report.Flow, when); err != nil {
			return nil, err
		}
		search.result.Counts = append(search.result.Counts, count)
	}
	return &search.result, nil
}

// announce counts a solve, and tells the caller of it.
func (f *fleetSearch) announce(policy planning.Policy, vehicles int) {
	f.result.Trials++
	if f.Progress != nil {
		f.Progress(policy, vehicles)
	}
}

func (f *fleetSearch) count(ctx context.Context, policy planning.Policy) (Count, error) {
	guess, step := 1, 1
	if policy == planning.Optimal || policy == planning.Online {
		if err := f.estimateOptimum(ctx, policy); err != nil {
			return Count{}, err
		}
		guess = f.estimate
	}
	if policy == planning.Online {
		step = 1 + guess/onlineStepDivisor
	}

	p := policySearch{fleetSearch: f, largest: Count{Policy: policy}, stops: map[int]*Stop{}}
	holds := func(n int) (bool, error) { return p.holds(ctx, n) }
	n, err := firstBoundary(guess, step, f.MaxVehicles, holds, f.smallerCounts(policy))
	if err != nil {
		return Count{}, err
	}
	if p.largest.Proof == nil || p.largest.Vehicles != n {
		// n is 0, which was never solved, or its schedule gave way to a larger count's.
		p.largest.Proof = nil
		if err := p.solve(ctx, n); err != nil {
			return Count{}, err
		}
	}
	p.largest.Stop = p.stops[n+1]
	return p.largest, nil
}

// estimateOptimum is step 1. It is done once for all policies.
func (f *fleetSearch) estimateOptimum(ctx context.Context, policy planning.Policy) (err error) {
	if f.estimate >= 0 {
		return nil
	}
	f.estimate, err = boundary(firstEstimate, firstEstimate, f.MaxVehicles, func(n int) (bool, error) {
		f.announce(policy, n)
		return f.trials.Fits(ctx, f.first(n))
	})
	return err
}

// smallerCounts chooses the counts that are tried below one that holds.
func (f *fleetSearch) smallerCounts(policy planning.Policy) func(n int) []int {
	// A schedule for a fleet serves any part of it too, unless some vehicles support
	// the feeder for the others, by discharging or with kvar.
	supportsFeeder := func(v study.Vehicle) bool { return v.DischargeKW > 0 || v.KVA > 0 }
	switch {
	case f.EveryCount:
		return allBelow
	case policy == planning.Online:
		return noneBelow
	case policy == planning.Optimal && !slices.ContainsFunc(f.study.Vehicles, supportsFeeder):
		return noneBelow
	}
	return nearbyAndSpread
}

// A policySearch remembers the counts that were solved under one policy.
type policySearch struct {
	*fleetSearch
	largest Count         // of those that held; only its schedule is kept
	stops   map[int]*Stop // by count: what stopped it, or nil if it held
}

// holds solves a count, unless that has been done.
func (p *policySearch) holds(ctx context.Context, n int) (bool, error) {
	if _, solved := p.stops[n]; !solved {
		if err := p.solve(ctx, n); err != nil {
			return false, err
		}
	}
	return p.stops[n] == nil, nil
}

// solve schedules the first n vehicles, and records the verdict.
func (p *policySearch) solve(ctx context.Context, n int) error {
	policy, fleet := p.largest.Policy, p.first(n)
	p.announce(policy, n)
	r, err := p.trials.Solve(ctx, policy, fleet)
	if err != nil {
		return err
	}
	p.result.Iterations += r.Iterations
	if n > 0 && !served(r, impossibleKWh(p.study, fleet)) {
		lastVehicle := fleet[len(p.first(n-1))] // by its first stay
		p.stops[n] = stopOf(r, lastVehicle)
		return nil
	}
	p.stops[n] = nil
	if p.largest.Proof == nil || n > p.largest.Vehicles {
		p.largest = Count{Policy: policy, Vehicles: n, Fleet: fleet, Proof: r}
	}
	return nil
}
