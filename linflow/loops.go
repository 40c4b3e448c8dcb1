package linflow

// A tie is a series element outside the spanning tree. Its loop is closed by compensation: its inner currents are
// drawn at its ends as J += C·i, and obey
//
//	Cᵀ·ΔV + e = Z·i
//
//	i   the currents in its series impedances
//	C   the current drawn at each node for 1 A of each of them
//	e   the voltage across it in the open tree, at no load
//	Z   its impedance
//
// Each current has a reference R, the largest of its C·U, and is the unknown y = R·conj(i)/1000 in kW and kvar. Its
// equation is scaled by 2·conj(R)/Vb² to the units of v. Package tree solves for y within its two passes.
//
// The tree leaves some sets of nodes floating, as on an ungrounded section or a phase that a tie alone feeds, and
// gives them only a reference to ground. Such a set's voltage is one more unknown, and its equation says that the
// reference carries no current. The other symbols are the package's.

import (
	"math/cmplx"
	"slices"

	"gridplan/internal/kernel/tree"
	"gridplan/internal/nodal"
)

// mostLoopConductors is how many may pass one bus: four three-phase loops. The
// solver's work at a bus grows with the cube of its entries, here 36 for 6.
const mostLoopConductors = 12

// mostAcrossPU is the no-load voltage across a tie beyond which it is more of a
// fault than a loop. Taps at the two ends of their range give 0.2.
const mostAcrossPU = 0.25

// A loop is a nodal.Loop with the scales of its inner currents.
type loop struct {
	*nodal.Loop
	references []complex128 // R
	perVolt    []complex128 // what multiplies its equation
}

// OpenLoops is how many of the network's loops the model leaves open, because
// too many pass one bus or for another reason that docs/powerflow.md gives.
func (m *Model) OpenLoops() int {
	if linear := m.open(); linear != nil {
		return linear.OpenLoops
	}
	return 0
}

// findLoops lists those that the model can close.
func (m *lineariser) findLoops() {
	for k := range m.extras.Loops {
		l := loop{Loop: &m.extras.Loops[k]}
		for _, draws := range l.Draws {
			reference, baseVolts := m.reference(draws)
			l.references = append(l.references, reference)
			l.perVolt = append(l.perVolt, scaled(2/(baseVolts*baseVolts), cmplx.Conj(reference)))
		}
		faulty := slices.Contains(l.references, 0)
		for i, volts := range l.Volts(m.ladder.NoLoad, m.linear.Controls.Taps) {
			// v is twice a voltage in pu. Across a floating set, the open tree's voltage means nothing.
			faulty = faulty || l.Floating == nil && cmplx.Abs(l.perVolt[i]*volts) > 2*mostAcrossPU
		}
		if !faulty {
			m.loops = append(m.loops, l)
		}
	}
}

// reference gives a current's R, and the base voltage that goes with it.
func (m *lineariser) reference(draws []nodal.AtBus) (reference complex128, baseVolts float64) {
	for _, end := range draws {
		bus := m.network.Buses[end.Bus]
		for i, u := range m.phasorsAt(bus) {
			if volts := end.Values[i] * u; squared(volts) > squared(reference) {
				reference, baseVolts = volts, cmplx.Abs(end.Values[i])*bus.BaseVolts
			}
		}
	}
	return reference, baseVolts
}

// closeLoops adds the loops' unknowns to the model. It comes after the gauges and the positions,
// and before the sensors.
func (m *lineariser) closeLoops() {
	linear := &m.linear
	equations := make([]tree.Loop, len(m.loops))
	for k := range m.loops {
		equations[k] = m.equations(&m.loops[k])
	}
	m.closure = m.grower.Close(equations, 2*mostLoopConductors)
	m.loopOfPort = map[int]int{}
	var flows []*tree.Probe
	for g := range linear.Flows {
		flows = append(flows, &linear.Flows[g][0], &linear.Flows[g][1])
	}
	m.closure.Reroute(flows)

	var closed []loop
	for k, l := range m.loops {
		top := m.closure.Top(k)
		if top < 0 {
			for position := range l.Boosts {
				m.dropPort(position)
			}
			continue
		}
		closed = append(closed, l)
		linear.OpenLoops -= l.Pairs
		for port := range l.Amps {
			m.loopOfPort[port] = k
		}
		for i := range 2 * len(l.Draws) {
			linear.Drives = append(linear.Drives, linear.Unit(top, m.closure.Entry(k, top)+i, false))
		}
	}
	linear.Drive = func(noLoad []complex128, taps []float64) (draws []float64) {
		for _, l := range closed {
			for i, volts := range l.Volts(noLoad, taps) {
				v := snap(l.perVolt[i] * volts)
				draws = append(draws, real(v), imag(v))
			}
		}
		return draws
	}
	m.gaugeTies()
}

