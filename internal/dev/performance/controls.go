package main

import (
	"context"
	"path/filepath"
)

// feedersWithControls sets feeders with controls, or the studies that were given, beside a large one with none.
func (s *survey) feedersWithControls(ctx context.Context) (*table, error) {
	studies, err := s.givenOrFeeders(ctx, []int{123, 1000, 5000}, "--field")
	if err != nil {
		return nil, err
	}
	beside, err := s.generate(ctx, "feeder", sized(s, 5000, 123))
	if err != nil {
		return nil, err
	}
	t := newTable("Study", "Status", "Short, kWh", "Proved short, kWh", "Cost gap, % of bill", "Solve, s",
		"Whole process, s", "MB", "Solve / that of "+filepath.Base(beside))
	for _, study := range studies {
		runs, err := s.inTurn(ctx, s.gridplan.trial("schedule", beside), s.gridplan.trial("schedule", study))
		if err != nil {
			return nil, err
		}
		plain, r := runs[0], runs[1]
		t.add(filepath.Base(study), r.Status, r.UnservedKWh, r.UnservedBoundKWh, 100*(r.Cost-r.CostBound)/r.Bill,
			r.SolveSeconds, r.processSeconds, r.peakMB, r.SolveSeconds/plain.SolveSeconds)
	}
	return t, nil
}
