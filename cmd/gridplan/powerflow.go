package main

import (
	"fmt"
	"time"

	"github.com/urfave/cli/v2"

	"gridplan/results"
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
	o := results.PowerFlowOptions{
		LoadScale: new(c.Float64("load-scale")), Steps: c.Int("steps"), Threads: c.Int("threads"),
	}
	if c.IsSet("step") {
		o.Step = c.Duration("step")
	}
	bar := newProgress(c.App.ErrWriter, o.Steps)
	o.Progress = func(done int) {
		bar.show(done, func() string { return fmt.Sprintf("step %d of %d", done, o.Steps) })
	}
	run, err := results.RunPowerFlow(c.Context, opened, c.String("out"), o)
	bar.clear()
	if err != nil {
		return err
	}
	summarize(c, run.Summary)
	fmt.Fprint(c.App.Writer, run.Text)
	if !run.Solved {
		fmt.Fprintln(c.App.ErrWriter, "gridplan:", run.Verdict)
	}
	return finish(c, run.Solved)
}
