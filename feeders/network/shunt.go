package network

import (
	"math"
	"math/cmplx"
	"slices"

	"gridplan/feeders"
	"gridplan/internal/kernel/control"
	"gridplan/internal/nodal"
)

const (
	// leakSiemens ties to ground a node that nothing else may reach.
	leakSiemens = 1e-12
	// solidSiemens grounds a neutral whose impedance is zero, as in OpenDSS.
	solidSiemens = 1e6
)

// A shunt is a fixed admittance that EachShunt reports.
type shunt struct {
	nodal.Port
	siemens complex128
}

// addShunts adds line charging, transformers' ties to ground, shunts and
// capacitors to the model.
func (c *compiler) addShunts() {
	f, m := c.Feeder, &c.model
	size := 0
	for _, bus := range c.Buses {
		size += bus.NodeCount * bus.NodeCount
	}
	store := make([]complex128, size)
	m.Shunts = make([][]complex128, len(c.Buses))
	for b, bus := range c.Buses {
		size := bus.NodeCount * bus.NodeCount
		m.Shunts[b], store = store[:size:size], store[size:]
	}
	for node := range c.Nodes {
		if m.Weak[node] && !c.isPhase(node) {
			c.stamp(nodal.Port{From: node, To: Ground}, leakSiemens)
		}
	}
	for k := range f.Lines {
		c.eachCharging(k, c.stampMatrix)
	}
	for k := range f.Transformers {
		c.addWindingGrounds(k)
	}
	for _, s := range f.Shunts {
		nodes, _ := c.nodesOf(s.Terminal, nil)
		c.stampMatrix(nodes, s.YSiemens)
		eachBranch(nodes, s.YSiemens, func(from, to int, y complex128) {
			c.shunts = append(c.shunts, shunt{nodal.Port{From: from, To: to}, y})
		})
		for i, row := range nodes {
			for j, column := range nodes {
				m.ShuntEntries = append(m.ShuntEntries,
					nodal.Entry{Row: row, Column: column, Y: s.YSiemens[i*len(nodes)+j]})
			}
		}
	}
	m.FirstStep = control.FirstSteps(f)
	c.banks = make([]int, len(f.Capacitors))
	for k := range f.Capacitors {
		c.addCapacitor(k)
	}
	m.Elements = c.elements
}

// stamp adds an admittance between two nodes of one bus, or one and ground.
func (c *compiler) stamp(p nodal.Port, y complex128) {
	c.stampMatrix([]int{p.From, p.To}, []complex128{y, -y, -y, y})
}

func (c *compiler) stampMatrix(nodes []int, y []complex128) {
	for i, row := range nodes {
		if row < 0 {
			continue
		}
		b := c.Nodes[row].Bus
		first, count := c.Buses[b].FirstNode, c.Buses[b].NodeCount
		for j, column := range nodes {
			if column >= 0 {
				c.model.Shunts[b][(row-first)*count+column-first] += y[i*len(nodes)+j]
			}
		}
	}
}

// eachCharging visits the admittance of a line's capacitance at each end that
// has a supply. A conductor that is open at one end has all of its
// capacitance at the other.
func (n *Network) eachCharging(index int, visit func(nodes []int, y []complex128)) {
	l := &n.Feeder.Lines[index]
	if !slices.ContainsFunc(l.CNanofarad, func(c float64) bool { return c != 0 }) {
		return
	}
	count := len(l.From.Nodes)
	y, nodes := make([]complex128, count*count), make([]int, 0, count)
	for _, end := range [2]struct {
		feeders.Terminal
		here, there []bool
	}{{l.From, l.OpenFrom, l.OpenTo}, {l.To, l.OpenTo, l.OpenFrom}} {
		nodes, ok := n.nodesOf(end.Terminal, nodes)
		if !ok {
			continue
		}
		for i := range count {
			if isOpen(end.here, i) {
				nodes[i] = Ground
			}
			for j := range count {
				siemens := math.Pi * n.Feeder.FrequencyHz * 1e-9 * l.CNanofarad[i*count+j]
				if isOpen(end.there, i) || isOpen(end.there, j) {
					siemens *= 2
				}
				y[i*count+j] = complex(0, siemens)
			}
		}
		visit(nodes[:count], y)
	}
}

