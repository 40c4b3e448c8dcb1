package main

import (
	"context"
	"fmt"
)

// valleyRuns is the most runs of each of package evsched's benchmarks, of which there are some forty.
const valleyRuns = 3

var valleyMethods = []string{"water-filling", "frank-wolfe", "optimal-step", "asynchronous", "projected-gradient"}

// valleyFleets times the default method on generated fleets.
func (s *survey) valleyFleets(ctx context.Context) (*table, error) {
	t := newTable("Vehicles", "Iterations", "Solve, ms", "Whole process, ms", "MB")
	for _, vehicles := range rowsOf(s, 1000, 10_000, 100_000, 1_000_000) {
		r, err := s.repeatOnGenerated(ctx, "valley", vehicles, "schedule")
		if err != nil {
			return nil, err
		}
		t.add(vehicles, r.Iterations, 1000*r.SolveSeconds, 1000*r.processSeconds, r.peakMB)
	}
	return t, nil
}

// valleyMethods times each method to its default stop.
func (s *survey) valleyMethods(ctx context.Context) (*table, error) {
	results, err := s.benchmark(ctx, "evsched", "^BenchmarkMethods$", valleyRuns)
	if err != nil {
		return nil, err
	}
	t := newTable(append([]string{"ms (iterations)"}, valleyMethods...)...)
	for _, fleet := range []struct{ name, benchmark string }{
		{"59 vehicles", "paper"},
		{"2,000 vehicles", "large"},
		{"2,000, with a tenth of the base load", "crowded"},
		{"2,000, with prices too", "priced"},
		{"2,000, with prices alone", "linear"},
	} {
		row := []any{fleet.name}
		for _, method := range valleyMethods {
			figures, err := results.figures("Methods/"+fleet.benchmark+"/"+method, "ns/op", "iterations")
			if err != nil {
				return nil, err
			}
			row = append(row, fmt.Sprintf("%s (%s)", figure(figures[0]/1e6), count(int(figures[1]))))
		}
		t.add(row...)
	}
	return t, nil
}

// valleyPapers repeats the timed experiments of the two papers of Zhang, Kekatos and Giannakis.
func (s *survey) valleyPapers(ctx context.Context) (*table, error) {
	// The times that the papers report for their two fleets, in ms.
	first := map[string]float64{"frank-wolfe": 10, "projected-gradient": 12_500}
	second := map[string]float64{
		"frank-wolfe": 0.1749, "optimal-step": 41_100, "asynchronous": 0.1877, "projected-gradient": 94_840,
	}
	results, err := s.benchmark(ctx, "evsched", "^BenchmarkPaperSpeed$", 1) // its set-up takes most of the time
	if err != nil {
		return nil, err
	}
	t := newTable("Method", "59 vehicles to 10⁻⁶: iterations", "ms", "Paper 1, ms",
		"52 vehicles to 2·10⁻⁵: iterations", "ms", "Paper 2, ms")
	for _, method := range valleyMethods {
		row := []any{method}
		for _, fleet := range []struct {
			vehicles int
			paperMS  map[string]float64
		}{{59, first}, {52, second}} {
			name := fmt.Sprintf("PaperSpeed/%d/%s", fleet.vehicles, method)
			figures, err := results.figures(name, "iterations", "ms/fleet")
			if err != nil {
				return nil, err
			}
			paper := ""
			if ms, reported := fleet.paperMS[method]; reported {
				paper = figure(ms)
			}
			row = append(row, figures[0], figures[1], paper)
		}
		t.add(row...)
	}
	return t, nil
}

// valleyUpdates times one vehicle's update as the day is cut into more slots.
func (s *survey) valleyUpdates(ctx context.Context) (*table, error) {
	results, err := s.benchmark(ctx, "evsched", "^BenchmarkSlots$", valleyRuns)
	if err != nil {
		return nil, err
	}
	t := newTable("Slots", "frank-wolfe, µs", "projected-gradient, µs")
	for _, slots := range []int{24, 96, 288, 1440} {
		row := []any{slots}
		for _, method := range []string{"frank-wolfe", "projected-gradient"} {
			figures, err := results.figures(fmt.Sprintf("Slots/%d/%s", slots, method), "ns/update")
			if err != nil {
				return nil, err
			}
			row = append(row, figures[0]/1000)
		}
		t.add(row...)
	}
	return t, nil
}
