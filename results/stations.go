package results

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gridplan/internal/format/output"
	"gridplan/internal/present/stationsview"
	"gridplan/internal/task/headroom"
	"gridplan/stations"
	"gridplan/study"
)

// StationsOptions are those of "gridplan stations".
type StationsOptions struct {
	// Solver tunes the solve. A FailAfter of 0 is 50.
	Solver stations.Options
	// FailPercent, if not 0, is the percentage of the stations that fail during the run. They
	// are drawn with Seed, by default 1, and take the place of Solver.Failures.
	FailPercent float64
	Seed        *uint64
	// ExportProblem also writes problem.mps, the linear program of the stations that are left.
	ExportProblem bool
}

const defaultFailAfter = 50

// RunStations is "gridplan stations". For each feeder that has a network, it first derives
// the capacity, and afterwards replays the stations' worst-case draw in AC.
func RunStations(ctx context.Context, s *study.Stations, dir string,
	o StationsOptions) (*Run[*stations.Result], error) {
	s, err := ownStations(s)
	if err != nil {
		return nil, err
	}
	if !(o.FailPercent >= 0 && o.FailPercent <= 100) {
		return nil, fmt.Errorf("results: FailPercent is %g, but must be from 0 to 100", o.FailPercent)
	}
	if o.FailPercent > 0 {
		count := len(s.Problem.Stations)
		failing := int(math.Round(o.FailPercent / 100 * float64(count)))
		o.Solver.Failures = rand.New(rand.NewPCG(valueOr(o.Seed, defaultSeed), 0)).Perm(count)[:failing]
	}
	o.Solver.FailAfter = cmp.Or(o.Solver.FailAfter, defaultFailAfter)
	return write(ctx, dir, s.Inputs, o.Solver.Threads, func(*output.Folder) (*stations.Result, view, error) {
		shown, err := scheduleStations(ctx, s, o)
		if err != nil {
			return nil, nil, err
		}
		return shown.Result, shown, nil
	})
}

func scheduleStations(ctx context.Context, s *study.Stations, o StationsOptions) (*stationsview.Stations, error) {
	if err := headroom.Derive(ctx, s, o.Solver.Threads); err != nil {
		return nil, err
	}
	began := time.Now()
	r, err := stations.Solve(ctx, &s.Problem, o.Solver)
	if err != nil {
		return nil, err
	}
	left := stations.Problem{Market: s.Problem.Market}
	worstKW := make([][]float64, len(r.Plans))
	for i, plan := range r.Plans {
		if plan != nil {
			left.Stations = append(left.Stations, s.Problem.Stations[i])
			worstKW[i] = plan.WorstKW
		}
	}
	replays, err := headroom.Replay(ctx, s, worstKW, o.Solver.Threads)
	if err != nil {
		return nil, err
	}
	shown := &stationsview.Stations{Study: s, Result: r, Replays: replays, Seconds: time.Since(began).Seconds()}
	if o.ExportProblem {
		shown.Exported = &left
	}
	return shown, nil
}

// ownStations is a copy of s whose capacities may be lowered, and to which notes may be added.
func ownStations(s *study.Stations) (*study.Stations, error) {
	if s == nil {
		return nil, errNoStudy
	}
	if !namesEveryPart(s) {
		return nil, errors.New("results: the study's names and Edges do not match its Problem")
	}
	own := *s
	own.Notes = slices.Clone(s.Notes)
	own.Problem.Feeders = slices.Clone(s.Problem.Feeders)
	for i := range own.Problem.Feeders {
		feeder := &own.Problem.Feeders[i]
		feeder.CapacityKW = slices.Clone(feeder.CapacityKW)
	}
	return &own, nil
}

func namesEveryPart(s *study.Stations) bool {
	p := &s.Problem
	namesVehicles := func(names []string, station stations.Station) bool { return len(names) == len(station.Vehicles) }
	networked := len(s.Networks) == len(p.Feeders) && len(s.Buses) == len(p.Meters)
	return len(s.Edges) == len(p.Hours)+1 && len(s.Feeders) == len(p.Feeders) && len(s.Meters) == len(p.Meters) &&
		len(s.Groups) == len(p.Groups) && len(s.Stations) == len(p.Stations) &&
		slices.EqualFunc(s.Vehicles, p.Stations, namesVehicles) && (len(s.Networks) == 0 || networked)
}
