package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"gridplan/internal/fault"
	"gridplan/internal/generate"
	"gridplan/internal/results"
	"gridplan/study"
)

// studyKinds are what generate can make.
var studyKinds = []struct {
	name, usage string
	command     string // that runs it
	defaultSize int
	make        func(size int, seed uint64) (*study.Study, error)
}{
	{"feeder", "a radial feeder of N buses, with a fleet", "schedule", 123, generate.Feeder},
	{"valley", "N vehicles and a base load, with no feeder", "schedule", 1000, generate.Valley},
	{"shape", "N vehicles that can discharge, and a duck curve", "shape", 1000, generate.Shape},
}

func generateCommand() *cli.Command {
	description := "KIND is one of:"
	for _, kind := range studyKinds {
		description += fmt.Sprintf("\n  %-8s  %s (by default %d)", kind.name, kind.usage, kind.defaultSize)
	}
	description += fmt.Sprintf("\n  dispatch  a random network of N nets, with a device on each (by default %d)", defaultNets)
	description += fmt.Sprintf("\n  stations  N charging stations with meters, feeders and reserve (by default %d)", defaultStations)
	return &cli.Command{
		Name:        "generate",
		Usage:       "make a study folder to edit or to benchmark",
		UsageText:   "gridplan generate KIND [options]",
		Description: description,
		Flags: []cli.Flag{
			&cli.IntFlag{Name: "size", Usage: "the study's size `N`", DefaultText: "by KIND", Action: within("size", 1, 1<<30)},
			seedFlag("the same `N` makes the same study"),
			&cli.BoolFlag{Name: "force", Usage: "replace a study that is already in the folder", DisableDefaultText: true},
			outFlag("generate"),
		},
		Action: generateStudy,
	}
}

func generateStudy(c *cli.Context) error {
	name, err := operand(c, "KIND")
	if err != nil {
		return err
	}
	if strings.EqualFold(name, "dispatch") {
		return generateDispatch(c)
	}
	if strings.EqualFold(name, "stations") {
		return generateStations(c)
	}
	var names []string
	for _, kind := range studyKinds {
		if names = append(names, kind.name); kind.name != strings.ToLower(name) {
			continue
		}
		size := kind.defaultSize
		if c.IsSet("size") {
			size = c.Int("size")
		}
		s, err := kind.make(size, c.Uint64("seed"))
		if err != nil {
			return err
		}
		return saveStudy(c, s, kind.command)
	}
	return misuse(c, "KIND is %q, but must be one of %s", name, strings.Join(append(names, "dispatch", "stations"), ", "))
}

const (
	defaultNets     = 100
	defaultStations = 36
)

func generateDispatch(c *cli.Context) error {
	if err := keepStudy(c); err != nil {
		return err
	}
	nets := cmp.Or(c.Int("size"), defaultNets)
	contents, err := generate.Dispatch(c.Context, nets, c.Uint64("seed"))
	if err != nil {
		return err
	}
	tables := strings.Fields("generators.csv ties.csv storage.csv loads.csv deferrable.csv thermal.csv evs.csv converters.csv")
	if err := save(c, nil, results.Folder(contents, tables)...); err != nil {
		return err
	}
	var summary results.Summary
	summary.Int("nets", nets)
	summarize(c, summary)
	fmt.Fprintf(c.App.Writer, "A study with %d nets is in %[2]s. Run it with: gridplan dispatch %[2]s\n", nets, c.String("out"))
	return nil
}

func generateStations(c *cli.Context) error {
	if err := keepStudy(c); err != nil {
		return err
	}
	count := cmp.Or(c.Int("size"), defaultStations)
	contents, err := generate.Stations(count, c.Uint64("seed"))
	if err != nil {
		return err
	}
	if err := save(c, nil, results.Folder(contents, nil)...); err != nil {
		return err
	}
	var summary results.Summary
	summary.Int("stations", count)
	summarize(c, summary)
	fmt.Fprintf(c.App.Writer, "A study with %d stations is in %[2]s. Run it with: gridplan stations %[2]s\n", count, c.String("out"))
	return nil
}

// keepStudy keeps a study that is already there, as its user may have edited it.
func keepStudy(c *cli.Context) error {
	settings := filepath.Join(c.String("out"), "study.toml")
	if _, err := os.Stat(settings); err == nil && !c.Bool("force") {
		return fault.At(settings, 0, "choose another --out, or replace it with --force", "a study is already here")
	}
	return nil
}

func saveStudy(c *cli.Context, s *study.Study, command string) error {
	if err := keepStudy(c); err != nil {
		return err
	}
	contents, err := study.Files(s)
	if err != nil {
		return err
	}
	if err := save(c, nil, results.Folder(contents, []string{"generators.csv", "storage.csv", "sites.csv"})...); err != nil {
		return err
	}
	summarize(c, results.StudySummary(s))
	fmt.Fprintf(c.App.Writer, "A study with %d stays at chargers is in %[2]s. Run it with: gridplan %[3]s %[2]s\n", len(s.Vehicles), c.String("out"), command)
	return nil
}
