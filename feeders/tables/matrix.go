package tables

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"gridplan/internal/format/table"
)

// A quantity is a matrix with a column for each entry, such as r12_ohm. Past
// nine conductors the two positions are parted: r2_10_ohm.
type quantity struct {
	letter byte
	unit   string
}

var (
	resistance       = quantity{'r', "ohm"}
	reactance        = quantity{'x', "ohm"}
	capacitance      = quantity{'c', "nf"}
	charging         = quantity{'b', "us"}
	leakage          = quantity{'x', "percent"}
	shuntConductance = quantity{'g', "siemens"}
	shuntSusceptance = quantity{'b', "siemens"}
)

// An entry is one place in a matrix, counted from 0.
type entry struct {
	quantity
	i, j int
}

func (e entry) String() string {
	if max(e.i, e.j) < 9 {
		return fmt.Sprintf("%c%d%d_%s", e.letter, e.i+1, e.j+1, e.unit)
	}
	return fmt.Sprintf("%c%d_%d_%s", e.letter, e.i+1, e.j+1, e.unit)
}

type entryColumn struct {
	entry
	col int
}

var entryHeader = regexp.MustCompile(`^([a-z])[ _-]?(?:([1-9]\d?)[ _-]([1-9]\d?)|([1-9])([1-9]))(\D.*)$`)

// parseEntry recognises the header of an entry of one of quantities.
func parseEntry(header string, quantities []quantity) (entry, bool) {
	if len(quantities) == 0 {
		return entry{}, false
	}
	parts := entryHeader.FindStringSubmatch(strings.ToLower(header))
	if parts == nil {
		return entry{}, false
	}
	i, _ := strconv.Atoi(parts[2] + parts[4])
	j, _ := strconv.Atoi(parts[3] + parts[5])
	for _, q := range quantities {
		if parts[1][0] == q.letter && table.Key(parts[6]) == q.unit && max(i, j) <= maxConductors {
			return entry{q, i - 1, j - 1}, true
		}
	}
	return entry{}, false
}

// A matrix is square, by rows. Its zero value is one that the row leaves out.
type matrix struct {
	n      int
	values []float64
}

// matrix visits the columns of q. An entry left out equals its mirror image,
// or else is unstated. A matrix read is as large as its last entry makes it.
func (r *record) matrix(q quantity, m *matrix) {
	if !r.reading() {
		r.writeMatrix(q, *m)
		return
	}
	for _, c := range r.entries {
		if c.quantity == q && r.table.Text(r.row, c.col) != "" {
			m.n = max(m.n, c.i+1, c.j+1)
		}
	}
	if m.n == 0 {
		return
	}
	m.values = make([]float64, m.n*m.n)
	for k := range m.values {
		m.values[k] = unstated
	}
	for _, c := range r.entries {
		if c.quantity != q || r.table.Text(r.row, c.col) == "" {
			continue
		}
		x := r.table.Number(r.row, c.col)
		if !stated(x) {
			x = 0 // already reported
		}
		m.values[c.i*m.n+c.j] = x
		if mirror := &m.values[c.j*m.n+c.i]; !stated(*mirror) {
			*mirror = x
		}
	}
}

func (r *record) writeMatrix(q quantity, m matrix) {
	r.sheet.declare(q)
	if len(m.values) != m.n*m.n {
		r.faultf("", "a matrix has %d entries for %d conductors", len(m.values), m.n)
		return
	}
	for k, x := range m.values {
		i, j := k/m.n, k%m.n
		mirror := m.values[j*m.n+i]
		switch {
		case i > j && x == mirror:
		case q == leakage && i >= j:
		case q != leakage && i < j && x == 0 && mirror == 0:
		default:
			r.sheet.setEntry(entry{q, i, j}, r.finite("a matrix entry", x))
		}
	}
}

// square is like matrix, but needs the whole diagonal and takes other entries
// that are left out for 0.
func (r *record) square(q quantity, m *matrix) {
	r.matrix(q, m)
	if !r.reading() {
		return
	}
	for k, x := range m.values {
		if stated(x) {
			continue
		}
		m.values[k] = 0
		if k/m.n == k%m.n {
			r.faultf("fill in the whole diagonal", "%v is missing", entry{q, k / m.n, k % m.n})
		}
	}
}

func splitComplex(values []complex128, n int) (re, im matrix) {
	re, im = matrix{n, make([]float64, len(values))}, matrix{n, make([]float64, len(values))}
	for k, z := range values {
		re.values[k], im.values[k] = real(z), imag(z)
	}
	return re, im
}

// joinComplex takes two matrices of one size.
func joinComplex(re, im matrix, scale float64) []complex128 {
	values := make([]complex128, len(re.values))
	for k := range values {
		values[k] = complex(scale*re.values[k], scale*im.values[k])
	}
	return values
}

// fromSequence is the matrix of a transposed line. One conductor takes the
// positive-sequence value, as in OpenDSS.
func fromSequence(positive, zero float64, n int) matrix {
	if n == 1 {
		return matrix{1, []float64{positive}}
	}
	m := matrix{n, make([]float64, n*n)}
	for k := range m.values {
		m.values[k] = (zero - positive) / 3
		if k/n == k%n {
			m.values[k] = (2*positive + zero) / 3
		}
	}
	return m
}
