package main

import (
	"context"
	"fmt"
	"slices"
	"time"

	"gridplan/busadmm"
)

// patience is how long a trial is repeated for. With it, the whole survey stays
// under a quarter of an hour on two cores.
const patience = 4 * time.Second

// A trial does the work that is timed, once.
type trial func(context.Context) (run, error)

// A run is what a trial gave. The tagged fields are the keys of a command's summary.
type run struct {
	Status           string  `json:"status"`
	Iterations       int     `json:"iterations"`
	Cost             float64 `json:"cost"`
	CostBound        float64 `json:"cost_lower_bound"`
	RoundingCost     float64 `json:"rounding_cost"`
	Bill             float64 `json:"bill"`
	UnservedKWh      float64 `json:"unserved_kwh"`
	UnservedBoundKWh float64 `json:"unserved_lower_bound_kwh"`
	SolveSeconds     float64 `json:"solve_seconds"`

	processSeconds float64
	cpuSeconds     float64
	peakMB         float64 // 0 where the system does not tell
	inner          busadmm.InnerCounts
}

// inTurn repeats the trials by turns, so that a busy spell slows them alike, and
// returns the [medianRun] of each. It refuses a run that ends with no answer, whose
// time would mean nothing.
func (s *survey) inTurn(ctx context.Context, trials ...trial) ([]run, error) {
	forgetPeakMemory()
	deadline := time.Now().Add(patience * time.Duration(len(trials)))
	runs := make([][]run, len(trials))
	for range s.mostRuns {
		for i, try := range trials {
			r, err := try(ctx)
			if err != nil {
				return nil, err
			}
			if !slices.Contains([]string{"solved", "short", "limit_broken"}, r.Status) {
				return nil, fmt.Errorf("a run ended with the status %q", r.Status)
			}
			runs[i] = append(runs[i], r)
		}
		if time.Now().After(deadline) {
			break
		}
	}
	medians := make([]run, len(trials))
	for i := range runs {
		medians[i] = medianRun(runs[i])
	}
	return medians, nil
}

// repeat is inTurn for one trial.
func (s *survey) repeat(ctx context.Context, try trial) (run, error) {
	runs, err := s.inTurn(ctx, try)
	if err != nil {
		return run{}, err
	}
	return runs[0], nil
}

// medianRun has the median of each time, and the most memory. The other figures are
// the same in every run.
func medianRun(runs []run) run {
	joined := runs[0]
	var solves, processes, cpus []float64
	for _, r := range runs {
		solves = append(solves, r.SolveSeconds)
		processes = append(processes, r.processSeconds)
		cpus = append(cpus, r.cpuSeconds)
		joined.peakMB = max(joined.peakMB, r.peakMB)
	}
	joined.SolveSeconds = median(solves)
	joined.processSeconds = median(processes)
	joined.cpuSeconds = median(cpus)
	return joined
}

func median(xs []float64) float64 {
	slices.Sort(xs)
	return (xs[(len(xs)-1)/2] + xs[len(xs)/2]) / 2
}
