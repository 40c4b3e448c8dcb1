package linflow

// Each position that a control moves is a port of the model: to draw x there is to raise the position by x.
// A position that draws power, such as a capacitor's step, is a load like any other. One that adds voltage in series,
// such as a tap, has an entry x of S to itself. That entry reaches no other bus, and its column of D adds
//
//	v = 2·conj(U)·(∂V/∂x)·x/Vb²
//
// at the bus that the device feeds, with ∂V/∂x taken at no load. If the device is a tie, the loop's equations read x
// instead. The other symbols are the package's.

import (
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"gridplan/feeders/network"
	"gridplan/internal/kernel/tree"
	"gridplan/internal/nodal"
)

// anyControlActs reports whether some control can move something.
func anyControlActs(n *network.Network) bool {
	if n.Feeder.ControlsOff {
		return false
	}
	for _, c := range n.Model().Controls {
		if _, _, acts := c.Moves(); acts {
			return true
		}
	}
	return false
}

// addPositions gives a port to each position that some control moves.
func (m *lineariser) addPositions() {
	ports := make([]tree.Probe, len(m.extras.Effects))
	for _, c := range m.network.Model().Controls {
		first, end, acts := c.Moves()
		if !acts {
			continue
		}
		for position := first; position < end; position++ {
			switch shunts := m.extras.Effects[position].Shunts; {
			case ports[position].Weights != nil: // another control moves it too
			case shunts != nil:
				ports[position] = m.shuntPort(shunts)
			default:
				ports[position] = m.seriesPort(position)
			}
		}
	}
	m.linear.Knobs = ports
}

func (m *lineariser) hasPort(position int) bool {
	return m.linear.Knobs != nil && m.linear.Knobs[position].Weights != nil
}

func (m *lineariser) dropPort(position int) {
	if m.hasPort(position) {
		m.linear.Knobs[position] = tree.Probe{}
	}
}

// seriesPort is the port of a position that adds voltage. It has no weights if the position has no effect.
func (m *lineariser) seriesPort(position int) tree.Probe {
	for _, l := range m.loops {
		if l.Boosts[position] != nil {
			bus := l.Draws[0][0].Bus
			return m.linear.Unit(bus, m.grower.Grow(bus, 1), false)
		}
	}
	boosts := m.extras.Effects[position].Boosts
	if len(boosts) == 0 {
		return tree.Probe{}
	}
	buses := m.linear.Tree
	bus := boosts[0].Bus
	if len(boosts) > 1 {
		bus = buses[bus].Parent
	}
	entry := m.grower.Grow(bus, 1)
	if len(boosts) == 1 {
		m.inject(buses[bus].D, entry, -1, boosts[0])
	} else {
		// The windings feed several buses, which read x from their parent's v.
		buses[bus].D.Row(entry)[entry] = -1
		for _, boost := range boosts {
			m.inject(buses[boost.Bus].T, entry, 1, boost)
		}
	}
	return buses.Unit(bus, entry, false)
}

// inject writes sign times the v of a change in volts into a column of a matrix.
func (m *lineariser) inject(to tree.Matrix, column int, sign float64, volts nodal.AtBus) {
	bus := m.network.Buses[volts.Bus]
	for i, u := range m.phasorsAt(bus) {
		v := straighten(scaled(2*sign/(bus.BaseVolts*bus.BaseVolts), cmplx.Conj(u)*volts.Values[i]))
		to.Row(2 * i)[column], to.Row(2*i + 1)[column] = real(v), imag(v)
	}
}

// shuntPort is the port of a position that draws power.
func (m *lineariser) shuntPort(shunts []nodal.Shunt) (port tree.Probe) {
	for _, shunt := range shunts {
		kvar := m.port([]network.Leg{{From: shunt.From, To: shunt.To, Share: 1}})[1]
		if port.Weights == nil {
			port = m.linear.Zero(kvar.Bus, false)
		}
		floats.AddScaled(port.Weights, shunt.KVAR, kvar.Weights)
	}
	return port
}
