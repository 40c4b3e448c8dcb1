package dsswrite

import (
	"math"
	"slices"
	"strings"

	"gridplan/feeders"
)

func (s *writer) capacitor(c *feeders.Capacitor) {
	s.element("New", "Capacitor", c.Name)
	nodes := c.Terminal.Nodes
	if len(c.StepKVAR) == 0 || len(c.StepOn) != len(c.StepKVAR) || c.Connection == feeders.Wye &&
		len(nodes) != c.Phases+1 {
		s.faultf("correct it", "its steps or conductors do not add up")
		return
	}
	s.count("phases", c.Phases)
	s.connection(c.Connection)
	phaseKV := c.KV
	if c.Connection == feeders.Delta {
		s.terminal("bus1", c.Terminal)
		if len(c.StepKVAR) > 1 {
			s.notef("%s is a delta bank of several steps. With more than one on, "+
				"OpenDSS counts the earlier ones again.", s.subject)
		}
	} else {
		// A wye bank lies between two terminals, the second being its star point.
		s.terminal("bus1", feeders.Terminal{Bus: c.Terminal.Bus, Nodes: nodes[:c.Phases]})
		if nodes[c.Phases] != 0 {
			s.terminal("bus2", feeders.Terminal{Bus: c.Terminal.Bus, Nodes: slices.Repeat(nodes[c.Phases:], c.Phases)})
		}
		if c.Phases == 2 || c.Phases == 3 {
			phaseKV /= math.Sqrt(3)
		}
	}
	s.number("kv", c.KV)
	s.numberUnless("numsteps", float64(len(c.StepKVAR)), 1)
	if slices.Min(c.StepKVAR) == slices.Max(c.StepKVAR) {
		s.numbers("kvar", c.StepKVAR...)
	} else {
		// Given kvar, OpenDSS makes every step as large as the first.
		microfarads := make([]float64, len(c.StepKVAR))
		for i, kvar := range c.StepKVAR {
			microfarads[i] = 1000 * kvar / float64(c.Phases) / (2 * math.Pi * s.feeder.FrequencyHz * phaseKV * phaseKV)
		}
		s.numbers("cuf", microfarads...)
	}
	if slices.Contains(c.StepOn, false) {
		s.states(c.StepOn)
	}
}

func (s *writer) states(on []bool) {
	states := make([]float64, len(on))
	for i := range on {
		if on[i] {
			states[i] = 1
		}
	}
	s.numbers("states", states...)
}

// controlKinds is indexed by feeders.ControlKind.
var controlKinds = [...]string{"current", "voltage", "kvar", "time", "pf"}

func (s *writer) capacitorControl(c *feeders.CapacitorControl) {
	s.element("New", "CapControl", c.Name)
	s.reference("capacitor", "Capacitor", c.Capacitor)
	class, name := "Capacitor", c.Capacitor // OpenDSS wants an element even for a clock
	if c.Element != "" {
		class, name, _ = strings.Cut(c.Element, ".")
	}
	class, known := className(class)
	if !known {
		s.faultf("have it watch a line or a transformer", "it watches %q", c.Element)
	}
	class, name = s.writtenAs(class, name)
	s.word("element", quoted(class+"."+s.name(class, name)))
	s.count("terminal", c.Terminal+1)
	s.word("type", controlKinds[c.Kind])
	s.number("onsetting", c.On)
	s.number("offsetting", c.Off)
	s.number("ptratio", c.PTRatio)
	s.number("ctratio", c.CTRatio)
	s.watchedPhase("ptphase", c.PTPhase)
	s.watchedPhase("ctphase", c.CTPhase)
	if c.VoltageOverride {
		s.word("voltoverride", "yes")
	}
	s.numberUnless("vmin", c.MinVolts, 115)
	s.numberUnless("vmax", c.MaxVolts, 126)
	s.number("delay", c.OnDelaySeconds)
	s.number("delayoff", c.OffDelaySeconds)
	s.numberUnless("deadtime", c.DeadTimeSeconds, 300)
}
