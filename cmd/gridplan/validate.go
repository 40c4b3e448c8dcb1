package main

import (
	"time"

	"github.com/urfave/cli/v2"

	"gridplan/acflow"
	"gridplan/feeders/network"
	"gridplan/internal/format/output"
	"gridplan/internal/present/feederview"
	"gridplan/validation"
)

func validateCommand() *cli.Command {
	return &cli.Command{
		Name:        "validate",
		Usage:       "measure the linear model against AC, at 0.4 to 1.4 times the load",
		UsageText:   "gridplan validate FEEDER [options]",
		Description: feederHelp,
		Flags: []cli.Flag{
			&cli.BoolFlag{
				Name: "constant-power", Usage: "let loads and capacitors ignore their voltage in AC too",
				DisableDefaultText: true,
			},
			skipUnsupportedFlag(), threadsFlag(), outFlag("validate"),
		},
		Action: validate,
	}
}

func validate(c *cli.Context) error {
	opened, err := openFeeder(c)
	if err != nil {
		return err
	}
	n := opened.Network
	if c.Bool("constant-power") {
		n, err = network.Compile(validation.AtConstantPower(n.Feeder))
		if err != nil {
			return err
		}
	}
	began := time.Now()
	levels, err := validation.LinearError(c.Context, n, validation.PaperScales(), c.Int("threads"))
	if err != nil {
		return err
	}
	errs := feederview.ModelErrors{Levels: levels, Elapsed: time.Since(began)}
	if err := save(c, opened.Inputs, append(errs.Files(), output.Notes(opened.Notes))...); err != nil {
		return err
	}
	errs.Print(c.App.Writer)
	return finish(c, errs.Status() == acflow.Solved)
}
