package main

import (
	"fmt"
	"time"

	"github.com/urfave/cli/v2"

	"gridplan/acflow"
	"gridplan/feeders/network"
	"gridplan/internal/format/output"
	"gridplan/internal/present/results"
	"gridplan/internal/solver/reversal"
	"gridplan/validation"
)

func powerflowCommand() *cli.Command {
	return &cli.Command{
		Name:      "powerflow",
		Usage:     "solve a feeder's AC power flow, once or through time",
		UsageText: "gridplan powerflow FEEDER [options]",
		Description: feederHelp + `
Regulators and capacitor controls act. With --steps, loads follow their shapes
from the first point.`,
		Flags: []cli.Flag{
			&cli.Float64Flag{
				Name: "load-scale", Value: 1, Usage: "multiply the loads by `X`",
				Action: within("load-scale", 0.0, 1000),
			},
			&cli.IntFlag{
				Name: "steps", Usage: "solve a series of `N` steps", DefaultText: "one snapshot",
				Action: within("steps", 1, 100_000_000),
			},
			&cli.DurationFlag{
				Name: "step", Value: time.Minute, DefaultText: "1m",
				Usage: "the `LENGTH` of a step, such as 30s, 15m or 1h",
			},
			skipUnsupportedFlag(), threadsFlag(), outFlag("powerflow"),
		},
		Action: powerflow,
	}
}

func powerflow(c *cli.Context) error {
	if c.IsSet("step") && !c.IsSet("steps") {
		return misuse(c, "--step needs --steps")
	}
	if step := c.Duration("step"); step < time.Millisecond || step > 8784*time.Hour {
		return misuse(c, "--step is %v, but must be from a millisecond to a year", step)
	}
	opened, err := openFeeder(c)
	if err != nil {
		return err
	}
	folder, err := output.Begin(c.String("out"), opened.Inputs)
	if err != nil {
		return err
	}
	defer folder.Abort()

	solve := solveSnapshot
	if c.IsSet("steps") {
		solve = solveSeries
	}
	flow, err := solve(c, opened.Network, folder)
	if err != nil {
		return err
	}
	if err := commit(c, folder, append(flow.Files(), results.Notes(opened.Notes))...); err != nil {
		return err
	}
	flow.Print(c.App.Writer)
	if trouble := flow.Trouble(); trouble != "" {
		fmt.Fprintln(c.App.ErrWriter, "gridplan:", trouble)
	}
	return finish(c, flow.Trouble() == "")
}

func solveSnapshot(c *cli.Context, n *network.Network, _ *output.Folder) (results.PowerFlow, error) {
	began := time.Now()
	problem := acflow.Problem{Network: n, Loading: network.Loading{Scale: []float64{c.Float64("load-scale")}}}
	flow, err := acflow.Solve(c.Context, problem, acflow.Options{Threads: c.Int("threads")})
	if err == nil {
		err = reversal.Check(n, flow, func(int) string { return "in the snapshot" })
	}
	if err != nil {
		return nil, err
	}
	return results.NewSnapshot(n, flow, time.Since(began)), nil
}

func solveSeries(c *cli.Context, n *network.Network, folder *output.Folder) (results.PowerFlow, error) {
	series := validation.Series{
		Network: n, LoadScale: c.Float64("load-scale"), Steps: c.Int("steps"), Step: c.Duration("step"),
		Threads: c.Int("threads"),
	}
	tables, err := results.NewSeries(folder, series)
	if err != nil {
		return nil, err
	}
	bar := newProgress(c.App.ErrWriter, series.Steps)
	defer bar.clear()
	began := time.Now()
	total, err := series.Run(c.Context, func(first int, part *validation.Report) error {
		bar.show(first, func() string { return fmt.Sprintf("step %d of %d", first, series.Steps) })
		return tables.Add(first, part)
	})
	if err != nil {
		return nil, err
	}
	tables.Finish(total, time.Since(began))
	return tables, nil
}
