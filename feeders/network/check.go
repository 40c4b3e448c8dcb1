package network

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gridplan/feeders"
	"gridplan/internal/fault"
)

// maxConductors bounds the conductors of a terminal and the windings of a
// transformer, and maxNodeNumber the numbers of a bus's nodes.
const (
	maxConductors = 64
	maxNodeNumber = 1_000_000
)

// A checker refuses a feeder whose values the compiler could not use.
type checker struct {
	fault.List
	class, name string
}

func (c *checker) need(ok bool, what string) bool {
	if !ok {
		c.Addf("", 0, "correct its definition", "%s.%s needs %s", c.class, c.name, what)
	}
	return ok
}

func finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) })
}

func positive(values ...float64) bool { return finite(values...) && slices.Min(values) > 0 }

func symmetric(m []complex128, n int) bool {
	if len(m) != n*n {
		return false
	}
	for i := range n {
		for j := range i + 1 {
			a, b := m[i*n+j], m[j*n+i]
			if !finite(real(a), imag(a), real(b), imag(b)) || a != b && cmplx.Abs(a-b) > 1e-9*cmplx.Abs(m[i*n+i]) {
				return false
			}
		}
	}
	return true
}

func (c *checker) terminal(t feeders.Terminal, conductors int) {
	if c.need(t.Bus != "", "a bus") &&
		c.need(conductors > 0 && conductors <= maxConductors, "from 1 to 64 conductors") &&
		c.need(len(t.Nodes) >= conductors && len(t.Nodes) <= maxConductors, "a node for each conductor") {
		c.need(slices.Min(t.Nodes) >= 0 && slices.Max(t.Nodes) <= maxNodeNumber, "node numbers from 0 to 1000000")
	}
}

func (c *checker) device(t feeders.Terminal, phases int, connection feeders.Connection, kv float64) {
	conductors := phases + 1
	if connection == feeders.Delta && phases > 2 {
		conductors = phases
	}
	if c.need(phases > 0, "a phase") {
		c.terminal(t, conductors)
	}
	c.need(positive(kv), "a kV above zero")
}

func check(f *feeders.Feeder) error {
	if f == nil {
		return errors.New("there is no feeder")
	}
	c := &checker{class: "vsource", name: "source"}
	s := &f.Source
	c.terminal(s.Terminal, len(s.Terminal.Nodes))
	c.need(!slices.Contains(s.Terminal.Nodes, 0), "its phases on nodes other than ground")
	c.need(positive(s.KV, s.PU), "a kV and a pu above zero")
	c.need(finite(s.AngleDeg, real(s.Z1Ohm), imag(s.Z1Ohm), real(s.Z0Ohm), imag(s.Z0Ohm)),
		"a finite angle and impedance")
	c.class, c.name = "circuit", f.Name
	c.need(finite(f.LoadScale, f.FrequencyHz), "a finite load scale and frequency")
	c.need(len(f.VoltageBasesKV) == 0 || positive(f.VoltageBasesKV...), "voltage bases above zero")
	for _, bus := range f.Buses {
		c.class, c.name = "bus", bus.Name
		c.need(finite(bus.BaseKV) && bus.BaseKV >= 0, "a base kV that is not negative")
	}
	for k := range f.Lines {
		c.line(&f.Lines[k], f.FrequencyHz)
	}
	for k := range f.Transformers {
		c.transformer(&f.Transformers[k])
	}
	for _, bank := range f.Capacitors {
		c.class, c.name = "capacitor", bank.Name
		c.device(bank.Terminal, bank.Phases, bank.Connection, bank.KV)
		c.need(len(bank.StepOn) == len(bank.StepKVAR) && finite(bank.StepKVAR...), "a kvar and a state for each step")
	}
	for _, shunt := range f.Shunts {
		c.class, c.name = "reactor", shunt.Name
		c.terminal(shunt.Terminal, len(shunt.Terminal.Nodes))
		c.need(symmetric(shunt.YSiemens, len(shunt.Terminal.Nodes)),
			"a finite symmetric admittance with a row for each conductor")
	}
	c.devices(f)
	return c.Err()
}

