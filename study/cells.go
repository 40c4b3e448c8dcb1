package study

import (
	"fmt"
	"math"

	"gridplan/internal/format/table"
)

// largest bounds every number read, so that squares and sums stay finite.
const largest = 1e12

// bounded reads a number from least up. It gives NaN after a fault of spelling.
func bounded(t *table.Table, row, col int, least float64) float64 {
	value := t.Number(row, col)
	switch {
	case value > largest || value < -largest:
		t.Faultf(row, "check its unit", "%s is %g, which is beyond the limit of %g", t.Name(col), value, largest)
	case value < least:
		t.Faultf(row, fmt.Sprintf("give %g or more", least), "%s is %g", t.Name(col), value)
	}
	return value
}

// cells reads the optional numbers of one row by their columns' names.
type cells struct {
	t   *table.Table
	row int
}

func (c cells) text(name string) string { return c.t.Text(c.row, c.t.Col(name)) }

func (c cells) number(name string, blank float64) float64 {
	if c.text(name) == "" {
		return blank
	}
	return bounded(c.t, c.row, c.t.Col(name), 0)
}

// share reads a percentage. It refuses what looks like a fraction, which
// includes 1 in a column where 1 % is of no use.
func (c cells) share(name string, blank float64) float64 {
	if c.text(name) == "" {
		return blank
	}
	switch percent := c.number(name, 0); {
	case percent > 100:
		c.t.Faultf(c.row, "give a percentage from 0 to 100", "%s is %g", name, percent)
	case percent > 0 && percent < 1, percent == 1 && name != "arrival_soc_percent" && name != "initial_soc_percent" &&
		name != "min_soc_percent":
		c.t.Faultf(c.row, "give a percentage, such as 80 for 0.8", "%s is %g, which looks like a fraction",
			name, percent)
	case percent >= 0:
		return percent / 100
	}
	return math.NaN()
}
