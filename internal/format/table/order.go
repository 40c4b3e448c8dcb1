package table

import (
	"slices"
	"time"
)

// A DateOrder says which part of a date such as 07/08/2026 comes first.
type DateOrder int

// The orders of a date.
const (
	UnknownOrder DateOrder = iota
	DayFirst
	MonthFirst
	yearFirst
)

// day gives the date's midnight in UTC, if it exists when read in that order.
func (p *spelling) day(order DateOrder) (time.Time, bool) {
	day, month, year := p.date[0], p.date[1], p.date[2]
	switch order {
	case MonthFirst:
		day, month = month, day
	case yearFirst:
		day, year = year, day
	}
	if p.shortYear {
		year = 1970 + (year+30)%100
	}
	midnight := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	exists := month >= 1 && month <= 12 && day >= 1 && (day <= 28 || midnight.Day() == day)
	return midnight, exists && year >= 1900 && year <= 2200
}

func (o DateOrder) String() string {
	return [...]string{"in no known order", "day first", "month first", "year first"}[o]
}

// An orderTally is how a file's dates fare when read in one order.
type orderTally struct {
	order DateOrder
	valid int
	near  int // dates in the period of interest, of those that the order changes
}

func (t *Table) dateOrder(col int) DateOrder {
	if t.opts.DateOrder != UnknownOrder {
		return t.opts.DateOrder
	}
	if t.order == nil {
		cols := t.columnsOf(Times)
		if !slices.Contains(cols, col) {
			cols = append(cols, col)
		}
		t.order = new(t.chooseOrder(cols))
	}
	return *t.order
}

// chooseOrder takes the order in which the most dates exist. Between equals it
// takes the only one that puts dates in the period of interest, and failing
// that it reads dates with dots day first.
func (t *Table) chooseOrder(cols []int) DateOrder {
	tallies := []orderTally{{order: DayFirst}, {order: MonthFirst}, {order: yearFirst}}
	dotted := true
	for _, col := range cols {
		for row := range t.rows {
			cell := t.Text(row, col)
			if lead := skipDigits(cell, 0); lead > 2 || lead == 0 && len(cell) < 10 {
				continue
			}
			if p, ok := readSpelling(cell, false); ok && p.hasDate && p.order == UnknownOrder {
				dotted = dotted && p.dotted
				t.tally(&p, tallies)
			}
		}
	}
	most := max(tallies[0].valid, tallies[1].valid)
	if tallies[2].near == 0 && most > 0 {
		tallies = tallies[:2] // 26/07/15 is too rare to assume without that sign
	}
	tallies = slices.DeleteFunc(tallies, func(o orderTally) bool { return o.valid < most })
	near := slices.DeleteFunc(slices.Clone(tallies), func(o orderTally) bool { return o.near == 0 })
	switch {
	case len(tallies) == 1:
		return tallies[0].order
	case dotted && tallies[0].order == DayFirst && (len(near) == 0 || near[0].order == DayFirst):
		return DayFirst
	case len(near) == 1:
		t.notef("dates were read %v, the only order that meets the dates asked for", near[0].order)
		return near[0].order
	}
	return UnknownOrder
}

func (t *Table) tally(p *spelling, tallies []orderTally) {
	const margin = 38 * time.Hour // a whole day, in any zone
	for i := range tallies {
		o := &tallies[i]
		day, ok := p.day(o.order)
		if !ok || o.order == yearFirst && !p.shortYear {
			continue
		}
		o.valid++
		changes := p.date[0] != p.date[1] || p.shortYear && !t.opts.From.IsZero() && o.order == yearFirst
		if changes && day.After(t.opts.From.Add(-margin)) && day.Before(t.opts.To.Add(margin)) {
			o.near++
		}
	}
}
