package tree

import (
	"slices"

	"gridplan/feeders/network"
)

// A Network is a feeder's linear model, with a probe for each of its gauges.
// A pair of probes is for kW and kvar.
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
	// Knobs are ports: each regulator's tap, then each step of each capacitor.
	// Drawing x raises the tap by x pu, or closes x of the step. Weights is nil
	// if no control moves the knob, or an earlier regulator has the same tap.
	Knobs []Probe
	// Sensors read what each regulator, then each capacitor control, compares
	// with its settings: volts after the PT and the compensator, or kvar.
	// Weights is nil if the control is idle or its reading is not linear.
	Sensors []Probe
}

// UsedVoltages says which entries of each bus's v some gauge or sensor depends on.
func (n *Network) UsedVoltages() [][]bool {
	probes := slices.Clip(n.Voltages)
	for _, sensor := range n.Sensors {
		if sensor.OnVoltage {
			probes = append(probes, sensor)
		}
	}
	return n.Used(probes)
}

// Sealed lets a public package hand out a Network that only gridplan can open.
type Sealed struct{ network *Network }

// Seal hides n.
func (n *Network) Seal() Sealed { return Sealed{n} }

// Open returns the hidden Network.
func (s Sealed) Open() *Network { return s.network }
