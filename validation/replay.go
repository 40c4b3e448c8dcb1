package validation

import (
	"context"
	"errors"
	"fmt"

	"gridplan/acflow"
	"gridplan/study"
)

// Replay solves the study's feeder in AC under the schedule, with its controls
// acting, and judges the result. A limit counts as already broken if it is so
// with every device idle. threads is 0 for all cores.
func Replay(ctx context.Context, s *study.Study, sc Schedule, threads int) (*Report, error) {
	if s.Network == nil {
		return nil, errors.New("the study has no connected feeder to replay the schedule on")
	}
	if err := errors.Join(
		checkRates("vehicle", sc.Vehicles, len(s.Vehicles), s.Horizon.Slots),
		checkRates("generator", sc.Generators, len(s.Generators), s.Horizon.Slots),
		checkRates("storage unit", sc.Storage, len(s.Storage), s.Horizon.Slots),
	); err != nil {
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
	report := Judge(s, flow, base)
	report.JudgeSites(s, sc)
	return report, nil
}

func checkRates(kind string, rates []Rates, devices, slots int) error {
	if len(rates) != 0 && len(rates) != devices {
		return fmt.Errorf("the schedule has %d %ss and the study %d", len(rates), kind, devices)
	}
	for i, r := range rates {
		switch {
		case r.KVAR != nil && len(r.KVAR) != len(r.KW):
			return fmt.Errorf("%s %d has %d values of kW but %d of kvar", kind, i, len(r.KW), len(r.KVAR))
		case len(r.KW) > 0 && (r.First < 0 || r.First+len(r.KW) > slots):
			return fmt.Errorf("%s %d has rates outside the study's %d slots", kind, i, slots)
		}
	}
	return nil
}
