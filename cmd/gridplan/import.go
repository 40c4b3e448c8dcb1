package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"

	"github.com/urfave/cli/v2"

	"gridplan/internal/format/table"
	"gridplan/internal/task/chargelog"
	"gridplan/study"
)

func importCommand() *cli.Command {
	const columns, reading = "Columns, by header, by number or none:", "Where the file has two readings:"
	flags := []cli.Flag{
		&cli.StringFlag{Name: "day", Usage: "keep the sessions that arrive on `YYYY-MM-DD`", DefaultText: "all"},
		&cli.IntFlag{Name: "days", Value: 1, Usage: "keep `N` days from --day", Action: within("days", 1, 3660)},
		timeZoneFlag(),
		&cli.Float64Flag{
			Name: "max-kw", Usage: "the charger's rating in `KW`, where the file and the map have none",
			DefaultText: "none", Action: within("max-kw", 0.1, 10_000),
		},
		&cli.StringFlag{Name: "stations", Usage: "a `MAP` with the columns station, bus, phase and max_kw"},
		&cli.StringFlag{Name: "feeder", Usage: "spread the stations that have no place over the loads of `FEEDER`"},
		seedFlag("the same `N` gives a station the same place"), skipUnsupportedFlag(), outFlag("import"),
	}
	for _, role := range chargelog.Roles {
		flags = append(flags,
			&cli.StringFlag{Name: role.Name, Category: columns, Usage: "the `COLUMN` of " + role.Meaning})
	}
	for _, setting := range [][2]string{
		{"energy-unit", "the energy's unit: `kWh|Wh|MWh`"}, {"power-unit", "the rating's unit: `kW|W`"},
		{"duration-unit", "the duration's unit: `h|min|s|d`"},
		{"date-order", "how to read 03/04: `day-first|month-first`"}, {"decimal", "the decimal mark: `point|comma`"},
		{"encoding", "a code `PAGE` such as windows-1250"}, {"sheet", "the `NAME` of a workbook's sheet"},
	} {
		flags = append(flags, &cli.StringFlag{Name: setting[0], Category: reading, Usage: setting[1]})
	}
	return &cli.Command{
		Name:      "import",
		Usage:     "turn an export of charging sessions into evs.csv",
		UsageText: "gridplan import FILE [options]",
		Description: "FILE is a CSV file or a workbook with a session to a row. Its columns are\nrecognised, " +
			"and each row is kept or listed in set_aside.csv.",
		Flags:  flags,
		Action: importSessions,
	}
}

func importRequest(c *cli.Context) (chargelog.Request, error) {
	zone, day, err := localDay(c)
	r := chargelog.Request{
		Day: day, Days: c.Int("days"), Zone: zone, Encoding: c.String("encoding"), Sheet: c.String("sheet"),
		DateOrder: chargelog.DateOrderOf(c.String("date-order")), Decimal: chargelog.DecimalOf(c.String("decimal")),
		Columns: map[string]string{}, Units: map[string]string{},
		MaxKW: c.Float64("max-kw"), StationMap: c.String("stations"), Seed: c.Uint64("seed"),
	}
	switch {
	case err != nil:
		return r, err
	case c.IsSet("days") && !c.IsSet("day"):
		return r, misuse(c, "--days needs --day")
	case c.IsSet("date-order") && r.DateOrder == table.UnknownOrder:
		return r, misuse(c, "--date-order must be day-first or month-first")
	case c.IsSet("decimal") && r.Decimal == 0:
		return r, misuse(c, "--decimal must be point or comma")
	case c.IsSet("seed") && !c.IsSet("feeder"):
		return r, misuse(c, "--seed needs --feeder")
	case c.IsSet("duration") && (c.IsSet("departure") || c.IsSet("departure-time")):
		return r, misuse(c, "give --duration or a departure, not both")
	case c.IsSet("stations") && r.StationMap == "":
		return r, errors.New("--stations needs a file's name")
	}
	for _, role := range chargelog.Roles {
		r.Columns[role.Name] = c.String(role.Name)
		r.Units[role.Name] = c.String(role.Name + "-unit")
	}
	if c.IsSet("feeder") {
		r.Feeder, err = study.OpenFeeder(c.String("feeder"), readOptions(c))
	}
	return r, err
}

func importSessions(c *cli.Context) error {
	path, err := operand(c, "FILE")
	if err != nil {
		return err
	}
	request, err := importRequest(c)
	if err != nil {
		return err
	}
	if os.Getenv("GOMEMLIMIT") == "" {
		// The heap is mostly the file's text, so letting it double would be waste.
		defer debug.SetMemoryLimit(debug.SetMemoryLimit(800 << 20))
	}
	log, err := chargelog.Import(c.Context, path, request)
	if err != nil {
		return err
	}
	if err := log.Write(c.Context, c.String("out")); err != nil {
		return err
	}
	summarize(c, log.Summary())
	showNotes(c, log.Notes)
	log.Print(c.App.Writer)
	if !log.Placed() {
		fmt.Fprintf(c.App.Writer, "The vehicles have no buses yet. Fill in %s and import again with\n"+
			"--stations and that file, or spread them over a feeder with --feeder.\n",
			filepath.Join(c.String("out"), chargelog.BlankMap))
		return finish(c, true)
	}
	feeder := "FEEDER"
	if request.Feeder != nil {
		feeder = shellWord(c.String("feeder"))
	}
	fmt.Fprintf(c.App.Writer, "Make a study with: gridplan init %s --evs %s%s\n",
		feeder, shellWord(filepath.Join(c.String("out"), "evs.csv")), repeatFlags(c, "time-zone"))
	return finish(c, true)
}
