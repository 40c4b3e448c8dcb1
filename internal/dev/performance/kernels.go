package main

import (
	"context"
	"fmt"
)

// kernels tabulates the benchmarks of packages vec and lanes, which run every kernel
// that the processor has. The peak is that of a loop of nothing but multiply-adds.
func (s *survey) kernels(ctx context.Context) (*table, error) {
	peak := peakGFLOPS()
	t := newTable("Kernel", "Go / AVX2", "Go / AVX-512", "GFLOP/s", "Of the peak")
	for _, kernel := range []struct{ name, pkg, benchmark string }{
		{"The network's step", "vec", "Program"},
		{"A vehicle's dearest and cheapest slots", "vec", "Extremes"},
		{"A vehicle's water-filling step", "vec", "Level"},
		{"The AC flow's sweep", "lanes", "Combine"},
		{"The AC flow's loads", "lanes", "Draw"},
	} {
		results, err := s.benchmark(ctx, "internal/kernel/"+kernel.pkg, "^Benchmark"+kernel.benchmark+"$", s.mostRuns)
		if err != nil {
			return nil, err
		}
		portable, err := results.figures(kernel.benchmark+"/go", "ns/op", "GFLOP/s")
		if err != nil {
			return nil, err
		}
		gflops := portable[1]
		speedups := []string{"", ""} // blank where the processor lacks the instructions
		for i, instructions := range []string{"avx2", "avx512"} {
			if assembly, has := results[kernel.benchmark+"/"+instructions]; has {
				speedups[i] = figure(portable[0] / assembly["ns/op"])
				gflops = max(gflops, assembly["GFLOP/s"])
			}
		}
		ofPeak := ""
		if peak > 0 {
			ofPeak = fmt.Sprintf("%.0f %% of %.0f", 100*gflops/peak, peak)
		}
		t.add(kernel.name, speedups[0], speedups[1], gflops, ofPeak)
	}
	return t, nil
}
