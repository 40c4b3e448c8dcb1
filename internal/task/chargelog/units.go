package chargelog

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"gridplan/internal/fault"
)

type unit struct {
	name  string
	words vocabulary
	per   float64 // how many make a kWh, a kW or an hour
}

var units = map[string][]unit{
	energy: {{"kWh", "kwh", 1}, {"Wh", "wh", 1000}, {"MWh", "mwh", 0.001}},
	power:  {{"kW", "kw", 1}, {"W", "w watt*", 1000}},
	duration: {
		{"h", "h hr hrs hour* std stunde* heure* uur uren hora* ore timer timmar", 1},
		{"min", "m min mins minut*", 60},
		{"s", "s sec secs second* sek sekund* segundo*", 3600},
		{"d", "d day days tag tage jour* dag*", 1.0 / 24},
	},
}

// usualMost is the median above which numbers with no unit are not taken for kWh or kW.
const usualMost = 400

// unitOf takes a role's unit from the flag, the cells or the header. inCells is
// whether the cells spell it. A duration that is spelled out needs none.
func (c *chooser) unitOf(role, given string) (u unit, inCells bool, note string, err error) {
	t, col, known := c.table, c.cols[role], units[role]
	rows := c.sample(col)
	if len(rows) == 0 {
		return known[0], false, "", nil
	}
	var names []string
	for _, u := range known {
		names = append(names, u.name)
	}
	remedy := fmt.Sprintf("give --%s-unit %s", role, strings.Join(names, " or "))
	suffix := split(strings.TrimLeftFunc(t.Text(rows[0], col), func(r rune) bool { return !unicode.IsLetter(r) }))
	sources := []words{suffix, c.words[col]}
	if role == duration {
		if _, spelled := spelledDuration(t.Text(rows[0], col), false); spelled && given == "" {
			return unit{}, false, "", nil
		}
		sources = sources[1:]
		switch {
		case t.ShownAsClock(col):
			sources = []words{{"days"}} // whatever the header says
		case c.words[col].has("mm"):
			sources = nil // a spreadsheet may have saved h:mm as a share of a day
		}
	}
	if given != "" {
		sources = []words{{strings.ToLower(given)}}
	}
	for _, w := range sources {
		if i := slices.IndexFunc(known, func(u unit) bool { return w.has(u.words) }); i >= 0 {
			return known[i], role != duration && suffix.has(known[i].words), "", nil
		}
	}
	if given != "" {
		return u, false, "", fault.At(t.File, 0, remedy, "%q is not a unit of %s", given, role)
	}
	large := 0
	for _, row := range rows {
		if x, _ := t.ParseNumber(row, col); x > usualMost {
			large++
		}
	}
	if role == duration || 2*large > len(rows) {
		return u, false, "", fault.At(t.File, t.HeaderLine, remedy, "the unit of %q is not stated", t.Name(col))
	}
	return known[0], false, fmt.Sprintf("%s: %q states no unit, and was read as %s; otherwise give --%s-unit",
		t.File, t.Name(col), names[0], role), nil
}

var (
	clockDuration = regexp.MustCompile(
		`^(?:(\d{1,4})(?:\.| ?d[a-z]*,? ))?(\d{1,5}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?h)?$`)
	wordDuration = regexp.MustCompile(
		`^(?:p?t?)(?:(\d{1,4}) ?d[a-z]* ?)?(?:(\d{1,5}(?:\.\d+)?) ?(?:h[a-z]*|std\.?) ?)?` +
			`(?:(\d{1,7}) ?m[a-z]*\.? ?)?(?:(\d{1,9}) ?s(?:e[a-z]*)?)?$`)
)

// spelledDuration reads 26:05:00, 1:30, "1 day 02:05:00", "1h 30min" or PT1H30M.
// With minutesFirst, 1:30 is a minute and a half.
func spelledDuration(cell string, minutesFirst bool) (time.Duration, bool) {
	cell = strings.ToLower(cell)
	parts := clockDuration.FindStringSubmatch(cell)
	if parts != nil && minutesFirst && parts[4] == "" {
		parts[2], parts[3], parts[4] = "", parts[2], parts[3]
	}
	if parts == nil {
		parts = wordDuration.FindStringSubmatch(cell)
	}
	if parts == nil || strings.Join(parts[1:], "") == "" {
		return 0, false
	}
	var total time.Duration
	for i, length := range []time.Duration{24 * time.Hour, time.Hour, time.Minute, time.Second} {
		count, _ := strconv.ParseFloat(parts[i+1], 64) // 0 where absent
		total += time.Duration(count * float64(length))
	}
	return total, true
}
