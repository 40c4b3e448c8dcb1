// Package table reads tables as people really save them: CSV in any common
// encoding and dialect, or a workbook. docs/input-files.md gives the rules.
//
// A caller names its columns in [Options], reads cells with [Table.Text],
// [Table.Number] and [Table.Time], which gather faults instead of returning
// them, and ends with [Table.Err]. A Table is not for concurrent use.
package table

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"gridplan/internal/fault"
)

// The limits of one table.
const (
	MaxBytes         = 400 << 20
	MaxUnpackedBytes = 800 << 20 // of a workbook
	MaxRows          = 5_000_000
	MaxColumns       = 16_384
	MaxCells         = 50_000_000
)

// ErrAmbiguous is wrapped by the fault of a cell that has two readings.
var ErrAmbiguous = errors.New("ambiguous")

// ErrSkipped is wrapped by the fault of a local time that the clocks skip.
var ErrSkipped = errors.New("does not exist")

// Options say what a table should hold, and settle what a file leaves open.
// The zero value works.
type Options struct {
	// Columns are those wanted. A missing one is an error unless it is
	// Optional. With none, the caller picks its own from Table.Header.
	Columns []Column
	// OtherColumns says that the caller sees to the columns not in Columns,
	// which are then neither noted nor suspected of being misspelt.
	OtherColumns bool
	// Formats looks at how a workbook shows its cells, for [Table.ShownAsClock].
	Formats bool

	Encoding  string // such as "windows-1250", for text that is not Unicode
	Sheet     string // of a workbook
	Decimal   byte   // '.' or ',', for numbers such as 1.234
	DateOrder DateOrder
	// Zone is that of times without an offset, and of all times returned. If
	// nil, times are returned in UTC as written, and an offset is a fault.
	Zone *time.Location
	// From and To, if set, are the period of interest. They tell 7/8 from 8/7.
	From, To time.Time
	Remedies Remedies
}

// Remedies tell the user how to give each setting, such as
// `set decimal = "," in study.toml`. An empty one advises changing the file.
type Remedies struct{ Encoding, Sheet, Decimal, DateOrder, Zone string }

// A Table is the rows under a header. Rows and columns count from 0, and
// column -1 is blank throughout.
type Table struct {
	File       string   // as the user spelled it
	Header     []string // as written
	HeaderLine int
	Notes      []string // assumptions that the user must be told of

	opts      Options
	grid      *grid
	formatted *grid     // a workbook's first rows as it shows them, or nil
	rows      []int32   // the grid's rows that hold data
	declared  []*Column // for each of Header; nil for other columns
	index     map[string]int
	separator byte // 0 for a workbook
	from1904  bool
	faults    fault.List

	fileMarks   *marks
	columnMarks map[int]marks
	order       *DateOrder
	inUTC       []bool
	days        dayCache
	toldOnce    map[string]bool
}

// Read reads the table at path.
func Read(path string, opts Options) (*Table, error) {
	data, err := Load(nil, path, path, MaxBytes)
	if err != nil {
		return nil, err
	}
	return Parse(data, path, opts)
}

// ReadFS reads the table called name in fsys, and calls it shown in messages.
func ReadFS(fsys fs.FS, name, shown string, opts Options) (*Table, error) {
	data, err := Load(fsys, name, shown, MaxBytes)
	if err != nil {
		return nil, err
	}
	return Parse(data, shown, opts)
}

// Parse reads a table from data, which it overwrites and keeps. Faults of the
// file and its header are returned; those of single rows wait in [Table.Err].
func Parse(data []byte, shown string, opts Options) (*Table, error) {
	t := &Table{File: shown, opts: opts}
	names := newMatcher(opts.Columns)
	read := t.readText
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) {
		read = t.readWorkbook
	}
	if err := read(data, names); err != nil {
		return nil, err
	}
	if t.grid.rowCount() == 0 {
		return nil, fault.At(shown, 0, names.advice(), "the file is empty")
	}
	header, _ := findHeader(t.grid, names)
	t.takeRows(header)
	if err := t.bindColumns(names); err != nil {
		return nil, err
	}
	return t, nil
}

// Len is the number of rows, without empty ones.
func (t *Table) Len() int { return len(t.rows) }

// Line is the line of the file, or the row of the sheet, where a row starts.
func (t *Table) Line(row int) int { return int(t.grid.lines[t.rows[row]]) }

// Col is the index of one of Options.Columns by its Name, or -1 if absent.
func (t *Table) Col(name string) int {
	if col, ok := t.index[name]; ok {
		return col
	}
	return -1
}

// Text is a cell without surrounding blanks or a guard against formulas. It
// shares memory with the whole table.
func (t *Table) Text(row, col int) string {
	return unguard(t.grid.cell(int(t.rows[row]), col))
}

// Faultf adds a fault at a row's line.
func (t *Table) Faultf(row int, remedy, format string, args ...any) {
	t.faults.Addf(t.File, t.Line(row), remedy, format, args...)
}

// Err returns the faults gathered so far, or nil.
func (t *Table) Err() error { return t.faults.Err() }

// Name is what messages call a column.
func (t *Table) Name(col int) string {
	switch {
	case col < 0 || col >= len(t.Header):
		return "a missing column"
	case t.declared[col] != nil:
		return t.declared[col].Name
	case t.Header[col] == "":
		return fmt.Sprintf("column %d", col+1)
	}
	return Clip(t.Header[col])
}

// Gather adds a cell's fault. Of those that one setting settles, the first
// speaks for all.
func (t *Table) Gather(err error) {
	if f, ok := errors.AsType[*fault.Error](err); ok && errors.Is(err, ErrAmbiguous) && !t.first(f.Remedy) {
		return
	}
	t.faults.Add(err)
}

// first reports whether topic comes up for the first time.
func (t *Table) first(topic string) bool {
	if t.toldOnce[topic] {
		return false
	}
	if t.toldOnce == nil {
		t.toldOnce = map[string]bool{}
	}
	t.toldOnce[topic] = true
	return true
}

func (t *Table) notef(format string, args ...any) {
	t.Notes = append(t.Notes, t.File+": "+fmt.Sprintf(format, args...))
}

// Clip shortens a user's text for a message.
func Clip(text string) string {
	count := 0
	for i := range text {
		count++
		if count > 60 {
			return text[:i] + "…"
		}
	}
	return text
}
