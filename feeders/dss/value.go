package dss

import (
	"math"
	"strconv"
	"strings"

	"gridplan/feeders"
	"gridplan/internal/format/table"
)

func finite(x float64) bool { return x-x == 0 }

func parseNumber(text string) (float64, bool) {
	if x, ok := parseShortDecimal(text); ok {
		return x, true
	}
	x, err := strconv.ParseFloat(text, 64)
	return x, err == nil && finite(x)
}

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14}

// parseShortDecimal is a faster ParseFloat for what most files hold: a few
// digits and a point. Both sides of its division are exact, so it rounds alike.
func parseShortDecimal(text string) (float64, bool) {
	if len(text) > len(powersOfTen) || text == "" || text == "." {
		return 0, false
	}
	digits, point := int64(0), -1
	for i := range len(text) {
		if d := text[i] - '0'; d <= 9 {
			digits = 10*digits + int64(d)
		} else if text[i] == '.' && point < 0 {
			point = i
		} else {
			return 0, false
		}
	}
	if point < 0 {
		return float64(digits), true
	}
	return float64(digits) / powersOfTen[len(text)-1-point], true
}

// number reads a plain number or a quoted reverse Polish expression. After a
// fault it gives 1, which is harmless to go on with.
func (r *reader) number(v token) float64 {
	x, ok := parseNumber(v.text)
	if !ok && v.quoted {
		x, ok = evaluate(scanner{rest: v.text, variables: r.variables})
	}
	if !ok {
		r.fail("write a number such as 4.16, or an expression such as (4.16 3 sqrt /)", "%q is not a finite number",
			table.Clip(v.text))
		return 1
	}
	return x
}

func (r *reader) positive(v token) float64 {
	x := r.number(v)
	if x <= 0 {
		r.fail("give a value above 0", "%g is not positive", x)
		return 1
	}
	return x
}

// count reads a whole number from least to most, and gives least after a fault.
func (r *reader) count(v token, least, most int) int {
	x := math.RoundToEven(r.number(v))
	if x < float64(least) || x > float64(most) {
		r.fail("give a whole number from "+strconv.Itoa(least)+" to "+strconv.Itoa(most), "%s is out of range",
			table.Clip(v.text))
		return least
	}
	return int(x)
}

func (r *reader) powerFactor(v token) float64 {
	pf := r.number(v)
	if math.Abs(pf) > 1 {
		r.fail("give one from -1 to 1", "%g is not a power factor", pf)
		return 1
	}
	return pf
}

// kvarPerKW is negative for a negative power factor.
func kvarPerKW(pf float64) float64 { return math.Copysign(math.Sqrt(1/(pf*pf)-1), pf) }

func (r *reader) boolean(v token) bool {
	switch v.text[0] {
	case 'y', 'Y', 't', 'T':
		return true
	case 'n', 'N', 'f', 'F', '0':
	default:
		r.note("a value that begins with neither y nor t means no, as in OpenDSS")
	}
	return false
}

// choice gives the first of the choices that share the most leading letters
// with the value, since OpenDSS reads no further than it must.
func (r *reader) choice(v token, choices ...string) string {
	text := strings.TrimSpace(v.lower())
	best, most := choices[0], 0
	for _, c := range choices {
		n := 0
		for n < min(len(c), len(text)) && c[n] == text[n] {
			n++
		}
		if n > most {
			best, most = c, n
		}
	}
	if most == 0 {
		r.fail("write one of "+strings.Join(choices, ", "), "%q is not known", table.Clip(v.text))
	}
	return best
}

func (r *reader) connection(v token) feeders.Connection {
	if c := r.choice(v, "wye", "y", "ln", "delta", "ll"); c == "delta" || c == "ll" {
		return feeders.Delta
	}
	return feeders.Wye
}

// A unit is a length in metres, or 0 for none.
type unit float64

const (
	foot     unit = 0.3048
	kilofoot unit = 304.8
)

var units = map[string]unit{
	"none": 0, "mi": 1609.344, "mil": 1609.344, "mile": 1609.344, "miles": 1609.344, "kf": kilofoot, "kft": kilofoot,
	"km": 1000, "m": 1, "me": 1, "met": 1, "meter": 1, "ft": foot, "in": 0.0254, "cm": 0.01, "mm": 0.001,
}

func (r *reader) unit(v token) unit {
	u, ok := units[v.lower()]
	if !ok {
		r.note("the unit is none of mi, kft, km, m, ft, in, cm and mm, and means none, as in OpenDSS")
	}
	return u
}

// metres takes no unit to be the metre.
func (u unit) metres() float64 {
	if u == 0 {
		return 1
	}
	return float64(u)
}

// in is how many of other make one u, and 1 if either is none.
func (u unit) in(other unit) float64 {
	if u == 0 || other == 0 {
		return 1
	}
	return float64(u / other)
}

// terminal reads "bus.1.2.3". Conductors that it does not list go to nodes 1,
// 2, 3… for the phases and to ground for the rest.
func (r *reader) terminal(spec string, phases, conductors int) feeders.Terminal {
	bus, list, more := strings.Cut(spec, ".")
	nodes := r.ints.take(conductors)
	for i := range min(phases, conductors) {
		nodes[i] = i + 1
	}
	for i := 0; more && list != ""; i++ {
		var text string
		text, list, more = strings.Cut(list, ".")
		node, err := strconv.Atoi(strings.TrimSpace(text))
		if err != nil || node < 0 || node > maxNode {
			r.fail("write the bus and then its nodes, as in 632.1.2", "%q in bus %q is not a node number",
				table.Clip(text), table.Clip(spec))
			break
		}
		if i < conductors {
			nodes[i] = node
		}
	}
	if bus == "" {
		r.fail("write the bus and then its nodes, as in 632.1.2", "bus %q has no name", table.Clip(spec))
	}
	return feeders.Terminal{Bus: strings.ToLower(bus), Nodes: nodes}
}

// conductorCount is the size of a load's or a capacitor's terminal.
func conductorCount(phases int, c feeders.Connection) int {
	if c == feeders.Delta && phases > 2 {
		return phases
	}
	return phases + 1
}