func (c *checker) line(l *feeders.Line, frequencyHz float64) {
	c.class, c.name = lineClass(l), l.Name
	n := len(l.From.Nodes)
	c.terminal(l.From, n)
	c.terminal(l.To, n)
	c.need(symmetric(l.ZOhm, n), "a finite symmetric impedance with a row for each conductor")
	if len(l.CNanofarad) > 0 {
		c.need(len(l.CNanofarad) == n*n && finite(l.CNanofarad...),
			"a finite capacitance with a row for each conductor")
		c.need(frequencyHz > 0, "the feeder's frequency, for its capacitance")
	}
	c.need(finite(l.RatingAmps, l.EmergencyAmps) && min(l.RatingAmps, l.EmergencyAmps) >= 0,
		"a rating that is not negative")
}

func (c *checker) transformer(t *feeders.Transformer) {
	c.class, c.name = "transformer", t.Name
	n := len(t.Windings)
	if !c.need(n >= 2 && n <= maxConductors && t.Phases > 0, "a phase and from 2 to 64 windings") {
		return
	}
	c.need(len(t.XPercent) >= n*(n-1)/2 && finite(t.XPercent...), "a reactance for each pair of windings")
	c.need(finite(t.NoLoadLossPercent, t.MagnetizingPercent, t.AntifloatPPM), "a finite core branch")
	c.need(finite(t.NormalKVA, t.EmergencyKVA) && min(t.NormalKVA, t.EmergencyKVA) >= 0,
		"ratings that are not negative")
	for _, w := range t.Windings {
		c.terminal(w.Terminal, t.Phases+1)
		c.need(positive(w.KV, w.KVA, w.Tap), "a kV, a kVA and a tap above zero on each winding")
		c.need(finite(w.RPercent, w.MinTap, w.MaxTap, real(w.NeutralOhm), imag(w.NeutralOhm)),
			"finite resistances and tap limits")
	}
}

func (c *checker) devices(f *feeders.Feeder) {
	for k := range f.Loads {
		l := &f.Loads[k]
		c.class, c.name = "load", l.Name
		c.device(l.Terminal, l.Phases, l.Connection, l.KV)
		c.need(l.Model >= feeders.ConstantPower && l.Model <= feeders.ZIP, "a model from 1 to 8")
		c.need(finite(l.KW, l.KVAR, l.VMinPU, l.VMaxPU, l.VLowPU, l.ExponentP, l.ExponentQ) && finite(l.ZIP[:]...),
			"finite values")
	}
	for k := range f.Injections {
		g := &f.Injections[k]
		c.class, c.name = injectionClass(g), g.Name
		c.device(g.Terminal, g.Phases, g.Connection, g.KV)
		c.need(g.Model == feeders.ConstantPower || g.Model == feeders.ConstantImpedance,
			"constant power or constant impedance")
		c.need(finite(g.KW, g.KVAR, g.MaxKW, g.MaxKVA, g.CutInKW, g.VMinPU, g.VMaxPU), "finite values")
	}
	for k := range f.Shapes {
		s := &f.Shapes[k]
		c.class, c.name = "loadshape", s.Name
		c.need(finite(s.P...) && finite(s.Q...) && finite(s.Hours...), "finite points")
		c.need(len(s.Q) == 0 || len(s.Q) == len(s.P), "as many kvar points as kW points")
		c.need(len(s.P) <= 1 || positive(s.IntervalHours) || s.IntervalHours == 0 && len(s.Hours) == len(s.P) &&
			slices.IsSorted(s.Hours),
			"an interval, or a rising hour for each point")
	}
}

func lineClass(l *feeders.Line) string {
	switch l.Kind {
	case feeders.SeriesReactor:
		return "reactor"
	case feeders.SeriesCapacitor:
		return "capacitor"
	}
	return "line"
}

func injectionClass(g *feeders.Injection) string {
	switch g.Kind {
	case feeders.Photovoltaic:
		return "pvsystem"
	case feeders.Storage:
		return "storage"
	}
	return "generator"
}
