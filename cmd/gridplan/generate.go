package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"gridplan/internal/fault"
	"gridplan/internal/format/output"
	"gridplan/internal/present/feederview"
	"gridplan/internal/task/generate"
	"gridplan/study"
)

// A studyKind is what generate can make.
type studyKind struct {
	name, usage string
	command     string // that runs it
	defaultSize int
	least, most int // sizes
	make        studyMaker
}

type studyMaker func(ctx context.Context, size int, seed uint64) (*generated, error)

var studyKinds = []studyKind{
	{"feeder", "a radial feeder of N buses, with a fleet", "schedule", 123, 2, 1_000_000, fleetStudy(generate.Feeder)},
	{"valley", "N vehicles and a base load, with no feeder", "schedule", 1000, 1, study.MaxVehicles,
		fleetStudy(generate.Valley)},
	{"shape", "N vehicles that can discharge, and a duck curve", "shape", 1000, 1, study.MaxVehicles / 3,
		fleetStudy(generate.Shape)},
	{"dispatch", "a random network of N nets, with a device on each", "dispatch", 100, 2, 200_000, randomNetwork},
	{"stations", "N charging stations with meters, feeders and reserve", "stations", 36, 1, 10_000, randomStations},
}

// fieldKind is what --field makes of the kind feeder.
var fieldKind = studyKind{
	"feeder", "", "schedule", 123, generate.LeastFieldBuses, generate.MostFieldBuses, fleetStudy(generate.Field),
}

func kindNames() (names []string) {
	for _, kind := range studyKinds {
		names = append(names, kind.name)
	}
	return names
}

// A generated study is its files, and what is said of them.
type generated struct {
	contents map[string][]byte
	optional []string // tables that an earlier study may have left
	summary  output.Summary
	holds    string // such as "100 nets"
}

func generateCommand() *cli.Command {
	description := "KIND is one of:"
	for _, kind := range studyKinds {
		description += fmt.Sprintf("\n  %-8s  %s (by default %d)", kind.name, kind.usage, kind.defaultSize)
	}
	return &cli.Command{
		Name:        "generate",
		Usage:       "make a study folder to edit or to benchmark",
		UsageText:   "gridplan generate KIND [options]",
		Description: description,
		Flags: []cli.Flag{
			&cli.IntFlag{Name: "size", Usage: "the study's size `N`", DefaultText: "by KIND"},
			&cli.BoolFlag{
				Name: "field", Usage: "give a feeder regulators, switched capacitors, loops and existing violations",
			},
			seedFlag("the same `N` makes the same study"),
			forceFlag(),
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
	names := kindNames()
	i := slices.Index(names, strings.ToLower(name))
	if i < 0 {
		return misuse(c, "KIND is %q, but must be one of %s", name, strings.Join(names, ", "))
	}
	kind := studyKinds[i]
	if c.Bool("field") {
		if kind.name != fieldKind.name {
			return misuse(c, "--field is for the KIND %s, not %s", fieldKind.name, kind.name)
		}
		kind = fieldKind
	}
	size := kind.defaultSize
	if c.IsSet("size") {
		size = c.Int("size")
	}
	if err := cmp.Or(within("size", kind.least, kind.most)(c, size), keepStudy(c)); err != nil {
		return err
	}
	made, err := kind.make(c.Context, size, c.Uint64("seed"))
	if err != nil {
		return err
	}
	if err := save(c, nil, output.FilesOf(made.contents, made.optional)...); err != nil {
		return err
	}
	summarize(c, made.summary)
	fmt.Fprintf(c.App.Writer, "A study with %s is in %s. Run it with: gridplan %s %s\n",
		made.holds, c.String("out"), kind.command, shellWord(c.String("out")))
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

func fleetStudy(build func(size int, seed uint64) (*study.Study, error)) studyMaker {
	return func(_ context.Context, size int, seed uint64) (*generated, error) {
		s, err := build(size, seed)
		if err != nil {
			return nil, err
		}
		contents, err := study.Files(s)
		return &generated{
			contents, []string{"generators.csv", "storage.csv", "sites.csv"}, feederview.StudySummary(s),
			fmt.Sprint(len(s.Vehicles), " stays at chargers"),
		}, err
	}
}

func randomNetwork(ctx context.Context, nets int, seed uint64) (*generated, error) {
	contents, err := generate.Dispatch(ctx, nets, seed)
	optional := strings.Fields(
		"generators.csv ties.csv storage.csv loads.csv deferrable.csv thermal.csv evs.csv converters.csv")
	return counted(contents, optional, nets, "nets"), err
}

func randomStations(_ context.Context, count int, seed uint64) (*generated, error) {
	contents, err := generate.Stations(count, seed)
	return counted(contents, nil, count, "stations"), err
}

// counted is a study whose summary is one count.
func counted(contents map[string][]byte, optional []string, count int, of string) *generated {
	made := &generated{contents: contents, optional: optional, holds: fmt.Sprint(count, " ", of)}
	made.summary.Int(of, count)
	return made
}
