package dsswrite

import (
	"math"
	"math/cmplx"
	"slices"
	"strconv"

	"gridplan/feeders"
)

// rounding is how far apart two figures may be, over the largest beside
// them, and still count as equal.
const rounding = 1e-11

// lineClasses is indexed by feeders.LineKind.
var lineClasses = [...]string{"Line", "Line", "Reactor", "Capacitor"}

func (s *writer) line(l *feeders.Line) {
	n, class, name := len(l.From.Nodes), lineClasses[l.Kind], l.Name
	s.subject = class + " " + strconv.Quote(name)
	if n == 0 || len(l.To.Nodes) != n || len(l.ZOhm) != n*n || len(l.CNanofarad) != 0 && len(l.CNanofarad) != n*n {
		s.faultf("correct it", "its conductors and matrices differ in size")
		return
	}
	z := l.ZOhm
	if !slices.ContainsFunc(z, func(z complex128) bool { return z != 0 }) {
		z = diagonal(slices.Repeat([]complex128{leastOhm}, n))
		s.notef("%s has no impedance, and is written with %g ohm.", s.subject, leastOhm)
	}
	charged := slices.ContainsFunc(l.CNanofarad, func(c float64) bool { return c != 0 })
	if class != "Line" &&
		(charged || l.From.Bus == l.To.Bus || class == "Capacitor" && (!isUniform(z, n) || imag(z[0]) >= 0)) {
		class, name = s.recast(class, name, "Line")
	}
	s.isSeries[[2]string{class, name}] = true
	s.element("New", class, name)
	s.count("phases", n)
	s.terminal("bus1", l.From)
	s.terminal("bus2", l.To)
	switch class {
	case "Line":
		c := make([]complex128, n*n) // written even when zero, since OpenDSS has a default
		for k, nanofarad := range l.CNanofarad {
			c[k] = complex(nanofarad, 0)
		}
		if l.Kind != feeders.Switch || !s.asSwitch(z, c, n) {
			s.impedanceMatrices(z, n)
			s.matrix("cmatrix", n, func(k int) float64 { return real(c[k]) })
		}
		s.count("length", 1)
	case "Reactor":
		s.reactorImpedance(z, n)
	default:
		s.number("cuf", -1e6/(2*math.Pi*s.feeder.FrequencyHz*imag(z[0])))
		s.numberUnless("r", real(z[0]), 0)
	}
	s.numberUnless("normamps", l.RatingAmps, 0)
	s.numberUnless("emergamps", l.EmergencyAmps, 0)
	s.open(class, name, 0, l.OpenFrom)
	s.open(class, name, 1, l.OpenTo)
}

// asSwitch writes sequence values if they describe z and c, because OpenDSS
// discards the matrices of a switch.
func (s *writer) asSwitch(z, c []complex128, n int) bool {
	z1, z0, zBalanced := sequenceValues(z, n)
	c1, c0, cBalanced := sequenceValues(c, n)
	if !zBalanced || !cBalanced {
		s.notef("%s is a switch whose phases differ, and is written as a plain line.", s.subject)
		return false
	}
	s.word("switch", "yes")
	values := []float64{real(z1), imag(z1), real(z0), imag(z0), real(c1), real(c0)}
	for i, property := range []string{"r1", "x1", "r0", "x0", "c1", "c0"} {
		s.number(property, values[i])
	}
	return true
}

// sequenceValues gives a matrix's sequence values, and whether it has one value
// on its diagonal and one off it.
func sequenceValues(m []complex128, n int) (positive, zero complex128, isBalanced bool) {
	self, mutual := m[0], complex(0, 0)
	if n > 1 {
		mutual = m[1]
	}
	for k, entry := range m {
		want := mutual
		if k/n == k%n {
			want = self
		}
		if cmplx.Abs(entry-want) > rounding*cmplx.Abs(self) {
			return 0, 0, false
		}
	}
	return self - mutual, self + mutual + mutual, true
}

// recast moves an element to a class that can describe it, under a new name.
func (s *writer) recast(class, name, newClass string) (string, string) {
	newName := s.names.fresh(class + "_" + name)
	s.notef("%s %q is written as %s.%s, which acts the same.", class, name, newClass, newName)
	s.recasts[[2]string{class, name}] = [2]string{newClass, newName}
	return newClass, newName
}