// complexProbes returns the pair that reads the real and the imaginary part of
// Σ weight(node)·state over a bus's nodes.
func (m *lineariser) complexProbes(bus int, onVoltage bool,
	weight func(i int, u complex128) complex128) [2]tree.Probe {
	pair := [2]tree.Probe{m.linear.Zero(bus, onVoltage), m.linear.Zero(bus, onVoltage)}
	for i, u := range m.phasorsAt(m.network.Buses[bus]) {
		weigh(pair[0].Weights, pair[1].Weights, i, straighten(weight(i, u)))
	}
	return pair
}

// equations gives two real unknowns and equations for each inner current, and then for each floating set.
func (m *lineariser) equations(l *loop) tree.Loop {
	currents := len(l.Draws)
	size := 2 * (currents + len(l.Floating))
	out := tree.Loop{
		Ports: make([][]tree.Probe, size), Equations: make([][]tree.Probe, size),
		Own: tree.Matrix{Rows: size, Cols: size, Data: make([]float64, size*size)},
	}
	add := func(to [][]tree.Probe, k int, pair [2]tree.Probe) {
		to[2*k], to[2*k+1] = append(to[2*k], pair[0]), append(to[2*k+1], pair[1])
	}
	for k, draws := range l.Draws {
		for _, end := range draws {
			baseVolts := m.network.Buses[end.Bus].BaseVolts
			// A port is the transpose of a probe, so its weight is the conjugate.
			add(out.Ports, k, m.complexProbes(end.Bus, false, func(i int, u complex128) complex128 {
				return cmplx.Conj(snap(over(end.Values[i]*u, l.references[k])))
			}))
			add(out.Equations, k, m.complexProbes(end.Bus, true, func(i int, u complex128) complex128 {
				return snap(scaled(baseVolts*baseVolts/2, over(l.perVolt[k]*end.Values[i], cmplx.Conj(u))))
			}))
		}
		for j, reference := range l.references {
			put(out.Own, k, j, scaled(-1000, over(l.perVolt[k]*l.Z[k*currents+j], cmplx.Conj(reference))), -1)
		}
	}
	for position, volts := range l.Boosts {
		if !m.hasPort(position) {
			continue
		}
		for k := range currents {
			v := straighten(l.perVolt[k] * volts[k])
			port := m.linear.Knobs[position]
			add(out.Equations, k, [2]tree.Probe{port.Times(real(v)), port.Times(imag(v))})
		}
	}
	for h, floating := range l.Floating {
		// Its unknown is the v of its first node, and its equation that node's S if it took all of the current.
		first := m.phasorsAt(m.network.Buses[floating.Bus])[slices.Index(floating.Values, 1)]
		add(out.Ports, currents+h, m.complexProbes(floating.Bus, true, func(i int, u complex128) complex128 {
			return floating.Values[i] * snap(over(u, first))
		}))
		add(out.Equations, currents+h, m.complexProbes(floating.Bus, false, func(i int, u complex128) complex128 {
			return floating.Values[i] * snap(over(first, u))
		}))
	}
	return out
}

// tieAmps reads, at a bus on its route, the real and the imaginary part of
// weight·conj(I), for a port of a closed tie. There conj(i) = 1000·y/R.
func (m *lineariser) tieAmps(port, bus int, weight complex128) [2]tree.Probe {
	k := m.loopOfPort[port]
	pair := [2]tree.Probe{m.linear.Zero(bus, true), m.linear.Zero(bus, true)}
	first := m.closure.Entry(k, bus)
	for i, amps := range m.loops[k].Amps[port].Values {
		perKVA := scaled(1000, over(weight*cmplx.Conj(amps), m.loops[k].references[i]))
		weigh(pair[0].Weights[first:], pair[1].Weights[first:], i, straighten(perKVA))
	}
	return pair
}

// gaugeTies gives their probes to the gauges of closed ties.
func (m *lineariser) gaugeTies() {
	for g, gauge := range m.network.Currents {
		if gauge.Bus >= 0 {
			continue
		}
		meter := m.network.Model().Meters[g]
		kilovolts := scaled(0.001, orNominal(m.ladder.GaugeVolts[g], gauge.NominalVolts))
		var parts [2][]tree.Probe
		for side, port := range [2]int{meter.Plus, meter.Minus} {
			if k, closed := m.loopOfPort[port]; closed {
				pair := m.tieAmps(port, m.closure.Top(k), scaled(float64(1-2*side), kilovolts))
				parts[0], parts[1] = append(parts[0], pair[0]), append(parts[1], pair[1])
			}
		}
		if parts[0] != nil {
			m.linear.Flows[g] = [2]tree.Probe{m.grower.Join(parts[0]), m.grower.Join(parts[1])}
		}
	}
}
