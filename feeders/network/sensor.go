package network

import (
	"math"
	"slices"
	"strings"

	"gridplan/feeders"
	"gridplan/internal/kernel/nodal"
)

// addSensors says what each control watches.
func (c *compiler) addSensors() {
	f, m := c.Feeder, &c.model
	var idle []string
	for k := range f.Regulators {
		if s := &m.Regulators[k]; s.Target >= 0 && !c.senseRegulator(&f.Regulators[k], s) {
			s.Target, idle = -1, append(idle, "regcontrol."+f.Regulators[k].Name)
		}
	}
	m.Switchers = make([]nodal.Sensor, len(f.CapacitorControls))
	for k := range f.CapacitorControls {
		if s := &m.Switchers[k]; !c.senseSwitcher(&f.CapacitorControls[k], s) {
			s.Target, idle = -1, append(idle, "capcontrol."+f.CapacitorControls[k].Name)
		}
	}
	c.note(idle, "controls have no supply and do not act")
}

func across(from, to int) []nodal.Term {
	var terms []nodal.Term
	if from >= 0 {
		terms = append(terms, nodal.Term{Index: from, Scale: 1})
	}
	if to >= 0 {
		terms = append(terms, nodal.Term{Index: to, Scale: -1})
	}
	return terms
}

// windingPorts gives the ports whose currents, the first less the second, flow
// into a conductor of a winding. Either may be -1.
func (c *compiler) windingPorts(index, winding, conductor int) (plus, minus int) {
	plus, minus = -1, -1
	for phase, core := range c.cores[index] {
		if core < 0 {
			continue
		}
		coil := slices.Index(c.parts[core].members, winding)
		from, to := coilEnds(&c.Feeder.Transformers[index], winding, phase)
		if coil >= 0 && from == conductor {
			plus = c.elements[core].FirstPort + coil
		} else if coil >= 0 && to == conductor {
			minus = c.elements[core].FirstPort + coil
		}
	}
	return plus, minus
}

func portTerms(plus, minus int) []nodal.Term {
	terms := across(plus, minus)
	for k := range terms {
		terms[k].OfPort = true
	}
	return terms
}

func (c *compiler) senseRegulator(r *feeders.Regulator, s *nodal.Sensor) bool {
	t, ends := &c.Feeder.Transformers[s.Target], c.ends[s.Target][r.Winding]
	s.WindingVolts = coilVolts(t, r.Winding)
	for phase := range t.Phases {
		from, to := coilEnds(t, r.Winding, phase)
		s.Local = append(s.Local, across(ends[from], ends[to]))
		s.Amps = append(s.Amps, portTerms(c.windingPorts(s.Target, r.Winding, phase)))
	}
	s.Volts = s.Local
	if r.Remote.Bus != "" {
		if _, known := c.busIndex[strings.ToLower(r.Remote.Bus)]; !known {
			c.faults.Addf("", 0, "name a bus of the feeder", "regcontrol.%s watches the unknown bus %s",
				r.Name, r.Remote.Bus)
		}
		bus, ok := c.BusIndex(r.Remote.Bus)
		if !ok {
			return false
		}
		s.Volts = c.remoteVolts(r, t, bus)
	}
	return slices.ContainsFunc(c.cores[s.Target], func(core int) bool { return core >= 0 && c.parts[core].supply >= 0 })
}

// remoteVolts gives the voltage of each of a regulator's phases at its remote
// bus. A node that the bus lacks reads 0 V, which would run the tap to its end,
// so a regulator that acts on one is refused.
func (c *compiler) remoteVolts(r *feeders.Regulator, t *feeders.Transformer, bus int) (volts [][]nodal.Term) {
	acts := !c.Feeder.ControlsOff && r.MaxTapChange > 0
	for phase := range t.Phases {
		watched := r.Phase == phase || r.Phase < 0
		node := func(conductor int) int {
			number := conductor + 1
			if conductor < len(r.Remote.Nodes) {
				number = r.Remote.Nodes[conductor]
			}
			found, ok := c.nodeAt(bus, number)
			if !ok && acts && watched {
				c.faults.Addf("", 0, "name a phase that the bus has",
					"regcontrol.%s watches node %d of bus %s, which has no such node", r.Name, number, r.Remote.Bus)
			}
			return found
		}
		from, to := coilEnds(t, r.Winding, phase)
		if t.Windings[r.Winding].Connection == feeders.Wye {
			volts = append(volts, across(node(from), Ground))
		} else {
			volts = append(volts, across(node(from), node(to)))
		}
	}
	return volts
}

