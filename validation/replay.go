// Package validation replays a schedule in the exact AC power flow and judges
// it against a study's limits. It also measures the linear model's error.
// docs/validation.md gives the definitions.
package validation

import (
	"context"

	"gridplan/acflow"
	"gridplan/internal/solver/reversal"
	"gridplan/study"
)

// Replay solves the study's feeder in AC under the schedule, with its controls
// acting, and judges the result. A limit counts as already broken if it is so
// with every device idle, and the study's rule says what it may then do. threads is
// 0 for all cores. An error means bad input or a context that has ended; a broken
// limit is in the Report.
//
// The grid's limits and the sites' caps are judged, but not whether a device
// keeps to its own rating or gets its energy.
func Replay(ctx context.Context, s *study.Study, sc Schedule, threads int) (*Report, error) {
	s, err := s.Current()
	if err != nil {
		return nil, err
	}
	if err := checkStudy(s); err != nil {
		return nil, err
	}
	if err := sc.checkDevices(s, s); err != nil {
		return nil, err
	}
	problem := acflow.Problem{Network: s.Network, Loading: s.Loading()}
	base, err := acflow.Solve(ctx, problem, acflow.Options{Threads: threads})
	if err != nil {
		return nil, err
	}
	problem.Draws = sc.Draws(s)
	flow, err := acflow.Solve(ctx, problem, acflow.Options{Threads: threads})
	if err != nil {
		return nil, err
	}
	when := func(slot int) string { return "at " + s.Horizon.Label(slot) }
	if err := reversal.Check(s.Network, flow, when); err != nil {
		return nil, err
	}
	return Judge(s, sc, flow, base), nil
}
