package table

import (
	"slices"
	"strings"
)

// isUnitsRow reports whether a row holds units, and else only blanks and dashes.
func isUnitsRow(g *grid, row int) bool {
	found := false
	for col := range g.width(row) {
		unit := bareUnit(g.cell(row, col))
		if unit != "" && !isUnit(unit) {
			return false
		}
		found = found || unit != ""
	}
	return found
}

func bareUnit(cell string) string { return strings.Trim(cell, "()[]-– ") }

func isUnit(text string) bool {
	powers := []string{"w", "wh", "var", "varh", "va"}
	key := unitKey(text)
	if _, per, ok := strings.Cut(key, "/"); ok {
		return per == "kwh" || per == "mwh" || per == "mw2h"
	}
	return slices.Contains([]string{"kv", "pu", "%", "$", "utc", "gmt"}, key) ||
		slices.Contains(powers, strings.TrimLeft(key, "km"))
}

// takeUnits moves a row of units into the header, where they are checked like
// any others. It declines a row that contradicts the header.
func (t *Table) takeUnits(row int) bool {
	if row >= t.grid.rowCount() || t.grid.width(row) > len(t.Header) || !isUnitsRow(t.grid, row) {
		return false
	}
	header := slices.Clone(t.Header)
	for col, name := range header {
		unit := bareUnit(t.grid.cell(row, col))
		_, stated := SplitUnit(name)
		switch {
		case unit == "" || unitKey(stated) == unitKey(unit) || strings.EqualFold(name, unit):
		case stated != "" || name == "":
			return false
		default:
			header[col] = name + " (" + unit + ")"
		}
	}
	t.Header = header
	t.notef("line %d was taken for the columns' units", t.grid.lines[row])
	return true
}
