package linflow

// A knob is a port. A capacitor step draws its kvar like any load. A tap has an
// entry x of S to itself, which reaches no other bus and whose column of D adds
//
//	v = 2·conj(U)·(∂V/∂tap)·x/Vb²
//
// at the bus that the regulator feeds, with ∂V/∂tap taken at no load. If the
// regulator is a tie, the loop's equations read x instead.

import (
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"gridplan/feeders/network"
	"gridplan/internal/kernel/nodal"
	"gridplan/internal/kernel/tree"
)

// actingControls says which regulators, then which capacitor controls, can move anything.
func actingControls(n *network.Network) (acting []bool) {
	f, model := n.Feeder, n.Model()
	if f.ControlsOff {
		return nil
	}
	for k, sensor := range model.Regulators {
		r := &f.Regulators[k]
		acts := sensor.Target >= 0 && r.MaxTapChange > 0
		if acts {
			w := &f.Transformers[sensor.Target].Windings[r.TapWinding]
			acts = w.TapSteps > 0 && w.MaxTap != w.MinTap
		}
		acting = append(acting, acts)
	}
	for _, sensor := range model.Switchers {
		acting = append(acting, sensor.Target >= 0)
	}
	return acting
}

func (m *lineariser) addKnobs(acting []bool) {
	regulators, model := m.network.Feeder.Regulators, m.network.Model()
	knobs := make([]tree.Probe, len(regulators)+len(m.rungs.Steps))
	for k, r := range regulators {
		first := 0 // the regulator whose knob the tap changer follows
		for regulators[first].Transformer != r.Transformer || regulators[first].TapWinding != r.TapWinding {
			first++
		}
		if acting[k] && knobs[first].Weights == nil {
			knobs[first] = m.tapKnob(first)
		}
	}
	for k, sensor := range model.Switchers {
		if !acting[len(regulators)+k] {
			continue
		}
		for knob := model.FirstStep[sensor.Target]; knob < model.FirstStep[sensor.Target+1]; knob++ {
			knobs[knob] = m.stepKnob(m.rungs.Steps[knob-len(regulators)])
		}
	}
	m.linear.Knobs = knobs
}

func (m *lineariser) hasKnob(regulator int) bool {
	return m.linear.Knobs != nil && m.linear.Knobs[regulator].Weights != nil
}

func (m *lineariser) dropKnob(regulator int) {
	if m.hasKnob(regulator) {
		m.linear.Knobs[regulator] = tree.Probe{}
	}
}

func (m *lineariser) tapKnob(regulator int) tree.Probe {
	for _, l := range m.loops {
		if l.Boosts[regulator] != nil {
			bus := l.Draws[0][0].Bus
			return m.linear.Unit(bus, m.grower.Grow(bus, 1), false)
		}
	}
	boosts := m.rungs.Boosts[regulator]
	if len(boosts) == 0 {
		return tree.Probe{}
	}
	buses, bus := m.linear.Tree, boosts[0].Bus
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
	for i, frame := range m.frames(bus) {
		v := straighten(scaled(2*sign/(bus.BaseVolts*bus.BaseVolts), cmplx.Conj(frame)*volts.Values[i]))
		to.Row(2 * i)[column], to.Row(2*i + 1)[column] = real(v), imag(v)
	}
}

func (m *lineariser) stepKnob(shunts []nodal.Shunt) (knob tree.Probe) {
	for _, shunt := range shunts {
		kvar := m.port([]network.Leg{{From: shunt.From, To: shunt.To, Share: 1}})[1]
		if knob.Weights == nil {
			knob = m.linear.Zero(kvar.Bus, false)
		}
		floats.AddScaled(knob.Weights, shunt.KVAR, kvar.Weights)
	}
	return knob
}
