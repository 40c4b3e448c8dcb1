package table

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"unicode"

	"gridplan/internal/fault"
)

// Number reads a finite number. For anything else it adds a fault and returns
// NaN, so that the caller's checks of the form `x < 0` stay silent.
func (t *Table) Number(row, col int) float64 {
	value, err := t.ParseNumber(row, col)
	if err != nil {
		t.Gather(err)
		return math.NaN()
	}
	return value
}

// NumberOr is like [Table.Number], but gives blank for a blank cell.
func (t *Table) NumberOr(row, col int, blank float64) float64 {
	if t.Text(row, col) == "" {
		return blank
	}
	return t.Number(row, col)
}

// ParseNumber is like [Table.Number], but returns the fault.
func (t *Table) ParseNumber(row, col int) (float64, error) {
	cell := t.Text(row, col)
	if value, ok := quickNumber(cell); ok {
		return value, nil
	}
	if cell == "" {
		return 0, fault.At(t.File, t.Line(row), "give a number", "%s is empty", t.Name(col))
	}
	n, ok := readNumber(cell, t.column(col))
	if !ok {
		return 0, fault.At(t.File, t.Line(row), "write it like 12.5", "%s is %q, which is not a finite number",
			t.Name(col), Clip(cell))
	}
	if n.doubtful == 0 {
		return n.value, nil
	}
	switch t.decimalMark(col, n.doubtful) {
	case 0:
		remedy := cmp.Or(t.opts.Remedies.Decimal, "write it with no thousands mark, and with other than three decimals")
		if t.separator == 0 && n.doubtful == '.' {
			remedy = "store the sheet's numbers as numbers, not as text"
		}
		return 0, fault.At(t.File, t.Line(row), remedy, "%s %q is %w: it could be %v or %v",
			t.Name(col), cell, ErrAmbiguous, n.value, n.grouped)
	case n.doubtful:
		return n.value, nil
	}
	return n.grouped, nil
}

// marks says which decimal marks some cells prove.
type marks struct{ point, comma bool }

// decimalMark decides for a column that holds a number such as 1,234, whose
// mark is doubtful. It returns 0 if nothing settles it.
func (t *Table) decimalMark(col int, doubtful byte) byte {
	// A workbook stores true numbers with a point, whatever the setting.
	stored := t.separator == 0 && doubtful == '.'
	if t.opts.Decimal != 0 && !stored {
		return t.opts.Decimal
	}
	proven := t.marksOf(col)
	if proven == (marks{}) && !stored {
		proven = t.marksOfFile()
	}
	switch {
	case stored && !proven.comma:
		return '.'
	case stored, proven.point && proven.comma:
		return 0
	case proven.point:
		return '.'
	case proven.comma:
		return ','
	case t.separator == ',' && doubtful == '.':
		return '.'
	case t.separator == ';' && doubtful == ',':
		if t.first("decimal comma") {
			t.notef("commas in numbers were read as decimal commas, as is usual between semicolons")
		}
		return ','
	}
	return 0
}

func (t *Table) marksOfFile() marks {
	if t.fileMarks == nil {
		t.fileMarks = &marks{}
		for _, col := range t.columnsOf(Numbers) {
			proven := t.marksOf(col)
			t.fileMarks.point = t.fileMarks.point || proven.point
			t.fileMarks.comma = t.fileMarks.comma || proven.comma
		}
	}
	return *t.fileMarks
}

func (t *Table) marksOf(col int) marks {
	proven, known := t.columnMarks[col]
	if known {
		return proven
	}
	for row := range t.rows {
		if cell := t.Text(row, col); strings.ContainsAny(cell, ".,") {
			if n, ok := readNumber(cell, t.column(col)); ok {
				proven.point = proven.point || n.proves == '.'
				proven.comma = proven.comma || n.proves == ','
			}
		}
	}
	if t.columnMarks == nil {
		t.columnMarks = map[int]marks{}
	}
	t.columnMarks[col] = proven
	return proven
}

