package study

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"gridplan/internal/format/table"
)

// A reading is one row of a series, placed in time.
type reading struct {
	at     time.Duration // from the study's start, or from midnight in a daily series
	again  time.Duration // how much later the clock shows the same time, if it does
	length time.Duration // 0 where the file does not say
	row    int
	col    int // of the value
}

// A timeline is a table whose rows are placed in time.
type timeline struct {
	*table.Table
	source   seriesSource
	section  string
	horizon  Horizon   // on the file's clock and dates
	readings []reading // in the file's order
	daily    bool      // the rows have clock times only, and repeat each day
	dayRows  bool      // each row is a day, so the readings have their columns
	timeCols []int
	notef    func(format string, args ...any)
}

func timeColumns(source seriesSource) []table.Column {
	own := table.Column{Name: "time", Kind: table.Times, Optional: true}
	for _, name := range []string{
		"time", "timestamp", "date_time", "start", "start_time", "from", "interval_start",
		"interval_start_time", "time_of_day",
	} {
		own.Aliases = append(own.Aliases, name, name+"_utc", name+"_gmt")
	}
	end := table.Column{Name: "end", Kind: table.Times, Optional: true}
	for _, name := range []string{
		"end", "end_time", "to", "until", "interval_end", "interval_end_time", "interval_ending",
	} {
		end.Aliases = append(end.Aliases, name, name+"_utc", name+"_gmt")
	}
	date := table.Column{Name: "date", Kind: table.Times, Optional: true}
	if source.timeColumn != "" {
		own = table.Column{Name: source.timeColumn, Kind: table.Times}
		return []table.Column{own, date}
	}
	return []table.Column{own, date, end}
}

// openTimeline returns nil after a fault, and otherwise the caller closes its Table.
func (r *reader) openTimeline(name string, source seriesSource, section string, values []table.Column) *timeline {
	l := &timeline{source: source, section: section, horizon: r.horizon, notef: r.notef}
	if !source.start.IsZero() {
		l.horizon.Start = source.start
		l.horizon.Zoned = l.horizon.Zoned || source.start.Location() != time.UTC
	}
	if source.zone != nil {
		l.horizon.Start = l.horizon.Start.In(source.zone)
	}
	columns := timeColumns(source)
	opts := r.options(source.tableSource, section, slices.Concat(columns, values))
	opts.OtherColumns, opts.From, opts.To = true, l.horizon.Start, l.horizon.Time(l.horizon.Slots)
	if l.horizon.Zoned {
		opts.Zone = l.horizon.Start.Location()
	}
	l.Table = r.open(name, opts)
	if l.Table == nil {
		return nil
	}
	clock, date, end := l.Col(columns[0].Name), l.Col("date"), l.Col("end")
	if clock < 0 && end >= 0 {
		clock, end, l.source.ending = end, -1, true
	}
	if clock < 0 && date < 0 && len(l.Header) > 0 && l.Header[0] == "" {
		date = 0
	}
	l.timeCols = []int{clock, date, end}
	switch clocks := l.headerClocks(); {
	case clock < 0 && date < 0:
		r.faults.Addf(l.File, l.HeaderLine, fmt.Sprintf("call it time, or set time_column under [%s] in %s",
			section, r.doc.file), "there is no column of times")
	case len(clocks) >= 12:
		l.placeDays(max(clock, date), clocks)
	default:
		l.placeRows(clock, date, end)
	}
	if l.Err() != nil || clock < 0 && date < 0 {
		r.close(l.Table)
		return nil
	}
	return l
}

func (l *timeline) placeRows(clock, date, end int) {
	l.readings = make([]reading, 0, l.Len())
	for row := range l.Len() {
		stamp, err := l.stamp(row, clock, date)
		switch {
		case errors.Is(err, table.ErrSkipped):
			l.noteSkipped()
			continue
		case err != nil:
			l.Gather(err)
			continue
		case len(l.readings) == 0:
			l.daily = stamp.Time.IsZero()
		case l.daily != stamp.Time.IsZero():
			l.Faultf(row, "give every row a date, or none", "some times have a date and some have none")
			return
		}
		p := reading{at: stamp.Clock, again: stamp.Again, row: row}
		if !l.daily {
			p.at = l.offset(stamp.Time)
		}
		if l.Text(row, end) != "" {
			p.length = l.lengthOf(row, end, stamp)
		}
		l.readings = append(l.readings, p)
	}
	if l.daily && !l.source.start.IsZero() {
		l.Faultf(0, fmt.Sprintf("remove start under [%s]", l.section), "the times have no dates to shift")
	}
}

