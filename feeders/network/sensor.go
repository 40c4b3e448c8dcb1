package network

// This file writes the voltages and currents that any kind of control can measure as sums of terms.

import (
	"math"
	"slices"
	"strings"

	"gridplan/feeders"
	"gridplan/internal/kernel/control"
	"gridplan/internal/nodal"
)

// across is the voltage between two nodes.
func across(from, to int) []control.Term {
	var terms []control.Term
	if from >= 0 {
		terms = append(terms, control.Term{Index: from, Scale: 1})
	}
	if to >= 0 {
		terms = append(terms, control.Term{Index: to, Scale: -1})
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

// portTerms is the current of port plus less that of port minus. Either may be -1.
func portTerms(plus, minus int) []control.Term {
	terms := across(plus, minus)
	for k := range terms {
		terms[k].OfPort = true
	}
	return terms
}

// watch gives the phase nodes of an element's terminal, if it has a supply,
// and the currents that flow into it there.
func (c *compiler) watch(element string, terminal int) (nodes []int, amps [][]control.Term, found bool) {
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

// watchLine is watch for a line. Its current includes the charging of half its capacitance, ω·C/2.
func (c *compiler) watchLine(index, terminal int) (nodes []int, amps [][]control.Term) {
	l := &c.Feeder.Lines[index]
	nodes, _ = c.nodesOf([]feeders.Terminal{l.From, l.To}[terminal], nil)
	nodes = nodes[:min(len(nodes), len(l.From.Nodes))]
	for i := range nodes {
		var terms []control.Term
		if k := c.linePart[index]; k >= 0 {
			if p := slices.Index(c.parts[k].members, i); p >= 0 {
				terms = append(terms, control.Term{
					Index: c.elements[k].FirstPort + p, OfPort: true, Scale: complex(float64(1-2*terminal), 0),
				})
			}
		}
		for j, node := range nodes {
			if len(l.CNanofarad) > 0 && node != Ground {
				siemens := math.Pi * c.Feeder.FrequencyHz * 1e-9 * l.CNanofarad[i*len(nodes)+j]
				terms = append(terms, control.Term{Index: node, Scale: complex(0, siemens)})
			}
		}
		amps = append(amps, terms)
	}
	return nodes, amps
}
