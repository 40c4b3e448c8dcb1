package tables

import (
	"math"
	"slices"

	"gridplan/feeders"
	"gridplan/internal/format/table"
)

// switchOhm is the resistance of each pole of a switch that states none.
const switchOhm = 1e-6

var (
	lineKinds     = []string{"line", "switch", "reactor", "capacitor"}
	lengthUnits   = []string{"ft", "kft", "mi", "m", "km"}
	lengthColumns = [...]string{"length_ft", "length_kft", "length_mi", "length_m", "length_km"}
	unitMetres    = [...]float64{0.3048, 304.8, 1609.344, 1, 1000}
)

// constants are a line's impedance and capacitance, as matrices or as sequence
// values.
type constants struct {
	r, x, c, b matrix
	sequence   [6]float64 // as in sequenceColumns
	faulty     bool
}

var (
	sequenceColumns = [6]string{"r1_ohm", "x1_ohm", "r0_ohm", "x0_ohm", "c1_nf", "c0_nf"}
	noSequence      = [6]float64{unstated, unstated, unstated, unstated, unstated, unstated}
)

func (k *constants) bySequence() bool { return slices.ContainsFunc(k.sequence[:], stated) }

func (k *constants) byMatrix() bool { return k.r.n+k.x.n+k.c.n+k.b.n > 0 }

func (r *record) constants(k *constants) {
	for i, name := range sequenceColumns {
		r.numberOr(name, &k.sequence[i], anySign, unstated)
	}
	r.square(resistance, &k.r)
	r.square(reactance, &k.x)
	r.square(capacitance, &k.c)
	r.square(charging, &k.b)
	shunt := max(k.c.n, k.b.n)
	switch {
	case k.bySequence() && k.byMatrix():
		r.faultf("keep one kind", "the row has both sequence values and matrix entries")
	case k.bySequence() &&
		(slices.ContainsFunc(k.sequence[:4], math.IsNaN) || stated(k.sequence[4]) != stated(k.sequence[5])):
		r.faultf("give r1_ohm, x1_ohm, r0_ohm and x0_ohm, and both or neither of c1_nf and c0_nf",
			"a sequence value is missing")
	case k.c.n > 0 && k.b.n > 0:
		r.faultf("keep one of them", "the row has both a capacitance (c) and a susceptance (b)")
	case k.r.n != k.x.n || shunt > 0 && shunt != k.r.n:
		r.faultf("fill in each diagonal, with 0 if need be",
			"the matrices differ in size: r has %d conductors, x %d and the capacitance %d", k.r.n, k.x.n, shunt)
	default:
		return
	}
	k.faulty = true
}

// apply gives a line scale times the constants.
func (k *constants) apply(r *record, l *feeders.Line, scale, frequencyHz float64) {
	n := len(l.From.Nodes)
	re, im, shunt, shuntScale := k.r, k.x, k.c, scale
	switch s := k.sequence; {
	case k.faulty || n == 0:
		return
	case k.bySequence():
		re, im = fromSequence(s[0], s[2], n), fromSequence(s[1], s[3], n)
		if stated(s[4]) {
			shunt = fromSequence(s[4], s[5], n)
		}
	case re.n != n:
		r.faultf("list one phase for each row of the matrix", "phases has %d conductors, but the impedance is for %d",
			n, re.n)
		return
	case k.b.n > 0:
		shunt, shuntScale = k.b, scale*1000/(2*math.Pi*frequencyHz)
	}
	l.ZOhm = joinComplex(re, im, scale)
	l.CNanofarad = slices.Clone(shunt.values)
	for i := range l.CNanofarad {
		l.CNanofarad[i] *= shuntScale
	}
}

// A configuration is a kind of line, with constants for one unit of length.
type configuration struct {
	name          string
	unit          int
	ratingAmps    float64
	emergencyAmps float64
	constants
}

func configurationLayout(r *record, c *configuration) {
	r.name("name", needed, &c.name)
	choice(r, "per", &c.unit, lengthUnits, noChoice)
	r.numberOr("rating_amps", &c.ratingAmps, notNegative, 0)
	r.constants(&c.constants)
	r.appendedNumber("emergency_amps", &c.emergencyAmps, 0)
}

type lineRow struct {
	feeders.Line
	configuration string
	lengths       [len(lengthColumns)]float64
	constants
}

func lineLayout(r *record, l *lineRow) {
	r.name("name", needed, &l.Name)
	choice(r, "kind", &l.Kind, lineKinds, feeders.Conductor)
	r.name("from_bus", needed, &l.From.Bus)
	r.name("to_bus", needed, &l.To.Bus)
	l.From.Nodes = r.nodes("phases", needed, l.From.Nodes)
	if slices.Equal(l.From.Nodes, l.To.Nodes) {
		l.To.Nodes = nil
	}
	l.To.Nodes = r.nodes("to_phases", optional, l.To.Nodes)
	if l.To.Nodes == nil {
		l.To.Nodes = slices.Clone(l.From.Nodes)
	}
	n := len(l.From.Nodes)
	if n > 0 && len(l.To.Nodes) != n {
		r.faultf("list as many at each end", "phases has %d conductors, but to_phases has %d", n, len(l.To.Nodes))
	}
	r.name("configuration", optional, &l.configuration)
	for i, name := range lengthColumns {
		r.numberOr(name, &l.lengths[i], positive, 0)
	}
	r.numberOr("rating_amps", &l.RatingAmps, notNegative, unstated)
	r.flags("open_from", &l.OpenFrom, n)
	r.flags("open_to", &l.OpenTo, n)
	r.constants(&l.constants)
	r.appendedNumber("emergency_amps", &l.EmergencyAmps, unstated)
}

