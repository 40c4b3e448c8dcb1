// Package chargelog turns a charge-point operator's export into a study's
// vehicles, and accounts for every row. docs/import.md gives the rules.
package chargelog

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"gridplan/feeders"
	"gridplan/internal/fault"
	"gridplan/internal/format/table"
	"gridplan/study"
)

// Options say which sessions are wanted, and settle what a file leaves open.
type Options struct {
	// Table's From and To, if set, bound the arrivals wanted.
	Table table.Options
	// Columns, by role, are a header, a number from 1, or "none". Units are by role too.
	Columns, Units map[string]string
}

// A Log is an export's sessions. Each of its Rows is among Sessions, SetAside or OtherDays.
type Log struct {
	File            string
	Rows, OtherDays int
	// Arrivals and EnergyKWh are of the period wanted, before any row is set aside.
	Arrivals  int
	EnergyKWh float64
	Sessions  []Session
	SetAside  []Rejection
	Choices   []Choice
	Notes     []string

	clock    study.Horizon // writes times
	stations []string      // in order of first appearance
	ports    map[string]feeders.Port
	inputs   []string // the files read
	encoding string
}

// A Session is one stay that is kept. MaxKW is 0 until it is known.
type Session struct {
	ID, Station        string
	Line               int
	Arrival, Departure time.Time
	EnergyKWh, MaxKW   float64
}

// A Rejection is a row that is set aside.
type Rejection struct {
	Line           int
	Reason, Detail string
	EnergyKWh      float64
}

// A Choice is the column that was given a role.
type Choice struct{ Role, Header, Unit string }

// Read reads the export at path. It is an error if no session can be kept.
func Read(ctx context.Context, path string, opts Options) (*Log, error) {
	opts.Table.Formats = true
	t, err := table.Read(path, opts.Table)
	if err != nil {
		return nil, err
	}
	if t.Len() == 0 {
		return nil, cmp.Or[error](t.Err(),
			fault.At(path, 0, "export a period with some charging", "the file has no sessions"))
	}
	if opts.Table.From.IsZero() && t.Len() > study.MaxVehicles {
		return nil, tooMany(t, study.MaxVehicles)
	}
	c, err := chooseColumns(t, opts.Columns)
	if err != nil {
		return nil, err
	}
	log := &Log{File: path, Rows: t.Len()}
	log.clock = study.Horizon{Start: time.Time{}.In(cmp.Or(opts.Table.Zone, time.UTC)), Zoned: opts.Table.Zone != nil}
	r := newRowReader(c, log, opts.Table)
	if err := r.settleUnits(opts); err != nil {
		return nil, err
	}
	for row := range r.table.Len() {
		if row%4096 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err := r.read(row); err != nil {
			return nil, err
		}
	}
	if err := r.table.Err(); err != nil {
		return nil, err
	}
	log.Notes = append(log.Notes, r.table.Notes...)
	if r.repeated > 0 {
		log.notef("%d times happen twice as the clocks go back; each was read as the first, "+
			"unless that ends a stay before it starts", r.repeated)
	}
	switch {
	case len(log.Sessions) > 0:
		return log, nil
	case log.Arrivals == 0 && log.OtherDays > 0:
		return nil, fault.At(path, 0, "choose another --day", "no session arrives then; arrivals run from %s to %s",
			r.first.Format(time.DateOnly), r.last.Format(time.DateOnly))
	}
	first := log.SetAside[0]
	return nil, fault.At(path, first.Line, "check the file, or name its columns with flags",
		"no session can be kept; the first has the fault %s",
		strings.TrimSpace(fmt.Sprintf("%q %s", first.Reason, first.Detail)))
}

func tooMany(t *table.Table, row int) error {
	return fault.At(t.File, t.Line(row), "choose a shorter period with --day and --days",
		"the sessions are over the limit of %d", study.MaxVehicles)
}

// settleUnits records the choices. Where cells spell their unit, it reads the
// table again with that unit allowed.
func (r *rowReader) settleUnits(opts Options) error {
	var faults fault.List
	for _, role := range Roles {
		col := r.cols[role.Name]
		if col < 0 {
			continue
		}
		choice := Choice{Role: role.Name, Header: r.table.Name(col)}
		if units[role.Name] != nil {
			u, inCells, note, err := r.unitOf(role.Name, opts.Units[role.Name])
			faults.Add(err)
			r.per[role.Name], choice.Unit = u.per, u.name
			if note != "" {
				r.log.Notes = append(r.log.Notes, note)
			}
			if inCells {
				opts.Table.Columns = append(opts.Table.Columns,
					table.Column{Name: r.table.Header[col], Kind: table.Numbers, Units: []string{u.name}})
			}
		}
		if w := r.words[col]; w.has(guesses) {
			r.log.notef("%q seems to be an estimate, not what happened", choice.Header)
		} else if role.Name == duration && w.has(drawingWords) {
			r.log.notef("%q may be the time spent charging, which leaves less freedom than the time plugged in",
				choice.Header)
		}
		r.log.Choices = append(r.log.Choices, choice)
	}
	if faults.Len() > 0 || len(opts.Table.Columns) == 0 {
		return faults.Err()
	}
	var err error
	opts.Table.OtherColumns, r.table = true, nil
	r.table, err = table.Read(r.log.File, opts.Table)
	return err
}

func (l *Log) notef(format string, args ...any) {
	l.Notes = append(l.Notes, l.File+": "+fmt.Sprintf(format, args...))
}
