package dss

import (
	"math"
	"slices"

	"gridplan/feeders"
)

type line struct {
	header
	perLength
	buses  [2]string
	length float64
	// scale turns the length into the unit that the impedance is stated for.
	scale          float64
	unit, codeUnit unit
	coded          bool
	isSwitch       bool
	hasCapacitance bool
	unsettled      bool // sequence values were stated since the last solution
	// ownNormal and ownEmergency say that the rating was stated after the wires.
	ownNormal, ownEmergency bool
	earth                   earthModel
	geometry                *geometry
	spacing                 *spacing
	wires                   []*wire
}

func newLine(r *reader) object {
	return &line{perLength: defaultPerLength(r.fundamental), length: 1, scale: 1, earth: r.earth}
}

// like copies neither units nor geometry, as in OpenDSS.
func (l *line) like(other object) {
	o := other.(*line)
	l.perLength, l.length, l.hasCapacitance = o.perLength, o.length, o.hasCapacitance
}

func (l *line) set(r *reader, property string, v token) {
	switch property {
	case "bus1":
		l.buses[0] = v.text
	case "bus2":
		l.buses[1] = v.text
	case "length":
		l.length = r.number(v)
	case "units":
		before := l.unit
		l.unit = r.unit(v)
		if l.coded {
			l.scale = l.unit.in(l.codeUnit)
		} else {
			l.scale *= l.unit.in(before)
		}
	case "linecode":
		if code := refer[*lineCode](r, "linecode", v); code != nil {
			l.useCode(code)
		}
	case "phases":
		l.setPhases(r, r.count(v, 1, maxConductors))
	case "r1", "x1", "r0", "x0", "c1", "c0", "b1", "b0":
		l.perLength.set(r, property, v, l.baseHz)
		l.hasCapacitance = l.hasCapacitance || property[0] == 'c' || property[0] == 'b'
		l.matrices = false
		l.standAlone()
		l.unsettle(r)
	case "rmatrix", "xmatrix", "cmatrix":
		l.perLength.set(r, property, v, l.baseHz)
		l.hasCapacitance = l.hasCapacitance || property[0] == 'c'
		l.standAlone()
	case "switch":
		l.isSwitch = r.boolean(v)
		if l.isSwitch {
			l.stated, l.length = sequence{1 + 1i, 1 + 1i, 1.1, 1}, 0.001
			l.standAlone()
			l.unsettle(r)
		}
	case "earthmodel":
		l.earth = r.earthModel(v)
	case "geometry", "spacing", "wires", "cncables", "tscables":
		l.setConstruction(r, property, v)
	case "normamps":
		l.rating.set(r, property, v)
		l.ownNormal = true
	case "emergamps":
		l.rating.set(r, property, v)
		l.ownEmergency = true
	default:
		l.perLength.set(r, property, v, l.baseHz)
	}
}

// standAlone drops any code or geometry, and the units with them.
func (l *line) standAlone() {
	l.coded, l.geometry, l.spacing, l.wires, l.unit, l.scale = false, nil, nil, nil, 0, 1
}

func (l *line) unsettle(r *reader) {
	if !l.unsettled {
		l.unsettled, r.unsettled = true, append(r.unsettled, l)
	}
}

func (l *line) expand() {
	if l.phases == 1 {
		l.stated.z0, l.stated.c0 = l.stated.z1, l.stated.c1
	}
	l.perLength.expand(l.baseHz)
	l.unsettled = false
}

// settleLines does what OpenDSS does as it builds its matrix: lines with new
// sequence values take them, whatever matrices they were given since.
func (r *reader) settleLines() {
	at := r.at
	for _, l := range r.unsettled {
		if !l.unsettled {
			continue
		}
		r.at, r.subject, r.property = l.at, &l.header, ""
		if l.matrices && !l.isSwitch {
			r.note("its sequence values override its matrices, as in OpenDSS")
		}
		if !l.hasCapacitance {
			l.stated.c1 *= l.unit.in(kilofoot)
			l.stated.c0 *= l.unit.in(kilofoot)
			l.hasCapacitance = true
		}
		l.expand()
	}
	r.at, r.subject, r.unsettled = at, nil, r.unsettled[:0]
}

func (l *line) setPhases(r *reader, n int) {
	switch {
	case n == l.phases:
	case l.geometry != nil || l.matrices:
		r.fail("give it a code or a geometry with that many", "%d phases do not fit the %d of its impedance matrix",
			n, l.phases)
	default:
		l.phases = n
		l.expand()
	}
}

