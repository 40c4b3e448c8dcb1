package dss

// Line constants from conductors and their positions. In SI units, with
// k = jωμ0/2π and E the earth's return:
//
//	Zii = Ri + k·ln(1/GMRi) + Eii        Zij = k·ln(1/dij) + Eij
//
// A cable's concentric neutral or tape is one more conductor, which is
// eliminated. Overhead capacitance is the inverse of the potential matrix
//
//	Pii = ln(2hi/ri)/2πε0                Pij = ln(distance to j's image/dij)/2πε0
//
// and a cable's is that of a coaxial pair, 2πε0·εr/ln(outer/inner).

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
)

// The physical constants, rounded as OpenDSS rounds them.
const (
	mu0               = 12.56637e-7
	epsilon0          = 8.854e-12
	copperResistivity = 2.3718e-8
)

type earthModel int

const (
	deri earthModel = iota
	carson
	fullCarson
)

func (r *reader) earthModel(v token) earthModel {
	return map[string]earthModel{"deri": deri, "carson": carson,
		"fullcarson": fullCarson}[r.choice(v, "deri", "carson", "fullcarson")]
}

// lineConstants are ohms and nanofarads for each metre.
type lineConstants struct {
	z []complex128
	c []float64
}

// earth is the ground under a line, at a frequency.
type earth struct {
	model   earthModel
	rho, hz float64
}

type constantsKey struct {
	earth
	geometry *geometry
	spacing  *spacing
	wires    [maxConductors]*wire
}

// constantsOf gives the constants of a line with a geometry or a spacing, or
// nil after a fault.
func (r *reader) constantsOf(l *line) *lineConstants {
	key := constantsKey{earth: earth{l.earth, l.rho, r.frequencyHz}, geometry: l.geometry, spacing: l.spacing}
	copy(key.wires[:], l.wires)
	constants, known := r.constants[key]
	if !known {
		g := l.geometry
		if g == nil {
			g = &geometry{
				header: l.spacing.header, phases: l.spacing.phases, positions: l.spacing.positions(),
				wires: l.wires, reduce: true,
			}
		}
		if r.soundGeometry(g) {
			constants = key.constants(g)
		}
		r.constants[key] = constants
	}
	if constants != nil && len(constants.z) != l.phases*l.phases {
		r.fail("define the geometry or spacing fully before the line", "its %d phases no longer fit its conductors",
			l.phases)
		return nil
	}
	return constants
}

func (r *reader) soundGeometry(g *geometry) bool {
	if g.faulty {
		return false
	}
	if len(g.wires) == 0 || len(g.wires) != len(g.positions) || slices.Contains(g.wires, nil) {
		r.fail("name a wire or a cable for each", "%s has conductors without a wire", g.title())
		return false
	}
	buried := slices.ContainsFunc(g.wires, (*wire).cable)
	for i, w := range g.wires {
		switch {
		case w.faulty:
			return false
		case w.missing() != "":
			r.fail("add it at "+w.at.String(), "%s has no positive %s", w.title(), w.missing())
			return false
		case !buried && g.positions[i].h <= 0:
			r.fail("give it a height above 0 at "+g.at.String(), "conductor %d of %s is not above the ground",
				i+1, g.title())
			return false
		}
		for j := range i {
			if a, b := g.conductor(i), g.conductor(j); a.distance(b) < a.radius+b.radius {
				r.fail("check the positions and units at "+g.at.String(), "conductors %d and %d of %s overlap",
					j+1, i+1, g.title())
				return false
			}
		}
	}
	return true
}

// A conductor is a wire, or a cable's screen, in SI units.
type conductor struct {
	x, h, radius, gmr, resistance float64
	core                          int // for a screen, the conductor within it; else -1
	strands                       float64
}

func (a conductor) distance(b conductor) float64 { return math.Hypot(a.x-b.x, a.h-b.h) }

func (g *geometry) conductor(i int) conductor {
	p, w := g.positions[i], g.wires[i]
	return conductor{
		x: p.x * p.unit.metres(), h: p.h * p.unit.metres(), core: -1,
		radius: w.radius * w.radiusUnit.metres(), gmr: w.gmr * w.gmrUnit.metres(),
		resistance: w.rac / w.resistanceUnit.metres(),
	}
}

// screen is the conductor that stands for the neutral strands or the tape.
func (g *geometry) screen(i int) conductor {
	s, w := g.conductor(i), g.wires[i]
	size := w.radiusUnit.metres()
	s.core = i
	if w.class.name == "TSData" {
		s.radius = size * (w.shieldDiameter - w.tapeThickness) / 2
		s.gmr = s.radius
		s.resistance = 0.3183 * copperResistivity /
			(size * w.shieldDiameter * size * w.tapeThickness * math.Sqrt(50/(100-w.tapeLapPercent)))
		return s
	}
	s.strands, s.radius = float64(w.strands), size*(w.cableDiameter-w.strandDiameter)/2
	s.gmr = s.radius * math.Pow(w.strandGMR*w.gmrUnit.metres()*s.strands/s.radius, 1/s.strands)
	s.resistance = w.strandResistance / w.resistanceUnit.metres() / s.strands
	return s
}

