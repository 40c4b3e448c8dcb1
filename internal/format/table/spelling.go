package table

import (
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// A spelling is what one cell says of a time, before the file's order of dates
// and time zone are applied.
type spelling struct {
	date      [3]int    // in the order written
	order     DateOrder // UnknownOrder where the cell does not show it
	shortYear bool      // no part of the date has four digits
	dotted    bool
	hasDate   bool
	clock     time.Duration
	hasClock  bool
	offset    int // seconds east of UTC
	hasOffset bool
	zoneName  string // such as "MDT"
}

// A scanner walks through the text of a time.
type scanner struct {
	text string
	at   int
}

func (s *scanner) done() bool { return s.at == len(s.text) }

// skip passes any of the bytes in set.
func (s *scanner) skip(set string) {
	for !s.done() && strings.IndexByte(set, s.text[s.at]) >= 0 {
		s.at++
	}
}

// mark passes one of the bytes in set, if a digit follows it.
func (s *scanner) mark(set string) bool {
	if s.at+1 < len(s.text) && strings.IndexByte(set, s.text[s.at]) >= 0 && s.text[s.at+1]-'0' <= 9 {
		s.at++
		return true
	}
	return false
}

// digits takes up to most digits.
func (s *scanner) digits(most int) (value, count int) {
	for ; count < most && !s.done() && s.text[s.at]-'0' <= 9; count++ {
		value = 10*value + int(s.text[s.at]-'0')
		s.at++
	}
	return value, count
}

// run is the number of digits ahead.
func (s *scanner) run() int { return skipDigits(s.text, s.at) - s.at }

// word takes a run of letters, if accept takes it in lower case.
func (s *scanner) word(accept func(string) bool) bool {
	rest := s.text[s.at:]
	if end := strings.IndexFunc(rest, func(r rune) bool { return !unicode.IsLetter(r) }); end >= 0 {
		rest = rest[:end]
	}
	if rest == "" || !accept(strings.ToLower(rest)) {
		return false
	}
	s.at += len(rest)
	return true
}

// filler takes one of the words, which stand between blanks.
func (s *scanner) filler(words string) bool {
	return s.word(func(w string) bool { return strings.Contains(words, " "+w+" ") })
}

// readSpelling reads a date, a clock time or both, with an optional zone.
func readSpelling(cell string, from1904 bool) (p spelling, ok bool) {
	if len(cell) > 80 {
		return p, false
	}
	if p, ok := readCount(cell, from1904); ok {
		return p, true
	}
	if strings.ContainsAny(cell, "\u00a0\u202f−") {
		cell = strings.Map(plainRune, cell)
	}
	s := scanner{text: cell}
	if !s.date(&p) {
		s.at, p = 0, spelling{}
	}
	s.skip(" ,_")
	if s.filler(" t at um à om ") || p.hasDate && strings.HasPrefix(cell[s.at:], "- ") {
		s.skip(" -")
	}
	if !s.done() && (!s.clock(&p) || !s.zone(&p)) {
		return p, false
	}
	return p, s.done() && (p.hasDate || p.hasClock)
}

// readCount reads a spreadsheet's count of days from 1954 to 2119, a fraction
// of a day, or Unix time in seconds or milliseconds from 2001 to 2096.
func readCount(cell string, from1904 bool) (p spelling, ok bool) {
	whole := skipDigits(cell, 0)
	if whole == 0 || whole < len(cell) && cell[whole] != '.' && cell[whole] != ',' {
		return p, false
	}
	if end := skipDigits(cell, whole+1); end < len(cell) && cell[end] != 'E' && cell[end] != 'e' {
		return p, false
	}
	count, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
	var moment time.Time
	switch {
	case err != nil:
		return p, false
	case count < 1 && (whole == 1 || count == 0 && whole == len(cell)):
		return spelling{hasClock: true, clock: time.Duration(math.Round(count*86400)) * time.Second}, true
	case count >= 20_000 && count < 80_000:
		const daysTo1970, daysTo1904 = 25569, 1462
		if from1904 {
			count += daysTo1904
		}
		moment = time.Unix(int64(math.Round((count-daysTo1970)*86400)), 0)
	case count >= 1e9 && count < 4e9 && !looksCompact(cell):
		moment, p.hasOffset = time.UnixMilli(int64(math.Round(count*1000))), true
	case count >= 1e12 && count < 4e12:
		moment, p.hasOffset = time.UnixMilli(int64(count)), true
	default:
		return p, false
	}
	moment = moment.UTC()
	p.date, p.order = [3]int{moment.Year(), int(moment.Month()), moment.Day()}, yearFirst
	p.clock = moment.Sub(moment.Truncate(24 * time.Hour))
	p.hasDate, p.hasClock = true, true
	return p, true
}

// looksCompact tells 2026071512, an hour, from Unix time in the 2030s.
func looksCompact(cell string) bool {
	_, err := time.Parse("2006010215", cell)
	return err == nil && strings.HasPrefix(cell, "20")
}

func (s *scanner) date(p *spelling) bool {
	p.hasDate = true
	if s.run() >= 8 {
		p.date[0], _ = s.digits(4)
		p.date[1], _ = s.digits(2)
		p.date[2], _ = s.digits(2)
		p.order = yearFirst
		return true
	}
	s.weekday()
	var widths [3]int
	named := -1
	for i := range p.date {
		if i > 0 {
			p.dotted = !s.done() && s.text[s.at] == '.'
			s.skip(" ./-,")
			if s.filler(" de of ") {
				s.skip(" ")
			}
		}
		p.date[i], widths[i] = s.digits(5)
		if widths[i] > 0 {
			s.filler(" st nd rd th er 年 月 日 ")
			continue
		}
		if named >= 0 || !s.word(func(w string) bool { p.date[i] = monthNumber(w); return p.date[i] > 0 }) {
			return false
		}
		named = i
	}
	switch {
	case named == 2 || widths[1] > 2 || !s.done() && s.text[s.at] == ':':
		return false
	case widths[0] == 4:
		p.order = yearFirst
		return widths[2] <= 2
	case named == 0:
		p.order = MonthFirst
	case named == 1:
		p.order = DayFirst
	}
	p.shortYear = widths[2] == 2
	return widths[0] <= 2 && (widths[2] == 2 || widths[2] == 4)
}

func (s *scanner) weekday() {
	const days = " monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch donnerstag " +
		"freitag samstag sonntag" +
		" lundi mardi mercredi jeudi vendredi samedi dimanche"
	if s.word(func(w string) bool { return len(w) >= 2 && monthNumber(w) == 0 && strings.Contains(days, " "+w) }) {
		s.skip(" .,")
	}
}

// monthNames are in English, German, French, Spanish, Italian, Dutch and
// Portuguese.
var monthNames = [12]string{
	" january januar jänner janvier enero gennaio januari janeiro",
	" february februar février fevrier febrero febbraio februari fevereiro",
	" march märz maerz mrz mars marzo maart mrt março",
	" april avril abril aprile",
	" may mai mayo maggio mei maio",
	" june juni juin junio giugno junho",
	" july juli juillet julio luglio julho",
	" august août aout agosto augustus",
	" september septembre septiembre settembre setembro",
	" october oktober octobre octubre ottobre outubro",
	" november novembre noviembre novembro",
	" december dezember décembre diciembre dicembre dezembro",
}

// monthNumber gives the one month that has a name beginning with word, or 0.
func monthNumber(word string) int {
	found := 0
	for i, names := range monthNames {
		if len(word) >= 3 && strings.Contains(names, " "+word) {
			if found != 0 {
				return 0
			}
			found = i + 1
		}
	}
	return found
}

func (s *scanner) clock(p *spelling) bool {
	compact := p.hasDate && (s.run() == 4 || s.run() == 6)
	marks := ":h"
	if p.hasDate {
		marks = ":h."
	}
	hour, count := s.digits(2)
	var minute, second, nanos int
	hasMinutes := compact || s.mark(marks)
	if hasMinutes {
		minute, count = s.digits(2)
		if count != 2 {
			return false
		}
		if compact && s.run() == 2 || s.mark(marks) {
			second, _ = s.digits(2)
			if s.mark(".,") {
				fraction, places := s.digits(9)
				nanos = fraction * int(math.Pow10(9-places))
				s.skip("0123456789")
			}
		}
	}
	s.skip(" ")
	morning, afternoon := s.half('a'), s.half('p')
	if morning || afternoon {
		if hour > 12 {
			return false
		}
		hour %= 12
		if afternoon {
			hour += 12
		}
	} else if !s.filler(" h uhr hrs ") && !hasMinutes && !p.hasDate {
		return false
	}
	p.hasClock = true
	p.clock = time.Duration(3600*hour+60*minute+second)*time.Second + time.Duration(nanos)
	return count > 0 && minute < 60 && second < 60 && p.clock <= 24*time.Hour
}

// half takes "am" or "a.m." for the letter a, and likewise for p.
func (s *scanner) half(letter byte) bool {
	if s.done() || s.text[s.at]|0x20 != letter {
		return false
	}
	for _, tail := range []string{"m", ".m.", ". m."} {
		if end := s.at + 1 + len(tail); end <= len(s.text) && strings.EqualFold(s.text[s.at+1:end], tail) {
			s.at = end
			return true
		}
	}
	return false
}

func (s *scanner) zone(p *spelling) bool {
	s.skip(" ")
	if s.filler(" z utc gmt ") {
		p.hasOffset = true
	} else if start := s.at; s.word(func(w string) bool { return len(w) >= 3 && len(w) <= 5 }) {
		p.zoneName = s.text[start:s.at]
		return true
	}
	if start := s.at; s.mark("+-") {
		hours, _ := s.digits(2)
		s.mark(":")
		minutes, _ := s.digits(2)
		p.offset, p.hasOffset = 3600*hours+60*minutes, true
		if s.text[start] == '-' {
			p.offset = -p.offset
		}
		return hours <= 14 && minutes < 60
	}
	return true
}
