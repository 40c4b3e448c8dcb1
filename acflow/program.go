package acflow

// A worker keeps every phasor in a row, which has a lane for each of eight slots. This file gives out the rows:
//
//  1. zeros, which are also the voltage of ground;
//  2. the voltage V of each node, and of each of the source's EMFs;
//  3. the current b injected at each node that has a device;
//  4. the current of each port, which is one conductor or coil of an element;
//  5. the factors that the controls vary;
//  6. the b of the other nodes that pass current on;
//  7. the phasors that the controls measure.

import (
	"math/cmplx"
	"slices"

	"gridplan/feeders/network"
	"gridplan/internal/kernel/control"
	"gridplan/internal/kernel/lanes"
	"gridplan/internal/nodal"
)

const zeroRow = 0

func voltsRow(node int) uint32 { return uint32(node + 1) }

// A program is a network's factors as passes over rows. A sweep covers only
// the buses that carry the devices' currents or that a control watches.
type program struct {
	rowCount uint32
	loads    []loadSet
	jumps    bool // whether any load's power jumps at a voltage limit
	// The rows from firstDrawn to endDrawn gather the devices' currents. The
	// first is ground's.
	firstDrawn, endDrawn uint32
	firstPort            uint32
	groupRows            []uint32 // where each group's factors begin

	backward, forward pass
	sense             pass // the phasors that the controls measure
	final             pass // every other voltage, and the currents
	controlled        bool // whether any control is on and has a supply
	// The sensedCount rows from firstSensed hold the phasors that the controls measure.
	firstSensed uint32
	sensedCount int

	spans      []lanes.Span  // by Network.Voltages
	meters     []lanes.Meter // by Network.Currents
	weakWeight float64       // what weigh last gave to a weak node
}

// A loadSet is the legs that share a load model. smooth is its curve without the jumps.
type loadSet struct {
	curve, smooth *lanes.Curve
	legs          []lanes.Leg
}

// An assembler builds a program.
type assembler struct {
	*program
	model    *nodal.Model
	injected []uint32 // by node: the row of its b, or zeroRow
	// needed marks the buses whose voltages a sweep must give, whatever lies
	// around them. swept holds, for each bus that a sweep covers, its front
	// with any skipped buses above it merged in.
	needed    []bool
	swept     []*nodal.Front
	watched   []bool   // by port: whether a control reads its current
	frontRows []uint32 // by bus: where its varying Map begins
}

// compile writes the program of a network whose draws are at the given legs.
func compile(n *network.Network, draws []nodal.Port) *program {
	m := n.Model()
	a := assembler{
		program:   &program{rowCount: voltsRow(len(m.NoLoadVolts))},
		model:     m,
		injected:  make([]uint32, len(n.Nodes)),
		needed:    make([]bool, len(n.Buses)),
		swept:     make([]*nodal.Front, len(n.Buses)),
		frontRows: make([]uint32, len(n.Buses)),
	}
	a.addLoads(n.ProfileCount(), draws)
	a.firstPort = a.take(m.PortCount)
	for g := range m.Groups {
		a.groupRows = append(a.groupRows, a.rowCount)
		row := a.take(m.Size(&m.Groups[g]))
		for _, b := range m.Groups[g].Fronts {
			a.frontRows[b] = row
			row += uint32(len(m.Fronts[b].Map))
		}
	}
	if !n.Feeder.ControlsOff {
		a.findWatched()
	}
	a.reduce()
	a.addBackward()
	a.addSensors()
	a.addForward()
	a.addGauges(n)
	return a.program
}

// addGauges says how the results are read from the rows.
func (a *assembler) addGauges(n *network.Network) {
	a.spans = make([]lanes.Span, len(n.Voltages))
	a.meters = make([]lanes.Meter, len(n.Currents))
	for k, g := range n.Voltages {
		a.spans[k] = lanes.Span{From: voltsRow(g.From), To: voltsRow(g.To), Scale: 1 / g.BaseVolts}
	}
	for k, g := range a.model.Meters {
		a.meters[k] = lanes.Meter{
			Plus: a.portRow(g.Plus), Minus: a.portRow(g.Minus), From: voltsRow(g.From),
			To: [2]uint32{voltsRow(g.To[0]), voltsRow(g.To[1])}, Scale: n.Currents[k].NominalVolts / 1000,
		}
	}
}

// take gives out some rows, and returns the first.
func (p *program) take(rows int) uint32 {
	p.rowCount += uint32(rows)
	return p.rowCount - uint32(rows)
}

func (p *program) portRow(port int) uint32 {
	if port < 0 {
		return zeroRow
	}
	return p.firstPort + uint32(port)
}

