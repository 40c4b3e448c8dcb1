package hosting

import (
	"context"
	"fmt"
	"slices"

	"gridplan/internal/solver/reversal"
	"gridplan/planning"
	"gridplan/study"
)

// A fleetSearch counts the vehicles of one source that a feeder serves.
type fleetSearch struct {
	FleetOptions
	study  *study.Study
	trials *planning.Trials
	first  source
	result FleetResult
	// estimate is about the most that any schedule serves, or -1 until it is needed.
	estimate int
}

func countFleet(ctx context.Context, s *study.Study, o FleetOptions, first source) (*FleetResult, error) {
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
		if err := reversal.Check(s.Network, count.Proof.Report.Flow, func(slot int) string {
			return fmt.Sprintf("at %s with %d vehicles under the %v policy",
				s.Horizon.Label(slot), count.Vehicles, policy)
		}); err != nil {
			return nil, err
		}
		search.result.Counts = append(search.result.Counts, count)
	}
	return &search.result, nil
}

func (f *fleetSearch) announce(policy planning.Policy, vehicles int) {
	f.result.Trials++
	if f.Progress != nil {
		f.Progress(policy, vehicles)
	}
}

func (f *fleetSearch) count(ctx context.Context, policy planning.Policy) (Count, error) {
	count, verdicts := Count{Policy: policy}, map[int]*Stop{}
	holds := func(n int) (bool, error) {
		if stop, known := verdicts[n]; known {
			return stop == nil, nil
		}
		f.announce(policy, n)
		r, err := f.trials.Solve(ctx, policy, f.first(n))
		if err != nil {
			return false, err
		}
		f.result.Iterations += r.Iterations
		verdicts[n] = nil
		if n > 0 && !served(r, impossibleKWh(f.study, f.first(n))) {
			verdicts[n] = stopOf(r, f.first(n)[len(f.first(n-1))])
		} else if count.Proof == nil || n > count.Vehicles {
			count.Vehicles, count.Fleet, count.Proof = n, f.first(n), r
		}
		return verdicts[n] == nil, nil
	}

	guess, stride, smaller := 1, 1, nearbyAndSpread
	if policy == planning.Optimal || policy == planning.Online {
		if err := f.estimateOptimum(ctx, policy); err != nil {
			return count, err
		}
		// A schedule for a fleet serves any part of it too, unless vehicles help each other.
		helps := func(v study.Vehicle) bool { return v.DischargeKW > 0 || v.KVA > 0 }
		guess = f.estimate
		if policy == planning.Online || !slices.ContainsFunc(f.study.Vehicles, helps) {
			smaller = func(int) []int { return nil }
		}
	}
	if policy == planning.Online {
		stride = 1 + guess/32
	}
	if f.EveryCount {
		smaller = allBelow
	}
	n, err := firstBoundary(guess, stride, f.MaxVehicles, holds, smaller)
	if err == nil && (count.Proof == nil || count.Vehicles != n) {
		count.Proof = nil
		delete(verdicts, n)
		_, err = holds(n)
	}
	count.Stop = verdicts[n+1]
	return count, err
}

func (f *fleetSearch) estimateOptimum(ctx context.Context, policy planning.Policy) (err error) {
	const firstTry = 16
	if f.estimate < 0 {
		f.estimate, err = boundary(firstTry, firstTry, f.MaxVehicles, func(n int) (bool, error) {
			f.announce(policy, n)
			return f.trials.Fits(ctx, f.first(n))
		})
	}
	return err
}

// boundary returns a count from 0 to most that holds while the next does not.
// It strides from guess, twice as far each time, and then bisects. 0 is taken
// to hold, and most+1 not to.
func boundary(guess, stride, most int, holds func(int) (bool, error)) (int, error) {
	low, high := 0, most+1
	for n := min(max(guess, 1), most); high-low > 1; stride *= 2 {
		ok, err := holds(n)
		if err != nil {
			return 0, err
		}
		if ok {
			low, n = n, min(n+stride, most)
		} else {
			high, n = n, n-stride
		}
		stride = min(stride, most)
		if n <= low || n >= high {
			n = (low + high) / 2
		}
	}
	return low, nil
}

// firstBoundary is like boundary, but then tries the counts that smaller lists,
// and starts again below any that fails.
func firstBoundary(guess, stride, most int, holds func(int) (bool, error), smaller func(n int) []int) (int, error) {
	for {
		n, err := boundary(guess, stride, most, holds)
		if err != nil {
			return 0, err
		}
		most = n
		for _, lower := range smaller(n) {
			ok, err := holds(lower)
			if err != nil {
				return 0, err
			}
			if !ok {
				most = lower - 1
				break
			}
		}
		if most == n {
			return n, nil
		}
		guess, stride = most, 1
	}
}

// nearbyAndSpread lists where a failure is likeliest to hide below n. A vehicle
// lifts the other phases' voltages, and a tap step lifts all, so near a limit
// one more vehicle can mend what the last one broke.
func nearbyAndSpread(n int) (counts []int) {
	const nearby, parts = 12, 8
	for k := 1; k < parts; k++ {
		counts = append(counts, n*k/parts, n-n*k/(parts*parts))
	}
	for k := 1; k <= nearby; k++ {
		counts = append(counts, n-k)
	}
	slices.Sort(counts)
	return slices.DeleteFunc(slices.Compact(counts), func(count int) bool { return count < 1 || count >= n })
}

func allBelow(n int) (counts []int) {
	for count := 1; count < n; count++ {
		counts = append(counts, count)
	}
	return counts
}
