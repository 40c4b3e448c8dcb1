package acflow

import (
	"math/cmplx"
	"slices"

	"gridplan/feeders/network"
	"gridplan/internal/lanes"
	"gridplan/internal/nodal"
)

// A worker's rows start with zeros, which are also the voltage of ground, and
// then the voltage of each node and EMF.
const zeroRow = 0

func voltsRow(node int) uint32 { return uint32(node + 1) }

// A program is a network's factors as scripts over rows. A sweep covers only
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

	up, down script
	sense    script // the controls' phasors
	rest     script // every other voltage, and the currents
	live     bool   // whether any control can act
	sensors  []sensor

	spans      []lanes.Span
	meters     []lanes.Meter
	weakWeight float64
}

// A loadSet is the legs that share a response.
type loadSet struct {
	curve, smooth *lanes.Curve
	legs          []lanes.Leg
}

// A sensor is the first row of each of a nodal.Sensor's lists.
type sensor struct{ volts, amps, local uint32 }

// An assembler builds a program.
type assembler struct {
	*program
	model     *nodal.Model
	injected  []uint32 // by node: the row of its b, or zeroRow
	swept     []bool   // by bus
	frontRows []uint32 // by bus: where its varying Map begins
}

func compile(n *network.Network, draws []nodal.Port) *program {
	m := n.Model()
	a := assembler{
		program: &program{rowCount: voltsRow(len(m.NoLoadVolts))}, model: m,
		injected: make([]uint32, len(n.Nodes)), swept: make([]bool, len(n.Buses)), frontRows: make([]uint32, len(n.Buses)),
	}
	a.addLoads(n.ProfileCount(), draws)
	a.firstPort = a.take(m.PortCount)
	for g := range m.Groups {
		a.groupRows = append(a.groupRows, a.rowCount)
		row := a.take(m.Size(&m.Groups[g]))
		for _, b := range m.Groups[g].Fronts {
			a.frontRows[b], row = row, row+uint32(len(m.Fronts[b].Map))
		}
	}
	a.addUp()
	if !n.Feeder.ControlsOff {
		a.addSensors()
	}
	a.addDown()
	a.spans, a.meters = make([]lanes.Span, len(n.Voltages)), make([]lanes.Meter, len(n.Currents))
	for k, g := range n.Voltages {
		a.spans[k] = lanes.Span{From: voltsRow(g.From), To: voltsRow(g.To), Scale: 1 / g.BaseVolts}
	}
	for k, g := range m.Meters {
		a.meters[k] = lanes.Meter{
			Plus: a.portRow(g.Plus), Minus: a.portRow(g.Minus), From: voltsRow(g.From),
			To: [2]uint32{voltsRow(g.To[0]), voltsRow(g.To[1])}, Scale: n.Currents[k].NominalVolts / 1000,
		}
	}
	return a.program
}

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

