package main

import (
	"context"
	"strings"
)

// readingFiles tabulates the benchmarks of the readers.
func (s *survey) readingFiles(ctx context.Context) (*table, error) {
	const mostRuns = 3 // making a large file takes longer than reading it
	t := newTable("What is read", "ms")
	for _, file := range []struct {
		name, pkg, benchmark string
		large                bool
	}{
		{"OpenDSS: 2,500 buses, with three full matrices on every line", "feeders/dss",
			"Read/matrices/buses=2500", false},
		{"OpenDSS: 4,800 buses, made up like IEEE 8500", "feeders/dss", "Read/services/buses=4800", false},
		{"OpenDSS: 48,000 buses, likewise", "feeders/dss", "Read/services/buses=48000", false},
		{"Feeder tables: 100,000 buses, each with a load and its own matrices", "feeders/tables", "Read/100000", true},
		{"A study of 2,000 vehicles on IEEE 123", "study", "Read/2000", false},
		{"A study of 1,000,000 vehicles on IEEE 123", "study", "Read/1000000", true},
		{"CSV: 1,000,000 rows of a name, an ISO time and a number", "internal/format/table",
			"MillionRows/plain", true},
		{"CSV: the same with day-first dates and decimal commas", "internal/format/table",
			"MillionRows/european", true},
		{"A workbook of 100,000 such rows", "internal/format/table", "Workbook", true},
		{"An export of 1,000,000 charging sessions", "internal/task/chargelog", "Read/1000000", true},
	} {
		if s.quick && file.large {
			continue
		}
		exactly := "^Benchmark" + strings.ReplaceAll(file.benchmark, "/", "$/^") + "$"
		results, err := s.benchmark(ctx, file.pkg, exactly, mostRuns)
		if err != nil {
			return nil, err
		}
		figures, err := results.figures(file.benchmark, "ns/op")
		if err != nil {
			return nil, err
		}
		t.add(file.name, figures[0]/1e6)
	}
	return t, nil
}