// A number is what one cell says by itself.
type number struct {
	value    float64
	proves   byte    // the decimal mark that the spelling shows, or 0
	doubtful byte    // a mark that may be either kind, or 0; value takes it as decimal
	grouped  float64 // the value if doubtful marks thousands
}

// readNumber reads digits with their sign, currency and unit. c may be nil.
func readNumber(cell string, c *Column) (number, bool) {
	if n, ok := readDigits(cell); ok || len(cell) > 100 {
		return n, ok
	}
	cell = strings.Map(plainRune, cell)
	scale := 1.0
	if inner, ok := strings.CutPrefix(cell, "("); ok && strings.HasSuffix(inner, ")") {
		cell, scale = inner[:len(inner)-1], -1 // as in accounts
	}
	if rest, ok := strings.CutPrefix(cell, "-"); ok && scale > 0 {
		cell, scale = rest, -1
	}
	if rest, ok := strings.CutSuffix(cell, "-"); ok && scale > 0 && !strings.HasSuffix(rest, ",") &&
		!strings.HasSuffix(rest, ".") {
		cell, scale = rest, -1 // as accounting systems write it; "60,-" is a round sum
	}
	isMoney := c != nil && len(c.Units) > 0 && strings.HasPrefix(c.Units[0], "$")
	if isMoney {
		cell = strings.TrimPrefix(cell, "$")
	}
	end := strings.LastIndexAny(cell, "0123456789") + 1
	switch unit := strings.TrimSpace(cell[end:]); {
	case unit == "", unit == "$" && isMoney, c != nil && c.hasUnit(unit):
	case unit == "%" && c != nil && c.hasUnit("pu"):
		scale /= 100
	default:
		return number{}, false
	}
	n, ok := readDigits(strings.TrimSpace(cell[:end]))
	if scale < 0 && n.value < 0 {
		return number{}, false
	}
	n.value *= scale
	n.grouped *= scale
	return n, ok
}

func plainRune(r rune) rune {
	switch {
	case r == '−' || r == '–':
		return '-'
	case r == '’':
		return '\''
	case unicode.IsSpace(r):
		return ' '
	case unicode.Is(unicode.Sc, r) && r != '¢':
		return '$'
	}
	return r
}

// readDigits reads a signed number whose whole part may be grouped in threes
// by one of . , ' and the blank, with a decimal point or comma and an exponent.
func readDigits(s string) (n number, ok bool) {
	start := 0
	if s != "" && (s[0] == '-' || s[0] == '+') {
		start = 1
	}
	var buffer [40]byte
	plain := append(buffer[:0], s[:start]...)
	at := skipDigits(s, start)
	plain = append(plain, s[start:at]...)
	var group byte
	groups := 0
	if at > start && at-start <= 3 && s[start] != '0' {
		for at < len(s) && strings.IndexByte(".,' ", s[at]) >= 0 && (groups == 0 || s[at] == group) &&
			skipDigits(s, at+1) == at+4 {
			group, groups = s[at], groups+1
			plain = append(plain, s[at+1:at+4]...)
			at += 4
		}
	}
	isMark := group == '.' || group == ','
	switch {
	case at < len(s) && (s[at] == '.' || s[at] == ',') && s[at] != group:
		n.proves = s[at]
		end := skipDigits(s, at+1)
		plain = append(append(plain, '.'), s[at+1:end]...)
		at = end
	case isMark && groups == 1:
		n.doubtful = group
		plain = append(append(plain[:len(plain)-3], '.'), s[at-3:at]...)
	case isMark:
		n.proves = '.' + ',' - group
	}
	if at < len(s) {
		if s[at] != 'e' && s[at] != 'E' || strings.Contains(s[at:], "_") {
			return number{}, false
		}
		n.proves, n.doubtful = cmp.Or(n.doubtful, n.proves), 0
		plain = append(plain, s[at:]...)
	}
	value, err := strconv.ParseFloat(string(plain), 64)
	n.value = value
	if n.doubtful != 0 {
		n.grouped = math.Round(1000 * value)
	}
	return n, err == nil
}

func skipDigits(s string, at int) int {
	for at < len(s) && s[at]-'0' <= 9 {
		at++
	}
	return at
}
