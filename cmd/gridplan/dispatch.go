package main

import (
	"cmp"
	"fmt"
	"time"

	"github.com/urfave/cli/v2"

	"gridplan/dispatch"
	"gridplan/internal/format/output"
	"gridplan/internal/present/results"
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
	window, execute, err := windowSlots(c, s.Horizon.Step)
	if err != nil {
		return err
	}
	folder, err := output.Begin(c.String("out"), s.Inputs)
	if err != nil {
		return err
	}
	defer folder.Abort()
	run, err := solveDispatch(c, s, window, execute)
	if err != nil {
		return err
	}
	showNotes(c, s.Notes)
	if err := commit(c, folder, run.Files()...); err != nil {
		return err
	}
	run.Print(c.App.Writer)
	return finish(c, run.Solved())
}

func solveDispatch(c *cli.Context, s *study.Dispatch, window, execute int) (*results.Dispatch, error) {
	bar, iteration := newProgress(c.App.ErrWriter, -1), 0
	defer bar.clear()
	o := dispatch.Options{
		Tolerance: cmp.Or(c.Float64("tolerance"), s.Tolerance), MaxIterations: c.Int("max-iterations"),
		Threads: c.Int("threads"),
	}
	o.Progress = func(it dispatch.Iterate) {
		iteration++
		bar.show(iteration, func() string {
			return fmt.Sprintf("iteration %d: imbalance %.2g kW", iteration, it.PrimalKW)
		})
	}
	var r *dispatch.Result
	var err error
	began := time.Now()
	if window == 0 {
		r, err = dispatch.Solve(c.Context, &s.Network, o)
	} else {
		r, err = dispatch.Recede(c.Context, func(now int) *dispatch.Problem { return s.Foreseen(now + execute) },
			window, execute, o)
	}
	if err != nil {
		return nil, err
	}
	return results.NewDispatch(s, r, time.Since(began).Seconds()), nil
}
