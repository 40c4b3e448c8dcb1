package main

import (
	"context"
	"fmt"
	"strconv"
	"strings"
)

// benchmarks holds the figures of Go benchmarks by name, without "Benchmark", and then by unit.
type benchmarks map[string]map[string]float64

// benchmark runs those of a package's benchmarks that match pattern, on one thread, and
// returns the fastest of up to mostRuns runs of each.
func (s *survey) benchmark(ctx context.Context, pkg, pattern string, mostRuns int) (benchmarks, error) {
	log, err := goTool(ctx, "test", "gridplan/"+pkg, "-run", "NONE", "-bench", pattern, "-cpu", "1",
		"-benchtime", sized(s, "100ms", "5ms"), "-count", strconv.Itoa(min(mostRuns, s.mostRuns)))
	if err != nil {
		return nil, err
	}
	return parseBenchmarks(log), nil
}

// parseBenchmarks reads lines such as "BenchmarkRead/2000  10  4300000 ns/op  1.5 MB".
func parseBenchmarks(log string) benchmarks {
	fastest := benchmarks{}
	for line := range strings.Lines(log) {
		result, isResult := strings.CutPrefix(line, "Benchmark")
		if !isResult || !strings.Contains(result, "ns/op") {
			continue
		}
		fields := strings.Fields(result)
		figures := map[string]float64{}
		for i := 2; i+1 < len(fields); i += 2 {
			if value, err := strconv.ParseFloat(fields[i], 64); err == nil {
				figures[fields[i+1]] = value
			}
		}
		name := fields[0]
		if before, seen := fastest[name]; !seen || figures["ns/op"] < before["ns/op"] {
			fastest[name] = figures
		}
	}
	return fastest
}

// figures returns one benchmark's values in the given units. A benchmark that was
// renamed is then an error, and not a row of zeros.
func (b benchmarks) figures(name string, units ...string) ([]float64, error) {
	values := make([]float64, len(units))
	for i, unit := range units {
		value, reported := b[name][unit]
		if !reported {
			return nil, fmt.Errorf("no Benchmark%s reported %s", name, unit)
		}
		values[i] = value
	}
	return values, nil
}
