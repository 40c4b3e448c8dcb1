package planning

import (
	"context"
	"slices"

	"gridplan/feeders"
	"gridplan/internal/solver/cost"
	"gridplan/study"
)

// needsBusbar reports whether a study with no feeder has more than package
// evsched can schedule.
func needsBusbar(s *study.Study) bool {
	return len(s.Storage)+len(s.Sites) > 0 || !cost.IsEnergyAlone(s) ||
		slices.ContainsFunc(s.Vehicles, func(v study.Vehicle) bool { return v.NeedsUnit() || v.MinKW > 0 })
}

// newBusbarPlanner puts a study with no feeder on one bus that has no limits.
func newBusbarPlanner(ctx context.Context, s *study.Study, o Options) (*planner, error) {
	const tinyOhm = 1e-9 // a source needs some impedance, and this drops no voltage that shows
	plain, port := plainProblem(s), feeders.Port{Bus: "busbar", Phases: feeders.A}
	on := *s
	on.Feeder = &feeders.Feeder{FrequencyHz: 60, LoadScale: 1, Buses: []feeders.Bus{{Name: port.Bus, BaseKV: 100}},
		Source: feeders.Source{
			Terminal: feeders.Terminal{Bus: port.Bus, Nodes: []int{1}}, KV: 100, PU: 1, Z1Ohm: tinyOhm, Z0Ohm: tinyOhm,
		}}
	on.Limits = study.DefaultLimits()
	on.LoadScale = make([]float64, s.Horizon.Slots)
	on.PricePerMWh = plain.PricePerMWh
	on.Vehicles, on.Storage = slices.Clone(s.Vehicles), slices.Clone(s.Storage)
	for i := range on.Vehicles {
		on.Vehicles[i].Port = port
	}
	for i := range on.Storage {
		on.Storage[i].Port = port
	}
	if err := on.Connect(); err != nil {
		return nil, err
	}
	o.Model = Linear
	p, err := newPlanner(ctx, &on, o)
	if err == nil {
		p.whole.SupplyKW = [][]float64{plain.BaseKW}
	}
	return p, err
}

// offBusbar takes out of a result what only a feeder has.
func offBusbar(r *Result, err error) (*Result, error) {
	if err != nil {
		return nil, err
	}
	for i := range r.Prices {
		r.Prices[i].Port = feeders.Port{}
	}
	r.SiteViolations, r.Report = r.Report.Violations, nil
	return r, nil
}
