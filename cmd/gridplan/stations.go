package main

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"gridplan/results"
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

func readStations(c *cli.Context) (*study.Stations, error) {
	path, err := operand(c, "STUDY")
	if err != nil {
		return nil, err
	}
	return study.ReadStations(path, readOptions(c))
}

// stationOptions reads stationFlags, and shows the solver's progress on bar.
func stationOptions(c *cli.Context, bar *progress) stations.Options {
	return stations.Options{
		Tolerance: c.Float64("tolerance"), MaxIterations: c.Int("max-iterations"), Threads: c.Int("threads"),
		Progress: func(iteration int, gap, excess float64) {
			bar.show(iteration, func() string {
				return fmt.Sprintf("iteration %d: gap %.2g, excess %.2g", iteration, gap, excess)
			})
		},
	}
}

func scheduleStations(c *cli.Context) error {
	if (c.IsSet("fail-after") || c.IsSet("seed")) && !c.IsSet("fail-percent") {
		return misuse(c, "--fail-after and --seed need --fail-percent")
	}
	s, err := readStations(c)
	if err != nil {
		return err
	}
	showNotes(c, s.Notes)
	bar := newProgress(c.App.ErrWriter, -1)
	o := results.StationsOptions{
		Solver: stationOptions(c, bar), FailPercent: c.Float64("fail-percent"), Seed: new(c.Uint64("seed")),
		ExportProblem: c.Bool("export-problem"),
	}
	o.Solver.FailAfter = c.Int("fail-after")
	run, err := results.RunStations(c.Context, s, c.String("out"), o)
	bar.clear()
	if err != nil {
		return err
	}
	return conclude(c, run, s.Notes)
}
