package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"gridplan/internal/fault"
	"gridplan/internal/present/results"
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
	out := c.String("out")
	evsInPlace := sameFile(c.String("evs"), filepath.Join(out, "evs.csv"))
	for _, name := range []string{"study.toml", "profiles.csv", "evs.csv"} {
		if path := filepath.Join(out, name); exists(path) && !c.Bool("force") && (name != "evs.csv" || !evsInPlace) {
			return fault.At(path, 0, "choose another --out, or replace it with --force",
				"a study's file is already here")
		}
	}
	zone, day, err := localDay(c)
	if err != nil {
		return err
	}
	opened, err := openFeeder(c)
	if err != nil {
		return err
	}
	s, err := firstStudy(c, opened, zone, day)
	if err != nil {
		return err
	}
	feeder := strings.ToLower(c.Args().First())
	if len(opened.Inputs) > 0 {
		feeder, err = pathFrom(out, c.Args().First())
		if err != nil {
			return err
		}
	}
	contents, err := s.Files(feeder)
	if err != nil {
		return err
	}
	comments := "# Written by gridplan init. Replace what is invented before you rely on a result.\n"
	for _, note := range s.Notes {
		comments += "# " + strings.ReplaceAll(strings.Join(strings.Fields(note), " "), ". ", ".\n#   ") + "\n"
	}
	contents["study.toml"] = slices.Concat([]byte(comments+"\n"), contents["study.toml"])
	if evsInPlace {
		delete(contents, "evs.csv")
	}
	inputs := opened.Inputs
	if c.IsSet("evs") {
		inputs = append(inputs, c.String("evs"))
	}
	if err := save(c, inputs, results.Folder(contents, nil)...); err != nil {
		return err
	}
	summarize(c, results.StudySummary(s.Study))
	if c.Bool("json") {
		showNotes(c, s.Notes)
	}
	fmt.Fprintf(c.App.Writer,
		"%s\n\nA study with %d vehicles and %d slots from %s is in %s.\nRun it with: gridplan schedule %s%s\n",
		strings.Join(s.Notes, "\n"), len(s.Vehicles), s.Horizon.Slots, s.Horizon.Label(0), out,
		shellWord(out), repeatFlags(c))
	return nil
}

func firstStudy(c *cli.Context, opened *study.Opened, zone *time.Location, day time.Time) (*starter.Draft, error) {
	h := generate.Horizon()
	if !day.IsZero() {
		h.Start = day.Add(12 * time.Hour)
	}
	end := onClock(h.Start.AddDate(0, 0, 1), zone)
	h.Start, h.Zoned = onClock(h.Start, zone), zone != nil
	h.Slots = int(end.Sub(h.Start) / h.Step)
	var vehicles []study.Vehicle
	var notes []string
	if c.IsSet("evs") {
		var err error
		h, vehicles, notes, err = starter.ReadStays(c.String("evs"), opened.Network, zone)
		if err != nil {
			return nil, err
		}
	}
	s, err := starter.New(c.Context, opened.Network, h, c.Uint64("seed"))
	if err != nil {
		return nil, err
	}
	s.Vehicles, s.Notes = vehicles, append(s.Notes, notes...)
	if vehicles == nil {
		if err := starter.AddFleet(c.Context, s.Study, c.Int("vehicles"), c.Uint64("seed")); err != nil {
			return nil, err
		}
	}
	broken, err := results.FindExisting(c.Context, s.Study, 0)
	if sentences := broken.Sentences(); len(sentences) > 0 {
		s.Notes = append(s.Notes,
			`Some limits are broken with no charging. `+
				`With existing = "worst", each may be as bad as in its worst slot.`)
		s.Notes = append(s.Notes, sentences...)
	}
	return s, err
}

// pathFrom spells target as seen from dir: relative if both lie under the working
// folder, so that they can move together, and otherwise in full.
func pathFrom(dir, target string) (string, error) {
	if filepath.IsLocal(dir) && filepath.IsLocal(target) {
		relative, err := filepath.Rel(dir, target)
		if !strings.HasPrefix(relative, ".") {
			relative = "./" + relative // never a built-in name
		}
		return filepath.ToSlash(relative), err
	}
	full, err := filepath.Abs(target)
	return filepath.ToSlash(full), err
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}
