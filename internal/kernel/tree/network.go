package tree

import (
	"slices"

	"gridplan/feeders/network"
)

// A Network is a feeder's linear model, with a probe for each of its gauges: the
// voltages and flows that a limit may bound. A pair of probes is for kW and kvar.
type Network struct {
	Tree
	Of       *network.Network
	Controls network.Controls // at which it was linearised
	NoLoad   []complex128

	Voltages   []Probe    // squared pu, by Of.Voltages
	Flows      [][2]Probe // by Of.Currents
	Substation [2]Probe   // the supply's phases together
	Supply     []Matrix   // by bus: from its S to the kW on each phase of the supply
	Port       func(legs []network.Leg) [2]Probe

	// Knobs and Sensors are nil unless some control acts.
	//
	// Knobs are the ports of the controls' settings: each regulator's tap, then each
	// step of each capacitor.
	// Drawing x raises the tap by x pu, or closes x of the step. Weights is nil
	// if no control moves the setting, or an earlier regulator has the same tap.
	Knobs []Probe
	// Sensors read what each regulator, then each capacitor control, compares
	// with its settings: volts after the PT and the compensator, or kvar.
	// Weights is nil if the control is idle or its reading is not linear.
	Sensors []Probe

	// OpenLoops is how many of Of.Census.Loops are left open. Their ties' Flows
	// read nothing. On a closed loop, Flows may be OnVoltage.
	OpenLoops int
	// Drives are ports, and Drive what the voltages across the closed ties draw
	// at them, given the open tree's no-load phasors at some taps.
	Drives []Probe
	Drive  func(noLoad []complex128, taps []float64) []float64
}

// UsedVoltages says which entries of each bus's v some gauge or sensor depends on.
func (n *Network) UsedVoltages() [][]bool {
	probes := slices.Clip(n.Voltages)
	add := func(others []Probe) {
		for _, p := range others {
			if p.OnVoltage {
				probes = append(probes, p)
			}
		}
	}
	add(n.Sensors)
	for g := range n.Flows {
		add(n.Flows[g][:])
	}
	return n.Used(probes)
}

// Sealed lets a public package hand out a Network that only gridplan can open.
type Sealed struct{ network *Network }

// Seal hides n.
func (n *Network) Seal() Sealed { return Sealed{n} }

// Open returns the hidden Network.
func (s Sealed) Open() *Network { return s.network }
