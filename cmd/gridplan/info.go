package main

import (
	"github.com/urfave/cli/v2"

	"gridplan/internal/format/output"
	"gridplan/internal/present/feederview"
)

func infoCommand() *cli.Command {
	return &cli.Command{
		Name:        "info",
		Usage:       "show what was read from a feeder",
		UsageText:   "gridplan info FEEDER [options]",
		Description: feederHelp,
		Flags: []cli.Flag{
			skipUnsupportedFlag(),
			&cli.StringFlag{Name: "out", Aliases: []string{"o"}, Usage: "also write the figures into `DIR`"},
		},
		Action: info,
	}
}

func info(c *cli.Context) error {
	opened, err := openFeeder(c)
	if err != nil {
		return err
	}
	inventory := feederview.TakeInventory(opened.Network)
	summarize(c, inventory.Summary)
	inventory.Print(c.App.Writer)
	if c.String("out") == "" {
		return nil
	}
	if err := save(c, opened.Inputs, inventory.File(), output.Notes(opened.Notes)); err != nil {
		return err
	}
	return finish(c, true)
}