// stamp reads a row's time, from two columns if the first has no date.
func (l *timeline) stamp(row, clock, date int) (table.Stamp, error) {
	if clock < 0 {
		return l.ParseStamp(row, date, -1)
	}
	stamp, err := l.ParseStamp(row, clock, -1)
	if date >= 0 && (err != nil || stamp.Time.IsZero()) {
		return l.ParseStamp(row, date, clock)
	}
	return stamp, err
}

// lengthOf measures a row to its end. It gives 0 where a change of the clocks
// leaves that in doubt, and the row then lasts like its neighbours.
func (l *timeline) lengthOf(row, col int, start table.Stamp) time.Duration {
	end, err := l.ParseStamp(row, col, -1)
	switch {
	case errors.Is(err, table.ErrSkipped), start.Again != 0, end.Again != 0:
		return 0
	case err != nil:
		l.Gather(err)
		return 0
	case start.Time.IsZero() || end.Time.IsZero():
		onClock := day - (2*day+start.Clock-end.Clock)%day
		if start.Time.IsZero() {
			return onClock
		}
		_, before := start.Time.Zone()
		_, after := start.Time.Add(onClock).Zone()
		return max(onClock-time.Duration(after-before)*time.Second, 0)
	case !end.Time.After(start.Time):
		l.Faultf(row, "correct one of them", "the row does not end after it starts")
		return 0
	}
	return l.offset(end.Time) - l.offset(start.Time)
}

// headerClocks gives the headers that are clock times, by column.
func (l *timeline) headerClocks() []reading {
	var clocks []reading
	for col, header := range l.Header {
		if clock, ok := table.ParseClock(header); ok {
			clocks = append(clocks, reading{at: clock, col: col})
		}
	}
	return clocks
}

// placeDays reads a table with a day to a row and a time to a column.
func (l *timeline) placeDays(date int, clocks []reading) {
	l.dayRows = true
	if clocks[0].at > 0 && clocks[len(clocks)-1].at == day && !l.source.ending {
		l.source.ending = true
		l.notef("%s: the times run to 24:00, and were read as the ends of intervals", l.File)
	}
	for row := range l.Len() {
		stamp, ok := l.Stamp(row, date)
		if ok && stamp.Time.IsZero() {
			l.Faultf(row, "write it like 2026-07-15", "%s has no date", l.Name(date))
		}
		year, month, dayOfMonth := stamp.Time.Date()
		midnight := time.Date(year, month, dayOfMonth, 0, 0, 0, 0, time.UTC)
		for _, clock := range clocks {
			moment, again, exists := table.OnClock(midnight.Add(clock.at), l.horizon.Start.Location())
			if exists {
				l.readings = append(l.readings, reading{at: l.offset(moment), again: again, row: row, col: clock.col})
			} else if l.Text(row, clock.col) != "" {
				l.noteSkipped()
			}
		}
	}
}

func (l *timeline) noteSkipped() {
	l.notef("%s: times that the clocks skip in %v were left out; if the file keeps standard time all year, "+
		"set time_zone under [%s] to its offset",
		l.File, l.horizon.Start.Location(), l.section)
}

// farthest bounds offsets, so that their sums cannot overflow.
const farthest = 80 * 365 * day

// offset measures from the study's start.
func (l *timeline) offset(moment time.Time) time.Duration {
	return min(max(moment.Sub(l.horizon.Start), -farthest), farthest)
}

// column picks, from some of the timeline's readings, those with a value in col.
func (l *timeline) column(readings []reading, col int) []reading {
	picked := make([]reading, 0, len(readings))
	for _, p := range readings {
		if !l.dayRows {
			p.col = col
		}
		if l.Text(p.row, p.col) != "" {
			picked = append(picked, p)
		}
	}
	return picked
}

// otherColumns lists the named columns that hold no times and are not in used.
func (l *timeline) otherColumns(used ...int) []int {
	var others []int
	for col, header := range l.Header {
		if header != "" && !l.dayRows && !slices.Contains(l.timeCols, col) && !slices.Contains(used, col) {
			others = append(others, col)
		}
	}
	return others
}

// otherHeaders gives the headers of the [timeline.otherColumns].
func (l *timeline) otherHeaders(used ...int) (headers []string) {
	for _, col := range l.otherColumns(used...) {
		headers = append(headers, l.Header[col])
	}
	return headers
}
