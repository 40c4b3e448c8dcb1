package results

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"gridplan/hosting"
	"gridplan/internal/format/output"
	"gridplan/internal/present/hostingview"
	"gridplan/internal/task/starter"
	"gridplan/planning"
	"gridplan/study"
)

// BusHostingOptions are those of "gridplan hosting" with --kind load or generation.
type BusHostingOptions struct {
	// Search says what is added, and where.
	Search hosting.BusOptions
	// Background, if not nil, first schedules the study's devices with these options, as
	// --policy does. Their schedule takes the place of Search.Background, which must be empty.
	Background *planning.Options
}

// RunBusHosting is "gridplan hosting" for load or generation. [hosting.Snapshot]
// makes a study of a feeder alone.
func RunBusHosting(ctx context.Context, s *study.Study, dir string,
	o BusHostingOptions) (*Run[*hosting.BusResult], error) {
	s, err := hostingStudy(s)
	if err != nil {
		return nil, err
	}
	if given := o.Search.Background; len(given.Vehicles)+len(given.Generators)+len(given.Storage) > 0 {
		return nil, errors.New("results: the report must say how the background was scheduled, " +
			"so give Background and not Search.Background")
	}
	return write(ctx, dir, s.Inputs, o.Search.Threads, func(*output.Folder) (*hosting.BusResult, view, error) {
		found, err := hostAtBuses(ctx, s, o)
		return found.Result, found, err
	})
}

func hostAtBuses(ctx context.Context, s *study.Study, o BusHostingOptions) (found hostingview.Buses, err error) {
	began := time.Now()
	found = hostingview.Buses{Study: s, Options: o.Search}
	if o.Background != nil {
		found.Background, err = planning.Solve(ctx, s, *o.Background)
		if err != nil {
			return found, err
		}
		o.Search.Background = found.Background.Schedule
	}
	found.Result, err = hosting.Buses(ctx, s, o.Search)
	if err != nil {
		return found, err
	}
	found.Elapsed = time.Since(began)
	err = found.FindExisting(ctx)
	return found, err
}

// FleetHostingOptions are those of "gridplan hosting --kind ev".
type FleetHostingOptions struct {
	// Search tunes the count. The first of its Policies is the chosen one.
	Search hosting.FleetOptions
	// Policy, if not nil, takes the place of Search.Policies, as --policy does: it is
	// chosen, and compared with immediate and optimal charging. Immediate charging is
	// compared with optimal only if Confirm is set.
	Policy *planning.Policy
	// Confirm is how many of the top bottlenecks are relieved and solved again. The default is 3.
	Confirm *int
	// Samples is how many random fleets are counted too.
	Samples int
	// Seed draws those fleets, and invents one for a study that has none. The default is 1.
	Seed *uint64
	// Progress, if not nil, is told in words of each step after the count.
	Progress func(step string)
}

const defaultConfirm = 3

// RunFleetHosting is "gridplan hosting --kind ev". A study with no vehicles gets an invented
// fleet, and a note that says so.
func RunFleetHosting(ctx context.Context, s *study.Study, dir string,
	o FleetHostingOptions) (*Run[*hosting.FleetResult], error) {
	s, err := hostingStudy(s)
	switch {
	case err != nil:
		return nil, err
	case s.Horizon.Step <= 0:
		return nil, errors.New("results: vehicles need a day, but the study has none; package firststudy invents one")
	case o.Samples < 0 || valueOr(o.Confirm, defaultConfirm) < 0:
		return nil, errors.New("results: Samples and Confirm cannot be negative")
	}
	if len(s.Vehicles) == 0 {
		if err := starter.InventFleet(ctx, s, valueOr(o.Seed, defaultSeed)); err != nil {
			return nil, err
		}
	}
	return write(ctx, dir, s.Inputs, o.Search.Threads, func(*output.Folder) (*hosting.FleetResult, view, error) {
		found, err := hostVehicles(ctx, s, o)
		return found.Result, found, err
	})
}

func hostingStudy(s *study.Study) (*study.Study, error) {
	s, err := ownCopy(s)
	if err == nil && s.Feeder == nil {
		return nil, errors.New("results: the study has no feeder, and so no limits to reach")
	}
	return s, err
}