func (e earth) constants(g *geometry) *lineConstants {
	var all []conductor
	for i, w := range g.wires {
		all = append(all, g.conductor(i))
		if e.model == deri {
			all[i].resistance = skinResistance(w.rdc/w.resistanceUnit.metres(), e.hz)
		}
	}
	for i, w := range g.wires {
		if w.cable() && (i < g.phases || g.phases == 0) {
			all = append(all, g.screen(i))
		}
	}
	n, k := len(all), complex(0, e.hz*mu0)
	z := make([]complex128, n*n)
	for i, a := range all {
		z[i*n+i] = complex(a.resistance, 0) - k*complex(math.Log(a.gmr), 0) + e.returnPath(a, a)
		for j, b := range all[:i] {
			d := a.distance(b)
			if a.core == j {
				d = a.radius
			} else if a.strands > 0 && b.core < 0 {
				d *= math.Pow(1-math.Pow(a.radius/d, a.strands), 1/a.strands)
			}
			z[i*n+j] = e.returnPath(a, b) - k*complex(math.Log(d), 0)
			z[j*n+i] = z[i*n+j]
		}
	}
	for ; n > g.order(); n-- {
		z = eliminate(z, n, n-1)
	}
	return &lineConstants{z: z, c: g.capacitance(all[:len(g.wires)])}
}

// returnPath is E for a pair of conductors, or for one with itself.
func (e earth) returnPath(a, b conductor) complex128 {
	omega := 2 * math.Pi * e.hz
	k := complex(0, e.hz*mu0)
	heights, across := math.Abs(a.h)+math.Abs(b.h), a.x-b.x
	switch e.model {
	case carson:
		return complex(omega*mu0/8, 0) + k*complex(math.Log(658.5*math.Sqrt(e.rho/e.hz)), 0)
	case fullCarson:
		// Carson's series for P and Q, to the fourth power.
		const b1, b2 = 1 / (3 * math.Sqrt2), 1.0 / 16
		const b3, b4 = b1 / 15, b2 / 24
		const c2, c4 = 1.3659315, 1.3659315 + 1.0/4 + 1.0/6
		d := math.Hypot(heights, across)
		m, angle := 2.8099e-3*d*math.Sqrt(e.hz/e.rho), math.Acos(heights/d)
		plain := func(n float64) float64 { return math.Pow(m, n) * math.Cos(n*angle) }
		logged := func(n, c float64) float64 {
			return (c-math.Log(m))*plain(n) + math.Pow(m, n)*angle*math.Sin(n*angle)
		}
		p := math.Pi/8 - b1*plain(1) + b2*logged(2, c2) + b3*plain(3) - math.Pi/4*b4*plain(4)
		q := math.Log(1.85138*d/m)/2 + b1*plain(1) - math.Pi/4*b2*plain(2) + b3*plain(3) - b4*logged(4, c4)
		return complex(p*omega*mu0/math.Pi, q*omega*mu0/math.Pi)
	}
	// Deri puts a perfect mirror at a complex depth.
	down := complex(heights, 0) + 2/cmplx.Sqrt(complex(0, omega*mu0/e.rho))
	return k * cmplx.Log(cmplx.Sqrt(down*down+complex(across*across, 0)))
}

// skinResistance is a solid wire's resistance at hz: the real part of
// Rdc·(a/2)·I0(a)/I1(a), with a = (1 + j)·√(hz·μ0/Rdc).
func skinResistance(rdc, hz float64) float64 {
	a := (1 + 1i) * complex(math.Sqrt(hz*mu0/rdc), 0)
	if cmplx.Abs(a) > 35 { // where I0/I1 is taken as 1
		return rdc * real(a) / 2
	}
	var i0, i1 complex128 // the latter over a/2
	term := complex(1, 0)
	for n := 1.0; n < 100; n++ {
		i0, i1 = i0+term, i1+term/complex(n, 0)
		term *= a * a / complex(4*n*n, 0)
	}
	return rdc * real(i0/i1)
}

func (g *geometry) capacitance(wires []conductor) []float64 {
	const nanofarads = 2 * math.Pi * epsilon0 * 1e9
	n, order := len(wires), g.order()
	c := make([]float64, order*order)
	if slices.ContainsFunc(g.wires, (*wire).cable) {
		for i, w := range g.wires[:order] {
			if outer := w.insulatedDiameter / 2; w.cable() && (i < g.phases || g.phases == 0) {
				c[i*order+i] = nanofarads * w.permittivity / math.Log(outer/(outer-w.insulation))
			}
		}
		return c
	}
	potential := make([]complex128, n*n)
	for i, a := range wires {
		for j, b := range wires {
			d := a.distance(b)
			if w := g.wires[i]; i == j {
				d = cmp.Or(w.capacitanceRadius, w.radius) * w.radiusUnit.metres()
			}
			potential[i*n+j] = complex(math.Log(math.Hypot(a.x-b.x, a.h+b.h)/d), 0)
		}
	}
	inverse := invert(potential, n)
	for i := range order {
		for j := range i + 1 {
			c[i*order+j] = nanofarads * real(inverse[i*n+j])
			c[j*order+i] = c[i*order+j]
		}
	}
	return c
}
