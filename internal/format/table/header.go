package table

import (
	"slices"
	"strings"
	"unicode"
)

// findHeader returns the first row that names the most wanted columns, and how
// many. Where none does, it is the first row that is nearly as full as the
// table's rows, which a title is not.
func findHeader(g *grid, names *matcher) (header, matches int) {
	rows := min(g.rowCount(), sampleRows)
	filled := make([]int, rows)
	for row := range rows {
		filled[row] = g.filled(row)
		if count := names.count(g, row); count > matches && (row == 0 || !isUnitsRow(g, row)) {
			header, matches = row, count
		}
		if matches > 0 && matches == len(names.columns) {
			break
		}
	}
	if matches > 1 || matches == 1 && (len(names.columns) == 1 || filled[header] > 1) {
		return header, matches
	}
	usual := slices.Sorted(slices.Values(filled[rows/2:]))[(rows-rows/2)/2]
	header = slices.IndexFunc(filled, func(n int) bool { return 3*n >= 2*usual })
	// A preamble such as "Exported,today" may be as full as a narrow table.
	for header+2 < rows && filled[header+1] > filled[header] && isWords(g, header+1) {
		header++
	}
	return header, names.count(g, header)
}

// isWords reports whether every cell of a row is blank or starts with a letter.
func isWords(g *grid, row int) bool {
	for col := range g.width(row) {
		if cell := g.cell(row, col); cell != "" && strings.IndexFunc(cell, unicode.IsLetter) != 0 {
			return false
		}
	}
	return true
}

// takeRows sets the header and finds the rows of data under it.
func (t *Table) takeRows(header int) {
	g := t.grid
	t.HeaderLine = int(g.lines[header])
	for col := range g.width(header) {
		t.Header = append(t.Header, unguard(g.cell(header, col)))
	}
	t.rows = make([]int32, 0, g.rowCount()-header-1)
	hasUnits := t.takeUnits(header + 1)
	for row := header + 1; row < g.rowCount(); row++ {
		switch {
		case sameRow(g, row, header), hasUnits && sameRow(g, row, header+1), t.isComment(row):
		case row == g.rowCount()-1 && t.isTotal(row):
			t.notef("line %d was taken for a row of totals, and left out", g.lines[row])
		case g.width(row) > int(g.fields[header]) && t.separator != 0:
			t.faults.Addf(t.File, int(g.lines[row]),
				"put quotation marks round a cell that holds the separator, or give the column a name",
				"the row has %d cells, but the header has %d", g.width(row), len(t.Header))
		default:
			if g.width(row) > len(t.Header) && t.first("unnamed") {
				t.notef("line %d: cells to the right of the last named column are not used", g.lines[row])
			}
			t.rows = append(t.rows, int32(row))
		}
	}
	t.noteNameless()
}

// noteNameless tells of a column that has cells and no name. The first is
// spared, since it often holds dates or an index.
func (t *Table) noteNameless() {
	for col := 1; col < len(t.Header); col++ {
		if t.Header[col] == "" && slices.ContainsFunc(t.rows[:min(len(t.rows), sampleRows)], func(row int32) bool {
			return t.grid.cell(int(row), col) != ""
		}) {
			t.notef("column %d has no name, and is not used", col+1)
			return
		}
	}
}

// sameRow finds the header again, as in files that were joined.
func sameRow(g *grid, a, b int) bool {
	for col := range max(g.width(a), g.width(b)) {
		if g.cell(a, col) != g.cell(b, col) {
			return false
		}
	}
	return true
}

// isComment spares a full row, whose first cell may be a name such as "#12".
func (t *Table) isComment(row int) bool {
	first, width := t.grid.cell(row, 0), t.grid.width(row)
	return strings.HasPrefix(first, "#") && width < len(t.Header) &&
		(width == 1 || strings.HasPrefix(first, "# ") && 2*width <= len(t.Header))
}

// isTotal spares a full row under names, since one may be called Total.
func (t *Table) isTotal(row int) bool {
	totals := []string{"total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal", "totale"}
	above, _ := readSpelling(t.grid.cell(row-1, 0), false)
	underTimes := above.hasClock && strings.Contains(t.grid.cell(row-1, 0), ":")
	return slices.Contains(totals, Key(t.grid.cell(row, 0))) && (t.grid.filled(row) < len(t.Header) || underTimes)
}
