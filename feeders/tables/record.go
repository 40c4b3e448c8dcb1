package tables

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gridplan/internal/format/table"
)

// A layout visits every column of a table, in the same order for every row, and
// ties each to a field. The same layout reads and writes, so the two agree.
type layout[T any] func(r *record, item *T)

// A record is the row that a layout is reading or writing. Each method that
// takes a column's name visits the next column. It fills the field it is given
// when reading, and leaves it alone when writing.
type record struct {
	next int // columns visited

	// When reading.
	table    *table.Table
	row      int
	cols     []int // the table's column for each one visited
	entries  []entryColumn
	searches int // for the nearest name

	// When writing.
	sheet *sheet
	cells []string
}

func (r *record) reading() bool { return r.table != nil }

// faultf reports a fault in the row, or in the element being written.
func (r *record) faultf(remedy, format string, args ...any) {
	if r.reading() {
		r.table.Faultf(r.row, remedy, format, args...)
	} else {
		r.sheet.faultf(r.cells, format, args...)
	}
}

const (
	needed   = false
	optional = true
)

// visit writes text to the next column, or returns the cell that it holds.
func (r *record) visit(name string, kind table.Kind, isOptional bool, text string) string {
	r.next++
	if r.reading() {
		return r.table.Text(r.row, r.cols[r.next-1])
	}
	if r.next > len(r.sheet.columns) {
		r.sheet.columns = append(r.sheet.columns, table.Column{Name: name, Kind: kind, Optional: isOptional})
	}
	r.cells = append(r.cells, text)
	return text
}

// word visits a column of the format's own words, which ignore case.
func (r *record) word(name string, isOptional bool, text string) string {
	text = strings.ToLower(r.visit(name, table.Texts, isOptional, text))
	if text == "" && !isOptional {
		r.faultf("fill it in", "%s is empty", name)
	}
	return text
}

// name visits a column that holds the name of a bus or an element.
func (r *record) name(name string, isOptional bool, field *string) {
	if r.reading() {
		*field = r.word(name, isOptional, "")
		return
	}
	r.word(name, isOptional, table.Guard(*field))
	if *field != strings.TrimSpace(*field) || strings.Contains(*field, "\x00") {
		r.faultf("", "%s %q has blanks round it or a zero byte, which a table cannot keep", name, *field)
	}
}

// A bound is the range of a column's numbers.
type bound int

const (
	anySign bound = iota
	notNegative
	positive
)

// unstated is the default of a number that has none.
var unstated = math.NaN()

func stated(x float64) bool { return !math.IsNaN(x) }

func formatNumber(x float64) string {
	if size := math.Abs(x); size >= 1e-5 && size < 1e15 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// number visits a column that every row must fill.
func (r *record) number(name string, field *float64, b bound) {
	if r.reading() {
		r.next++
		*field = r.table.Number(r.row, r.cols[r.next-1])
	} else {
		r.visit(name, table.Numbers, needed, r.finite(name, *field))
	}
	r.check(name, *field, b)
}

// numberOr visits an optional column, in which an empty cell means blank.
func (r *record) numberOr(name string, field *float64, b bound, blank float64) {
	switch {
	case r.reading():
		r.next++
		*field = r.table.NumberOr(r.row, r.cols[r.next-1], blank)
	case *field == blank, !stated(*field) && !stated(blank):
		r.visit(name, table.Numbers, optional, "")
	default:
		r.visit(name, table.Numbers, optional, r.finite(name, *field))
	}
	if *field != blank {
		r.check(name, *field, b)
	}
}

// appendedNumber is numberOr for a rating that is written after the matrices, so
// that the older columns keep their places. It must come last in its layout.
func (r *record) appendedNumber(name string, field *float64, blank float64) {
	if !r.reading() && r.next == len(r.sheet.columns) {
		r.sheet.appended++
	}
	r.numberOr(name, field, notNegative, blank)
}

func (r *record) finite(name string, x float64) string {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		r.faultf("", "%s is %v", name, x)
	}
	return formatNumber(x)
}

