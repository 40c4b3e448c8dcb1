// Package mps writes a linear or separable quadratic program in free MPS format.
package mps

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
)

// A Column is a variable that costs Quadratic·x² + Linear·x. Its bounds may be
// infinite. A name has no blanks.
type Column struct {
	Name              string
	Low, High         float64
	Linear, Quadratic float64
}

// A Term is a multiple of the column that AddColumn numbered.
type Term struct {
	Column int
	Coef   float64
}

// A Program minimises Constant plus its columns' costs.
type Program struct {
	Constant float64
	columns  []Column
	rows     []row
	entries  []entry
}

type row struct {
	name      string
	low, high float64
}

type entry struct {
	column, row int32
	coef        float64
}

// AddColumn returns the new column's number.
func (p *Program) AddColumn(c Column) int {
	p.columns = append(p.columns, c)
	return len(p.columns) - 1
}

// AddCost adds quadratic·x² + linear·x to the cost of a column.
func (p *Program) AddCost(column int, linear, quadratic float64) {
	p.columns[column].Linear += linear
	p.columns[column].Quadratic += quadratic
}

// AddRow adds low ≤ Σ terms ≤ high, unless both bounds are infinite.
func (p *Program) AddRow(name string, low, high float64, terms []Term) {
	if math.IsInf(low, -1) && math.IsInf(high, 1) {
		return
	}
	for _, t := range terms {
		p.entries = append(p.entries, entry{int32(t.Column), int32(len(p.rows)), t.Coef})
	}
	p.rows = append(p.rows, row{name, low, high})
}

// Write writes the program.
func (p *Program) Write(to io.Writer) error {
	w := bufio.NewWriter(to)
	line := func(a, b string, x float64) {
		text := append(append(append(append(append(w.AvailableBuffer(), ' '), a...), ' '), b...), ' ')
		_, _ = w.Write(append(strconv.AppendFloat(text, x, 'g', -1, 64), '\n')) // Flush reports the error
	}
	fmt.Fprint(w, "NAME gridplan FREE\nROWS\n N cost\n")
	for _, r := range p.rows {
		kind := 'L'
		if r.low == r.high {
			kind = 'E'
		} else if math.IsInf(r.high, 1) {
			kind = 'G'
		}
		fmt.Fprintf(w, " %c %s\n", kind, r.name)
	}
	fmt.Fprintln(w, "COLUMNS")
	p.writeColumns(line)
	fmt.Fprintln(w, "RHS")
	line("rhs", "cost", -p.Constant)
	for _, r := range p.rows {
		if math.IsInf(r.high, 1) {
			line("rhs", r.name, r.low)
		} else if r.high != 0 {
			line("rhs", r.name, r.high)
		}
	}
	fmt.Fprintln(w, "RANGES")
	for _, r := range p.rows {
		if width := r.high - r.low; width != 0 && !math.IsInf(width, 1) {
			line("range", r.name, width)
		}
	}
	fmt.Fprintln(w, "BOUNDS")
	for _, c := range p.columns {
		switch {
		case math.IsInf(c.Low, -1) && math.IsInf(c.High, 1):
			fmt.Fprintf(w, " FR bound %s\n", c.Name)
		case math.IsInf(c.Low, -1):
			fmt.Fprintf(w, " MI bound %s\n", c.Name)
		case c.Low != 0:
			line("LO bound", c.Name, c.Low)
		}
		if !math.IsInf(c.High, 1) {
			line("UP bound", c.Name, c.High)
		}
	}
	if slices.ContainsFunc(p.columns, func(c Column) bool { return c.Quadratic != 0 }) {
		fmt.Fprintln(w, "QUADOBJ")
	}
	for _, c := range p.columns {
		if c.Quadratic != 0 {
			line(c.Name, c.Name, 2*c.Quadratic)
		}
	}
	fmt.Fprintln(w, "ENDATA")
	return w.Flush()
}

func (p *Program) writeColumns(line func(a, b string, x float64)) {
	slices.SortFunc(p.entries, func(a, b entry) int {
		return cmp.Or(cmp.Compare(a.column, b.column), cmp.Compare(a.row, b.row))
	})
	rest := p.entries
	for k, c := range p.columns {
		if c.Linear != 0 || len(rest) == 0 || int(rest[0].column) != k {
			line(c.Name, "cost", c.Linear)
		}
		for len(rest) > 0 && int(rest[0].column) == k {
			e := rest[0]
			for rest = rest[1:]; len(rest) > 0 && rest[0].column == e.column && rest[0].row == e.row; rest = rest[1:] {
				e.coef += rest[0].coef
			}
			line(c.Name, p.rows[e.row].name, e.coef)
		}
	}
}
