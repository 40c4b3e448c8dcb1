package main

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"gridplan/hosting"
	"gridplan/internal/task/starter"
	"gridplan/planning"
	"gridplan/study"
)

var (
	hostingKinds  = []string{"load", "generation", "ev"}
	existingRules = []study.ExistingRule{study.SameSlot, study.WorstSlot, study.IgnoreExisting}
	ratings       = []study.Rating{study.Nameplate, study.Normal, study.Emergency}
	voltagePlaces = []string{"all", "customers"}
)

const (
	busFlags   = "With --kind load or generation:"
	fleetFlags = "With --kind ev:"
	limitFlags = "In place of the study's settings, or of the defaults for a FEEDER:"
)

func hostingCommand() *cli.Command {
	busSwitch := func(name, usage string) cli.Flag {
		return &cli.BoolFlag{Name: name, Category: busFlags, Usage: usage, DisableDefaultText: true}
	}
	limit := func(name, usage, byDefault string, low, high float64) cli.Flag {
		return &cli.Float64Flag{
			Name: name, Category: limitFlags, Usage: usage, DefaultText: byDefault, Action: within(name, low, high),
		}
	}
	word := func(name, usage string, choices []string, byDefault string) cli.Flag {
		usage += ": `" + strings.Join(choices, "|") + "`"
		return &cli.StringFlag{
			Name: name, Category: limitFlags, Usage: usage, Value: choices[0], DefaultText: byDefault,
		}
	}
	return &cli.Command{
		Name:      "hosting",
		Usage:     "find how much more load, generation or charging a feeder can take",
		UsageText: "gridplan hosting [STUDY|FEEDER] [options]",
		Description: `STUDY is a folder with a study.toml, or that file; with none, the built-in study runs.
` + feederHelp + `
A FEEDER is one snapshot, or with --kind ev gets an invented day and fleet.
Protection is not assessed.`,
		Flags: []cli.Flag{
			choiceFlag("kind", "what is added", hostingKinds),
			&cli.StringFlag{Name: "policy", Value: planning.Optimal.String(),
				DefaultText: "for ev, all four; otherwise no charging",
				Usage:       "how the study's vehicles charge: `" + strings.Join(spell(policies), "|") + "`"},
			skipUnsupportedFlag(), threadsFlag(), outFlag("hosting"),

			&cli.StringSliceFlag{
				Name: "buses", Category: busFlags, Usage: "assess only these `NAMES`, with commas between",
			},
			&cli.StringFlag{
				Name: "phase", Category: busFlags, Usage: "connect to one `PHASE`, or between two, as a or ab",
				DefaultText: "all of the bus's",
			},
			&cli.Float64Flag{Name: "power-factor", Category: busFlags, Value: 1,
				Action: within("power-factor", -1.0, 1),
				Usage:  "the addition's `PF`; negative if its kvar flows against its kW"},
			busSwitch("controls-act", "let taps and capacitors answer the addition; far slower"),
			busSwitch("every-slot", "confirm each capacity in all slots, however large the study"),
			busSwitch("envelope", "also write each slot's own capacity"),

			&cli.IntFlag{
				Name: "max-vehicles", Category: fleetFlags, Value: hosting.DefaultMaxVehicles,
				Usage: "stop counting at `N`", Action: within("max-vehicles", 1, study.MaxVehicles),
			},
			&cli.BoolFlag{
				Name: "every-count", Category: fleetFlags, Usage: "try every smaller fleet too",
				DisableDefaultText: true,
			},
			&cli.IntFlag{
				Name: "samples", Category: fleetFlags, Usage: "also count `N` random fleets", DefaultText: "none",
				Action: within("samples", 1, hosting.MaxSamples),
			},
			&cli.Uint64Flag{Name: "seed", Category: fleetFlags, Value: 1, Usage: "the same `N` draws the same fleets"},
			&cli.IntFlag{
				Name: "confirm", Category: fleetFlags, Value: 3, Usage: "solve again with each of the top `N` " +
					"bottlenecks relieved", Action: within("confirm", 0, 1000),
			},

			limit("v-min", "the lowest voltage, in `PU`", "0.95", 0.5, 1.5),
			limit("v-max", "the highest voltage, in `PU`", "1.05", 0.5, 1.5),
			limit("voltage-change", "the greatest step in any voltage, in `PU`; not for ev", "0.03", 0.0001, 1),
			limit("default-amps", "the rating in `AMPS` of lines that state none", "none", 0.1, 1e6),
			limit("load-scale", "multiply the loads by `X`", "1", 0, 1000),
			word("existing", "what a limit that is already broken allows", spell(existingRules),
				"slot; for ev on a FEEDER, worst"),
			word("voltage-at", "where voltage is limited", voltagePlaces, "all"),
			word("ratings", "which of the feeder's ratings apply", spell(ratings), "nameplate"),
		},
		Action: host,
	}
}

