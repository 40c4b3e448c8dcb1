// Package sessions turns a charge-point operator's export into a study's vehicles, as
// "gridplan import" does. The export is a CSV file or a workbook with a session to a row.
// Its columns are recognised, and every row is either kept or accounted for.
// docs/import.md gives the rules.
//
// A fault in a file is a [study.InputError]. Its remedy names the command's option, for
// which [Options] has a field.
package sessions

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"gridplan/internal/format/table"
	"gridplan/internal/task/chargelog"
	"gridplan/study"
)

// Options are those of "gridplan import". The zero value gives its defaults.
type Options struct {
	// Day, if not zero, keeps only the sessions that arrive in Days days from that date, by
	// default one. Only its year, month and day count.
	Day  time.Time
	Days int
	// Zone is the local time zone, and nil for times as written.
	Zone *time.Location
	// MaxKW is the charger's rating where the file and the map have none.
	MaxKW float64

	// StationMap is the path of a table with the columns station, bus, phase and max_kw.
	StationMap string
	// Feeder, if not nil, checks the map's places. The stations that have no place are
	// spread over its loads with Seed, by default 1.
	Feeder *study.Opened
	Seed   *uint64

	// Columns overrides the choice of columns. Its keys are the command's options: "arrival",
	// "arrival-time", "departure", "departure-time", "duration", "energy", "power", "station"
	// and "id". Each value is a header, a number from 1, or "none".
	Columns map[string]string

	// The rest settle what a file leaves open, and are empty to let the file decide.
	EnergyUnit   string // "kWh", "Wh" or "MWh"
	PowerUnit    string // "kW" or "W"
	DurationUnit string // "h", "min", "s" or "d"
	DateOrder    string // "day-first" or "month-first"
	Decimal      string // "point" or "comma"
	Encoding     string // a code page, such as "windows-1250"
	Sheet        string // of a workbook
}

// A Log is an export that has been read. Only [Read] makes one.
type Log struct{ log *chargelog.Log }

// A Rejection is a row that is set aside.
type Rejection struct {
	Line int // from 1
	// Reason is one of a few fixed phrases, and Detail tells of this row.
	Reason, Detail string
	EnergyKWh      float64 // 0 if it is not known
}

// Read reads the export at path. It is an error if no session can be kept, or if one has no rating.
func Read(ctx context.Context, path string, o Options) (*Log, error) {
	request, err := o.request()
	if err != nil {
		return nil, err
	}
	log, err := chargelog.Import(ctx, path, request)
	if err != nil {
		return nil, err
	}
	return &Log{log}, nil
}

// Vehicles are the sessions that are kept, in a new slice. They have Ports only if
// Options gave a StationMap or a Feeder.
func (l *Log) Vehicles() []study.Vehicle {
	read := l.read()
	vehicles := make([]study.Vehicle, len(read.Sessions))
	for i, s := range read.Sessions {
		vehicles[i] = study.Vehicle{
			ID: s.ID, Port: read.Port(s.Station), Arrival: s.Arrival, Departure: s.Departure,
			EnergyKWh: s.EnergyKWh, MaxKW: s.MaxKW,
		}
	}
	return vehicles
}

// SetAside lists the rows that cannot be used, as set_aside.csv does.
func (l *Log) SetAside() (rows []Rejection) {
	for _, r := range l.read().SetAside {
		rows = append(rows, Rejection(r))
	}
	return rows
}

// Notes are assumptions and omissions that the user must be told of.
func (l *Log) Notes() []string { return slices.Clone(l.read().Notes) }

// Write puts evs.csv and the command's other files into dir, all or none. It replaces no
// input, and no station_map.csv that has been filled in.
func (l *Log) Write(ctx context.Context, dir string) error {
	switch {
	case len(l.read().Sessions) == 0:
		return errors.New("sessions: the Log did not come from Read")
	case dir == "":
		return errors.New(`sessions: the folder has no name; use "." for the working folder`)
	}
	return l.log.Write(ctx, dir)
}

// read is empty for a Log that did not come from Read.
func (l *Log) read() *chargelog.Log {
	if l == nil || l.log == nil {
		return new(chargelog.Log)
	}
	return l.log
}

func (o Options) request() (chargelog.Request, error) {
	r := chargelog.Request{
		Days: cmp.Or(o.Days, 1), Zone: o.Zone, MaxKW: o.MaxKW, StationMap: o.StationMap, Feeder: o.Feeder, Seed: 1,
		Columns: o.Columns, Encoding: o.Encoding, Sheet: o.Sheet,
		Units:     map[string]string{"energy": o.EnergyUnit, "power": o.PowerUnit, "duration": o.DurationUnit},
		DateOrder: chargelog.DateOrderOf(o.DateOrder), Decimal: chargelog.DecimalOf(o.Decimal),
	}
	if o.Seed != nil {
		r.Seed = *o.Seed
	}
	if !o.Day.IsZero() {
		r.Day = time.Date(o.Day.Year(), o.Day.Month(), o.Day.Day(), 0, 0, 0, 0, time.UTC)
	}
	for _, name := range slices.Sorted(maps.Keys(o.Columns)) {
		if !slices.ContainsFunc(chargelog.Roles, func(role chargelog.Role) bool { return role.Name == name }) {
			return r, fmt.Errorf("sessions: Columns has the unknown key %q", name)
		}
	}
	switch {
	case o.Days < 0 || o.Days > 0 && o.Day.IsZero():
		return r, errors.New("sessions: Days needs a Day, and cannot be negative")
	case !(o.MaxKW >= 0 && o.MaxKW <= math.MaxFloat64):
		return r, fmt.Errorf("sessions: MaxKW is %g, but must be a rating or 0", o.MaxKW)
	case o.Feeder != nil && o.Feeder.Network == nil:
		return r, errors.New("sessions: Feeder has no Network")
	case o.DateOrder != "" && r.DateOrder == table.UnknownOrder:
		return r, fmt.Errorf("sessions: DateOrder is %q, but must be day-first or month-first", o.DateOrder)
	case o.Decimal != "" && r.Decimal == 0:
		return r, fmt.Errorf("sessions: Decimal is %q, but must be point or comma", o.Decimal)
	case o.Columns["duration"] != "" && o.Columns["departure"]+o.Columns["departure-time"] != "":
		return r, errors.New("sessions: Columns may have a duration or a departure, not both")
	}
	return r, nil
}
