package linflow

// A probe is a row of weights on one bus's v or S. This file writes those that read the network's gauges:
//
//	voltage from node a to node b, squared pu:   Re Σ ±conj(U_ab/U_k)·(Vb/Vg)²·v_k     over k = a, b
//	flow in a conductor, kW + j·kvar:            Σ conj(c_k)·(Ug/U_k)·S_k
//
// A port is the same in reverse: what a draw of s, in kW + j·kvar, adds to S. For a leg from a to b,
//
//	S_k += ±(U_k/U_ab)·s     for k = a, b
//
//	U_ab   U_a − U_b; the sign is + at a and − at b
//	Vg     the gauge's base voltage
//	c, Ug  the gauge's Ladder.GaugeAmps and Ladder.GaugeVolts
//
// The other symbols are the package's.

import (
	"math/cmplx"

	"gridplan/feeders/network"
	"gridplan/internal/kernel/tree"
)

// deadLegPU2 is the square of 0.001 pu. A leg with less across it is not supplied, and U_k/U_ab would mean nothing.
const deadLegPU2 = 1e-6

// across is the no-load voltage between two nodes.
func across(noLoad []complex128, from, to int) complex128 {
	if to == network.Ground {
		return noLoad[from]
	}
	return noLoad[from] - noLoad[to]
}

// eachEnd visits the ends of a pair of nodes that are not ground.
func eachEnd(from, to int, visit func(node int, sign float64)) {
	visit(from, 1)
	if to != network.Ground {
		visit(to, -1)
	}
}

// weigh adds z as the weight of node k's complex state, so that p reads the
// real part of the product and q, which may be nil, the imaginary part.
func weigh(p, q []float64, k int, z complex128) {
	p[2*k] += real(z)
	p[2*k+1] -= imag(z)
	if q != nil {
		q[2*k] += imag(z)
		q[2*k+1] += real(z)
	}
}

// addGauges gives a probe to each voltage gauge, and a pair to each current gauge.
func (m *lineariser) addGauges(arena *tree.Arena) {
	n, linear := m.network, &m.linear
	newPair := func(bus int) [2]tree.Probe {
		size := linear.Tree[bus].Size()
		return [2]tree.Probe{{Bus: bus, Weights: arena.New(1, size).Data}, {Bus: bus, Weights: arena.New(1, size).Data}}
	}

	linear.Voltages = make([]tree.Probe, len(n.Voltages))
	for g, gauge := range n.Voltages {
		bus := n.Buses[gauge.Bus]
		weights := arena.New(1, 2*bus.NodeCount).Data
		bases := bus.BaseVolts / gauge.BaseVolts
		volts := across(m.ladder.NoLoad, gauge.From, gauge.To)
		eachEnd(gauge.From, gauge.To, func(node int, sign float64) {
			ratio := snap(over(volts, m.phasors[node]))
			weigh(weights, nil, node-bus.FirstNode, scaled(sign*bases*bases, cmplx.Conj(ratio)))
		})
		linear.Voltages[g] = tree.Probe{Bus: gauge.Bus, OnVoltage: true, Weights: weights}
	}

	linear.Flows = make([][2]tree.Probe, len(n.Currents))
	for g, gauge := range n.Currents {
		pair := newPair(max(gauge.Bus, 0)) // a tie's gauge reads nothing until its loop is closed
		volts := orNominal(m.ladder.GaugeVolts[g], gauge.NominalVolts)
		for k, amps := range m.ladder.GaugeAmps[g] {
			if amps != 0 {
				u := m.phasorsAt(n.Buses[gauge.Bus])[k]
				weigh(pair[0].Weights, pair[1].Weights, k, snap(cmplx.Conj(amps)*over(volts, u)))
			}
		}
		linear.Flows[g] = pair
	}
}

// addSupply gives the probes of the supply, and each bus's share in its phases: the product of the A above the bus.
func (m *lineariser) addSupply(arena *tree.Arena) {
	linear := &m.linear
	size := linear.Tree[0].Size()
	p, q := arena.New(1, size).Data, arena.New(1, size).Data
	linear.Substation = [2]tree.Probe{{Weights: p}, {Weights: q}}
	var phases []int
	for k, node := range m.network.Nodes[:m.network.Buses[0].NodeCount] {
		if !node.Neutral && !node.Dead {
			weigh(p, q, k, 1)
			phases = append(phases, k)
		}
	}
	linear.Supply = make([]tree.Matrix, len(linear.Tree))
	linear.Supply[0] = arena.New(len(phases), size)
	for phase, k := range phases {
		linear.Supply[0].Row(phase)[2*k] = 1
	}
	for b := 1; b < len(linear.Tree); b++ {
		linear.Supply[b] = arena.Product(linear.Supply[linear.Tree[b].Parent], linear.Tree[b].A)
	}
}

// port returns what one kW and one kvar, shared among legs of one bus, add to S.
func (m *lineariser) port(legs []network.Leg) [2]tree.Probe {
	b := m.network.Nodes[legs[0].From].Bus
	bus := m.network.Buses[b]
	size := m.linear.Tree[b].Size()
	weights := make([]float64, 2*size)
	p, q := weights[:size:size], weights[size:]
	for _, leg := range legs {
		volts := across(m.ladder.NoLoad, leg.From, leg.To)
		if squared(volts) < deadLegPU2*bus.BaseVolts*bus.BaseVolts {
			continue // nothing is drawn where there is no voltage
		}
		eachEnd(leg.From, leg.To, func(node int, sign float64) {
			// The transpose of a product with z is a product with conj(z).
			weigh(p, q, node-bus.FirstNode, scaled(sign*leg.Share, cmplx.Conj(snap(over(m.phasors[node], volts)))))
		})
	}
	return [2]tree.Probe{{Bus: b, Weights: p}, {Bus: b, Weights: q}}
}