func (c *compiler) senseSwitcher(control *feeders.CapacitorControl, s *nodal.Sensor) bool {
	f := c.Feeder
	refuse := func(what string) bool {
		c.faults.Addf("", 0, "correct its definition", "capcontrol.%s needs %s", control.Name, what)
		return false
	}
	s.Target = slices.IndexFunc(f.Capacitors, func(b feeders.Capacitor) bool { return b.Name == control.Capacitor })
	switch {
	case s.Target < 0:
		return refuse("a capacitor, and none is named " + control.Capacitor)
	case control.Kind == feeders.ByTime && !control.VoltageOverride:
		return c.banks[s.Target] >= 0
	case !positive(control.PTRatio, control.CTRatio) || min(control.PTPhase, control.CTPhase) < feeders.AveragePhase:
		return refuse("PT and CT ratios above zero, and phases for them")
	}
	nodes, amps, found := c.watch(control.Element, control.Terminal)
	if !found {
		return refuse("a terminal of a line, transformer, capacitor, load or source to watch, not " + control.Element)
	}
	if len(nodes) == 0 || c.banks[s.Target] < 0 {
		return false
	}
	if amps == nil && control.Kind != feeders.ByVoltage && control.Kind != feeders.ByTime {
		return refuse("a line, transformer, capacitor or source to measure current in")
	}
	s.Amps = amps
	for k, node := range nodes {
		other := Ground
		if f.Capacitors[s.Target].Connection == feeders.Delta && len(nodes) > 1 && control.PTPhase >= 0 {
			other = nodes[(k+1)%len(nodes)]
		}
		s.Local, s.Volts = append(s.Local, across(node, Ground)), append(s.Volts, across(node, other))
	}
	return true
}

// watch gives the phase nodes of an element's terminal, if it has a supply,
// and the currents that flow into it there.
func (c *compiler) watch(element string, terminal int) (nodes []int, amps [][]nodal.Term, found bool) {
	f := c.Feeder
	class, name, _ := strings.Cut(element, ".")
	for k := range f.Lines {
		if l := &f.Lines[k]; l.Name == name && lineClass(l) == class && (terminal == 0 || terminal == 1) {
			nodes, amps = c.watchLine(k, terminal)
			return nodes, amps, true
		}
	}
	switch class {
	case "transformer":
		k := slices.IndexFunc(f.Transformers, func(t feeders.Transformer) bool { return t.Name == name })
		found = k >= 0 && terminal >= 0 && terminal < len(c.ends[k])
		if found && slices.Max(c.ends[k][terminal]) >= 0 {
			// A single phase may return through a second live conductor.
			for conductor, node := range c.ends[k][terminal][:max(f.Transformers[k].Phases, 2)] {
				if conductor < f.Transformers[k].Phases || node >= 0 {
					nodes, amps = append(nodes, node), append(amps, portTerms(c.windingPorts(k, terminal, conductor)))
				}
			}
		}
	case "capacitor":
		k := slices.IndexFunc(f.Capacitors, func(b feeders.Capacitor) bool { return b.Name == name })
		found = k >= 0
		if found && c.banks[k] >= 0 {
			e := &c.elements[c.banks[k]]
			for p, port := range e.Ports {
				minus := slices.IndexFunc(e.Ports, func(other nodal.Port) bool { return other.To == port.From })
				if minus >= 0 {
					minus += e.FirstPort
				}
				nodes, amps = append(nodes, port.From), append(amps, portTerms(e.FirstPort+p, minus))
			}
		}
	case "load":
		k := slices.IndexFunc(f.Loads, func(l feeders.Load) bool { return l.Name == name })
		found = k >= 0
		if found {
			nodes, _ = c.nodesOf(f.Loads[k].Terminal, nil)
			nodes = nodes[:min(len(nodes), f.Loads[k].Phases)]
		}
	case "vsource":
		for _, flow := range c.model.SourcePorts {
			nodes, amps, found = append(nodes, flow.From), append(amps, portTerms(-1, flow.Index)), true
		}
	}
	return nodes, amps, found
}

func (c *compiler) watchLine(index, terminal int) (nodes []int, amps [][]nodal.Term) {
	l := &c.Feeder.Lines[index]
	nodes, _ = c.nodesOf([]feeders.Terminal{l.From, l.To}[terminal], nil)
	nodes = nodes[:min(len(nodes), len(l.From.Nodes))]
	for i := range nodes {
		var terms []nodal.Term
		if k := c.linePart[index]; k >= 0 {
			if p := slices.Index(c.parts[k].members, i); p >= 0 {
				terms = append(terms, nodal.Term{
					Index: c.elements[k].FirstPort + p, OfPort: true, Scale: complex(float64(1-2*terminal), 0),
				})
			}
		}
		for j, node := range nodes {
			if len(l.CNanofarad) > 0 && node != Ground {
				siemens := math.Pi * c.Feeder.FrequencyHz * 1e-9 * l.CNanofarad[i*len(nodes)+j]
				terms = append(terms, nodal.Term{Index: node, Scale: complex(0, siemens)})
			}
		}
		amps = append(amps, terms)
	}
	return nodes, amps
}
