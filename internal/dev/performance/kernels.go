package main

import (
	"context"
	"fmt"
	"regexp"
	"strconv"
)

// kernels tabulates the benchmarks of packages vec and lanes, which run every kernel
// that the processor has. A kernel's share is of a loop of nothing but multiply-adds.
func (s *survey) kernels(ctx context.Context) error {
	log, err := goTool(ctx, "test", "-run", "NONE", "-bench", ".", "-benchtime", "0.2s", "-count",
		strconv.Itoa(s.bench.Runs), "-p", "1", "gridplan/internal/kernel/vec", "gridplan/internal/kernel/lanes")
	if err != nil {
		return err
	}
	type figures struct{ nanoseconds, gflops float64 }
	best := map[string]figures{}
	for _, line := range regexp.MustCompile(
		`(?m)^Benchmark(\w+/\w+)\S*\s+\d+\s+(\S+) ns/op(?:\s+(\S+) GFLOP/s)?`).FindAllStringSubmatch(log, -1) {
		nanoseconds, _ := strconv.ParseFloat(line[2], 64)
		gflops, _ := strconv.ParseFloat(line[3], 64)
		if before, seen := best[line[1]]; !seen || nanoseconds < before.nanoseconds {
			best[line[1]] = figures{nanoseconds, gflops}
		}
	}
	peak := peakGFLOPS()
	header("Kernel", "Go / AVX-512", "Go / AVX2", "GFLOP/s", "Of peak")
	for _, kernel := range [][2]string{
		{"Program", "The network's step"}, {"Extremes", "A vehicle's dearest and cheapest slots"},
		{"Level", "A vehicle's corrective step"},
		{"Combine", "The AC flow's sweep"}, {"Draw", "The AC flow's loads"},
	} {
		fmt.Printf("| %s |", kernel[1])
		for _, set := range []string{"/avx512", "/avx2"} {
			if fast, has := best[kernel[0]+set]; has {
				fmt.Printf(" %.1f", best[kernel[0]+"/go"].nanoseconds/fast.nanoseconds)
			}
			fmt.Print(" |")
		}
		gflops := max(best[kernel[0]+"/avx512"].gflops, best[kernel[0]+"/avx2"].gflops, best[kernel[0]+"/go"].gflops)
		fmt.Printf(" %.0f |", gflops)
		if peak > 0 {
			fmt.Printf(" %.0f %% of %.0f", 100*gflops/peak, peak)
		}
		fmt.Println(" |")
	}
	return nil
}
