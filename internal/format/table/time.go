package table

import (
	"cmp"
	"errors"
	"strings"
	"time"

	"gridplan/internal/fault"
)

// A Stamp is a time as a cell gives it.
type Stamp struct {
	// Time is in Options.Zone. It is zero for a clock time without a date.
	Time time.Time
	// Clock is the time of day as written, from 0 to 24 hours.
	Clock time.Duration
	// Again is how much later the local clock shows the same time once more,
	// when it is put back. It is 0 for a time that is not in doubt.
	Again time.Duration
	// DateOnly is set where the cell has no time of day, so Time is midnight.
	DateOnly bool
}

// Time reads a date with its time of day. Of a local time that happens twice
// it takes the first, with a note. For anything else it adds a fault and
// returns the zero Time.
func (t *Table) Time(row, col int) time.Time { return t.dated(row, col).Time }

// Period reads two times like [Table.Time], but takes the second pass of a
// repeated time for an end that would otherwise come before its start.
func (t *Table) Period(row, startCol, endCol int) (start, end time.Time) {
	start = t.Time(row, startCol)
	stamp := t.dated(row, endCol)
	if stamp.Again != 0 && stamp.Time.Before(start) {
		return start, stamp.Time.Add(stamp.Again)
	}
	return start, stamp.Time
}

func (t *Table) dated(row, col int) Stamp {
	stamp, ok := t.Stamp(row, col)
	switch {
	case !ok:
	case stamp.Time.IsZero():
		t.Faultf(row, likeThis, "%s %q has no date", t.Name(col), t.Text(row, col))
	case stamp.DateOnly && t.first("date only"):
		t.notef("line %d: %s %q has no time of day; such dates were read as 00:00",
			t.Line(row), t.Name(col), t.Text(row, col))
	case stamp.Again != 0 && t.first("repeated time"):
		t.notef("line %d: %s %q happens twice as the clocks go back; such times were read as the first, "+
			"and an offset such as %s gives the second",
			t.Line(row), t.Name(col), t.Text(row, col), stamp.Time.Add(stamp.Again).Format("-07:00"))
	}
	return stamp
}

// Stamp reads a date, a clock time or both. For anything else it adds a fault.
func (t *Table) Stamp(row, col int) (stamp Stamp, ok bool) {
	stamp, err := t.ParseStamp(row, col, -1)
	if err != nil {
		t.Gather(err)
	}
	return stamp, err == nil
}

// ParseStamp is like [Table.Stamp], but returns the fault. Unless clockCol is
// -1, the time of day is taken from that column. Times under a header that
// says UTC or GMT are in UTC.
func (t *Table) ParseStamp(row, col, clockCol int) (Stamp, error) {
	if clockCol < 0 && !t.saysUTC(col) {
		if stamp, ok := t.quickStamp(t.Text(row, col)); ok {
			return stamp, nil
		}
	}
	refuse := func(col int, remedy string, cause error) (Stamp, error) {
		if t.Text(row, col) == "" {
			return Stamp{}, fault.At(t.File, t.Line(row), remedy, "%s is empty", t.Name(col))
		}
		return Stamp{}, fault.At(t.File, t.Line(row), remedy, "%s %q %w", t.Name(col), Clip(t.Text(row, col)), cause)
	}
	p, ok := readSpelling(t.Text(row, col), t.from1904)
	if !ok {
		return refuse(col, likeThis, errNotTime)
	}
	if clockCol >= 0 {
		q, ok := readSpelling(t.Text(row, clockCol), t.from1904)
		if !ok || !q.hasClock {
			return refuse(clockCol, "write it like 18:30", errNotTime)
		}
		p.clock, p.hasClock = q.clock, true
		if q.hasOffset || q.zoneName != "" {
			p.offset, p.hasOffset, p.zoneName = q.offset, q.hasOffset, q.zoneName
		}
	}
	if !p.hasOffset && p.zoneName == "" && (t.saysUTC(col) || t.saysUTC(clockCol)) {
		p.hasOffset = true
	}
	order := p.order
	if order == UnknownOrder && p.hasDate {
		order = t.dateOrder(col)
	}
	stamp, problem := p.resolve(order, &t.opts)
	if problem != nil {
		return refuse(col, problem.Remedy, problem.Cause)
	}
	return stamp, nil
}

func (t *Table) saysUTC(col int) bool {
	if t.inUTC == nil {
		t.inUTC = make([]bool, len(t.Header))
		for i, header := range t.Header {
			key := Key(header)
			for _, name := range []string{"utc", "gmt"} {
				rest, leads := strings.CutPrefix(key, name)
				// not UTC+1
				t.inUTC[i] = t.inUTC[i] || strings.HasSuffix(key, name) || leads && skipDigits(rest, 0) == 0
			}
		}
	}
	return col >= 0 && col < len(t.inUTC) && t.inUTC[col]
}

const likeThis = "write it like 2026-07-15 18:30"

var errNotTime = errors.New("is not a date and time")

