package chargelog

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gridplan/internal/fault"
	"gridplan/internal/format/table"
)

// The roles that a column can have. Each is also the flag that names its column.
const (
	arrival       = "arrival"
	arrivalTime   = "arrival-time"
	departure     = "departure"
	departureTime = "departure-time"
	duration      = "duration"
	energy        = "energy"
	power         = "power"
	station       = "station"
	sessionID     = "id"
)

// A Role is something that a column of an export can hold.
type Role struct{ Name, Meaning string }

// Roles lists them all.
var Roles = []Role{
	{arrival, "the arrival, or its date"}, {arrivalTime, "the arrival's time of day"},
	{departure, "the departure, or its date"}, {departureTime, "the departure's time of day"},
	{duration, "the time plugged in"}, {energy, "the energy delivered"}, {power, "the charger's rating"},
	{station, "the station"}, {sessionID, "the session's own name"},
}

// A content is what most of a column's cells look like.
type content int

const (
	otherContent content = iota
	dates
	clocks
)

// A chooser gives roles to the columns of a table.
type chooser struct {
	table  *table.Table
	words  []words
	cols   map[string]int // by role; -1 for none
	faults fault.List
}

// chooseColumns takes the columns named, and finds the rest by header and content.
func chooseColumns(t *table.Table, named map[string]string) (*chooser, error) {
	c := &chooser{table: t, cols: map[string]int{}}
	for _, header := range t.Header {
		c.words = append(c.words, split(table.Clip(header)))
	}
	for _, role := range Roles {
		if name := named[role.Name]; name != "" {
			c.cols[role.Name] = c.find(role.Name, name)
		}
	}
	c.chooseTimes(named)
	c.choose(energy, func(w words, _ int) int {
		if !w.has(energyWords) || w.has(moneyWords+" "+otherWords) {
			return 0
		}
		return 10 + w.points(actuals, 2) + w.points("kwh", 1) - w.points(guesses, 6) -
			w.points(startWords+" "+endWords, 3)
	})
	c.choose(power, func(w words, _ int) int {
		if !w.has(powerWords) || w.has(meanWords+" "+moneyWords+" "+otherWords+" kwh wh") {
			return 0
		}
		return 1 + w.points(ratedWords, 2) + w.points(mostWords, 1)
	})
	c.choose(sessionID, func(w words, _ int) int {
		if slices.Equal(w, words{"id"}) {
			return 1
		}
		return min(w.points(sessionWords, 2), w.points(numberWords, 2)) + w.points("session+id sessionid", 1)
	})
	c.choose(station, func(w words, _ int) int {
		kind := max(w.points(stationWords, 9), w.points(outletWords, 6), w.points(siteWords, 3))
		if kind == 0 || w.has(detailWords) {
			return 0
		}
		return kind + max(w.points(numberWords, 2), w.points(nameWords, 1))
	})
	if c.faults.Len() == 0 {
		c.require("the arrival", "--arrival", arrival)
		c.require("the departure or the duration", "--departure or --duration", departure, departureTime, duration)
		c.require("the energy", "--energy", energy)
	}
	return c, c.faults.Err()
}

func (c *chooser) chooseTimes(named map[string]string) {
	timed := func(own, opposite vocabulary, wanted content) func(words, int) int {
		return func(w words, col int) int {
			if !w.has(own) || w.has(opposite) || w.has(otherWords+" "+energyWords) || c.content(col) != wanted {
				return 0
			}
			// Of twin columns, that in UTC is never in doubt when the clocks change.
			points := 20 + w.points(plugWords, 4) + w.points("utc gmt", 1) - w.points(guesses, 12) -
				w.points("created", 6)
			if wanted == dates && c.lacksClock(col) {
				points -= 2
			}
			return points
		}
	}
	c.choose(arrival, timed(startWords, endWords, dates))
	if named[arrival] == "" && c.cols[arrival] < 0 && c.faults.Len() == 0 {
		delete(c.cols, arrival) // one date may serve both times of day
		c.choose(arrival, func(w words, col int) int {
			if w.has(endWords) || !w.has(dateWords) || c.content(col) != dates {
				return 0
			}
			return 1
		})
	}
	if named[duration] != "" {
		c.choose(departure, nil)
		c.choose(departureTime, nil)
	}
	c.choose(departure, timed(endWords, "", dates))
	if c.lacksClock(c.cols[arrival]) {
		starting := timed(startWords, endWords+" "+durationWords, clocks)
		c.choose(arrivalTime, func(w words, col int) int {
			if len(w) == 1 && w.has(timeWords) && c.content(col) == clocks {
				return 1
			}
			return starting(w, col)
		})
		c.require("the arrival's time of day", "--arrival-time", arrivalTime)
	}
	if col := c.cols[departure]; col < 0 || c.lacksClock(col) {
		c.choose(departureTime, timed(endWords, durationWords, clocks))
		if col >= 0 {
			c.require("the departure's time of day", "--departure-time", departureTime)
		}
	}
	c.choose(arrivalTime, nil)
	c.choose(departureTime, nil)
	if c.cols[departure] < 0 {
		c.choose(duration, func(w words, _ int) int {
			if !w.has(durationWords) || w.has(idleWords+" "+otherWords+" "+moneyWords) {
				return 0
			}
			return 10 - w.points(drawingWords, 3) - w.points(guesses, 6)
		})
	}
	c.choose(duration, nil)
}

