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

// yearOfFlow solves 8,760 hours on one thread, with controls acting: four days at a
// time, and then an hour at a time, which starts from the hour before.
func (s *survey) yearOfFlow(ctx context.Context) error {
	year := generate.Horizon()
	year.Step, year.Slots = time.Hour, 8760
	scales, _ := generate.Day(year, 1)
	for hour := range scales {
		scales[hour] *= 0.85 + 0.15*math.Cos(4*math.Pi*float64(hour)/8760)
	}
	header("Feeder of", "A year, s", "A step, ms", "One step at a time, ms", "Ratio")
	for _, folder := range s.studies {
		read, err := study.Read(folder, study.Options{})
		if err != nil {
			return err
		}
		if read.Network == nil {
			continue
		}
		together, err := secondsToFlow(ctx, read.Network, scales, 96)
		if err != nil {
			return err
		}
		alone, err := secondsToFlow(ctx, read.Network, scales, 1)
		if err != nil {
			return err
		}
		fmt.Printf("| %s | %.2f | %.3f | %.3f | %.2f |\n",
			filepath.Base(folder), together, together/8.76, alone/8.76, together/alone)
	}
	return nil
}

func secondsToFlow(ctx context.Context, n *network.Network, scales []float64, atOnce int) (float64, error) {
	began, options := time.Now(), acflow.Options{Threads: 1}
	for part := range slices.Chunk(scales, atOnce) {
		flow, err := acflow.Solve(ctx, acflow.Problem{Network: n, Loading: network.Loading{Scale: part}}, options)
		if err != nil {
			return 0, err
		}
		if flow.Status != acflow.Solved {
			return 0, fmt.Errorf("the flow of %s ended %v", n.Feeder.Name, flow.Status)
		}
		options.Reuse, options.Start = flow, new(flow.Controls[len(part)-1].Clone())
	}
	return time.Since(began).Seconds(), nil
}
