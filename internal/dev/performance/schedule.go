package main

import (
	"context"
	"path/filepath"
)

// usualBuses are the sizes of the generated feeders that have no controls.
var usualBuses = []int{13, 123, 2500, 8500}

// schedules times the default schedule, and what AC, a second thread and assembly each change.
func (s *survey) schedules(ctx context.Context) (*table, error) {
	studies, err := s.givenOrFeeders(ctx, usualBuses)
	if err != nil {
		return nil, err
	}
	portable, err := s.build(ctx, "noasm")
	if err != nil {
		return nil, err
	}
	t := newTable("Study", "Iterations", "Solve, ms", "Whole process, ms", "MB", "AC / linear", "One thread / two",
		"`noasm` / assembly")
	for _, study := range studies {
		runs, err := s.inTurn(ctx,
			s.gridplan.trial("schedule", study),
			s.gridplan.trial("schedule", study, "--model", "linear"),
			s.gridplan.trial("schedule", study, "--threads", "1"),
			s.gridplan.trial("schedule", study, "--threads", "2"),
			portable.trial("schedule", study))
		if err != nil {
			return nil, err
		}
		ac, linear, one, two, noasm := runs[0], runs[1], runs[2], runs[3], runs[4]
		t.add(filepath.Base(study), ac.Iterations, 1000*ac.SolveSeconds, 1000*ac.processSeconds, ac.peakMB,
			ac.SolveSeconds/linear.SolveSeconds, one.SolveSeconds/two.SolveSeconds, noasm.SolveSeconds/ac.SolveSeconds)
	}
	return t, nil
}