// choose gives a role that is still open to the free column with the highest
// score above 0. A tie is a fault. With no score, the role stays empty.
func (c *chooser) choose(role string, score func(w words, col int) int) {
	if _, settled := c.cols[role]; settled {
		return
	}
	c.cols[role] = -1
	if score == nil {
		return
	}
	var best []int
	most := 1
	for col, w := range c.words {
		if points := score(w, col); points < most || c.taken(col) || len(c.sample(col)) == 0 {
			continue
		} else if points > most {
			best, most = nil, points
		}
		best = append(best, col)
	}
	if len(best) > 1 {
		c.faults.Addf(c.table.File, c.table.HeaderLine, "name one with --"+role, "the %s could be in %q or %q",
			role, c.table.Name(best[0]), c.table.Name(best[1]))
	}
	if len(best) > 0 {
		c.cols[role] = best[0]
	}
}

func (c *chooser) taken(col int) bool {
	return slices.ContainsFunc(Roles, func(r Role) bool { at, settled := c.cols[r.Name]; return settled && at == col })
}

func (c *chooser) require(what, flags string, roles ...string) {
	if !slices.ContainsFunc(roles, func(role string) bool { return c.cols[role] >= 0 }) {
		c.faults.Addf(c.table.File, c.table.HeaderLine, "name it with "+flags, "no column seems to hold %s among %q",
			what, table.Clip(strings.Join(c.table.Header, ", ")))
	}
}

// find looks a column up by its header, or by its number from 1.
func (c *chooser) find(role, name string) int {
	t := c.table
	col := slices.Index(t.Header, name)
	if col < 0 {
		col = slices.IndexFunc(t.Header, func(header string) bool { return table.Key(header) == table.Key(name) })
	}
	if number, err := strconv.Atoi(name); col < 0 && err == nil && number >= 1 && number <= len(t.Header) {
		col = number - 1
	}
	if col < 0 && name != "none" {
		remedy := "give its header or its number"
		if near := fault.Nearest(name, t.Header); near != "" {
			remedy = fmt.Sprintf("did you mean %q?", near)
		}
		c.faults.Addf(t.File, t.HeaderLine, remedy, "there is no column %q for --%s", name, role)
	}
	return col
}

// sample gives up to 200 rows, from all over the table, with a cell in col.
func (c *chooser) sample(col int) (rows []int) {
	stride := c.table.Len()/200 + 1
	for row := 0; col >= 0 && row < c.table.Len(); row++ {
		if !blank(c.table.Text(row, col)) {
			rows = append(rows, row)
			row += stride - 1
		}
	}
	return rows
}

func (c *chooser) content(col int) content {
	rows, dated, clocked := c.sample(col), 0, 0
	for _, row := range rows {
		stamp, err := c.table.ParseStamp(row, col, -1)
		if errors.Is(err, table.ErrAmbiguous) || err == nil && !stamp.Time.IsZero() {
			dated++
		} else if err == nil {
			clocked++
		}
	}
	switch {
	case 2*dated > len(rows):
		return dates
	case 2*clocked > len(rows):
		return clocks
	}
	return otherContent
}

// lacksClock reports whether a column's dates are all bare or at midnight.
func (c *chooser) lacksClock(col int) bool {
	return col >= 0 && !slices.ContainsFunc(c.sample(col), func(row int) bool {
		stamp, err := c.table.ParseStamp(row, col, -1)
		return stamp.Clock != 0 || err != nil && strings.Contains(c.table.Text(row, col), ":")
	})
}

// blank reports whether a cell is empty, or says that it is.
func blank(cell string) bool {
	return len(cell) <= 4 &&
		slices.Contains([]string{"", "-", "na", "n/a", "nan", "nat", "null", "none"}, strings.ToLower(cell))
}
