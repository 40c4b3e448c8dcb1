package results

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"gridplan/internal/format/output"
	"gridplan/internal/present/shapeview"
	"gridplan/loadshape"
	"gridplan/study"
)

// ShapeOptions are those of "gridplan shape".
type ShapeOptions struct {
	// Solver tunes the solve. An ExecuteSlots of 0 is half of WindowSlots. Its Seed is
	// used as it is, where the command's default is 1.
	Solver loadshape.Options
	// Sigma weighs battery wear against flatness. 0 is the default of [loadshape.FromStudy].
	Sigma float64
	// Sweep has other values of Sigma to solve for too, in any order.
	Sweep []float64
	// ExportProblem also writes problem.mps, for another solver.
	ExportProblem bool
}

// RunShape is "gridplan shape". The study must have no feeder.
func RunShape(ctx context.Context, s *study.Study, dir string, o ShapeOptions) (*Run[*loadshape.Result], error) {
	if s == nil {
		return nil, errNoStudy
	}
	fleet, err := loadshape.FromStudy(s)
	if err != nil {
		return nil, err
	}
	if len(s.PricePerMWh) != s.Horizon.Slots {
		return nil, fmt.Errorf("results: the study has %d prices for %d slots", len(s.PricePerMWh), s.Horizon.Slots)
	}
	fleet.Sigma = cmp.Or(o.Sigma, fleet.Sigma)
	o.Solver.ExecuteSlots = executedSlots(o.Solver.WindowSlots, o.Solver.ExecuteSlots)
	return write(ctx, dir, s.Inputs, o.Solver.Threads, func(*output.Folder) (*loadshape.Result, view, error) {
		began := time.Now()
		r, err := loadshape.Solve(ctx, fleet.Problem, o.Solver)
		if err != nil {
			return nil, nil, err
		}
		shown := shapeview.New(s, fleet, o.Solver, r, time.Since(began).Seconds())
		shown.ExportProblem = o.ExportProblem
		for _, sigma := range slices.Compact(slices.Sorted(slices.Values(o.Sweep))) {
			p := fleet.Problem
			p.Sigma = sigma
			swept, err := loadshape.Solve(ctx, p, o.Solver)
			if err != nil {
				return nil, nil, err
			}
			shown.AddSweep(p, swept)
		}
		return r, shown, nil
	})
}