// ParseTime reads one time that stands outside a table, by the DateOrder, Zone
// and Remedies of opts. With no Zone, a time with an offset keeps it. The error
// is a *fault.Error without a File.
func ParseTime(text string, opts Options) (Stamp, error) {
	p, ok := readSpelling(strings.TrimSpace(text), false)
	if !ok || !p.hasDate {
		return Stamp{}, fault.At("", 0, likeThis, "%q %w", Clip(text), errNotTime)
	}
	if p.hasOffset && opts.Zone == nil {
		opts.Zone = time.FixedZone("", p.offset)
	}
	order := cmp.Or(p.order, opts.DateOrder)
	switch {
	case order != UnknownOrder:
	case p.date[0] > 12 || p.dotted:
		order = DayFirst
	case p.date[1] > 12:
		order = MonthFirst
	}
	stamp, problem := p.resolve(order, &opts)
	if problem != nil {
		return Stamp{}, fault.At("", 0, problem.Remedy, "%q %w", text, problem.Cause)
	}
	return stamp, nil
}

// ParseClock reads a time of day that has no date and no zone.
func ParseClock(text string) (clock time.Duration, ok bool) {
	p, ok := readSpelling(strings.TrimSpace(text), false)
	return p.clock, ok && !p.hasDate && !p.hasOffset && p.zoneName == ""
}

// resolve places a spelling in time. A fault's cause follows the cell's text.
func (p *spelling) resolve(order DateOrder, opts *Options) (Stamp, *fault.Error) {
	stamp := Stamp{Clock: p.clock, DateOnly: !p.hasClock}
	zoned := p.hasOffset || p.zoneName != ""
	if !p.hasDate {
		if zoned {
			return stamp, fault.At("", 0, "give it a date, or write the local time", "has a time zone but no date")
		}
		return stamp, nil
	}
	day, exists := p.day(order)
	switch {
	case order == UnknownOrder && p.date[0] != p.date[1] && min(p.date[0], p.date[1]) <= 12:
		return stamp, fault.At("", 0, cmp.Or(opts.Remedies.DateOrder, "write dates like 2026-07-15"),
			"is %w: the day or the month could be first", ErrAmbiguous)
	case !exists && p.order == UnknownOrder && order != UnknownOrder:
		return stamp, fault.At("", 0, likeThis, "is not a date when read %v, as the others are", order)
	case !exists:
		return stamp, fault.At("", 0, likeThis, "is not a date in the calendar")
	case zoned && opts.Zone == nil:
		return stamp, fault.At("", 0, cmp.Or(opts.Remedies.Zone, "write local times without an offset"),
			"is %w: it is in a time zone, but the local one is not known", ErrAmbiguous)
	}
	wall := day.Add(p.clock)
	switch {
	case opts.Zone == nil:
		stamp.Time = wall
	case p.hasOffset:
		stamp.Time = wall.Add(-time.Duration(p.offset) * time.Second).In(opts.Zone)
	default:
		stamp.Time, stamp.Again, exists = OnClock(wall, opts.Zone)
		if !exists {
			return Stamp{}, fault.At("", 0, "correct it, or give it an offset such as "+stamp.Time.Format("-07:00"),
				"%w in %v, where the clocks skip it", ErrSkipped, opts.Zone)
		}
		if p.zoneName != "" {
			return stamp.named(p.zoneName)
		}
	}
	return stamp, nil
}

// named checks a zone's short name, which also settles a repeated time.
func (s Stamp) named(zoneName string) (Stamp, *fault.Error) {
	for _, moment := range []time.Time{s.Time, s.Time.Add(s.Again)} {
		if name, _ := moment.Zone(); strings.EqualFold(name, zoneName) {
			return Stamp{Time: moment, Clock: s.Clock}, nil
		}
	}
	return Stamp{}, fault.At("", 0, "write an offset such as -07:00 instead",
		"names a zone that is not in force in %v then", s.Time.Location())
}

// OnClock gives the first moment at which zone's clock shows what wall shows
// in UTC, and how much later it shows it again, or 0. If the clock skips that
// time, exists is false and first is the moment of the skip.
func OnClock(wall time.Time, zone *time.Location) (first time.Time, again time.Duration, exists bool) {
	offsetAt := func(moment time.Time) time.Duration {
		_, seconds := moment.In(zone).Zone()
		return time.Duration(seconds) * time.Second
	}
	before, after := offsetAt(wall.Add(-24*time.Hour)), offsetAt(wall.Add(24*time.Hour))
	early, late := wall.Add(-before).In(zone), wall.Add(-after).In(zone)
	switch {
	case before == after:
		return early, 0, true
	case offsetAt(early) == before && offsetAt(late) == after:
		return early, late.Sub(early), true
	case offsetAt(early) == before:
		return early, 0, true
	case offsetAt(late) == after:
		return late, 0, true
	}
	skip, _ := early.ZoneBounds()
	return skip, 0, false
}
