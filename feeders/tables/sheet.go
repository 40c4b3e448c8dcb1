package tables

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"fmt"
	"maps"
	"slices"

	"gridplan/internal/fault"
	"gridplan/internal/format/table"
)

// A book is the state of one call of Files.
type book struct {
	files  map[string][]byte
	faults fault.List
}

// A sheet is a table being written.
type sheet struct {
	name       string
	columns    []table.Column
	appended   int // how many of the last columns are written after the matrices
	quantities []quantity
	rows       [][]string
	entries    map[entry][]string // by row; may end early
	faults     *fault.List        // nil while the columns are being declared
}

// declare learns a layout's columns by running it on an empty item.
func declare[T any](name string, lay layout[T]) *sheet {
	const usualColumns = 24
	s := &sheet{name: name, columns: make([]table.Column, 0, usualColumns)}
	lay(&record{sheet: s, cells: make([]string, 0, usualColumns)}, new(T))
	return s
}

func (s *sheet) declare(q quantity) {
	if s.faults == nil {
		s.quantities = append(s.quantities, q)
	}
}

func (s *sheet) faultf(cells []string, format string, args ...any) {
	if s.faults != nil {
		s.faults.Addf(s.name, 0, "", "%q cannot be written: %s", table.Clip(cells[0]), fmt.Sprintf(format, args...))
	}
}

// setEntry fills a cell of the row being written.
func (s *sheet) setEntry(e entry, text string) {
	cells := s.entries[e]
	s.entries[e] = append(append(cells, make([]string, len(s.rows)-len(cells))...), text)
}

func write[T any](b *book, name string, lay layout[T], items []T) {
	if len(items) > table.MaxRows {
		b.faults.Addf(name, 0, "keep the feeder in OpenDSS files", "%d rows are over the limit of %d",
			len(items), table.MaxRows)
		return
	}
	s := declare(name, lay)
	s.faults, s.entries = &b.faults, map[entry][]string{}
	r := &record{sheet: s}
	var item T // a copy, since layouts assign to their fields
	for _, item = range items {
		r.next, r.cells = 0, make([]string, 0, len(s.columns))
		lay(r, &item)
		s.rows = append(s.rows, r.cells)
	}
	b.add(name, s.grid())
}

// grid is the header and rows, without the optional columns that no row fills.
// A table with no rows shows every column.
func (s *sheet) grid() [][]string {
	var kept []int
	var header []string
	before := 0 // how many of the kept columns come before the matrices
	for col, c := range s.columns {
		if !c.Optional || col == 1 || len(s.rows) == 0 ||
			slices.ContainsFunc(s.rows, func(row []string) bool { return row[col] != "" }) {
			kept, header = append(kept, col), append(header, c.Name)
		}
		if col < len(s.columns)-s.appended {
			before = len(kept)
		}
	}
	entries := slices.SortedFunc(maps.Keys(s.entries), func(a, b entry) int {
		return cmp.Or(slices.Index(s.quantities, a.quantity)-slices.Index(s.quantities, b.quantity), a.i-b.i, a.j-b.j)
	})
	for _, e := range entries {
		header = append(header, e.String())
	}
	grid := append(make([][]string, 0, len(s.rows)+2), header)
	for _, cells := range s.rows {
		row := make([]string, len(header))
		for at, col := range kept {
			row[at] = cells[col]
		}
		grid = append(grid, row)
	}
	for at, e := range entries {
		for i, text := range s.entries[e] {
			grid[i+1][len(kept)+at] = text
		}
	}
	if before < len(kept) {
		for i, row := range grid {
			grid[i] = slices.Concat(row[:before], row[len(kept):], row[before:len(kept)])
		}
	}
	return grid
}

// add encodes a file, so that no element passes for a comment or for totals.
func (b *book) add(name string, grid [][]string) {
	if len(grid) > 1 && looksLikeTotals(grid[len(grid)-1][0]) {
		end := make([]string, len(grid[0]))
		end[0] = "# end"
		grid = append(grid, end)
	}
	var text bytes.Buffer
	if err := csv.NewWriter(&text).WriteAll(grid); err != nil {
		b.faults.Add(err)
	}
	data := text.Bytes()
	if len(data) > table.MaxBytes || len(grid)*len(grid[0]) > table.MaxCells {
		b.faults.Addf(name, 0, "keep the feeder in OpenDSS files",
			"the table would be over the limit of %d cells or %d MB", table.MaxCells, table.MaxBytes>>20)
	}
	if slices.ContainsFunc(data, func(c byte) bool { return c >= 0x80 }) {
		data = append([]byte("\xef\xbb\xbf"), data...) // or Excel takes it for a code page
	}
	b.files[name] = data
}

// looksLikeTotals asks the table reader whether it would drop a last row that
// starts with cell.
func looksLikeTotals(cell string) bool {
	t, err := table.Parse([]byte("name,value\n"+table.Key(cell)+",\n"), "",
		table.Options{Columns: []table.Column{{Name: "name"}, {Name: "value"}}})
	return err != nil || t.Len() == 0
}
