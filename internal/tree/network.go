package tree

import "gridplan/feeders/network"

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
}

// Sealed lets a public package hand out a Network that only gridplan can open.
type Sealed struct{ network *Network }

// Seal hides n.
func (n *Network) Seal() Sealed { return Sealed{n} }

// Open returns the hidden Network.
func (s Sealed) Open() *Network { return s.network }
