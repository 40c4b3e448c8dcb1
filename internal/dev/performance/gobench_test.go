package main

import (
	"slices"
	"testing"
)

func TestBenchmarksKeepTheFastestRun(t *testing.T) {
	results := parseBenchmarks(`goos: linux
BenchmarkSolve
BenchmarkSolve/59   	 10	 300 ns/op	 1.5 GFLOP/s
BenchmarkSolve/59   	 10	 200 ns/op	 2.25 GFLOP/s
BenchmarkSolve/59   	 10	 400 ns/op	 1.125 GFLOP/s
BenchmarkSolve/590  	  1	 100 ns/op
PASS
`)
	if got, err := results.figures("Solve/59", "GFLOP/s", "ns/op"); err != nil ||
		!slices.Equal(got, []float64{2.25, 200}) {
		t.Errorf("got %v, %v", got, err)
	}
	for _, name := range []string{"Solve", "Solve/590"} {
		if got, err := results.figures(name, "GFLOP/s"); err == nil {
			t.Errorf("%s reported no GFLOP/s, but gives %v", name, got)
		}
	}
}
