package main

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"

	"github.com/urfave/cli/v2"

	"gridplan/feeders/network"
	"gridplan/internal/fault"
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

func importOptions(c *cli.Context) (opts chargelog.Options, err error) {
	zone, day, err := localDay(c)
	if err != nil {
		return opts, err
	}
	t := table.Options{Zone: zone, Encoding: c.String("encoding"), Sheet: c.String("sheet"), Remedies: table.Remedies{
		Encoding: "give --encoding, such as windows-1250", Sheet: "name one with --sheet",
		Decimal:   "give --decimal point or comma",
		DateOrder: "give --date-order day-first or month-first", Zone: "give --time-zone, such as America/Denver",
	}}
	if c.IsSet("day") {
		t.From, t.To = onClock(day, zone), onClock(day.AddDate(0, 0, c.Int("days")), zone)
	} else if c.IsSet("days") {
		return opts, misuse(c, "--days needs --day")
	}
	t.DateOrder = map[string]table.DateOrder{"dayfirst": table.DayFirst,
		"monthfirst": table.MonthFirst}[table.Key(c.String("date-order"))]
	t.Decimal = map[string]byte{"point": '.', ".": '.', "comma": ',', ",": ','}[c.String("decimal")]
	switch {
	case c.IsSet("date-order") && t.DateOrder == table.UnknownOrder:
		return opts, misuse(c, "--date-order must be day-first or month-first")
	case c.IsSet("decimal") && t.Decimal == 0:
		return opts, misuse(c, "--decimal must be point or comma")
	case c.IsSet("seed") && !c.IsSet("feeder"):
		return opts, misuse(c, "--seed needs --feeder")
	case c.IsSet("duration") && (c.IsSet("departure") || c.IsSet("departure-time")):
		return opts, misuse(c, "give --duration or a departure, not both")
	}
	opts = chargelog.Options{Table: t, Columns: map[string]string{}, Units: map[string]string{}}
	for _, role := range chargelog.Roles {
		opts.Columns[role.Name], opts.Units[role.Name] = c.String(role.Name), c.String(role.Name+"-unit")
	}
	return opts, nil
}

func importSessions(c *cli.Context) error {
	path, err := operand(c, "FILE")
	if err != nil {
		return err
	}
	opts, err := importOptions(c)
	if err != nil {
		return err
	}
	inputs := []string{path}
	var n *network.Network
	if c.IsSet("feeder") {
		opened, err := study.OpenFeeder(c.String("feeder"), readOptions(c))
		if err != nil {
			return err
		}
		n, inputs = opened.Network, append(inputs, opened.Inputs...)
	}
	var stations chargelog.Map
	blankMap := filepath.Join(c.String("out"), chargelog.BlankMap)
	if c.IsSet("stations") {
		stations, err = chargelog.ReadMap(c.String("stations"), n, opts.Table)
		if err != nil {
			return err
		}
		inputs = append(inputs, c.String("stations"))
	} else if earlier, err := chargelog.ReadMap(blankMap, nil, opts.Table); n == nil && exists(blankMap) &&
		(err != nil || !earlier.Empty()) {
		return fault.At(blankMap, 0, "use it with --stations, or remove it",
			"this map has been edited, and would be replaced")
	}
	if os.Getenv("GOMEMLIMIT") == "" {
		// The heap is mostly the file's text, so letting it double would be waste.
		defer debug.SetMemoryLimit(debug.SetMemoryLimit(800 << 20))
	}
	log, err := chargelog.Read(c.Context, path, opts)
	if err != nil {
		return err
	}
	if err := log.Rate(stations, c.Float64("max-kw")); err != nil {
		return err
	}
	if err := log.Place(stations, n, c.Uint64("seed")); err != nil {
		return err
	}
	if err := save(c, inputs, log.Files()...); err != nil {
		return err
	}
	showNotes(c, log.Notes)
	log.Print(c.App.Writer)
	if !log.Placed() {
		fmt.Fprintf(c.App.Writer, "The vehicles have no buses yet. Fill in %s and import again with\n"+
			"--stations and that file, or spread them over a feeder with --feeder.\n", blankMap)
		return finish(c, true)
	}
	feeder := "FEEDER"
	if n != nil {
		feeder = shellWord(c.String("feeder"))
	}
	fmt.Fprintf(c.App.Writer, "Make a study with: gridplan init %s --evs %s%s\n",
		feeder, shellWord(filepath.Join(c.String("out"), "evs.csv")), repeatFlags(c, "time-zone"))
	return finish(c, true)
}
