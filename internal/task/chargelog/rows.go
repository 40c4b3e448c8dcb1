package chargelog

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"gridplan/internal/fault"
	"gridplan/internal/format/table"
	"gridplan/study"
)

// Beyond these, a cell is a fault of the meter or of the export.
const (
	mostKWh   = 10_000
	mostHours = 24 * 366
)

// A rowReader sorts the rows of an export into a Log.
type rowReader struct {
	*chooser
	log          *Log
	opts         table.Options
	per          map[string]float64 // by role, as in unit
	telling      []int              // the columns that are not mere row numbers
	minutesFirst bool

	lines       map[[16]byte]int // of the sessions kept, by fingerprint
	ids         map[string]bool
	buffer      []byte
	first, last time.Time // of all arrivals
	repeated    int
}

func newRowReader(c *chooser, log *Log, opts table.Options) *rowReader {
	r := &rowReader{
		chooser: c, log: log, opts: opts, per: map[string]float64{}, lines: map[[16]byte]int{}, ids: map[string]bool{},
	}
	if opts.From.IsZero() { // growing would need the memory twice
		log.Sessions = make([]Session, 0, c.table.Len())
	}
	for col, w := range c.words {
		if len(w) > 0 && !w.has(counterWords) {
			r.telling = append(r.telling, col)
		}
		r.minutesFirst = r.minutesFirst || col == c.cols[duration] && w.has("mm+ss") && !w.has("h hh")
	}
	return r
}

func (r *rowReader) text(row int, role string) string {
	if cell := r.table.Text(row, r.cols[role]); !blank(cell) {
		return cell
	}
	return ""
}

// read files one row. A cell with two readings is an error, as a flag settles it.
func (r *rowReader) read(row int) error {
	t, log := r.table, r.log
	s := Session{Line: t.Line(row), Station: r.text(row, station)}
	reject := func(reason string, cause error) error {
		if errors.Is(cause, table.ErrAmbiguous) {
			return cause
		}
		rejection := Rejection{Line: s.Line, Reason: reason, EnergyKWh: s.EnergyKWh}
		if f, ok := errors.AsType[*fault.Error](cause); ok {
			cause = f.Cause
		}
		if cause != nil {
			rejection.Detail = cause.Error()
		}
		log.SetAside = append(log.SetAside, rejection)
		return nil
	}
	start, err := t.ParseStamp(row, r.cols[arrival], r.cols[arrivalTime])
	if err != nil || start.Time.IsZero() {
		return reject("no start", err)
	}
	s.Arrival = start.Time
	if r.first.IsZero() || s.Arrival.Before(r.first) {
		r.first = s.Arrival
	}
	if s.Arrival.After(r.last) {
		r.last = s.Arrival
	}
	if !r.opts.From.IsZero() && (s.Arrival.Before(r.opts.From) || !s.Arrival.Before(r.opts.To)) {
		log.OtherDays++
		return nil
	}
	log.Arrivals++
	r.countRepeated(start)

	s.EnergyKWh, err = t.ParseNumber(row, r.cols[energy])
	if err != nil {
		return reject("no energy", err)
	}
	s.EnergyKWh /= r.per[energy]
	log.EnergyKWh += s.EnergyKWh
	s.Departure, err = r.end(row, start)
	switch {
	case s.EnergyKWh == 0:
		return reject("zero energy", nil)
	case s.EnergyKWh < 0:
		return reject("negative energy", nil)
	case s.EnergyKWh > mostKWh:
		return reject("implausible energy", fmt.Errorf("over %d kWh", mostKWh))
	case err != nil:
		return reject("no end", err)
	case !s.Departure.After(s.Arrival):
		return reject("end not after start",
			fmt.Errorf("%s to %s", log.clock.Format(s.Arrival), log.clock.Format(s.Departure)))
	}
	if r.text(row, power) != "" {
		kw, err := t.ParseNumber(row, r.cols[power])
		if errors.Is(err, table.ErrAmbiguous) {
			return err
		}
		s.MaxKW = max(kw/r.per[power], 0) // an unreadable one is left for Rate to fill or refuse
	}
	mark := r.fingerprint(row, &s)
	if line, seen := r.lines[mark]; seen {
		return reject("duplicate", fmt.Errorf("of line %d", line))
	}
	if len(log.Sessions) == study.MaxVehicles {
		return tooMany(t, row)
	}
	r.lines[mark], s.ID = s.Line, r.name(row)
	if r.cols[station] < 0 {
		s.Station = s.ID
	}
	s.Station = cmp.Or(s.Station, "unnamed")
	log.Sessions = append(log.Sessions, s)
	return nil
}

func (r *rowReader) countRepeated(stamp table.Stamp) {
	if stamp.Again != 0 {
		r.repeated++
	}
}

// end reads a departure, or else a duration, or else a time of day, which is
// the first such after the start.
func (r *rowReader) end(row int, start table.Stamp) (time.Time, error) {
	t, dateCol := r.table, r.cols[departure]
	if dateCol < 0 && r.cols[duration] >= 0 {
		if length, ok := spelledDuration(r.text(row, duration), r.minutesFirst); ok {
			return start.Time.Add(length), nil
		}
		count, err := t.ParseNumber(row, r.cols[duration])
		hours := count / r.per[duration]
		if err == nil && !(math.Abs(hours) <= mostHours) {
			err = fmt.Errorf("%q is not a plausible duration", r.text(row, duration))
		}
		return start.Time.Add(time.Duration(math.Round(hours*3600)) * time.Second), err
	}
	if dateCol < 0 {
		dateCol = r.cols[arrival]
	}
	end, err := t.ParseStamp(row, dateCol, r.cols[departureTime])
	if err == nil && end.Time.IsZero() {
		err = errors.New("the departure has no date; name such a column with --departure-time")
	}
	r.countRepeated(end)
	switch {
	case err != nil || !end.Time.Before(start.Time):
	case end.Again != 0:
		end.Time = end.Time.Add(end.Again)
	case r.cols[departure] < 0 && slices.ContainsFunc([]int{dateCol, r.cols[departureTime]}, func(col int) bool {
		return r.words[col].has("utc gmt")
	}):
		end.Time = end.Time.Add(24 * time.Hour)
	case r.cols[departure] < 0:
		end.Time = end.Time.AddDate(0, 0, 1)
	}
	return end.Time, err
}

// fingerprint is the same for rows that record one session twice: those with one
// id, station and start, or with no id and no cell different.
func (r *rowReader) fingerprint(row int, s *Session) [16]byte {
	b := r.buffer[:0]
	if id := r.text(row, sessionID); id != "" {
		b = append(append(append(strconv.AppendInt(b, s.Arrival.Unix(), 10), 0), id...), 0)
		b = append(b, s.Station...)
	} else {
		for _, col := range r.telling {
			b = append(append(b, r.table.Text(row, col)...), 0)
		}
	}
	r.buffer = b
	sum := sha256.Sum256(b)
	return [16]byte(sum[:])
}

// name is the session's id, with its line where that is needed to make it unique.
func (r *rowReader) name(row int) string {
	id := r.text(row, sessionID)
	if r.cols[sessionID] < 0 {
		return "line " + strconv.Itoa(r.table.Line(row))
	}
	for id == "" || r.ids[strings.ToLower(id)] {
		id = strings.TrimSpace(id + " line " + strconv.Itoa(r.table.Line(row)))
	}
	r.ids[strings.ToLower(id)] = true
	return id
}
