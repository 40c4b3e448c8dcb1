package main

import "testing"

func TestMedianRun(t *testing.T) {
	got := medianRun([]run{
		{Iterations: 5, SolveSeconds: 9, processSeconds: 10, cpuSeconds: 30, peakMB: 1},
		{Iterations: 5, SolveSeconds: 1, processSeconds: 40, cpuSeconds: 10, peakMB: 8},
		{Iterations: 5, SolveSeconds: 2, processSeconds: 20, cpuSeconds: 50, peakMB: 2},
		{Iterations: 5, SolveSeconds: 4, processSeconds: 90, cpuSeconds: 70, peakMB: 3},
	})
	if want := (run{Iterations: 5, SolveSeconds: 3, processSeconds: 30, cpuSeconds: 40, peakMB: 8}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
