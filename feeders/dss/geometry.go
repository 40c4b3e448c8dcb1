package dss

import (
	"slices"
)

type spacing struct {
	header
	phases int
	x, h   []float64
	unit   unit
}

func newSpacing(*reader) object {
	return &spacing{phases: 3, x: make([]float64, 3), h: make([]float64, 3), unit: foot}
}

func (s *spacing) like(other object) {
	o := other.(*spacing)
	s.phases, s.x, s.h, s.unit = o.phases, o.x, o.h, o.unit
}

func (s *spacing) set(r *reader, property string, v token) {
	switch property {
	case "nconds":
		n := r.count(v, 1, maxConductors)
		s.x, s.h, s.unit = make([]float64, n), make([]float64, n), foot
	case "nphases":
		s.phases = r.count(v, 1, maxConductors)
	case "x":
		s.x = r.padded(v, len(s.x))
	case "h":
		s.h = r.padded(v, len(s.h))
	case "units":
		s.unit = r.unit(v)
	}
}

// A position is where a conductor hangs or lies.
type position struct {
	x, h   float64
	unit   unit
	chosen bool // whether the unit is settled
}

func (s *spacing) positions() []position {
	positions := make([]position, len(s.x))
	for i := range positions {
		positions[i] = position{s.x[i], s.h[i], s.unit, true}
	}
	return positions
}

type geometry struct {
	header
	phases    int
	positions []position
	wires     []*wire
	reduce    bool
	rating    ampacity
	current   int // the conductor that cond= chose
	lastUnit  unit
}

func newGeometry(*reader) object { return &geometry{lastUnit: foot} }

func (g *geometry) like(other object) {
	o := other.(*geometry)
	g.phases, g.positions, g.wires, g.reduce, g.rating = o.phases, slices.Clone(o.positions), slices.Clone(o.wires),
		o.reduce, o.rating
	g.current = 0
}

// order is the number of conductors that a line of this geometry has.
func (g *geometry) order() int {
	if g.reduce && g.phases > 0 {
		return min(g.phases, len(g.wires))
	}
	return len(g.wires)
}

func (g *geometry) set(r *reader, property string, v token) {
	switch property {
	case "nconds":
		n := r.count(v, 1, maxConductors)
		g.positions, g.wires, g.current, g.lastUnit = make([]position, n), make([]*wire, n), 0, foot
	case "nphases":
		g.phases = r.count(v, 1, maxConductors)
	case "reduce":
		g.reduce = r.boolean(v)
	case "normamps", "emergamps":
		g.rating.set(r, property, v)
	case "seasons", "ratings", "linetype":
	default:
		if len(g.wires) > 0 {
			g.setConductor(r, property, v)
		} else if !g.faulty {
			r.fail("put nconds= first", "the geometry has no conductors yet")
		}
	}
}

func (g *geometry) setConductor(r *reader, property string, v token) {
	if property == "cond" {
		g.current = r.count(v, 1, len(g.wires)) - 1
	}
	p := &g.positions[g.current]
	if !p.chosen {
		p.unit, p.chosen = g.lastUnit, true
	}
	switch property {
	case "x":
		p.x = r.number(v)
	case "h":
		p.h = r.number(v)
	case "units":
		p.unit = r.unit(v)
		g.lastUnit = p.unit
	case "wire", "cncable", "tscable":
		g.wires[g.current] = refer[*wire](r, wireClasses[property], v)
	case "wires", "cncables", "tscables":
		g.wires, g.current = r.stringWires(g.wires, g.phases, property, v), len(g.wires)-1
	case "spacing":
		if s := refer[*spacing](r, "linespacing", v); s != nil && len(s.x) == len(g.wires) {
			g.positions, g.lastUnit = s.positions(), s.unit
		} else if s != nil {
			r.fail("make their nconds agree", "the spacing has %d conductors and the geometry %d",
				len(s.x), len(g.wires))
		}
	}
	if first := g.wires[0]; first != nil {
		g.rating = g.rating.or(first.rating)
	}
}
