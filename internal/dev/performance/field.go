package main

import (
	"context"
	"fmt"
	"path/filepath"
)

// fieldFeeders sets feeders with controls, or the studies that were given, beside a large one with none.
func (s *survey) fieldFeeders(ctx context.Context) error {
	const besideBuses, mostTurns = 5000, 5
	beside, err := s.generate(ctx, "feeder", besideBuses)
	if err != nil {
		return err
	}
	studies := s.studies
	if !s.given {
		studies = nil
		for _, buses := range []int{123, 1000, besideBuses} {
			folder, err := s.generate(ctx, "feeder", buses, "--field")
			if err != nil {
				return err
			}
			studies = append(studies, folder)
		}
	}
	header("Study", "Status", "Short, kWh", "Of that proved", "Cost gap, % of bill", "Solve, s", "MB",
		fmt.Sprint("Solve / feeder-", besideBuses), "Whole process / its")
	for _, study := range studies {
		runs, err := s.inTurn(ctx, min(s.bench.Runs, mostTurns), trial{s.bench, beside, nil},
			trial{s.bench, study, nil})
		if err != nil {
			return err
		}
		easy, run := runs[0], runs[1]
		fmt.Printf("| %s | %s | %.1f | %.1f | %.1f | %.2f | %.0f | %.1f | %.1f |\n", filepath.Base(study), run.Status,
			run.UnservedKWh, run.UnservedBoundKWh, 100*(run.Cost-run.CostBound)/run.Bill, run.SolveSeconds, run.PeakMB,
			run.SolveSeconds/easy.SolveSeconds, run.ProcessSeconds/easy.ProcessSeconds)
	}
	return nil
}
