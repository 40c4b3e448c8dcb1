package linflow

// A control's sensor is a probe for the first-order change of its reading. The control gives that change as
//
//	Σ Re(weight·ΔV) + Σ Re(weight·ΔI)
//
// over nodes' voltages V and ports' currents I. This file writes each term in the model's states v and S, by
//
//	ΔV = v·Vb²/(2·conj(U))        J = conj(1000·S/U)
//
// A port's current is a sum of multiples of its bus's J. The symbols are the package's.

import (
	"math/cmplx"

	"gridplan/internal/kernel/control"
	"gridplan/internal/kernel/tree"
	"gridplan/internal/nodal"
)

// addSensors gives a probe to each control that acts, if the model has all that it reads.
func (m *lineariser) addSensors() {
	controls := m.network.Model().Controls
	m.linear.Sensors = make([]tree.Probe, len(controls))
	for k, c := range controls {
		if _, _, acts := c.Moves(); !acts {
			continue
		}
		if parts := m.probesOf(c.Gradient(m.ladder.NoLoad)); len(parts) > 0 {
			m.linear.Sensors[k] = m.grower.Join(parts)
		}
	}
}

// probesOf gives probes whose sum is a gradient, or nil if it reads a current that the model does not have.
func (m *lineariser) probesOf(gradient []control.Term) (parts []tree.Probe) {
	for _, term := range gradient {
		if !term.OfPort {
			parts = append(parts, m.voltsProbe(term.Index, term.Scale))
			continue
		}
		if amps, inTree := m.extras.Amps[term.Index]; inTree {
			parts = m.appendWithLoops(parts, m.ampsProbe(amps, term.Scale))
			continue
		}
		k, closed := m.loopOfPort[term.Index]
		if !closed {
			return nil
		}
		bus := m.loops[k].Amps[term.Index].Bus
		parts = append(parts, m.tieAmps(term.Index, bus, cmplx.Conj(term.Scale))[0])
	}
	return parts
}

// appendWithLoops appends a probe of S, and the loops' share of that flow.
func (m *lineariser) appendWithLoops(parts []tree.Probe, flow tree.Probe) []tree.Probe {
	parts = append(parts, flow)
	if m.closure == nil {
		return parts
	}
	if share, ok := m.closure.Share(flow); ok {
		parts = append(parts, share)
	}
	return parts
}

// voltsProbe reads Re(weight·ΔV) at a node.
func (m *lineariser) voltsProbe(node int, weight complex128) tree.Probe {
	b := m.network.Nodes[node].Bus
	bus, probe := m.network.Buses[b], m.linear.Zero(b, true)
	perUnit := scaled(bus.BaseVolts*bus.BaseVolts/2, over(weight, cmplx.Conj(m.phasors[node])))
	weigh(probe.Weights, nil, node-bus.FirstNode, straighten(perUnit))
	return probe
}

// ampsProbe reads Re(weight·Σ amps·J) at a bus.
func (m *lineariser) ampsProbe(amps nodal.AtBus, weight complex128) tree.Probe {
	probe := m.linear.Zero(amps.Bus, false)
	for k, u := range m.phasorsAt(m.network.Buses[amps.Bus]) {
		weigh(probe.Weights, nil, k, straighten(scaled(1000, over(cmplx.Conj(weight*amps.Values[k]), u))))
	}
	return probe
}

// straighten removes rounding from a number that is real or imaginary in exact
// arithmetic, so that a probe depends on no more entries than it must.
func straighten(z complex128) complex128 {
	size := cmplx.Abs(z)
	if size == 0 {
		return 0
	}
	return scaled(size, snap(scaled(1/size, z)))
}
