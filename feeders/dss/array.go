package dss

import (
	"encoding/binary"
	"iter"
	"math"
	"slices"
	"strings"

	"gridplan/internal/format/table"
)

// items yields the first most items of an array, with their indexes.
func (r *reader) items(v token, most int) iter.Seq2[int, token] {
	return func(yield func(int, token) bool) {
		s := scanner{rest: v.text, variables: r.variables, array: true}
		for i := 0; i < most; i++ {
			item, _ := s.word()
			if item.text == "" || !yield(i, s.substitute(item)) {
				return
			}
		}
	}
}

// numbers reads up to most numbers, which are written out or are in a file:
// (file=a.csv column=2 header=yes), (sngfile=a.sng) or (dblfile=a.dbl).
func (r *reader) numbers(v token, most int) []float64 {
	s := scanner{rest: v.text, variables: r.variables}
	kind, name := s.next()
	if kind == "" {
		var list []float64
		for _, item := range r.items(v, most) {
			list = append(list, r.number(item))
		}
		return list
	}
	switch r.choice(token{text: kind}, "file", "sngfile", "dblfile") {
	case "sngfile":
		return r.binaryFile(name.text, 4, most)
	case "dblfile":
		return r.binaryFile(name.text, 8, most)
	}
	column, header := 0, false
	for option, value := s.next(); value.text != ""; option, value = s.next() {
		if r.choice(token{text: option}, "column", "header") == "column" {
			column = r.count(value, 1, 1<<20) - 1
		} else {
			header = r.boolean(value)
		}
	}
	return r.textFile(name.text, column, 1, header, most)
}

// textFile reads width columns from first on, of up to rows rows, by rows.
func (r *reader) textFile(name string, first, width int, header bool, rows int) []float64 {
	path := r.locate(name)
	text, err := r.textOf(path)
	if err != nil {
		r.fail("", "%w", err)
		return nil
	}
	text = strings.TrimRight(text, " \t\r\n")
	list := make([]float64, 0, width*min(rows, strings.Count(text, "\n")+1))
	caller := r.at
	defer func() { r.at = caller }()
	r.at = place{file: path}
	for line := range strings.Lines(text) {
		r.at.line++
		if header && r.at.line == 1 {
			continue
		}
		if len(list) == rows*width {
			break
		}
		s := scanner{rest: line}
		for column := 0; column < first && !s.done(); column++ {
			s.word()
		}
		for range width {
			cell, _ := s.word()
			x, ok := parseNumber(cell.text)
			if !ok {
				r.fail("correct the row, or pass over a heading with header=yes", "%q is not a finite number",
					table.Clip(cell.text))
				return nil
			}
			list = append(list, x)
		}
	}
	return list
}

// binaryFile reads up to most little-endian floats of size bytes each.
func (r *reader) binaryFile(name string, size, most int) []float64 {
	path := r.locate(name)
	data, err := r.bytesOf(path)
	if err != nil {
		r.fail("", "%w", err)
		return nil
	}
	list := make([]float64, min(most, len(data)/size))
	for i := range list {
		if size == 4 {
			list[i] = float64(math.Float32frombits(binary.LittleEndian.Uint32(data[4*i:])))
		} else {
			list[i] = math.Float64frombits(binary.LittleEndian.Uint64(data[8*i:]))
		}
		if !finite(list[i]) {
			r.fail("check that the file holds floats of this size", "value %d of %s is not a finite number", i+1, path)
			return nil
		}
	}
	return list
}

// padded reads exactly n numbers, taking those that are missing as zeros.
func (r *reader) padded(v token, n int) []float64 {
	list := make([]float64, n)
	copy(list, r.numbers(v, n))
	return list
}

// impedance reads [R, X].
func (r *reader) impedance(v token) complex128 {
	parts := r.padded(v, 2)
	return complex(parts[0], parts[1])
}

// matrix reads a symmetric matrix of order n: rows, whole or as far as the
// diagonal, with | between them. The lower triangle wins.
func (r *reader) matrix(v token, n int) []float64 {
	m := r.floats.take(n * n)
	s := scanner{rest: v.text, variables: r.variables, array: true}
	row, column, rowLength, complete := 0, 0, func(int) int { return -1 }, 0
	if n > 1 && strings.IndexByte(v.text, '|') < 0 {
		rowLength = r.unmarkedRows(v, n)
	}
	for !s.done() {
		item, after := s.word()
		if item.text != "" {
			if row < n && column < n {
				x := r.number(s.substitute(item))
				m[row*n+column], m[column*n+row] = x, x
				if row == column {
					complete++
				}
			} else if row >= n {
				r.note("the matrix has more rows than there are phases; the rest are dropped, as in OpenDSS")
				break
			}
			column++
		}
		if after == '|' || column == rowLength(row) {
			row, column = row+1, 0
		}
	}
	switch {
	case complete >= n:
	case r.property == "cmatrix" || !slices.ContainsFunc(m, func(x float64) bool { return x != 0 }):
		r.note("the matrix has too few values, and the rest are 0, as in OpenDSS")
	default:
		r.fail("set the phases first, and write the lower triangle with | between its rows",
			"the matrix is too small for %d phases", n)
	}
	return m
}

// unmarkedRows gives the length of each row of a matrix written without bars.
func (r *reader) unmarkedRows(v token, n int) func(row int) int {
	if len(r.numbers(v, n*n)) == n*n {
		return func(int) int { return n }
	}
	return func(row int) int { return row + 1 }
}
