package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"gridplan/internal/format/output"
	"gridplan/study"
)

const feederHelp = "FEEDER is an OpenDSS master file, a folder of CSV tables, ieee13 or ieee123."

func outFlag(command string) cli.Flag {
	return &cli.StringFlag{
		Name: "out", Aliases: []string{"o"}, Value: filepath.Join("out", command),
		Usage: "write the results into `DIR`",
		Action: func(c *cli.Context, dir string) error {
			if dir == "" {
				return misuse(c, "--out needs a folder's name")
			}
			return nil
		},
	}
}

func threadsFlag() cli.Flag {
	return &cli.IntFlag{
		Name: "threads", Usage: "use at most `N` threads", DefaultText: "all cores",
		Action: within("threads", 0, 1<<16),
	}
}

func seedFlag(usage string) cli.Flag {
	return &cli.Uint64Flag{Name: "seed", Value: 1, Usage: usage}
}

func skipUnsupportedFlag() cli.Flag {
	return &cli.BoolFlag{
		Name: "skip-unsupported", Usage: "go on without the feeder's unsupported elements, and list them",
		DisableDefaultText: true,
	}
}

func forceFlag() cli.Flag {
	return &cli.BoolFlag{
		Name: "force", Usage: "replace a study that is already in the folder", DisableDefaultText: true,
	}
}

func maxIterationsFlag(byDefault string) cli.Flag {
	return &cli.IntFlag{
		Name: "max-iterations", Usage: "give up after `N` iterations", DefaultText: byDefault,
		Action: within("max-iterations", 1, 1<<30),
	}
}

// choiceFlag is a flag with a few named values, of which the first is the default.
func choiceFlag[T any](name, usage string, choices []T) cli.Flag {
	return &cli.StringFlag{
		Name: name, Value: fmt.Sprint(choices[0]),
		Usage: fmt.Sprintf("%s: `%s`", usage, strings.Join(spell(choices), "|")),
	}
}

// choicesOf gives the named values that a flag's usage lists as `a|b`, or else nil.
func choicesOf(flag cli.Flag) []string {
	quoted := strings.Split(flag.(cli.DocGenerationFlag).GetUsage(), "`")
	if len(quoted) < 3 || !strings.Contains(quoted[1], "|") {
		return nil
	}
	return strings.Split(quoted[1], "|")
}

// commaList reads a flag that may be repeated, or have commas between its values.
func commaList(c *cli.Context, flag string) (values []string) {
	for value := range strings.SplitSeq(strings.Join(c.StringSlice(flag), ","), ",") {
		value = strings.TrimSpace(value)
		if value != "" {
			values = append(values, value)
		}
	}
	return values
}

// choose sets *chosen to the choice that the flag names.
func choose[T any](c *cli.Context, flag string, choices []T, chosen *T) error {
	names := spell(choices)
	i := slices.Index(names, strings.ToLower(c.String(flag)))
	if i < 0 {
		return misuse(c, "--%s is %q, but must be one of %s", flag, c.String(flag), strings.Join(names, ", "))
	}
	*chosen = choices[i]
	return nil
}

func spell[T any](choices []T) []string {
	names := make([]string, len(choices))
	for i, choice := range choices {
		names[i] = fmt.Sprint(choice)
	}
	return names
}

// within is a flag's action that refuses values outside low to high.
func within[T int | float64](flag string, low, high T) func(*cli.Context, T) error {
	return func(c *cli.Context, value T) error {
		if value >= low && value <= high {
			return nil
		}
		return misuse(c, "--%s is %v, but must be from %v to %v", flag, value, low, high)
	}
}

func windowFlags() []cli.Flag {
	return []cli.Flag{
		&cli.DurationFlag{
			Name: "window", Usage: "roll the horizon, planning `TIME` ahead, such as 48h",
			DefaultText: "the whole study",
		},
		&cli.DurationFlag{Name: "execute", Usage: "keep the first `TIME` of each window", DefaultText: "half of it"},
	}
}

// windowSlots reads windowFlags. Each is 0 if it is not given.
func windowSlots(c *cli.Context, step time.Duration) (window, execute int, err error) {
	for _, flag := range []string{"window", "execute"} {
		if length := c.Duration(flag); c.IsSet(flag) && (length <= 0 || length%step != 0) {
			return 0, 0, misuse(c, "--%s must be one or more whole slots of %s", flag, output.Duration(step))
		}
	}
	window, execute = int(c.Duration("window")/step), int(c.Duration("execute")/step)
	if execute > window {
		return 0, 0, misuse(c, "--execute needs a --window that is at least as long")
	}
	return window, execute, nil
}

func timeZoneFlag() cli.Flag {
	return &cli.StringFlag{
		Name: "time-zone", Usage: "the local `ZONE`, such as America/Denver", DefaultText: "times as written",
	}
}

// localDay reads --time-zone and --day. Either is zero if it is not given, and
// the day is a date in UTC.
func localDay(c *cli.Context) (zone *time.Location, day time.Time, err error) {
	if c.IsSet("time-zone") {
		zone, err = study.ParseZone(c.String("time-zone"))
		if err != nil {
			return nil, day, misuse(c, "--time-zone: %v", err)
		}
	}
	if c.IsSet("day") {
		day, err = time.Parse(time.DateOnly, c.String("day"))
		if err != nil || day.Year() < 1900 || day.Year() > 2200 {
			return nil, day, misuse(c, "--day is %q, but must be a date like 2019-11-01", c.String("day"))
		}
	}
	return zone, day, nil
}
