package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/floats"

	"gridplan/internal/format/table"
)

// A recordReader reads the tables of a dispatch or stations study, in which a
// cell may hold the name of a profile in place of a number.
type recordReader struct {
	reader
	profiles map[string]*[]float64 // by table.Key
	wanted   []profile
}

func newRecordReader(f *folder, d *document, h Horizon) recordReader {
	return recordReader{
		reader:   reader{settings: &settings{doc: d, horizon: h}, folder: f, inputs: []string{d.file}},
		profiles: map[string]*[]float64{},
	}
}

func (r *recordReader) openTable(source tableSource, stem string, columns []table.Column, needed bool) *table.Table {
	return r.open(r.find(source, stem, stem, needed), r.options(source, stem, columns))
}

// wantProfiles records the profiles that t, which may be nil, names in those of
// its columns that are among series.
func (r *recordReader) wantProfiles(source seriesSource, t *table.Table, columns []table.Column, series []string) {
	for _, c := range columns {
		if t == nil || !slices.Contains(series, c.Name) {
			continue
		}
		for row := range t.Len() {
			if name := t.Text(row, t.Col(c.Name)); namesColumn(name) && r.profiles[table.Key(name)] == nil {
				values := new([]float64)
				r.profiles[table.Key(name)] = values
				r.wanted = append(r.wanted, profile{
					profileSource{seriesSource: source, name: "profiles", column: name, scale: 1}, values, c.Units,
					-largest, mustBeGiven, namedByDevice,
				})
			}
		}
	}
}

func (r *recordReader) readWantedProfiles() {
	if len(r.wanted) > 0 {
		r.readProfileTable(r.wanted...)
	}
}

// claimName reads a name that must be new, and numbers it.
func claimName(t *table.Table, row int, column string, taken map[string]int) string {
	name := strings.Clone(t.Text(row, t.Col(column)))
	if _, used := taken[strings.ToLower(name)]; used || name == "" {
		t.Faultf(row, "give each a name of its own", "%s %q is blank or already used", column, table.Clip(name))
	} else {
		taken[strings.ToLower(name)] = len(taken)
	}
	return name
}

// namesColumn tells a profile's name from a number.
func namesColumn(text string) bool { return text != "" && unicode.IsLetter([]rune(text)[0]) }

// A record reads the cells of one row.
type record struct {
	*recordReader
	t      *table.Table
	row    int
	id     string
	faulty bool // a cell had a fault, so checks that rest on it stay silent
}

// mustBeGiven stands for the default of a cell that must be filled.
var mustBeGiven = math.NaN()

func (c *record) text(name string) string { return c.t.Text(c.row, c.t.Col(name)) }

// need adds a fault unless ok.
func (c *record) need(ok bool, remedy, format string, args ...any) {
	if !ok {
		c.faulty = true
		c.t.Faultf(c.row, remedy, format, args...)
	}
}

// number reads a value from least up. A blank cell gives otherwise, unless that is NaN.
func (c *record) number(name string, least, otherwise float64) float64 {
	if c.text(name) == "" && !math.IsNaN(otherwise) {
		return otherwise
	}
	x := bounded(c.t, c.row, c.t.Col(name), least)
	c.faulty = c.faulty || !(x >= least && x <= largest)
	return x
}

// period gives max_kw in each slot between two times, pro rata, and the slots it spans.
func (c *record) period(from, to string) (maxKW []float64, first, count int) {
	h, v := c.horizon, Vehicle{MaxKW: c.number("max_kw", 0, mustBeGiven)}
	v.Arrival, v.Departure = c.t.Period(c.row, c.t.Col(from), c.t.Col(to))
	c.faulty = c.faulty || v.Arrival.IsZero() || v.Departure.IsZero()
	if !c.faulty {
		c.need(v.Departure.After(v.Arrival) && !v.Arrival.Before(h.Start) && !v.Departure.After(h.Time(h.Slots)),
			fmt.Sprintf("give times from %s to %s", h.Label(0), h.Label(h.Slots)),
			"%s and %s are out of order or outside the study", from, to)
	}
	maxKW = make([]float64, h.Slots)
	if c.faulty {
		return maxKW, 0, 0
	}
	first, rates := h.Window(v)
	return maxKW, first, copy(maxKW[first:], rates)
}

// yes reads yes or no, where blank is no.
func (c *record) yes(name string) bool {
	i := slices.Index([]string{"no", "yes", "false", "true", "0", "1"}, cmp.Or(strings.ToLower(c.text(name)), "no"))
	c.need(i >= 0, "give yes or no", "%s is %q", name, table.Clip(c.text(name)))
	return i%2 == 1
}

// series reads a number or the name of a profile, times scale, into a new
// slice with a value for each slot. The profile must have been wanted.
func (c *record) series(name string, least, otherwise, scale float64) []float64 {
	text := c.text(name)
	if !namesColumn(text) {
		return slices.Repeat([]float64{scale * c.number(name, least, otherwise)}, c.horizon.Slots)
	}
	values := slices.Clone(*c.profiles[table.Key(text)])
	c.need(slices.Min(values) >= least, fmt.Sprintf("give %g or more", least),
		"%s is the profile %q, which falls to %g", name, table.Clip(text), slices.Min(values))
	floats.Scale(scale, values)
	return values
}
