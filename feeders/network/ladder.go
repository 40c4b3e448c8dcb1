package network

import (
	"fmt"
	"math/cmplx"
	"slices"

	"gridplan/internal/nodal"
)

// A Ladder is the feeder as a ladder network: the series elements of the spanning
// tree, without line charging, transformer cores, capacitors or loads.
// Units are volts, amperes and ohms.
type Ladder struct {
	Blocks []Block // by bus
	EMF    []complex128
	NoLoad []complex128 // by node: the phasor when no current is drawn
	// GaugeAmps[g]·J is the current in gauge g, J being that of its bus. It is
	// nil for a gauge that closes a loop.
	GaugeAmps [][]complex128
	// GaugeVolts[g] is the no-load phasor that is gauge g's angle reference.
	GaugeVolts []complex128
}

// A Block is the branch from a parent with m nodes to a bus with n. With J all
// the current drawn out of the bus's nodes by its devices and children,
//
//	V = Down·V_parent − Z·J        J_parent += Up·J
//
// Down is n×m, Z n×n and Up m×n, by rows. The parent of bus 0 is the EMF. On
// an ungrounded section, Z and Up act on the part of J that sums to zero.
type Block struct {
	Down, Z, Up []complex128
}

// Ladder gives the series elements of the spanning tree at the given taps. For
// a line, Down and Up select conductors and Z is the line's own.
//
// A transformer whose windings reach two buses gives each a Block of its own,
// without the drop that one causes in the other.
func (n *Network) Ladder(c Controls) (*Ladder, error) {
	if len(c.Taps) != len(n.Feeder.Regulators) || len(c.Taps) > 0 && !positive(c.Taps...) {
		return nil, fmt.Errorf("the controls need a tap above zero for each of %d regulators", len(n.Feeder.Regulators))
	}
	l := &Ladder{
		Blocks: make([]Block, len(n.Buses)), EMF: slices.Clone(n.model.EMF), NoLoad: make([]complex128, len(n.Nodes)),
		GaugeAmps: make([][]complex128, len(n.Currents)), GaugeVolts: make([]complex128, len(n.Currents)),
	}
	size := 0
	for b, bus := range n.Buses {
		_, m := n.parentNodes(b)
		size += bus.NodeCount * (2*m + bus.NodeCount)
	}
	for _, g := range n.Currents {
		if g.Bus >= 0 {
			size += n.Buses[g.Bus].NodeCount
		}
	}
	store := make([]complex128, size)
	take := func(count int) (head []complex128) {
		head, store = store[:count:count], store[count:]
		return head
	}
	r := blockBuilder{Network: n, taps: c.Taps}
	gauge := 0
	tieFed := n.tieFed
	for b, bus := range n.Buses {
		first, m := n.parentNodes(b)
		count := bus.NodeCount
		block := Block{Down: take(count * m), Z: take(count * count), Up: take(count * m)}
		if !r.selectLines(b, block) && !r.reduce(b, block) {
			return nil, fmt.Errorf("the branch that feeds bus %s does not determine its voltages", bus.Name)
		}
		for ; len(tieFed) > 0 && n.Nodes[tieFed[0].node].Bus == b; tieFed = tieFed[1:] {
			i, j := tieFed[0].node-bus.FirstNode, tieFed[0].from-first
			block.Down[i*m+j] = tieFed[0].ratio
			block.Up[j*count+i] = cmplx.Conj(tieFed[0].ratio)
		}
		above := l.EMF
		if b > 0 {
			above = l.NoLoad[first:]
		}
		for i := range count {
			for j := range m {
				l.NoLoad[bus.FirstNode+i] += block.Down[i*m+j] * above[j]
			}
		}
		for ; gauge < len(n.Currents) && n.Currents[gauge].Bus == b; gauge++ {
			l.GaugeAmps[gauge] = take(count)
			r.addPort(l.GaugeAmps[gauge], n.model.Meters[gauge].Plus, 1)
			r.addPort(l.GaugeAmps[gauge], n.model.Meters[gauge].Minus, -1)
		}
		l.Blocks[b] = block
	}
	for g, meter := range n.model.Meters {
		l.GaugeVolts[g] = at(l.NoLoad, meter.From) - (at(l.NoLoad, meter.To[0])+at(l.NoLoad, meter.To[1]))/2
		if size := cmplx.Abs(l.GaugeVolts[g]); size > 0 && meter.To[0] != meter.To[1] {
			l.GaugeVolts[g] *= 2.0 / 3 // from the centre of the three phases
		}
	}
	return l, nil
}

// parentNodes gives the nodes of a bus's parent, or of the EMF.
func (n *Network) parentNodes(bus int) (first, count int) {
	if bus == 0 {
		return len(n.Nodes), len(n.model.EMF)
	}
	parent := &n.Buses[n.Buses[bus].Parent]
	return parent.FirstNode, parent.NodeCount
}

// A blockBuilder works out one Block at a time.
type blockBuilder struct {
	*Network
	taps    []float64
	reducer nodal.Reducer
	// ports are those of the last branch, and amps their currents for each J.
	ports []int
	amps  []complex128
	rows  []int
}

// addPort adds to row the current, for each J, of a port of the last branch.
func (r *blockBuilder) addPort(row []complex128, port int, sign complex128) {
	if k := slices.Index(r.ports, port); k >= 0 && port >= 0 {
		for j := range row {
			row[j] += sign * r.amps[k*len(row)+j]
		}
	}
}

