package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// A table has a name in its first column, and figures in the others.
type table struct {
	columns []string
	rows    [][]string
}

func newTable(columns ...string) *table { return &table{columns: columns} }

// add appends a row. A float64 is written by [figure], and an int by [count].
func (t *table) add(cells ...any) {
	row := make([]string, len(cells))
	for i, cell := range cells {
		switch value := cell.(type) {
		case float64:
			row[i] = figure(value)
		case int:
			row[i] = count(value)
		default:
			row[i] = fmt.Sprint(value)
		}
	}
	t.rows = append(t.rows, row)
}

// String gives the table in Markdown.
func (t *table) String() string {
	var text strings.Builder
	fmt.Fprintf(&text, "| %s |\n", strings.Join(t.columns, " | "))
	fmt.Fprintf(&text, "|---|%s\n", strings.Repeat("--:|", len(t.columns)-1))
	for _, row := range t.rows {
		fmt.Fprintf(&text, "| %s |\n", strings.Join(row, " | "))
	}
	return text.String()
}

// figure writes two significant digits, or the whole number if that has more. Times
// do not repeat to a third digit.
func figure(x float64) string {
	if x == 0 || math.IsNaN(x) || math.IsInf(x, 0) {
		return fmt.Sprint(x)
	}
	if math.Abs(x) >= 10 {
		return count(int(math.Round(x)))
	}
	decimals := 1 - int(math.Floor(math.Log10(math.Abs(x))))
	return strconv.FormatFloat(x, 'f', decimals, 64)
}

// count writes a comma between thousands.
func count(n int) string {
	if -1000 < n && n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", count(n/1000), max(n, -n)%1000)
}
