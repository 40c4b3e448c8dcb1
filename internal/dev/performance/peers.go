package main

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"

	"gridplan/internal/dev/benchmark"
)

// otherSolvers sets the linear solve beside Clp and SCS. Those use one thread, so gridplan does too.
func (s *survey) otherSolvers(ctx context.Context) (*table, error) {
	// On larger feeders the peers would only reach their time-out.
	studies, err := s.givenOrFeeders(ctx, []int{13, 123})
	if err != nil {
		return nil, err
	}
	clp, _ := exec.LookPath("clp") // the table says if it is missing
	bench := benchmark.Bench{
		Gridplan: s.gridplan.path, Runs: s.mostRuns, Threads: 1, Clp: clp, SCS: s.scsFolder, Timeout: s.peerTimeout,
	}
	timings, err := bench.Run(ctx, studies, func(benchmark.Timing) {})
	if err != nil {
		return nil, err
	}
	t := newTable("Study", "Linear solve, ms", "Whole process, ms", "Clp, s", "Clp / whole process", "SCS, s",
		"SCS / whole process")
	for _, timing := range timings {
		if !timing.Sound() {
			return nil, fmt.Errorf("the cost of %s disagrees with that of Clp", timing.Study)
		}
		linear := timing.Linear
		clpSeconds, clpRatio := peerCells(timing.Clp, linear.ProcessSeconds)
		scsSeconds, scsRatio := peerCells(timing.SCS, linear.ProcessSeconds)
		t.add(filepath.Base(timing.Study), 1000*linear.SolveSeconds, 1000*linear.ProcessSeconds,
			clpSeconds, clpRatio, scsSeconds, scsRatio)
	}
	return t, nil
}

// peerCells gives a peer's time, and its ratio to gridplan's.
func peerCells(peer *benchmark.PeerRun, ownSeconds float64) (seconds, ratio string) {
	switch {
	case peer == nil:
		return "not run", ""
	case peer.Status == benchmark.Optimal:
		return figure(peer.Seconds), figure(peer.Seconds / ownSeconds)
	case peer.Status == benchmark.TimedOut:
		return "over " + figure(peer.Seconds), "over " + figure(peer.Seconds/ownSeconds)
	}
	return peer.Status + " after " + figure(peer.Seconds), ""
}