func (l *line) useCode(code *lineCode) {
	own := l.perLength
	l.perLength, l.baseHz, l.faulty = code.perLength, code.baseHz, l.faulty || code.faulty
	if !l.coded {
		l.rating = code.rating.or(own.rating)
	}
	if code.matrices {
		l.stated = own.stated
	} else {
		l.expand()
	}
	l.coded, l.codeUnit, l.scale = true, code.unit, l.unit.in(code.unit)
	l.geometry, l.spacing, l.wires = nil, nil, nil
}

func (l *line) setConstruction(r *reader, property string, v token) {
	switch property {
	case "geometry":
		g := refer[*geometry](r, "linegeometry", v)
		if g == nil {
			return
		}
		l.geometry, l.spacing, l.wires, l.phases = g, nil, nil, max(g.order(), 1)
		l.rating = g.rating.or(l.rating)
	case "spacing":
		s := refer[*spacing](r, "linespacing", v)
		if s == nil {
			return
		}
		l.geometry, l.spacing, l.wires, l.phases = nil, s, make([]*wire, len(s.x)), s.phases
	default:
		if l.spacing == nil {
			if !l.faulty {
				r.fail("put spacing= first", "the line has no spacing")
			}
			return
		}
		l.wires = r.stringWires(l.wires, l.phases, property, v)
		l.ownNormal, l.ownEmergency = false, false
	}
	l.coded, l.matrices, l.unsettled = false, true, false
	l.r, l.x, l.c = nil, nil, nil
}

func (l *line) build(r *reader, f *feeders.Feeder) {
	n := l.phases
	z, c := r.complexes.take(n*n), r.floats.take(n*n)
	length, rating := l.length*l.scale, l.rating
	if l.geometry != nil || l.spacing != nil {
		constants := r.constantsOf(l)
		if constants == nil {
			return
		}
		copy(z, constants.z)
		copy(c, constants.c)
		length = l.length * l.unit.metres()
		if l.spacing != nil {
			rating = l.strungRating()
		}
	} else {
		l.fill(z, c)
		l.shiftFrequency(z, c, r.frequencyHz)
	}
	for i := range z {
		z[i] = complex(real(z[i])*length, imag(z[i])*length)
		c[i] *= length
	}
	r.requireFiniteComplex("impedance", z...)
	r.requireFinite("capacitance", c...)
	if length < 0 {
		r.fail("give a length above 0", "its length is negative")
	}
	if !slices.ContainsFunc(c, func(x float64) bool { return x != 0 }) {
		c = nil
	}
	kind := feeders.Conductor
	if l.isSwitch {
		kind = feeders.Switch
	}
	f.Lines = append(f.Lines, feeders.Line{
		Name: l.name, Kind: kind, ZOhm: z, CNanofarad: c, RatingAmps: rating.normalAmps,
		EmergencyAmps: rating.emergencyAmps,
		From:          r.terminal(l.bus(l.buses[0], 0), n, n), To: r.terminal(l.bus(l.buses[1], 1), n, n),
		OpenFrom: l.opened(0, n, n), OpenTo: l.opened(1, n, n),
	})
}

// strungRating is that of the first wire, unless the line has stated its own since.
func (l *line) strungRating() ampacity {
	rating := l.wires[0].rating.or(l.rating)
	if l.ownNormal {
		rating.normalAmps = l.rating.normalAmps
	}
	if l.ownEmergency {
		rating.emergencyAmps = l.rating.emergencyAmps
	}
	return rating
}

// shiftFrequency takes matrices from the line's base frequency to hz. With m
// their ratio, R gains Rg·(m − 1) and X becomes m·(X − ½·K·ln m), where
// K = Xg/ln(658.5·√(ρ/base)).
func (l *line) shiftFrequency(z []complex128, c []float64, hz float64) {
	if hz == l.baseHz && hz == l.capacitanceHz {
		return
	}
	m := hz / l.baseHz
	k := l.xg / math.Log(658.5*math.Sqrt(l.rho/l.baseHz))
	for i := range z {
		z[i] = complex(real(z[i])+l.rg*(m-1), m*(imag(z[i])-0.5*k*math.Log(m)))
		c[i] *= l.capacitanceHz / l.baseHz
	}
}
