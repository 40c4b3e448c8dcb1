package main

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"gridplan/dispatch"
	"gridplan/results"
	"gridplan/study"
)

func dispatchCommand() *cli.Command {
	return &cli.Command{
		Name:      "dispatch",
		Usage:     "dispatch a network of devices, and price energy at each net",
		UsageText: "gridplan dispatch STUDY [options]",
		Description: `STUDY has kind = "dispatch" in its study.toml, a nets.csv and tables of devices.
"gridplan generate dispatch" makes one.`,
		Flags: append(windowFlags(),
			&cli.Float64Flag{
				Name: "tolerance", Usage: "stop at rms residuals of `X` kW and $/kWh",
				DefaultText: "the study's, or 1e-6", Action: within("tolerance", 1e-10, 0.1),
			},
			maxIterationsFlag("20000"),
			threadsFlag(), outFlag("dispatch"),
		),
		Action: dispatchStudy,
	}
}

func dispatchStudy(c *cli.Context) error {
	path, err := operand(c, "STUDY")
	if err != nil {
		return err
	}
	s, err := study.ReadDispatch(path)
	if err != nil {
		return err
	}
	o := results.DispatchOptions{Solver: dispatch.Options{
		Tolerance: c.Float64("tolerance"), MaxIterations: c.Int("max-iterations"), Threads: c.Int("threads"),
	}}
	o.WindowSlots, o.ExecuteSlots, err = windowSlots(c, s.Horizon.Step)
	if err != nil {
		return err
	}
	bar := newProgress(c.App.ErrWriter, -1)
	iteration := 0
	o.Solver.Progress = func(it dispatch.Iterate) {
		iteration++
		bar.show(iteration, func() string {
			return fmt.Sprintf("iteration %d: imbalance %.2g kW", iteration, it.PrimalKW)
		})
	}
	run, err := results.RunDispatch(c.Context, s, c.String("out"), o)
	bar.clear()
	if err != nil {
		return err
	}
	return conclude(c, run, nil)
}
