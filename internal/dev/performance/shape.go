package main

import "context"

// loadShaping times the shape command on generated fleets.
func (s *survey) loadShaping(ctx context.Context) (*table, error) {
	t := newTable("Vehicles", "Iterations", "Solve, s", "Whole process, s", "MB")
	for _, vehicles := range rowsOf(s, 1000, 10_000, 100_000) {
		r, err := s.repeatOnGenerated(ctx, "shape", vehicles, "shape")
		if err != nil {
			return nil, err
		}
		t.add(vehicles, r.Iterations, r.SolveSeconds, r.processSeconds, r.peakMB)
	}
	return t, nil
}
