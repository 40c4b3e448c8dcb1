package dss

import (
	"math"
)

// sequence is a balanced line's ohms and nanofarads for a unit of length.
type sequence struct {
	z1, z0 complex128
	c1, c0 float64
}

// perLength is the electrical data of a line or a line code.
type perLength struct {
	phases   int
	stated   sequence
	expanded sequence  // what stands for a matrix that is nil
	r, x, c  []float64 // phases×phases
	matrices bool      // whether a matrix was stated last
	// capacitanceHz is the base frequency at which the capacitance was stated.
	// OpenDSS keeps a susceptance, so a later basefreq rescales it.
	capacitanceHz float64
	rg, xg, rho   float64 // the earth return, for a change of frequency
	rating        ampacity
}

func defaultPerLength(hz float64) perLength {
	s := sequence{complex(0.058, 0.1206), complex(0.1784, 0.4047), 3.4, 1.6}
	return perLength{phases: 3, stated: s, expanded: s, capacitanceHz: hz, rg: 0.01805, xg: 0.155081, rho: 100}
}

// expand replaces the matrices by those of the sequence values.
func (p *perLength) expand(baseHz float64) {
	p.expanded, p.r, p.x, p.c, p.capacitanceHz = p.stated, nil, nil, nil, baseHz
}

// set applies a property that lines and codes share.
func (p *perLength) set(r *reader, property string, v token, baseHz float64) {
	s := &p.stated
	switch property {
	case "r1":
		s.z1 = complex(r.number(v), imag(s.z1))
	case "x1":
		s.z1 = complex(real(s.z1), r.number(v))
	case "r0":
		s.z0 = complex(r.number(v), imag(s.z0))
	case "x0":
		s.z0 = complex(real(s.z0), r.number(v))
	case "c1":
		s.c1 = r.number(v)
	case "c0":
		s.c0 = r.number(v)
	case "b1":
		s.c1 = 1000 * r.number(v) / (2 * math.Pi * baseHz)
	case "b0":
		s.c0 = 1000 * r.number(v) / (2 * math.Pi * baseHz)
	case "rmatrix":
		p.r, p.matrices = r.matrix(v, p.phases), true
	case "xmatrix":
		p.x, p.matrices = r.matrix(v, p.phases), true
	case "cmatrix":
		p.c, p.matrices, p.capacitanceHz = r.matrix(v, p.phases), true, baseHz
	case "rg":
		p.rg = r.number(v)
	case "xg":
		p.xg = r.number(v)
	case "rho":
		p.rho = r.positive(v)
	case "normamps", "emergamps":
		p.rating.set(r, property, v)
	}
}

// fill writes the impedance and capacitance matrices.
func (p *perLength) fill(z []complex128, c []float64) {
	balanced(z, p.phases, p.expanded.z1, p.expanded.z0)
	balanced(c, p.phases, p.expanded.c1, p.expanded.c0)
	for i, x := range p.r {
		z[i] = complex(x, imag(z[i]))
	}
	for i, x := range p.x {
		z[i] = complex(real(z[i]), x)
	}
	copy(c, p.c)
}

type lineCode struct {
	header
	perLength
	unit    unit
	neutral int // the conductor that Kron eliminates, from 1; 0 for none
}

func newLineCode(r *reader) object {
	return &lineCode{perLength: defaultPerLength(r.fundamental), neutral: 3}
}

// like leaves the unit behind, as OpenDSS does.
func (c *lineCode) like(other object) {
	c.perLength, c.neutral = other.(*lineCode).perLength, other.(*lineCode).neutral
}

func (c *lineCode) set(r *reader, property string, v token) {
	switch property {
	case "nphases":
		if n := r.count(v, 1, maxConductors); n != c.phases {
			c.phases, c.neutral = n, n
			c.expand(c.baseHz)
		}
		c.matrices = false
	case "r1", "x1", "r0", "x0", "c1", "b1", "b0":
		c.matrices = false
	case "units":
		c.unit = r.unit(v)
	case "neutral":
		c.neutral = r.count(v, 0, c.phases)
	case "kron":
		if r.boolean(v) && c.matrices && c.neutral > 0 {
			c.eliminateNeutral(r)
		}
	}
	c.perLength.set(r, property, v, c.baseHz)
}

func (c *lineCode) finish(*reader) {
	if !c.matrices {
		c.expand(c.baseHz)
	}
}

// eliminateNeutral grounds a conductor: a Kron reduction of the impedance, and
// the loss of its row and column from the capacitance.
func (c *lineCode) eliminateNeutral(r *reader) {
	n, k := c.phases, c.neutral-1
	if n == 1 {
		r.fail("remove kron", "a code of one conductor cannot be reduced")
		return
	}
	z, capacitance := make([]complex128, n*n), make([]float64, n*n)
	c.fill(z, capacitance)
	c.r, c.x = parts(eliminate(z, n, k))
	c.c = nil
	for i, x := range capacitance {
		if i/n != k && i%n != k {
			c.c = append(c.c, x)
		}
	}
	c.phases, c.neutral = n-1, 0
}
