package output

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"gridplan/internal/format/table"
)

const flushBytes = 64 << 10

// A CSV writes rows of cells: UTF-8, commas, decimal points and line feeds. It
// keeps its first error for [CSV.Flush], and is not for concurrent use.
type CSV struct {
	w      io.Writer
	buffer []byte // each cell is followed by a comma, until End
	header []string
	cells  int // in this row
	line   int
	err    error
}

// NewCSV starts a table. With a header, every row must be as wide as it.
func NewCSV(w io.Writer, header ...string) *CSV {
	c := &CSV{w: w, header: header, line: 1, buffer: make([]byte, 0, 4<<10)}
	for _, name := range header {
		c.Text(name)
	}
	if len(header) > 0 {
		c.End()
	}
	return c
}

// Text adds a cell of text. One that a spreadsheet would run as a formula gets
// an apostrophe before it, which package table takes off again. A negative number does not.
func (c *CSV) Text(text string) *CSV {
	return c.endCell(appendText(c.buffer, text))
}

// A Cell is text that is ready to write, for use in many rows.
type Cell struct{ encoded string }

// NewCell prepares text as [CSV.Text] would write it.
func NewCell(text string) Cell { return Cell{string(appendText(nil, text))} }

// Cell adds a prepared cell.
func (c *CSV) Cell(cell Cell) *CSV { return c.endCell(append(c.buffer, cell.encoded...)) }

// Int adds a whole number.
func (c *CSV) Int(i int) *CSV { return c.endCell(strconv.AppendInt(c.buffer, int64(i), 10)) }

// Float adds x, correctly rounded to so many decimals, or with the fewest that
// read back as x if decimals is negative. Zero has no sign. NaN and infinity
// are errors.
func (c *CSV) Float(x float64, decimals int) *CSV {
	if !(math.Abs(x) <= math.MaxFloat64) {
		column := fmt.Sprint("column ", c.cells+1)
		if c.cells < len(c.header) {
			column = c.header[c.cells]
		}
		c.fail(fmt.Errorf("the result %s on line %d is %v, so nothing was written", column, c.line, x))
		return c.endCell(c.buffer)
	}
	return c.endCell(appendFixed(c.buffer, x, decimals))
}

// Optional adds x, or an empty cell where it is not known.
func (c *CSV) Optional(known bool, x float64, decimals int) *CSV {
	if known {
		return c.Float(x, decimals)
	}
	return c.Text("")
}

func (c *CSV) endCell(buffer []byte) *CSV {
	c.buffer = append(buffer, ',')
	c.cells++
	return c
}

// End closes the row.
func (c *CSV) End() {
	if c.cells != len(c.header) && len(c.header) > 0 {
		c.fail(fmt.Errorf("line %d has %d cells under the header %s", c.line, c.cells, strings.Join(c.header, ",")))
	}
	if c.cells == 0 {
		c.buffer = append(c.buffer, ',')
	}
	c.buffer[len(c.buffer)-1] = '\n'
	c.cells = 0
	c.line++
	if len(c.buffer) >= flushBytes {
		c.drain()
	}
}

// Flush writes what is buffered, and returns the first error met.
func (c *CSV) Flush() error {
	if c.cells > 0 {
		c.End()
	}
	c.drain()
	return c.err
}

func (c *CSV) drain() {
	if c.err == nil {
		_, c.err = c.w.Write(c.buffer)
	}
	c.buffer = c.buffer[:0]
}

func (c *CSV) fail(err error) {
	if c.err == nil {
		c.err = err
	}
}

// needsQuotes includes the separators that spreadsheets use in other locales.
var needsQuotes = [256]bool{',': true, '"': true, '\n': true, '\r': true, ';': true, '\t': true}

func appendText(buffer []byte, text string) []byte {
	if text != "" && (text[0] < '0' || text[0] == '=' || text[0] == '@') && !isNegativeNumber(text) {
		text = table.Guard(text)
	}
	for i := range len(text) {
		if needsQuotes[text[i]] {
			buffer = append(buffer, '"')
			buffer = append(buffer, strings.ReplaceAll(text, `"`, `""`)...)
			return append(buffer, '"')
		}
	}
	return append(buffer, text...)
}

// isNegativeNumber spares "-12.5" the guard, since it is no formula.
func isNegativeNumber(text string) bool {
	if text[0] != '-' || strings.Trim(text[1:], "0123456789.e+-") != "" {
		return false
	}
	_, err := strconv.ParseFloat(text, 64)
	return err == nil
}
