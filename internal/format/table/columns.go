package table

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"gridplan/internal/fault"
)

// A Kind is what a column holds. It says which columns bear on the file's
// decimal mark and order of dates.
type Kind int

// The kinds of column.
const (
	Texts Kind = iota
	Numbers
	Times
)

// A Column is one that a caller wants.
type Column struct {
	Name     string // in lower case with underscores, such as "energy_kwh"
	Kind     Kind
	Optional bool
	Aliases  []string // other names for it
	// Units may stand in brackets after the name, or after a number. The last
	// word of Name always may. Case is ignored, and "$" is any currency.
	Units []string
	// Section is the section of the settings, if any, whose column and scale
	// take values in another unit.
	Section string
}

// Key reduces a name to its letters and digits in lower case, by which names
// are compared.
func Key(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// SplitUnit parts a header such as "Energy (kWh)" into its name and its unit,
// which is empty if there is none.
func SplitUnit(header string) (name, unit string) {
	open := strings.IndexAny(header, "([")
	if open <= 0 || !strings.HasSuffix(header, ")") && !strings.HasSuffix(header, "]") {
		return header, ""
	}
	return strings.TrimSpace(header[:open]), strings.TrimSpace(header[open+1 : len(header)-1])
}

// hasUnit reports whether unit is the column's own.
func (c *Column) hasUnit(unit string) bool {
	unit = unitKey(unit)
	if at := strings.LastIndexByte(c.Name, '_'); at >= 0 && unit == c.Name[at+1:] {
		return true
	}
	if c.Kind == Times && (unit == "local" || unit == "localtime" || unit == "utc" || unit == "gmt") {
		return true
	}
	return slices.ContainsFunc(c.Units, func(own string) bool { return unitKey(own) == unit })
}

func unitKey(unit string) string {
	unit = strings.ReplaceAll(strings.ToLower(unit), " per ", "/")
	if money, rest, ok := strings.Cut(unit, "/"); ok && slices.Contains(currencyCodes, strings.TrimSpace(money)) {
		unit = "$/" + rest
	}
	return strings.Map(func(r rune) rune {
		switch {
		case r == '²':
			return '2'
		case unicode.Is(unicode.Sc, r) && r != '¢':
			return '$'
		case unicode.IsSpace(r) || strings.ContainsRune(".^·*()", r):
			return -1
		}
		return r
	}, unit)
}

var currencyCodes = []string{"usd", "eur", "gbp", "chf", "cad", "aud", "nzd", "sek", "nok", "dkk", "pln", "czk"}

// A matcher finds wanted columns by the cells of a header.
type matcher struct {
	columns []Column
	byKey   map[string]*Column
	byStem  map[string]*Column // "energy" for energy_kwh; nil where two share it
	numeric bool               // whether any name starts with a digit
}

func newMatcher(columns []Column) *matcher {
	m := &matcher{columns: columns, byKey: map[string]*Column{}, byStem: map[string]*Column{}}
	for i := range columns {
		c := &columns[i]
		for _, alias := range c.Aliases {
			m.byKey[Key(alias)] = c
		}
		if at := strings.LastIndexByte(c.Name, '_'); at > 0 && c.Kind == Numbers && len(c.Units) > 0 {
			stem := Key(c.Name[:at])
			if _, shared := m.byStem[stem]; shared {
				c = nil
			}
			m.byStem[stem] = c
		}
	}
	for i := range columns {
		m.byKey[Key(columns[i].Name)] = &columns[i]
	}
	for key := range m.byKey {
		m.numeric = m.numeric || skipDigits(key, 0) > 0
	}
	return m
}

// match returns the column that a header names, if any, and the header's unit
// if that is not the column's.
func (m *matcher) match(header string) (c *Column, wrongUnit string) {
	if len(m.columns) == 0 || header == "" || len(header) > 200 || header[0]-'0' <= 9 && !m.numeric {
		return nil, ""
	}
	name, unit := SplitUnit(header)
	c = m.byKey[Key(header)]
	if c != nil && (unit == "" || Key(unit) != "") {
		return c, ""
	}
	if unit == "" {
		return nil, ""
	}
	c = m.byKey[Key(name)]
	if c == nil {
		c = m.byStem[Key(name)]
	}
	if c == nil || c.hasUnit(unit) {
		return c, ""
	}
	return c, unit
}

// count is the number of wanted columns that a row names.
func (m *matcher) count(g *grid, row int) int {
	var found []*Column
	for col := range g.width(row) {
		if c, _ := m.match(g.cell(row, col)); c != nil && !slices.Contains(found, c) {
			found = append(found, c)
		}
	}
	return len(found)
}

func (m *matcher) advice() string {
	var names []string
	for _, c := range m.columns {
		if !c.Optional {
			names = append(names, c.Name)
		}
	}
	if len(names) == 0 {
		return "give it a header and rows"
	}
	return "the header needs " + strings.Join(names, ", ")
}

// bindColumns finds each wanted column in the header.
func (t *Table) bindColumns(names *matcher) error {
	var faults fault.List
	var others []string
	t.declared = make([]*Column, len(t.Header))
	t.index = make(map[string]int, len(names.columns))
	for col, header := range t.Header {
		c, wrongUnit := names.match(header)
		switch {
		case c == nil && header != "":
			others = append(others, header)
		case c == nil:
		case t.Col(c.Name) >= 0:
			faults.Addf(t.File, t.HeaderLine, "remove or rename one", "columns %d and %d are both %s",
				t.Col(c.Name)+1, col+1, c.Name)
		default:
			t.declared[col], t.index[c.Name] = c, col
			if wrongUnit != "" {
				faults.Addf(t.File, t.HeaderLine, c.unitAdvice(header),
					"column %q is in %s, which is not the unit of %s", header, wrongUnit, c.Name)
			}
		}
	}
	t.reportAbsent(names, others, &faults)
	if len(others) > 0 && len(names.columns) > 0 && !t.opts.OtherColumns {
		t.notef("these columns are not used: %s", Clip(strings.Join(others, ", ")))
	}
	return faults.Err()
}

func (c *Column) unitAdvice(header string) string {
	if len(c.Units) == 0 {
		return fmt.Sprintf("check its values, and call it %s", c.Name)
	}
	if c.Section != "" {
		return fmt.Sprintf("under [%s], set column = %q and a scale that turns it into %s",
			c.Section, header, c.Units[0])
	}
	return fmt.Sprintf("convert its values to %s, and call it %s", c.Units[0], c.Name)
}

// reportAbsent adds a fault for each column that is needed or seems misspelt.
func (t *Table) reportAbsent(names *matcher, others []string, faults *fault.List) {
	var absent, missing []string
	for _, c := range names.columns {
		if t.Col(c.Name) < 0 && (!c.Optional || !t.opts.OtherColumns) {
			absent = append(absent, c.Name)
		}
	}
	for _, header := range others {
		name, _ := SplitUnit(header)
		near := fault.Nearest(strings.ReplaceAll(name, " ", "_"), absent)
		if c := names.byStem[Key(name)]; near == "" && c != nil && slices.Contains(absent, c.Name) {
			near = c.Name
		}
		if near != "" {
			faults.Addf(t.File, t.HeaderLine, fmt.Sprintf("did you mean %q?", near), "unknown column %q", header)
			absent = slices.DeleteFunc(absent, func(s string) bool { return s == near })
		}
	}
	for _, name := range absent {
		if !names.byKey[Key(name)].Optional {
			missing = append(missing, name)
		}
	}
	if len(missing) > 0 {
		faults.Addf(t.File, t.HeaderLine, names.advice(), "there is no column %s in %q",
			strings.Join(missing, " or "), Clip(strings.Join(t.Header, ", ")))
	}
}

// columnsOf lists the columns declared to be of a kind, or all that are not
// declared otherwise where the caller picks its own.
func (t *Table) columnsOf(kind Kind) []int {
	open := t.opts.OtherColumns || len(t.opts.Columns) == 0
	var cols []int
	for col, c := range t.declared {
		if c == nil && open || c != nil && c.Kind == kind {
			cols = append(cols, col)
		}
	}
	return cols
}

// column is a column's declaration, or nil.
func (t *Table) column(col int) *Column {
	if col < 0 || col >= len(t.declared) {
		return nil
	}
	return t.declared[col]
}
