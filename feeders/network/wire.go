package network

import (
	"slices"
	"strings"

	"gridplan/feeders"
	"gridplan/internal/nodal"
)

// A rawBus is a bus, supplied or not.
type rawBus struct {
	name  string
	nodes []int
}

// A rawNode is a node of a rawBus.
type rawNode struct {
	bus, number int
	neutral     bool
	fed         bool
}

// A part says what a series element of the model stands for.
type part struct {
	kind  partKind
	index int // in Feeder.Lines or Feeder.Transformers
	// members gives each port's conductor, for a line, or winding, for a core.
	members []int
	supply  int // the port of a core through which it is fed, or -1
}

type partKind int

const (
	sourcePart partKind = iota
	linePart
	corePart // one phase of a transformer, with a port for each coil
)

// innerNode is added to a conductor's number to name the end of a winding that
// is open there.
const innerNode = 2 * maxNodeNumber

// counting is 0, 1, 2, ...: the members of a part with nothing open.
var counting = func() (all [maxConductors]int) {
	for k := range all {
		all[k] = k
	}
	return all
}()

// wire numbers the buses and nodes, and lists the closed ports of the series
// elements.
func (c *compiler) wire() {
	f := c.Feeder
	guess := len(f.Lines) + len(f.Transformers) + 1
	c.busIndex = make(map[string]int, guess)
	c.rawBuses = make([]rawBus, 0, guess)
	c.rawNodes = make([]rawNode, 0, 3*guess)
	c.parts, c.elements = make([]part, 0, guess), make([]nodal.Element, 0, guess+len(f.Capacitors))
	c.ports = make([]nodal.Port, 0, 3*guess)

	var ports []nodal.Port
	for _, p := range c.attach(f.Source.Terminal, nil) {
		ports = append(ports, nodal.Port{From: Ground, To: p})
	}
	c.addPart(part{kind: sourcePart}, ports)
	c.linePart = make([]int, len(f.Lines))
	for k := range f.Lines {
		c.wireLine(k)
	}
	c.ends, c.cores = make([][][]int, len(f.Transformers)), make([][]int, len(f.Transformers))
	for k := range f.Transformers {
		c.wireTransformer(k)
	}
	var scratch [maxConductors]int
	for k := range f.Capacitors {
		c.attach(f.Capacitors[k].Terminal, scratch[:0])
	}
	for k := range f.Shunts {
		c.attach(f.Shunts[k].Terminal, scratch[:0])
	}
	for k := range f.Loads {
		c.attach(f.Loads[k].Terminal, scratch[:0])
	}
	for k := range f.Injections {
		c.attach(f.Injections[k].Terminal, scratch[:0])
	}
}

func (c *compiler) addPart(p part, ports []nodal.Port) int {
	p.supply = -1
	c.parts = append(c.parts, p)
	c.elements = append(c.elements, nodal.Element{Ports: ports})
	return len(c.parts) - 1
}

// attach appends the raw node of each of a terminal's conductors to nodes,
// making those that are new.
func (c *compiler) attach(t feeders.Terminal, nodes []int) []int {
	at := -1
	for _, number := range t.Nodes {
		if number == 0 {
			nodes = append(nodes, Ground)
			continue
		}
		if at < 0 {
			at = c.rawBusOf(t.Bus)
		}
		s := &c.rawBuses[at]
		k := slices.IndexFunc(s.nodes, func(p int) bool { return c.rawNodes[p].number == number })
		if k < 0 {
			k = len(s.nodes)
			s.nodes = append(s.nodes, len(c.rawNodes))
			c.rawNodes = append(c.rawNodes, rawNode{bus: at, number: number})
		}
		nodes = append(nodes, s.nodes[k])
	}
	return nodes
}

func (c *compiler) rawBusOf(name string) int {
	name = strings.ToLower(name)
	at, ok := c.busIndex[name]
	if !ok {
		at = len(c.rawBuses)
		c.busIndex[name] = at
		c.rawBuses = append(c.rawBuses, rawBus{name: name, nodes: make([]int, 0, 3)})
	}
	return at
}

func isOpen(open []bool, conductor int) bool { return conductor < len(open) && open[conductor] }