// selectLines fills the block of a branch in which each conductor ends on a
// node of its own. It reports false, with the block untouched, for any other.
func (r *blockBuilder) selectLines(b int, block Block) bool {
	if !r.isPlain(b) {
		return false
	}
	first, count := r.Buses[b].FirstNode, r.Buses[b].NodeCount
	own := func(node int) bool { return node >= first && node < first+count }
	r.rows = r.rows[:0]
	for _, k := range r.branches[b] {
		for _, port := range r.model.Elements[k].Ports {
			node := port.To
			if own(port.From) {
				node = port.From
			}
			if own(port.From) == own(port.To) || slices.Contains(r.rows, node-first) {
				return false
			}
			r.rows = append(r.rows, node-first)
		}
	}
	above, m := r.parentNodes(b)
	r.ports = r.ports[:0]
	r.amps = slices.Grow(r.amps[:0], len(r.rows)*count)[:len(r.rows)*count]
	clear(r.amps)
	rows := r.rows
	for _, k := range r.branches[b] {
		e := &r.model.Elements[k]
		for p, port := range e.Ports {
			from, sign := port.From, complex128(1)
			if own(from) {
				from, sign = port.To, -1
			}
			if from != Ground {
				block.Down[rows[p]*m+from-above], block.Up[(from-above)*count+rows[p]] = 1, 1
			}
			for q, other := range e.Ports {
				z := e.Z[p*len(e.Ports)+q]
				if own(other.From) != own(port.From) {
					z = -z
				}
				if z != leastOhm {
					block.Z[rows[p]*count+rows[q]] = z
				}
			}
			r.amps[len(r.ports)*count+rows[p]] = sign
			r.ports = append(r.ports, e.FirstPort+p)
		}
		rows = rows[len(e.Ports):]
	}
	return true
}

// reduce fills the block of any branch by eliminating its inner currents.
func (r *blockBuilder) reduce(b int, block Block) bool {
	first, count := r.Buses[b].FirstNode, r.Buses[b].NodeCount
	above, m := r.parentNodes(b)
	r.ports = r.ports[:0]
	var elements []nodal.Element
	for _, k := range r.branches[b] {
		elements = append(elements, r.series(k, b))
	}
	elements = append(elements, r.references(b, elements)...)
	currents, ports := 0, 0
	for _, e := range elements {
		currents, ports = currents+e.Currents, ports+len(e.Ports)
	}
	r.rows = r.rows[:0]
	for j := range m {
		r.rows = append(r.rows, above+j)
	}
	r.reducer.Begin(first, count, r.rows, currents)
	for _, e := range elements {
		r.reducer.Add(e.Ports, e.Stamp)
	}
	width := m + count
	solved := make([]complex128, (count+ports)*width)
	if !r.reducer.Finish(solved, nil) {
		return false
	}
	for i := range count {
		for j, x := range solved[i*width:][:m] {
			block.Down[i*m+j], block.Up[j*count+i] = x, x
		}
		copy(block.Z[i*count:][:count], solved[i*width+m:])
	}
	r.amps = r.amps[:0]
	for p := range r.ports {
		for _, x := range solved[(count+p)*width+m:][:count] {
			r.amps = append(r.amps, -x)
		}
	}
	return true
}

// series gives the series equations of a part between bus b and its parent,
// and records its ports.
func (r *blockBuilder) series(k, b int) nodal.Element {
	p, whole := &r.parts[k], &r.model.Elements[k]
	var e nodal.Element
	var windings []int
	for i, port := range whole.Ports {
		if p.kind == corePart {
			if at := r.busOfPort(port); at != b && at != r.Buses[b].Parent {
				continue
			}
			windings = append(windings, p.members[i])
		}
		e.Ports = append(e.Ports, port)
		r.ports = append(r.ports, whole.FirstPort+i)
	}
	e.Stamp = whole.Stamp
	if p.kind == corePart {
		t := &r.Feeder.Transformers[p.index]
		e.Stamp = coreStamp(t, windings, func(winding int) float64 {
			return tapOf(r.Feeder, p.index, whole.Positions, winding, r.taps)
		})
		e.Y = nil
	}
	return e
}

// conducting sorts a bus's nodes, counted from its first, into the sets that
// its branch's elements join. Any other bus counts as Ground.
func (r *blockBuilder) conducting(b int, elements []nodal.Element) sets {
	bus := &r.Buses[b]
	local := func(node int) int {
		if node < bus.FirstNode || node >= bus.FirstNode+bus.NodeCount {
			return Ground
		}
		return node - bus.FirstNode
	}
	joined := newSets(bus.NodeCount)
	for _, e := range elements {
		for _, port := range e.Ports {
			joined.join(local(port.From), local(port.To))
		}
	}
	return joined
}

// references fix the voltage of each set of a bus's nodes that its branch leaves
// floating: at the neutral if the set has one, and otherwise at its mean.
func (r *blockBuilder) references(b int, elements []nodal.Element) []nodal.Element {
	bus, joined := &r.Buses[b], r.conducting(b, elements)
	var references []nodal.Element
	for i := range bus.NodeCount {
		set := joined.find(i)
		if set == joined.find(Ground) {
			continue
		}
		var ports []nodal.Port
		for j := i; j < bus.NodeCount; j++ {
			if joined.find(j) == set {
				ports = append(ports, nodal.Port{From: bus.FirstNode + j, To: Ground})
			}
		}
		if k := slices.IndexFunc(ports, func(p nodal.Port) bool { return p.From == r.neutral[b] }); k >= 0 {
			ports = ports[k : k+1]
		}
		// An ideal element of no impedance makes the sum of these ports' voltages zero.
		reference := nodal.Stamp{Currents: 1, Turns: slices.Repeat([]float64{1}, len(ports)), Z: []complex128{0}}
		references = append(references, nodal.Element{Ports: ports, Stamp: reference})
		joined.join(Ground, i)
	}
	return references
}