func (r *record) check(name string, x float64, b bound) {
	switch {
	case b == positive && x <= 0:
		r.faultf("give a number above 0", "%s is %v", name, x)
	case b == notNegative && x < 0:
		r.faultf("give 0 or more", "%s is %v", name, x)
	}
}

// impedance visits two optional columns, for a real and an imaginary part.
func (r *record) impedance(realName, imagName string, field *complex128, blank complex128) {
	re, im := real(*field), imag(*field)
	r.numberOr(realName, &re, anySign, real(blank))
	r.numberOr(imagName, &im, anySign, imag(blank))
	*field = complex(re, im)
}

// count visits an optional column of whole numbers from least.
func (r *record) count(name string, field *int, least, blank int) {
	const most = 1_000_000
	x := float64(*field)
	r.numberOr(name, &x, anySign, float64(blank))
	switch {
	case !stated(x):
		*field = blank
	case x != math.Trunc(x) || x < float64(least) || x > most:
		r.faultf("give a whole number from "+strconv.Itoa(least)+" to "+strconv.Itoa(most), "%s is %v", name, x)
		*field = blank
	default:
		*field = int(x)
	}
}

// position visits a column that counts from 1, for a field that counts from 0.
func (r *record) position(name string, field *int, blank int) {
	fromOne := *field + 1
	r.count(name, &fromOne, 1, blank+1)
	*field = fromOne - 1
}

// noChoice is the default of a choice that has none.
const noChoice = -1

// choice visits a column that holds one of words, which the field indexes.
// Unlike other defaults, that of a choice is written out.
func choice[T ~int](r *record, name string, field *T, words []string, blank T) {
	if !r.reading() {
		if *field < 0 || int(*field) >= len(words) || words[*field] == "" {
			r.visit(name, table.Texts, blank != noChoice, "")
			r.faultf("", "%s is %d, which has no word", name, int(*field))
		} else {
			r.visit(name, table.Texts, blank != noChoice, words[*field])
		}
		return
	}
	*field = max(blank, 0)
	if text := r.word(name, blank != noChoice, ""); text != "" {
		*field = T(r.pick(name, text, words))
	}
}

// pick finds text among words, or reports it and returns 0.
func (r *record) pick(name, text string, words []string) int {
	at := slices.Index(words, text)
	if at < 0 {
		at = slices.IndexFunc(words, func(w string) bool { return w != "" && table.Key(w) == table.Key(text) })
	}
	if at < 0 {
		r.faultf("write one of "+strings.TrimPrefix(strings.Join(words, ", "), ", "), "%s is %q",
			name, table.Clip(text))
	}
	return max(at, 0)
}

// flag visits an optional column of yes and no.
func (r *record) flag(name string, field *bool, blank bool) {
	text := ""
	if *field != blank {
		text = formatFlag(*field)
	}
	text = r.word(name, optional, text)
	if text == "" {
		*field = blank
	} else {
		*field = r.parseFlag(name, text)
	}
}

// flags visits an optional column with a yes or no for each of n conductors,
// or one for all. An empty cell is nil.
func (r *record) flags(name string, field *[]bool, n int) {
	var words []string
	for _, set := range *field {
		words = append(words, formatFlag(set))
	}
	if len(words) == n && slices.Contains(*field, true) != slices.Contains(*field, false) {
		words = words[:1]
	}
	words = strings.Fields(r.word(name, optional, strings.Join(words, " ")))
	switch {
	case len(words) > 1 && len(words) != n:
		r.faultf("give one yes or no, or one for each conductor", "%s has %d values for %d conductors",
			name, len(words), n)
	case len(words) > 0 && r.reading():
		*field = make([]bool, n)
		for i, word := range words {
			(*field)[i] = r.parseFlag(name, word)
		}
		for i := len(words); i < n; i++ {
			(*field)[i] = (*field)[0]
		}
	}
}

func formatFlag(set bool) string {
	if set {
		return "yes"
	}
	return "no"
}

func (r *record) parseFlag(name, text string) bool {
	switch text {
	case "yes", "y", "true", "1":
		return true
	case "no", "n", "false", "0":
	default:
		r.faultf("write yes or no", "%s is %q", name, table.Clip(text))
	}
	return false
}