// policies puts the chosen one first. Online is slow, so it is counted only by default or by name.
func (o FleetHostingOptions) policies() []planning.Policy {
	if o.Policy == nil && len(o.Search.Policies) > 0 {
		return o.Search.Policies
	}
	if o.Policy == nil {
		return []planning.Policy{planning.Optimal, planning.Immediate, planning.Cheapest, planning.Online}
	}
	chosen := *o.Policy
	compared := []planning.Policy{chosen}
	if chosen != planning.Immediate {
		compared = append(compared, planning.Immediate)
	}
	if chosen != planning.Optimal && (chosen != planning.Immediate || o.Confirm != nil) {
		compared = append(compared, planning.Optimal)
	}
	return compared
}

func (o FleetHostingOptions) tell(format string, args ...any) {
	if o.Progress != nil {
		o.Progress(fmt.Sprintf(format, args...))
	}
}

func hostVehicles(ctx context.Context, s *study.Study, o FleetHostingOptions) (found hostingview.Fleet, err error) {
	began := time.Now()
	o.Search.Policies = o.policies()
	o.Search.MaxVehicles = cmp.Or(o.Search.MaxVehicles, hosting.DefaultMaxVehicles)
	found = hostingview.Fleet{Study: s, Options: o.Search, Seed: valueOr(o.Seed, defaultSeed)}
	found.Result, err = hosting.Vehicles(ctx, s, o.Search)
	if err != nil {
		return found, err
	}
	if i := slices.Index(o.Search.Policies, planning.Optimal); i >= 0 {
		found.NoDischarge, err = countWithoutDischarge(ctx, *s, o.Search)
		if err != nil {
			return found, err
		}
		found.Ranking, err = rankBottlenecks(ctx, s, found.Result.Counts[i], o)
		if err != nil {
			return found, err
		}
	}
	if o.Samples > 0 {
		found.Spreads, err = sampleFleets(ctx, s, found.Seed, o)
		if err != nil {
			return found, err
		}
	}
	found.Elapsed = time.Since(began)
	err = found.FindExisting(ctx)
	return found, err
}

// countWithoutDischarge counts for the optimal policy as if no vehicle could discharge.
// It is nil if none can.
func countWithoutDischarge(ctx context.Context, s study.Study, o hosting.FleetOptions) (*hosting.Count, error) {
	if !slices.ContainsFunc(s.Vehicles, func(v study.Vehicle) bool { return v.DischargeKW > 0 }) {
		return nil, nil
	}
	s.Vehicles = slices.Clone(s.Vehicles)
	for i := range s.Vehicles {
		s.Vehicles[i].DischargeKW = 0
	}
	o.Policies = []planning.Policy{planning.Optimal}
	r, err := hosting.Vehicles(ctx, &s, o)
	if err != nil {
		return nil, err
	}
	return &r.Counts[0], nil
}

// rankBottlenecks takes a fleet that does not fit: a quarter more than the optimal count,
// or the study's if that is larger. It is nil if no limit stopped the count.
func rankBottlenecks(ctx context.Context, s *study.Study, optimal hosting.Count,
	o FleetHostingOptions) (*hosting.Ranking, error) {
	if optimal.Stop == nil {
		return nil, nil
	}
	crowd := min(max(s.FleetSize(), 5*optimal.Vehicles/4+1), study.MaxVehicles)
	o.tell("ranking the bottlenecks of %d vehicles", crowd)
	return hosting.Bottlenecks(ctx, s, crowd, valueOr(o.Confirm, defaultConfirm), o.Search.Threads)
}

// sampleFleets leaves out the online policy, which is slow, unless it is the chosen one.
func sampleFleets(ctx context.Context, s *study.Study, seed uint64, o FleetHostingOptions) ([]hosting.Spread, error) {
	search := o.Search
	chosen := search.Policies[0]
	search.Policies = slices.DeleteFunc(slices.Clone(search.Policies), func(p planning.Policy) bool {
		return p == planning.Online && p != chosen
	})
	done := 0
	return hosting.Sample(ctx, s, search, o.Samples, seed, func() {
		done++
		o.tell("%d of %d samples", done, o.Samples)
	})
}
