package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/urfave/cli/v2"

	"gridplan/internal/format/output"
	"gridplan/internal/present/results"
	"gridplan/internal/task/headroom"
	"gridplan/stations"
	"gridplan/study"
)

func stationsCommand() *cli.Command {
	return &cli.Command{
		Name:      "stations",
		Usage:     "schedule charging stations under peak charges, feeder capacity and reserve",
		UsageText: "gridplan stations STUDY [options]",
		Description: `STUDY has kind = "stations" in its study.toml, and tables of feeders, meters, groups,
stations and vehicles. "gridplan generate stations" makes one.`,
		Flags: append(stationFlags("stations"),
			&cli.Float64Flag{
				Name: "fail-percent", Usage: "let `X` % of the stations fail during the run", DefaultText: "none",
				Action: within("fail-percent", 0.0, 100),
			},
			&cli.IntFlag{
				Name: "fail-after", Value: 50, Usage: "they fail after `N` iterations",
				Action: within("fail-after", 1, 1<<30),
			},
			seedFlag("the same `N` fails the same stations"),
			&cli.BoolFlag{
				Name: "export-problem", Usage: "also write the linear program of the stations that are left, " +
					"as problem.mps", DisableDefaultText: true,
			},
		),
		Action: scheduleStations,
	}
}

func stationFlags(command string) []cli.Flag {
	return []cli.Flag{
		&cli.Float64Flag{
			Name: "tolerance", Value: 5e-4, Usage: "prove the cost least to within this `SHARE` of it",
			Action: within("tolerance", 1e-8, 0.1),
		},
		&cli.IntFlag{
			Name: "max-iterations", Value: 5000, Usage: "give up after `N` iterations",
			Action: within("max-iterations", 1, 1<<30),
		},
		skipUnsupportedFlag(), threadsFlag(), outFlag(command),
	}
}

// withStations reads the STUDY, derives its capacities, and writes what solve makes of it.
func withStations(c *cli.Context, solve func(*results.Stations, stations.Options) ([]results.File, error)) error {
	path, err := operand(c, "STUDY")
	if err != nil {
		return err
	}
	s, err := study.ReadStations(path, readOptions(c))
	if err != nil {
		return err
	}
	folder, err := output.Begin(c.String("out"), s.Inputs)
	if err != nil {
		return err
	}
	defer folder.Abort()
	if err := headroom.Derive(c.Context, s, c.Int("threads")); err != nil {
		return err
	}
	showNotes(c, s.Notes)
	bar, run, began := newProgress(c.App.ErrWriter, -1), &results.Stations{Study: s}, time.Now()
	more, err := solve(run, stations.Options{Tolerance: c.Float64("tolerance"), MaxIterations: c.Int("max-iterations"),
		Threads: c.Int("threads"),
		Progress: func(iteration int, gap, excess float64) {
			bar.show(iteration, func() string {
				return fmt.Sprintf("iteration %d: gap %.2g, excess %.2g", iteration, gap, excess)
			})
		}})
	bar.clear()
	if err != nil {
		return err
	}
	run.Seconds = time.Since(began).Seconds()
	folder.Replaces("problem.mps")
	if err := commit(c, folder, append(run.Files(), more...)...); err != nil {
		return err
	}
	run.Print(c.App.Writer)
	return finish(c, run.Solved())
}

func scheduleStations(c *cli.Context) error {
	if (c.IsSet("fail-after") || c.IsSet("seed")) && !c.IsSet("fail-percent") {
		return misuse(c, "--fail-after and --seed need --fail-percent")
	}
	return withStations(c, func(run *results.Stations, o stations.Options) (more []results.File, err error) {
		p := &run.Study.Problem
		failing := int(math.Round(c.Float64("fail-percent") / 100 * float64(len(p.Stations))))
		o.Failures, o.FailAfter = rand.New(rand.NewPCG(c.Uint64("seed"), 0)).Perm(len(p.Stations))[:failing],
			c.Int("fail-after")
		run.Result, err = stations.Solve(c.Context, p, o)
		if err != nil {
			return nil, err
		}
		left, worstKW := stations.Problem{Market: p.Market}, make([][]float64, len(p.Stations))
		for i, plan := range run.Result.Plans {
			if plan != nil {
				left.Stations, worstKW[i] = append(left.Stations, p.Stations[i]), plan.WorstKW
			}
		}
		if c.Bool("export-problem") {
			more = []results.File{{Name: "problem.mps", Write: left.WriteMPS}}
		}
		run.Replays, err = headroom.Replay(c.Context, run.Study, worstKW, o.Threads)
		return more, err
	})
}