func (a *assembler) addLoads(profiles int, draws []nodal.Port) {
	a.firstDrawn = a.take(1)
	sets := map[*nodal.Response]int{}
	add := func(d *nodal.Device) {
		set, ok := sets[d.Response]
		if !ok {
			set, sets[d.Response] = len(a.loads), len(a.loads)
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
		volts := max(1, cmplx.Abs(a.model.NoLoadVolts[leg.From]))
		add(&nodal.Device{Port: leg, KW: 1, KVAR: 1, Profile: profiles + k, Volts: volts, Response: &constantPower})
	}
	a.endDrawn = a.rowCount
}

// addUp writes the sweep from the leaves to the root.
func (a *assembler) addUp() {
	m := a.model
	a.up = newScript(len(m.BusOf), 3*len(m.BusOf))
	for _, d := range m.Devices {
		if d.Folded != 0 {
			for _, ends := range [2][2]int{{d.From, d.To}, {d.To, d.From}} {
				a.up.begin(false, a.injection(ends[0]), a.injection(ends[0]))
				a.up.add(voltsRow(ends[0]), d.Folded)
				a.up.add(voltsRow(ends[1]), -d.Folded)
			}
		}
	}
	for b := len(m.Fronts) - 1; b >= 0; b-- {
		f := &m.Fronts[b]
		own, varying := a.injected[f.First:][:f.Count], f.Group >= 0
		if a.swept[b] = varying || slices.Max(own) != zeroRow; !a.swept[b] {
			continue
		}
		lastOfGroup := varying && slices.Min(m.Groups[f.Group].Fronts) == b
		for k, node := range f.Boundary {
			carries := varying
			for r, row := range own {
				carries = carries || row != zeroRow && f.Map[r*f.Width()+k] != 0
			}
			if !carries || node >= len(m.BusOf) {
				continue
			}
			before := a.injected[node]
			a.up.begin(varying, a.injection(node), before)
			for r, row := range own {
				a.addEntry(&a.up, b, r*f.Width()+k, row)
			}
			if lastOfGroup {
				for j, other := range f.Boundary {
					a.addEntry(&a.up, b, len(f.Map)+k*len(f.Boundary)+j, voltsRow(other))
				}
			}
		}
	}
}

// addEntry adds the product of a source row and an entry of a bus's Map.
func (a *assembler) addEntry(s *script, bus, entry int, source uint32) {
	if f := &a.model.Fronts[bus]; f.Group < 0 {
		s.add(source, f.Map[entry])
	} else {
		s.addProduct(source, a.frontRows[bus]+uint32(entry))
	}
}

// addRow adds the sum for one row of a bus's Map.
func (a *assembler) addRow(s *script, bus, row int, dst uint32) {
	f := &a.model.Fronts[bus]
	entry := row * f.Width()
	s.begin(f.Group >= 0, dst, zeroRow)
	for k, source := range a.injected[f.First:][:f.Count] {
		a.addEntry(s, bus, entry+len(f.Boundary)+k, source)
	}
	for k, node := range f.Boundary {
		a.addEntry(s, bus, entry+k, voltsRow(node))
	}
}

func (a *assembler) addSensors() {
	m := a.model
	all := slices.Concat(m.Regulators, m.Switchers)
	if a.live = slices.ContainsFunc(all, func(s nodal.Sensor) bool { return s.Target >= 0 }); !a.live {
		return
	}
	watched := make([]bool, m.PortCount)
	for _, s := range all {
		for _, term := range slices.Concat(slices.Concat(s.Volts, s.Amps, s.Local)...) {
			if term.OfPort {
				watched[term.Index] = true
			} else {
				a.swept[m.BusOf[term.Index]] = true
			}
		}
	}
	for b := range m.Fronts {
		for k, port := range m.Fronts[b].Ports {
			if watched[port] {
				a.swept[b] = true
				a.addRow(&a.sense, b, m.Fronts[b].Count+k, a.portRow(port))
			}
		}
	}
	add := func(phasors [][]nodal.Term) (first uint32) {
		first = a.take(len(phasors))
		for k, terms := range phasors {
			a.sense.begin(false, first+uint32(k), zeroRow)
			for _, term := range terms {
				if term.OfPort {
					a.sense.add(a.portRow(term.Index), term.Scale)
				} else {
					a.sense.add(voltsRow(term.Index), term.Scale)
				}
			}
		}
		return first
	}
	for _, s := range all {
		a.sensors = append(a.sensors, sensor{volts: add(s.Volts), amps: add(s.Amps), local: add(s.Local)})
	}
}

// addDown writes the sweep from the root to the leaves, and what follows the
// last one.
func (a *assembler) addDown() {
	m := a.model
	var sweptTerms, restTerms int
	for b := len(m.Fronts) - 1; b >= 0; b-- {
		f := &m.Fronts[b]
		restTerms += len(f.Map)
		if !a.swept[b] {
			continue
		}
		sweptTerms += f.Count * f.Width()
		for _, node := range f.Boundary {
			if node < len(m.BusOf) {
				a.swept[m.BusOf[node]] = true
			}
		}
	}
	a.down, a.rest = newScript(len(m.BusOf), sweptTerms), newScript(len(m.BusOf)+m.PortCount, restTerms-sweptTerms)
	for b := range m.Fronts {
		f, volts := &m.Fronts[b], &a.rest
		if a.swept[b] {
			volts = &a.down
		}
		for r := range f.Count {
			a.addRow(volts, b, r, voltsRow(f.First+r))
		}
		for k, port := range f.Ports {
			a.addRow(&a.rest, b, f.Count+k, a.portRow(port))
		}
	}
}

// weakTolerancePU is the finest test for a weak node, whose voltage to ground
// carries rounding errors a million times magnified.
const weakTolerancePU = 1e-7

// weigh makes the sweep report each voltage's change in per unit.
func (p *program) weigh(n *network.Network, tolerance float64) {
	weak := min(1, tolerance/weakTolerancePU)
	if weak == p.weakWeight {
		return
	}
	p.weakWeight = weak
	for k := range p.down.sums {
		sum := &p.down.sums[k]
		node := int(sum.Dst) - 1
		weight := 1 / n.Buses[n.Nodes[node].Bus].BaseVolts
		if n.Model().Weak[node] {
			weight *= weak
		}
		sum.Weight = float32(weight * weight)
	}
}