func host(c *cli.Context) error {
	var kind string
	var policy planning.Policy
	if err := cmp.Or(choose(c, "kind", hostingKinds, &kind), choose(c, "policy", policies, &policy)); err != nil {
		return err
	}
	if err := refuseOtherKindsFlags(c, kind); err != nil {
		return err
	}
	s, err := hostingStudy(c, kind == "ev")
	if err != nil {
		return err
	}
	showNotes(c, s.Notes)
	switch kind {
	case "ev":
		return hostVehicles(c, s, policy)
	case "generation":
		return hostAtBuses(c, s, hosting.Generation, policy)
	}
	return hostAtBuses(c, s, hosting.Load, policy)
}

func refuseOtherKindsFlags(c *cli.Context, kind string) error {
	idle := fleetFlags
	if kind == "ev" {
		idle = busFlags
	}
	for _, flag := range c.Command.Flags {
		name := flag.Names()[0]
		grouped, ok := flag.(cli.CategorizableFlag)
		if c.IsSet(name) && (ok && grouped.GetCategory() == idle || kind == "ev" && name == "voltage-change") {
			return misuse(c, "--%s has no effect with --kind %s", name, kind)
		}
	}
	return nil
}

// hostingStudy reads the STUDY, or makes one of the FEEDER, and applies the flags.
func hostingStudy(c *cli.Context, needsDay bool) (s *study.Study, err error) {
	name := c.Args().First()
	if c.NArg() == 0 || strings.EqualFold(filepath.Ext(name), ".toml") || exists(filepath.Join(name, "study.toml")) {
		options := readOptions(c)
		options.VehiclesOptional = true
		s, err = readStudy(c, options)
	} else {
		s, err = studyOfFeeder(c, needsDay)
	}
	if err != nil {
		return nil, err
	}
	if s.Feeder == nil {
		return nil, fmt.Errorf("%s has no feeder, and so no limits to reach; name one with `feeder` in study.toml",
			name)
	}
	return s, overrideSettings(c, s)
}

func studyOfFeeder(c *cli.Context, needsDay bool) (*study.Study, error) {
	name, err := operand(c, "STUDY or FEEDER")
	if err != nil {
		return nil, err
	}
	if !needsDay && c.IsSet("policy") {
		return nil, misuse(c, "--policy needs a STUDY, as a FEEDER has no vehicles to charge")
	}
	opened, err := study.OpenFeeder(name, readOptions(c))
	if err != nil {
		return nil, err
	}
	s := hosting.Snapshot(opened.Network)
	if needsDay {
		s, err = starter.DayOn(c.Context, opened.Network, c.Uint64("seed"))
		if err != nil {
			return nil, err
		}
	}
	s.FeederPath = name
	s.Inputs = opened.Inputs
	s.Notes = append(opened.Notes, s.Notes...)
	return s, nil
}

func overrideSettings(c *cli.Context, s *study.Study) error {
	override := func(flag string, setting *float64) {
		if c.IsSet(flag) && c.Float64(flag) != *setting {
			s.Notes = append(s.Notes, fmt.Sprintf("--%s gives %g in place of %g.", flag, c.Float64(flag), *setting))
			*setting = c.Float64(flag)
		}
	}
	limits := &s.Limits
	scale := 1.0
	override("v-min", &limits.VMinPU)
	override("v-max", &limits.VMaxPU)
	override("voltage-change", &limits.VoltageChangePU)
	override("default-amps", &limits.DefaultAmps)
	override("load-scale", &scale)
	for slot := range s.LoadScale {
		s.LoadScale[slot] *= scale
	}
	if limits.VMinPU >= limits.VMaxPU {
		return misuse(c, "--v-min must be below --v-max, but they are %g and %g", limits.VMinPU, limits.VMaxPU)
	}
	if len(s.Bands)+len(s.Exceptions) > 0 && (c.IsSet("v-min") || c.IsSet("v-max")) {
		s.Notes = append(s.Notes,
			"The study's bands and exceptions override --v-min and --v-max where they state a limit.")
	}
	return overrideRules(c, s)
}

// overrideRules applies the flags that take a word.
func overrideRules(c *cli.Context, s *study.Study) error {
	ratingsBefore := s.Limits.Ratings
	place := voltagePlaces[0]
	if s.Limits.CustomersOnly {
		place = voltagePlaces[1]
	}
	err := cmp.Or(
		overrideChoice(c, s, "existing", existingRules, &s.Limits.Existing),
		overrideChoice(c, s, "voltage-at", voltagePlaces, &place),
		overrideChoice(c, s, "ratings", ratings, &s.Limits.Ratings),
	)
	s.Limits.CustomersOnly = place == voltagePlaces[1]
	if s.Limits.Ratings != ratingsBefore {
		s.Notes = append(s.Notes, s.RatingNotes()...)
	}
	return err
}

func overrideChoice[T comparable](c *cli.Context, s *study.Study, flag string, choices []T, setting *T) error {
	if !c.IsSet(flag) {
		return nil
	}
	before := *setting
	if err := choose(c, flag, choices, setting); err != nil {
		return err
	}
	if *setting != before {
		s.Notes = append(s.Notes, fmt.Sprintf("--%s gives %v in place of %v.", flag, *setting, before))
	}
	return nil
}
