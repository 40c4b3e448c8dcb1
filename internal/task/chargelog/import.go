package chargelog

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"time"

	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/internal/fault"
	"gridplan/internal/format/output"
	"gridplan/internal/format/table"
	"gridplan/study"
)

// A Request is a whole import, as "gridplan import" does it.
type Request struct {
	// Day, if not zero, is a date in UTC. Only the sessions that arrive in Days days from it are kept.
	Day  time.Time
	Days int
	// Zone, Encoding, Sheet, DateOrder and Decimal are as in [table.Options].
	Zone            *time.Location
	Encoding, Sheet string
	DateOrder       table.DateOrder
	Decimal         byte
	// Columns and Units are as in [Options].
	Columns, Units map[string]string
	// MaxKW rates the sessions that neither the file nor the map rates.
	MaxKW float64
	// StationMap, if not empty, is the path of a [Map].
	StationMap string
	// Feeder, if not nil, checks the map's places. Seed spreads the other stations over its loads.
	Feeder *study.Opened
	Seed   uint64
}

// Import reads the export at path, and rates and places its sessions.
func Import(ctx context.Context, path string, r Request) (*Log, error) {
	opts := Options{Table: r.tableOptions(), Columns: r.Columns, Units: r.Units}
	inputs := []string{path}
	var n *network.Network
	if r.Feeder != nil {
		n = r.Feeder.Network
		inputs = append(inputs, r.Feeder.Inputs...)
	}
	var stations Map
	if r.StationMap != "" {
		var err error
		stations, err = ReadMap(r.StationMap, n, opts.Table)
		if err != nil {
			return nil, err
		}
		inputs = append(inputs, r.StationMap)
	}
	log, err := Read(ctx, path, opts)
	if err != nil {
		return nil, err
	}
	log.inputs = inputs
	log.encoding = r.Encoding
	if err := log.Rate(stations, r.MaxKW); err != nil {
		return nil, err
	}
	if err := log.Place(stations, n, r.Seed); err != nil {
		return nil, err
	}
	return log, nil
}

func (r Request) tableOptions() table.Options {
	t := table.Options{
		Zone: r.Zone, Encoding: r.Encoding, Sheet: r.Sheet, DateOrder: r.DateOrder, Decimal: r.Decimal,
		Remedies: table.Remedies{
			Encoding:  "give --encoding, such as windows-1250",
			Sheet:     "name one with --sheet",
			Decimal:   "give --decimal point or comma",
			DateOrder: "give --date-order day-first or month-first",
			Zone:      "give --time-zone, such as America/Denver",
		},
	}
	if r.Day.IsZero() {
		return t
	}
	t.From, t.To = r.Day, r.Day.AddDate(0, 0, r.Days)
	if r.Zone != nil {
		t.From, _, _ = table.OnClock(t.From, r.Zone)
		t.To, _, _ = table.OnClock(t.To, r.Zone)
	}
	return t
}

// Write puts the files of an import into dir, all or none. It replaces no input, and no
// station map that has been filled in.
func (l *Log) Write(ctx context.Context, dir string) error {
	if blank := filepath.Join(dir, BlankMap); !l.Placed() && l.isEditedMap(blank) {
		return fault.At(blank, 0, "use it with --stations, or remove it",
			"this map has been edited, and would be replaced")
	}
	return output.Write(ctx, dir, l.inputs, 0, l.Files()...)
}

func (l *Log) isEditedMap(path string) bool {
	if _, err := os.Stat(path); err != nil {
		return false
	}
	earlier, err := ReadMap(path, nil, table.Options{Encoding: l.encoding})
	return err != nil || !earlier.Empty()
}

// Port is where a station is, or zero if the stations are not placed.
func (l *Log) Port(station string) feeders.Port { return l.ports[strings.ToLower(station)] }

// DateOrderOf reads "day-first" or "month-first". Anything else is unknown.
func DateOrderOf(word string) table.DateOrder {
	return map[string]table.DateOrder{"dayfirst": table.DayFirst, "monthfirst": table.MonthFirst}[table.Key(word)]
}

// DecimalOf reads "point" or "comma", or the mark itself. Anything else is 0.
func DecimalOf(word string) byte {
	return map[string]byte{"point": '.', ".": '.', "comma": ',', ",": ','}[word]
}