// addWindingGrounds adds a transformer's antifloat reactances and neutral
// impedances. A weak node gets one part per million where none is stated.
func (c *compiler) addWindingGrounds(index int) {
	t := &c.Feeder.Transformers[index]
	for w, winding := range t.Windings {
		ends, volts := c.ends[index][w], coilVolts(t, w)
		antifloat := func(node int) {
			if node < 0 {
				return
			}
			ppm := t.AntifloatPPM
			if ppm == 0 && c.model.Weak[node] {
				ppm = 1
			}
			c.stamp(nodal.Port{From: node, To: Ground}, complex(0, -ppm*1e-6*phaseVA(t)/(2*volts*volts)))
		}
		for phase := range t.Phases {
			from, to := coilEnds(t, w, phase)
			antifloat(ends[from])
			antifloat(ends[to])
		}
		star := nodal.Port{From: ends[t.Phases], To: Ground}
		switch {
		case winding.Connection != feeders.Wye:
		case !winding.NeutralGrounded:
			antifloat(star.From)
		case winding.NeutralOhm == 0:
			c.stamp(star, solidSiemens)
		default:
			c.stamp(star, 1/winding.NeutralOhm)
		}
	}
}

func (c *compiler) addCapacitor(index int) {
	m, bank := &c.model, &c.Feeder.Capacitors[index]
	first := m.FirstStep[index]
	c.banks[index] = -1
	nodes, ok := c.nodesOf(bank.Terminal, nil)
	if !ok {
		return
	}
	e := nodal.Element{FirstPort: m.PortCount}
	for phase := range bank.Phases {
		port := phasePort(nodes, bank.Phases, bank.Connection, phase)
		e.Ports = append(e.Ports, port)
		e.Grounds = e.Grounds || c.bridges(port)
		m.ShuntPorts = append(m.ShuntPorts, nodal.Flow{Port: port, Index: m.PortCount})
		m.PortCount++
	}
	for step := range bank.StepKVAR {
		e.Positions = append(e.Positions, first+step)
	}
	e.Vary = func(positions []float64) nodal.Stamp {
		y := capacitorSiemens(bank, func(step int) bool { return positions[first+step] != 0 })
		return nodal.Stamp{Y: slices.Repeat([]complex128{y}, bank.Phases)}
	}
	c.banks[index] = len(c.elements)
	c.elements = append(c.elements, e)
}

// capacitorSiemens is the admittance of one phase of a bank.
func capacitorSiemens(bank *feeders.Capacitor, on func(step int) bool) complex128 {
	var kvar float64
	for step, rating := range bank.StepKVAR {
		if on(step) {
			kvar += rating
		}
	}
	volts := phaseVolts(bank.KV, bank.Phases, bank.Connection)
	return complex(0, 1000*kvar/float64(bank.Phases)/(volts*volts))
}

// EachShunt visits every constant admittance with the power that it draws at
// nominal voltage: capacitors, line charging, transformer cores and shunts.
// A leg may be visited more than once, and each has a live phase at From.
func (n *Network) EachShunt(c Controls, visit func(leg Leg, kw, kvar float64)) {
	f := n.Feeder
	branch := func(from, to int, y complex128) {
		if !n.isPhase(from) {
			from, to = to, from
		}
		if y == 0 || from == to || !n.isPhase(from) || n.isDead(to) {
			return
		}
		volts := n.nominalVolts(from, to)
		kva := cmplx.Conj(y) * complex(volts*volts/1000, 0)
		visit(Leg{From: from, To: to, Share: 1}, real(kva), imag(kva))
	}
	for k := range f.Capacitors {
		bank := &f.Capacitors[k]
		if nodes, ok := n.nodesOf(bank.Terminal, nil); ok && k < len(c.Steps) {
			y := capacitorSiemens(bank, func(step int) bool { return step < len(c.Steps[k]) && c.Steps[k][step] })
			for phase := range bank.Phases {
				port := phasePort(nodes, bank.Phases, bank.Connection, phase)
				branch(port.From, port.To, y)
			}
		}
	}
	for k := range f.Lines {
		n.eachCharging(k, func(nodes []int, y []complex128) { eachBranch(nodes, y, branch) })
	}
	for k := range n.parts {
		e := &n.model.Elements[k]
		for p, y := range e.Y {
			branch(e.Ports[p].From, e.Ports[p].To, y)
		}
	}
	for _, s := range n.shunts {
		branch(s.From, s.To, s.siemens)
	}
}

// nominalVolts is the voltage between a live phase and another node of its bus
// when the phase is at its nominal voltage.
func (n *Network) nominalVolts(from, to int) float64 {
	nominal := n.nominal[n.Nodes[from].Bus]
	if !n.isPhase(to) {
		return nominal
	}
	a, b := n.model.NoLoadVolts[from], n.model.NoLoadVolts[to]
	const opposed = 0.95 * math.Pi // 171°, well clear of the 120° between phases
	if math.Abs(cmplx.Phase(a*cmplx.Conj(b))) > opposed && !n.Buses[n.Nodes[from].Bus].Ungrounded {
		return 2 * nominal // the two legs of a split-phase service
	}
	return math.Sqrt(3) * nominal
}
