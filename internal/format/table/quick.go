package table

import "time"

// The two spellings that fill most files are read here at a fraction of the
// general readers' cost. Each gives what they would, or declines.

// quickNumber reads up to 15 digits with a decimal point. It declines three
// decimals that could be thousands. A whole number below 2⁵³ over a power of
// ten rounds correctly.
func quickNumber(cell string) (value float64, ok bool) {
	if cell == "" || len(cell) > 15 {
		return 0, false
	}
	var digits int64
	point, divisor := -1, 1.0
	for i := range len(cell) {
		switch b := cell[i]; {
		case b-'0' <= 9:
			digits = 10*digits + int64(b-'0')
			if point >= 0 {
				divisor *= 10
			}
		case b == '.' && point < 0 && i > 0:
			point = i
		default:
			return 0, false
		}
	}
	return float64(digits) / divisor, divisor != 1000 || point > 3 || cell[0] == '0'
}

// A dayCache holds what the last few dates read come to.
type dayCache [4]struct {
	date     string
	midnight int64 // Unix time; the clocks do not change within a day of it
	steady   bool
}

// quickStamp reads "2026-07-15 18:30", also with a T and with seconds, as a
// local time. It declines days near a change of the clocks.
func (t *Table) quickStamp(cell string) (Stamp, bool) {
	if len(cell) != 16 && (len(cell) != 19 || cell[16] != ':') ||
		cell[10] != ' ' && cell[10] != 'T' || cell[13] != ':' {
		return Stamp{}, false
	}
	hour, minute, second := pair(cell[11:]), pair(cell[14:]), 0
	if len(cell) == 19 {
		second = pair(cell[17:])
	}
	if hour > 23 || minute > 59 || second > 59 {
		return Stamp{}, false
	}
	zone := t.opts.Zone
	if zone == nil {
		zone = time.UTC
	}
	known := &t.days[cell[9]%byte(len(t.days))]
	if date := cell[:10]; known.date != date {
		known.date = date
		known.midnight, known.steady = steadyMidnight(date, zone)
	}
	clock := 3600*hour + 60*minute + second
	return Stamp{Time: time.Unix(known.midnight+int64(clock), 0).In(zone), Clock: time.Duration(clock) * time.Second},
		known.steady
}

func steadyMidnight(date string, zone *time.Location) (unix int64, ok bool) {
	p := spelling{date: [3]int{100*pair(date) + pair(date[2:]), pair(date[5:]), pair(date[8:])}}
	day, exists := p.day(yearFirst)
	if !exists || date[4] != '-' || date[7] != '-' {
		return 0, false
	}
	_, before := day.Add(-24 * time.Hour).In(zone).Zone()
	_, after := day.Add(48 * time.Hour).In(zone).Zone()
	return day.Unix() - int64(before), before == after
}

// pair reads two digits, and gives a number beyond any part of a time for
// anything else.
func pair(text string) int {
	if tens, units := text[0]-'0', text[1]-'0'; tens <= 9 && units <= 9 {
		return int(10*tens + units)
	}
	return 10_000
}