func lineRows(f *feeders.Feeder) []lineRow {
	rows := make([]lineRow, len(f.Lines))
	for i, l := range f.Lines {
		row, n := &rows[i], len(l.From.Nodes)
		row.Line, row.sequence = l, noSequence
		row.r, row.x = splitComplex(l.ZOhm, n)
		if len(l.CNanofarad) > 0 {
			row.c = matrix{n, l.CNanofarad}
		}
		if l.RatingAmps == 0 {
			row.RatingAmps = unstated
		}
		if l.EmergencyAmps == 0 {
			row.EmergencyAmps = unstated
		}
	}
	return rows
}

func (d *folder) readLines(f *feeders.Feeder) {
	configurations := map[string]configuration{}
	read(d, configurationsFile, configurationLayout, func(r *record, c *configuration) {
		d.define(r, "configuration", c.name)
		if !c.bySequence() && !c.byMatrix() {
			r.faultf("give r11_ohm, x11_ohm and so on, or sequence values", "configuration %q has no impedance",
				table.Clip(c.name))
			c.faulty = true
		}
		configurations[c.name] = *c
	})
	read(d, linesFile, lineLayout, func(r *record, l *lineRow) {
		d.define(r, lineClass(l.Kind), l.Name)
		d.refer(r, "configuration", l.configuration, configurationsFile)
		c, known := configurations[l.configuration]
		if known || l.configuration == "" {
			l.resolve(r, &c, f.FrequencyHz)
		}
		if f.Lines == nil {
			f.Lines = make([]feeders.Line, 0, r.table.Len())
		}
		f.Lines, d.buses[l.From.Bus], d.buses[l.To.Bus] = append(f.Lines, l.Line), 0, 0
	})
}

// lineClass is the class within which a series element's name is unique.
func lineClass(kind feeders.LineKind) string {
	if kind == feeders.Switch {
		kind = feeders.Conductor
	}
	return lineKinds[kind]
}

// resolve finds the line's matrices and rating. c is zero if it names none.
func (l *lineRow) resolve(r *record, c *configuration, frequencyHz float64) {
	lengths, scale := 0, 0.0
	for unit, length := range l.lengths {
		if length != 0 {
			lengths, scale = lengths+1, length*(unitMetres[unit]/unitMetres[c.unit])
		}
	}
	if !stated(l.RatingAmps) {
		l.RatingAmps = c.ratingAmps
	}
	if !stated(l.EmergencyAmps) {
		l.EmergencyAmps = c.emergencyAmps
	}
	switch own := l.bySequence() || l.byMatrix(); {
	case own && l.configuration != "":
		r.faultf("keep one of them", "the line has both a configuration and an impedance of its own")
	case own && lengths > 0:
		r.faultf("empty the length, or move the impedance to "+configurationsFile,
			"an impedance in this table is for the whole line, so it takes no length")
	case own:
		l.apply(r, &l.Line, 1, frequencyHz)
	case l.configuration != "" && lengths != 1:
		r.faultf("fill one of length_ft, length_kft, length_mi, length_m and length_km",
			"a configuration needs one length, and the line has %d", lengths)
	case l.configuration != "":
		c.apply(r, &l.Line, scale, frequencyHz)
	case l.Kind == feeders.Switch && lengths == 0:
		l.sequence = [6]float64{switchOhm, 0, switchOhm, 0, unstated, unstated}
		l.apply(r, &l.Line, 1, frequencyHz)
	default:
		r.faultf("give a configuration and a length, or r11_ohm, x11_ohm and so on", "line %q has no impedance",
			table.Clip(l.Name))
	}
}

func shuntLayout(r *record, s *feeders.Shunt) {
	r.name("name", needed, &s.Name)
	r.terminal("bus", "phases", needed, &s.Terminal)
	n := len(s.Terminal.Nodes)
	var g, b matrix
	if !r.reading() {
		g, b = splitComplex(s.YSiemens, n)
	}
	r.square(shuntConductance, &g)
	r.square(shuntSusceptance, &b)
	if g.n == n && b.n == n {
		s.YSiemens = joinComplex(g, b, 1)
	} else if n > 0 {
		r.faultf("fill in g11_siemens, b11_siemens and the rest of both diagonals",
			"phases has %d conductors, but g has %d and b %d", n, g.n, b.n)
	}
}

func (d *folder) readShunts(f *feeders.Feeder) {
	read(d, shuntsFile, shuntLayout, func(r *record, s *feeders.Shunt) {
		d.define(r, "shunt", s.Name)
		d.referToBus(r, s.Terminal.Bus)
		f.Shunts = append(f.Shunts, *s)
	})
}