// writtenAs finds an element that may have been recast.
func (s *writer) writtenAs(class, name string) (string, string) {
	if to, ok := s.recasts[[2]string{class, name}]; ok {
		return to[0], to[1]
	}
	return class, name
}

func (s *writer) open(class, name string, terminal int, open []bool) {
	if len(open) > 0 && !slices.Contains(open, false) && class != "Transformer" {
		s.element("Open", class, name)
		s.count("term", terminal+1)
		return
	}
	for conductor, isOpen := range open {
		if isOpen {
			s.element("Open", class, name)
			s.count("term", terminal+1)
			s.count("cond", conductor+1)
		}
	}
}

// matrix writes a lower triangle, which is all that OpenDSS takes.
func (s *writer) matrix(property string, n int, at func(k int) float64) {
	var largest, skew float64
	s.word(property, "[")
	for i := range n {
		for j := range i + 1 {
			if j > 0 {
				s.text = append(s.text, ' ')
			} else if i > 0 {
				s.text = append(s.text, " | "...)
			}
			x := at(i*n + j)
			s.digits(property, x)
			largest, skew = max(largest, math.Abs(x)), max(skew, math.Abs(x-at(j*n+i)))
		}
	}
	s.text = append(s.text, ']')
	if skew > rounding*largest {
		s.faultf("make each entry equal to its mirror image", "its %s is not symmetric", property)
	}
}

func (s *writer) impedanceMatrices(z []complex128, n int) {
	s.matrix("rmatrix", n, func(k int) float64 { return real(z[k]) })
	s.matrix("xmatrix", n, func(k int) float64 { return imag(z[k]) })
}

func (s *writer) reactorImpedance(z []complex128, n int) {
	if isUniform(z, n) {
		s.number("r", real(z[0]))
		s.number("x", imag(z[0]))
	} else {
		s.impedanceMatrices(z, n)
	}
}

func diagonal(values []complex128) []complex128 {
	n := len(values)
	matrix := make([]complex128, n*n)
	for i, z := range values {
		matrix[i*n+i] = z
	}
	return matrix
}

// isUniform reports whether z is one impedance on each conductor, without coupling.
func isUniform(z []complex128, n int) bool {
	positive, zero, isBalanced := sequenceValues(z, n)
	return isBalanced && cmplx.Abs(zero-positive) <= rounding*cmplx.Abs(positive)
}

// shunt writes a nodal admittance as a reactor with a phase for each branch:
// −Yij between two conductors, and a row's sum from its conductor to ground.
func (s *writer) shunt(shunt *feeders.Shunt) {
	nodes, y := shunt.Terminal.Nodes, shunt.YSiemens
	n := len(nodes)
	s.subject = "Reactor " + strconv.Quote(shunt.Name)
	if len(y) != n*n {
		s.faultf("correct it", "its conductors and matrix differ in size")
		return
	}
	var negligible float64
	for _, entry := range y {
		negligible = max(negligible, rounding*cmplx.Abs(entry))
	}
	from, to := feeders.Terminal{Bus: shunt.Terminal.Bus}, feeders.Terminal{Bus: shunt.Terminal.Bus}
	var z []complex128
	branch := func(a, b int, y complex128) {
		if a != b && !(cmplx.Abs(y) <= negligible) {
			from.Nodes, to.Nodes, z = append(from.Nodes, a), append(to.Nodes, b), append(z, 1/y)
		}
	}
	for i := range n {
		var sum complex128
		for j := range n {
			sum += y[i*n+j]
			if j <= i {
				continue
			}
			if cmplx.Abs(y[i*n+j]-y[j*n+i]) > negligible {
				s.faultf("make each entry equal to its mirror image", "its admittance is not symmetric")
				return
			}
			branch(nodes[i], nodes[j], -y[i*n+j])
		}
		branch(nodes[i], 0, sum)
	}
	if len(z) == 0 {
		s.notef("%s carries no current, and is left out.", s.subject)
		return
	}
	class, name := "Reactor", shunt.Name
	if s.isSeries[[2]string{class, name}] {
		name = s.names.fresh(name)
		s.notef("Shunt %q is written as %s, since a series reactor has its name.", shunt.Name, name)
	}
	s.element("New", class, name)
	s.count("phases", len(z))
	s.terminal("bus1", from)
	s.terminal("bus2", to)
	s.reactorImpedance(diagonal(z), len(z))
}
