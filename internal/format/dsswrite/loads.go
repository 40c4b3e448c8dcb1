package dsswrite

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"gridplan/feeders"
)

func (s *writer) shape(shape *feeders.Shape) {
	s.shapes[shape.Name] = shape
	s.element("New", "LoadShape", shape.Name)
	s.count("npts", len(shape.P))
	if minutes := shape.IntervalHours * 60; minutes > 0 && minutes/60 == shape.IntervalHours {
		s.number("minterval", minutes)
	} else {
		s.number("interval", shape.IntervalHours)
	}
	if shape.IntervalHours == 0 {
		s.numbers("hour", shape.Hours...)
	}
	if shape.Actual {
		s.word("useactual", "yes")
	}
	s.numbers("mult", shape.P...)
	if len(shape.Q) > 0 {
		s.numbers("qmult", shape.Q...)
	}
}

// device starts a load or injection. Its power must follow, because attaching
// a shape of actual kW overwrites it.
func (s *writer) device(class, name string, t feeders.Terminal, phases int, c feeders.Connection, kv float64,
	yearly, daily string) {
	s.element("New", class, name)
	s.count("phases", phases)
	s.connection(c)
	s.terminal("bus1", t)
	s.number("kv", kv)
	s.reference("yearly", "LoadShape", yearly)
	s.reference("daily", "LoadShape", daily)
}

func (s *writer) load(l *feeders.Load) {
	s.device("Load", l.Name, l.Terminal, l.Phases, l.Connection, l.KV, l.Yearly, l.Daily)
	s.number("kw", l.KW)
	s.number("kvar", l.KVAR)
	if shape := s.shapes[cmp.Or(l.Yearly, l.Daily)]; shape != nil && shape.Actual && len(shape.Q) == 0 && l.KW != 0 {
		s.number("pf", powerFactor(l.KW, l.KVAR)) // or OpenDSS gives the shape no kvar
	}
	s.count("model", int(l.Model))
	s.numberUnless("vminpu", l.VMinPU, 0.95)
	s.numberUnless("vmaxpu", l.VMaxPU, 1.05)
	s.numberUnless("vlowpu", l.VLowPU, 0.5)
	s.numberUnless("cvrwatts", l.ExponentP, 1)
	s.numberUnless("cvrvars", l.ExponentQ, 2)
	if l.Model == feeders.ZIP || l.ZIP != [7]float64{} {
		s.numbers("zipv", l.ZIP[:]...)
	}
	if l.Fixed {
		s.word("status", "fixed")
	}
}

func powerFactor(kw, kvar float64) float64 {
	pf := math.Abs(kw) / math.Hypot(kw, kvar)
	if kw*kvar < 0 {
		return -pf
	}
	return pf
}

// injectionClasses is indexed by feeders.InjectionKind.
var injectionClasses = [...]string{"Generator", "PVSystem", "Storage"}

// injection picks the class that behaves as g does. Only a PVSystem has limits,
// only a Generator follows any shape, and a Storage would run empty.
func (s *writer) injection(g *feeders.Injection) {
	class, name := injectionClasses[g.Kind], g.Name
	s.subject = class + " " + strconv.Quote(name)
	peak, shaped, likeSun := 1.0, false, g.KW > 0
	for _, shape := range []*feeders.Shape{s.shapes[g.Yearly], s.shapes[g.Daily]} {
		if shape != nil && len(shape.P) > 0 {
			peak, shaped = max(peak, slices.Max(shape.P)), true
			likeSun = likeSun && !shape.Actual && len(shape.Q) == 0 && slices.Min(shape.P) >= 0
		}
	}
	limited := g.MaxKW > 0 && (shaped || math.Abs(g.KW) > g.MaxKW) ||
		g.MaxKVA > 0 && (shaped || math.Hypot(g.KW, g.KVAR) > g.MaxKVA) ||
		g.CutInKW > 0 && (shaped || g.KW < g.CutInKW)
	fixedKVAR := g.FixedKVAR && shaped
	needsInverter := limited || fixedKVAR && g.Model == feeders.ConstantImpedance
	wanted := "Generator"
	switch {
	case likeSun && (needsInverter || g.Kind == feeders.Photovoltaic):
		wanted = "PVSystem"
	case needsInverter:
		s.faultf("remove its limits, or give it a positive kW and a shape of plain multipliers",
			"no OpenDSS element has both its output and its limits")
		return
	}
	if wanted != class {
		class, name = s.recast(class, name, wanted)
	}
	s.device(class, name, g.Terminal, g.Phases, g.Connection, g.KV, s.withKVAR(g, g.Yearly), s.withKVAR(g, g.Daily))
	model := int(g.Model)
	if class == "PVSystem" {
		s.inverter(g, peak)
	} else {
		s.number("kw", g.KW)
		s.number("kvar", g.KVAR)
		if fixedKVAR {
			model = 4
		}
	}
	s.count("model", model)
	s.numberUnless("vminpu", g.VMinPU, 0.9)
	s.numberUnless("vmaxpu", g.VMaxPU, 1.1)
}

// withKVAR names a shape for g to follow. One of actual kW gets a twin with g's
// kvar, where OpenDSS would give it none.
func (s *writer) withKVAR(g *feeders.Injection, name string) string {
	shape := s.shapes[name]
	if shape == nil || !shape.Actual || len(shape.Q) > 0 || g.FixedKVAR || g.KW == 0 || g.KVAR == 0 {
		return name
	}
	twin := *shape
	twin.Name, twin.Q = s.names.fresh(name+"_"+g.Name), make([]float64, len(shape.P))
	for i, kw := range shape.P {
		twin.Q[i] = kw * g.KVAR / g.KW
	}
	s.shape(&twin)
	return twin.Name
}

// inverter writes a PVSystem's output. A limit that g lacks is put beyond what
// its shape's peak can reach.
func (s *writer) inverter(g *feeders.Injection, peak float64) {
	kva := cmp.Or(g.MaxKVA, 2*peak*math.Hypot(g.KW, g.KVAR))
	s.number("pmpp", g.KW)
	s.count("irradiance", 1)
	s.numberUnless("%pmpp", 100*cmp.Or(g.MaxKW/g.KW, 2*peak), 100)
	s.number("kva", kva)
	s.number("%cutin", 100*g.CutInKW/kva)
	s.number("%cutout", 100*g.CutInKW/kva)
	if g.FixedKVAR {
		s.number("kvar", g.KVAR)
	} else {
		s.number("pf", powerFactor(g.KW, g.KVAR))
	}
}
