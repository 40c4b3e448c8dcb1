package main

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"gridplan/internal/present/feederview"
	"gridplan/internal/task/generate"
	"gridplan/internal/task/starter"
	"gridplan/study"
)

func initCommand() *cli.Command {
	return &cli.Command{
		Name:      "init",
		Usage:     "write a first study for your own feeder",
		UsageText: "gridplan init FEEDER [options]",
		Description: feederHelp + `
The study refers to the feeder where it is. It has the usual limits, and one that
is already broken may be as bad as in its worst slot. Its comments say what is invented.`,
		Flags: []cli.Flag{
			&cli.StringFlag{
				Name: "evs", Usage: "take the vehicles, and the period, from `FILE`", DefaultText: "an invented fleet",
			},
			&cli.IntFlag{
				Name: "vehicles", Usage: "invent `N` vehicles", DefaultText: "to suit the feeder",
				Action: within("vehicles", 1, study.MaxVehicles),
			},
			&cli.StringFlag{
				Name: "day", Usage: "start at noon on `YYYY-MM-DD`",
				DefaultText: generate.Horizon().Start.Format(time.DateOnly),
			},
			timeZoneFlag(), seedFlag("the same `N` makes the same study"),
			forceFlag(),
			skipUnsupportedFlag(), outFlag("init"),
		},
		Action: initStudy,
	}
}

func initStudy(c *cli.Context) error {
	if c.IsSet("evs") && (c.IsSet("vehicles") || c.IsSet("day")) {
		return misuse(c, "--evs gives the vehicles and the period, so --vehicles and --day have no effect")
	}
	zone, day, err := localDay(c)
	if err != nil {
		return err
	}
	feeder, err := operand(c, "FEEDER")
	if err != nil {
		return err
	}
	if c.IsSet("evs") && c.String("evs") == "" {
		return errors.New("--evs needs a file's name")
	}
	out := c.String("out")
	job := starter.Job{
		Request: starter.Request{
			VehiclesFile: c.String("evs"), Vehicles: c.Int("vehicles"), Day: day, Zone: zone, Seed: c.Uint64("seed"),
		},
		Feeder: feeder, ReadOptions: readOptions(c), Opened: func(opened *study.Opened) { showNotes(c, opened.Notes) },
		Dir: out, Replace: c.Bool("force"),
	}
	s, err := job.Write(c.Context)
	if err != nil {
		return err
	}
	summarize(c, feederview.StudySummary(s))
	if c.Bool("json") {
		showNotes(c, s.Notes)
	}
	fmt.Fprintf(c.App.Writer,
		"%s\n\nA study with %d vehicles and %d slots from %s is in %s.\nRun it with: gridplan schedule %s%s\n",
		strings.Join(s.Notes, "\n"), len(s.Vehicles), s.Horizon.Slots, s.Horizon.Label(0), out,
		shellWord(out), repeatFlags(c))
	return nil
}