// injection gives the row of a node's b, making one if it has none.
func (a *assembler) injection(node int) uint32 {
	if node == nodal.Ground {
		return a.firstDrawn
	}
	if a.injected[node] == zeroRow {
		a.injected[node] = a.take(1)
	}
	return a.injected[node]
}

// addLoads sorts the legs of the feeder's devices, and of the draws, by load model.
func (a *assembler) addLoads(profiles int, draws []nodal.Port) {
	a.firstDrawn = a.take(1)
	sets := map[*nodal.Response]int{}
	add := func(d *nodal.Device) {
		set, ok := sets[d.Response]
		if !ok {
			set = len(a.loads)
			sets[d.Response] = set
			a.loads = append(a.loads, loadSet{curve: curveOf(d.Response, false), smooth: curveOf(d.Response, true)})
			a.jumps = a.jumps || jumps(d.Response)
		}
		scale := 1 / (d.Volts * d.Volts)
		a.loads[set].legs = append(a.loads[set].legs, lanes.Leg{
			From: voltsRow(d.From), To: voltsRow(d.To), OutFrom: a.injection(d.From), OutTo: a.injection(d.To),
			Demand: uint32(d.Profile), G: 1000 * d.KW * scale, B: 1000 * d.KVAR * scale, PerVolts2: scale,
		})
	}
	for k := range a.model.Devices {
		add(&a.model.Devices[k])
	}
	for k, leg := range draws {
		// Constant power is the same on any nominal voltage, so long as that is not the 0 V of a dead node.
		volts := max(1, cmplx.Abs(a.model.NoLoadVolts[leg.From]))
		add(&nodal.Device{Port: leg, KW: 1, KVAR: 1, Profile: profiles + k, Volts: volts, Response: &constantPower})
	}
	a.endDrawn = a.rowCount
}

// findWatched marks the buses and ports that controls read.
func (a *assembler) findWatched() {
	m := a.model
	a.watched = make([]bool, m.PortCount)
	for _, c := range m.Controls {
		s := c.Sensor()
		a.controlled = a.controlled || s.Target >= 0
		for _, term := range slices.Concat(slices.Concat(s.Volts, s.Amps, s.Local)...) {
			if term.OfPort {
				a.watched[term.Index] = true
			} else {
				a.needed[m.BusOf[term.Index]] = true
			}
		}
	}
	for b := range m.Fronts {
		if f := &m.Fronts[b]; slices.ContainsFunc(f.Ports, func(port int) bool { return a.watched[port] }) {
			a.needed[b] = true
			a.eachAbove(f, func(bus int) { a.needed[bus] = true })
		}
	}
}

// addSensors writes the pass that gives what the controls measure.
func (a *assembler) addSensors() {
	m := a.model
	if !a.controlled {
		return
	}
	for b := range m.Fronts {
		f := &m.Fronts[b]
		for k, port := range f.Ports {
			if a.watched[port] {
				a.addRow(&a.sense, b, f, f.Count+k, a.portRow(port))
			}
		}
	}
	a.firstSensed = a.rowCount
	for _, c := range m.Controls {
		s := c.Sensor()
		for _, phasor := range slices.Concat(s.Volts, s.Amps, s.Local) {
			a.addPhasor(phasor)
		}
	}
}

// addPhasor gives the next row to a phasor that a control measures.
func (a *assembler) addPhasor(terms []control.Term) {
	a.sense.begin(false, a.take(1), zeroRow)
	a.sensedCount++
	for _, term := range terms {
		if term.OfPort {
			a.sense.add(a.portRow(term.Index), term.Scale)
		} else {
			a.sense.add(voltsRow(term.Index), term.Scale)
		}
	}
}

// weakTolerancePU is the finest test for a weak node. Only stray admittance fixes its
// voltage to ground, which so carries rounding errors a million times magnified.
const weakTolerancePU = 1e-7

// weigh makes the sweep report each voltage's change in per unit. A weak node's
// is scaled down, so that it passes the test at weakTolerancePU.
func (p *program) weigh(n *network.Network, tolerancePU float64) {
	weak := min(1, tolerancePU/weakTolerancePU)
	if weak == p.weakWeight {
		return
	}
	p.weakWeight = weak
	for k := range p.forward.sums {
		sum := &p.forward.sums[k]
		node := int(sum.Dst) - 1
		weight := 1 / n.Buses[n.Nodes[node].Bus].BaseVolts
		if n.Model().Weak[node] {
			weight *= weak
		}
		sum.Weight = float32(weight * weight)
	}
}