func (c *compiler) wireLine(index int) {
	l := &c.Feeder.Lines[index]
	var scratch [2][8]int
	from, to := c.attach(l.From, scratch[0][:0]), c.attach(l.To, scratch[1][:0])
	members := counting[:len(from)]
	if l.OpenFrom != nil || l.OpenTo != nil {
		members = slices.DeleteFunc(slices.Clone(members), func(k int) bool {
			return isOpen(l.OpenFrom, k) || isOpen(l.OpenTo, k)
		})
	}
	start := len(c.ports)
	for _, k := range members {
		c.ports = append(c.ports, nodal.Port{From: from[k], To: to[k]})
	}
	c.linePart[index] = -1
	if len(members) > 0 {
		c.linePart[index] = c.addPart(part{kind: linePart, index: index, members: members},
			slices.Clip(c.ports[start:]))
	}
}

// coilEnds gives the conductors between which a phase of a winding lies.
func coilEnds(t *feeders.Transformer, winding, phase int) (from, to int) {
	if t.Phases == 1 || t.Windings[winding].Connection == feeders.Wye {
		return phase, t.Phases
	}
	corners := max(t.Phases, 3)
	high, low := &t.Windings[0], &t.Windings[1]
	if high.KV < low.KV {
		high, low = low, high
	}
	if high.Connection != low.Connection && (high.Connection == feeders.Delta) != t.Lead {
		return phase, (phase + corners - 1) % corners
	}
	return phase, (phase + 1) % corners
}

// noEnd is the end of a coil that leads nowhere.
const noEnd = -2

func (c *compiler) wireTransformer(index int) {
	t := &c.Feeder.Transformers[index]
	ends := make([][]int, len(t.Windings))
	for w := range t.Windings {
		ends[w] = c.wireWinding(index, w)
	}
	c.ends[index], c.cores[index] = ends, make([]int, t.Phases)
	for phase := range t.Phases {
		ports, members := make([]nodal.Port, 0, len(ends)), make([]int, 0, len(ends))
		for w := range t.Windings {
			from, to := coilEnds(t, w, phase)
			if ends[w][from] != noEnd && ends[w][to] != noEnd {
				ports, members = append(ports, nodal.Port{From: ends[w][from], To: ends[w][to]}), append(members, w)
			}
		}
		c.cores[index][phase] = -1
		if len(ports) > 0 {
			c.cores[index][phase] = c.addPart(part{kind: corePart, index: index, members: members}, ports)
		}
	}
}

// wireWinding gives the raw node of each conductor. Where coils meet at an open
// conductor, they meet at a raw node of their own.
func (c *compiler) wireWinding(index, winding int) []int {
	t := &c.Feeder.Transformers[index]
	w := &t.Windings[winding]
	ends := c.attach(w.Terminal, make([]int, 0, len(w.Terminal.Nodes)))
	if !slices.Contains(w.Open, true) {
		return ends
	}
	coils, closed := make([]int, len(ends)), 0
	for phase := range t.Phases {
		from, to := coilEnds(t, winding, phase)
		coils[from]++
		coils[to]++
	}
	for k := range ends {
		if coils[k] > 0 && !isOpen(w.Open, k) {
			closed++
		}
	}
	for k := range ends {
		switch {
		case !isOpen(w.Open, k):
		case coils[k] > 1 && closed > 1:
			inner := feeders.Terminal{Bus: w.Terminal.Bus, Nodes: []int{innerNode + len(c.rawNodes)}}
			ends[k] = c.attach(inner, nil)[0]
		default:
			ends[k] = noEnd
		}
	}
	return ends
}

// nodesOf appends the node of each of a terminal's conductors to nodes. It
// reports false if the bus has no supply or lacks one of them.
func (n *Network) nodesOf(t feeders.Terminal, nodes []int) ([]int, bool) {
	bus, ok := n.BusIndex(t.Bus)
	if !ok {
		return nil, false
	}
	for _, number := range t.Nodes {
		node, ok := n.nodeAt(bus, number)
		if !ok {
			return nil, false
		}
		nodes = append(nodes, node)
	}
	return nodes, true
}

func (n *Network) nodeAt(bus, number int) (int, bool) {
	b := &n.Buses[bus]
	for node := b.FirstNode; node < b.FirstNode+b.NodeCount; node++ {
		if n.Nodes[node].Number == number {
			return node, true
		}
	}
	return Ground, number == 0
}

// phasePort gives the nodes across one phase of a load, injection or capacitor.
func phasePort(nodes []int, phases int, connection feeders.Connection, phase int) nodal.Port {
	if phases == 1 || connection == feeders.Wye {
		return nodal.Port{From: nodes[phase], To: nodes[phases]}
	}
	return nodal.Port{From: nodes[phase], To: nodes[(phase+1)%max(phases, 3)]}
}
