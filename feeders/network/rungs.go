package network

import (
	"slices"

	"gridplan/internal/kernel/control"
	"gridplan/internal/nodal"
)

// tapNudgePU is the step of a central difference in a tap. A ratio is linear in
// the tap or in its inverse, so the error is below its square.
const tapNudgePU = 1e-5

// Rungs completes l, the Ladder at c, with the effects of the controls and with the
// loops, for package linflow. Its type is internal, and what it holds may change in
// any release.
func (n *Network) Rungs(l *Ladder, c Controls) *nodal.Rungs {
	rungs := &nodal.Rungs{
		Effects: make([]nodal.Effect, control.PositionCount(n.model.Controlled)),
		Amps:    map[int]nodal.AtBus{},
		Loops:   n.loops(l, c),
	}
	watched := n.watchedPorts()
	r := blockBuilder{Network: n, taps: c.Taps}
	for b, parts := range n.branches {
		var regulators, ports []int
		for _, k := range parts {
			e := &n.model.Elements[k]
			regulators = append(regulators, e.Positions...)
			for port := e.FirstPort; port < e.FirstPort+len(e.Ports); port++ {
				if watched[port] {
					ports = append(ports, port)
				}
			}
		}
		slices.Sort(regulators)
		for _, k := range slices.Compact(regulators) {
			rungs.Effects[k].Boosts = append(rungs.Effects[k].Boosts, n.boost(l, c, k, b))
		}
		if ports != nil {
			r.solve(b)
		}
		for _, port := range ports {
			if slices.Contains(r.ports, port) {
				amps := make([]complex128, n.Buses[b].NodeCount)
				r.addPort(amps, port, 1)
				rungs.Amps[port] = nodal.AtBus{Bus: b, Values: amps}
			}
		}
	}
	for k := range n.Feeder.Capacitors {
		for step := range n.Feeder.Capacitors[k].StepKVAR {
			rungs.Effects[n.model.FirstStep[k]+step].Shunts = n.stepShunts(k, step)
		}
	}
	return rungs
}

// watchedPorts marks the ports whose current some control reads.
func (n *Network) watchedPorts() []bool {
	watched := make([]bool, n.model.PortCount)
	for _, c := range n.model.Controls {
		for _, term := range slices.Concat(c.Sensor().Amps...) {
			if term.OfPort {
				watched[term.Index] = true
			}
		}
	}
	return watched
}

// solve gives the Block of a bus that Ladder has accepted, without the nodes that only ties feed.
func (r *blockBuilder) solve(b int) Block {
	_, m := r.parentNodes(b)
	count := r.Buses[b].NodeCount
	block := Block{
		Down: make([]complex128, count*m), Z: make([]complex128, count*count), Up: make([]complex128, count*m),
	}
	if !r.selectLines(b, block) {
		r.reduce(b, block)
	}
	return block
}

// boost is the slope of a bus's no-load voltages in a regulator's tap.
func (n *Network) boost(l *Ladder, c Controls, regulator, b int) nodal.AtBus {
	first, m := n.parentNodes(b)
	slopes := tapSlope(c.Taps, regulator, func(taps []float64) []complex128 {
		r := blockBuilder{Network: n, taps: taps}
		return r.solve(b).Down
	})
	volts := make([]complex128, n.Buses[b].NodeCount)
	for k, slope := range slopes {
		volts[k/m] += slope * l.NoLoad[first+k%m]
	}
	return nodal.AtBus{Bus: b, Values: volts}
}

// tapSlope is the derivative of some values in one tap.
func tapSlope(taps []float64, regulator int, values func(taps []float64) []complex128) []complex128 {
	raised, lowered := slices.Clone(taps), slices.Clone(taps)
	raised[regulator] += tapNudgePU
	lowered[regulator] -= tapNudgePU
	slopes := values(raised)
	for k, value := range values(lowered) {
		slopes[k] = (slopes[k] - value) / (2 * tapNudgePU)
	}
	return slopes
}

// stepShunts gives what one step of a capacitor adds to EachShunt.
func (n *Network) stepShunts(capacitor, step int) (shunts []nodal.Shunt) {
	bank := &n.Feeder.Capacitors[capacitor]
	nodes, ok := n.nodesOf(bank.Terminal, nil)
	if !ok {
		return nil
	}
	siemens := imag(capacitorSiemens(bank, func(other int) bool { return other == step }))
	for phase := range bank.Phases {
		port := phasePort(nodes, bank.Phases, bank.Connection, phase)
		if !n.isPhase(port.From) {
			port.From, port.To = port.To, port.From
		}
		if port.From != port.To && n.isPhase(port.From) && !n.isDead(port.To) {
			volts := n.nominalVolts(port.From, port.To)
			shunts = append(shunts, nodal.Shunt{Port: port, KVAR: -siemens * volts * volts / 1000})
		}
	}
	return shunts
}
