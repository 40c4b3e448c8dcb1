package main

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"time"

	"gridplan/acflow"
	"gridplan/feeders/network"
	"gridplan/internal/task/generate"
	"gridplan/study"
)

// yearOfFlow solves 8,760 hours on one thread, with controls acting, four days at a
// time. It then solves the first four weeks again an hour at a time.
func (s *survey) yearOfFlow(ctx context.Context) (*table, error) {
	studies, err := s.givenOrFeeders(ctx, usualBuses)
	if err != nil {
		return nil, err
	}
	if len(s.given) == 0 {
		withControls, err := s.generate(ctx, "feeder", sized(s, 1000, 123), "--field")
		if err != nil {
			return nil, err
		}
		studies = append(studies, withControls)
	}
	year := yearOfLoad()
	fourWeeks := year[:4*7*24]
	t := newTable("Feeder of", "A year, s", "A step, ms", "A step by itself, ms")
	for _, folder := range studies {
		read, err := study.Read(folder, study.Options{})
		if err != nil {
			return nil, err
		}
		if read.Network == nil {
			continue
		}
		runs, err := s.inTurn(ctx, flowTrial(read.Network, year, 96), flowTrial(read.Network, fourWeeks, 1))
		if err != nil {
			return nil, err
		}
		together, alone := runs[0].SolveSeconds, runs[1].SolveSeconds
		t.add(filepath.Base(folder), together, 1000*together/float64(len(year)), 1000*alone/float64(len(fourWeeks)))
	}
	return t, nil
}

// yearOfLoad is the generated day by the hour, with a peak in winter and one in summer.
func yearOfLoad() []float64 {
	year := generate.Horizon()
	year.Step = time.Hour
	year.Slots = 8760
	scales, _ := generate.Day(year, 1)
	for hour := range scales {
		scales[hour] *= 0.85 + 0.15*math.Cos(4*math.Pi*float64(hour)/float64(year.Slots))
	}
	return scales
}

// flowTrial solves atOnce steps in each call, and starts each call from the last.
func flowTrial(n *network.Network, scales []float64, atOnce int) trial {
	return func(ctx context.Context) (run, error) {
		options := acflow.Options{Threads: 1}
		began := time.Now()
		for part := range slices.Chunk(scales, atOnce) {
			flow, err := acflow.Solve(ctx, acflow.Problem{Network: n, Loading: network.Loading{Scale: part}}, options)
			if err != nil {
				return run{}, err
			}
			if flow.Status != acflow.Solved {
				return run{}, fmt.Errorf("the flow of %s ended %v", n.Feeder.Name, flow.Status)
			}
			options.Reuse = flow
			options.Start = new(flow.Controls[len(part)-1].Clone())
		}
		return run{Status: acflow.Solved.String(), SolveSeconds: time.Since(began).Seconds()}, nil
	}
}
