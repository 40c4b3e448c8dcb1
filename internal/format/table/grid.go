package table

import (
	"unsafe"

	"gridplan/internal/fault"
)

// A grid holds the rows that are not empty, with all cells end to end in one
// buffer, so a cell costs its text and four bytes. Bytes once in text never
// change.
type grid struct {
	text   []byte
	ends   []uint32 // cell k is text[ends[k]:ends[k+1]]
	firsts []uint32 // row r is cells firsts[r] to firsts[r+1], without trailing blanks
	lines  []int32
	fields []int32 // each row's cells, with trailing blanks
}

func newGrid(buffer []byte, rows, cells int) *grid {
	return &grid{
		text:   buffer[:0],
		ends:   make([]uint32, 1, cells+1),
		firsts: make([]uint32, 1, rows+1),
		lines:  make([]int32, 0, rows),
		fields: make([]int32, 0, rows),
	}
}

func (g *grid) rowCount() int { return len(g.lines) }

func (g *grid) width(row int) int { return int(g.firsts[row+1] - g.firsts[row]) }

func (g *grid) cell(row, col int) string {
	if col < 0 || col >= g.width(row) {
		return ""
	}
	k := int(g.firsts[row]) + col
	cell := g.text[g.ends[k]:g.ends[k+1]]
	return unsafe.String(unsafe.SliceData(cell), len(cell))
}

// filled counts a row's cells that are not blank.
func (g *grid) filled(row int) int {
	count := 0
	for k := g.firsts[row]; k < g.firsts[row+1]; k++ {
		if g.ends[k+1] > g.ends[k] {
			count++
		}
	}
	return count
}

// endCell closes the cell whose text was just appended.
func (g *grid) endCell() { g.ends = append(g.ends, uint32(len(g.text))) }

// openFields counts the cells of the row being built.
func (g *grid) openFields() int { return len(g.ends) - 1 - int(g.firsts[len(g.firsts)-1]) }

// endRow closes the row being built, and drops it if it is empty.
func (g *grid) endRow(file string, line int) error {
	const remedy = "keep only the part that is needed"
	fields, last := g.openFields(), len(g.ends)-1
	first := last - fields
	for last > first && g.ends[last] == g.ends[last-1] {
		last--
	}
	g.ends = g.ends[:last+1]
	switch {
	case fields > MaxColumns:
		return fault.At(file, line, remedy, "the row is over the limit of %d columns", MaxColumns)
	case last == first:
		return nil
	case len(g.lines) > MaxRows:
		return fault.At(file, line, remedy, "the table is over the limit of %d rows", MaxRows)
	case last > MaxCells || len(g.text) > 3*MaxBytes:
		return fault.At(file, line, remedy, "the table is over the limit of %d cells or %d MB", MaxCells, MaxBytes>>20)
	}
	g.firsts = append(g.firsts, uint32(last))
	g.lines = append(g.lines, int32(line))
	g.fields = append(g.fields, int32(fields))
	return nil
}
