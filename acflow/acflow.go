// Package acflow solves the exact unbalanced power flow of a feeder over many
// slots, with its regulators and capacitor controls acting.
package acflow

import (
	"gridplan/feeders/network"
	"gridplan/internal/lanes"
)

// A Draw is constant power at any voltage, positive from the grid, shared
// among its legs. KW[0] is that of slot First. KVAR is nil or as long as KW.
type Draw struct {
	Legs     []network.Leg
	First    int
	KW, KVAR []float64
}

// A Problem is a network with its own loads and any others.
type Problem struct {
	Network *network.Network
	Loading network.Loading
	Draws   []Draw
}

// Options tune Solve. The zero value works.
type Options struct {
	Threads int // 0 for all cores
	// TolerancePU is the most that a voltage may move in the last sweep. The
	// default is 1e-8.
	TolerancePU float64
	// MaxSweeps, if above 0, gives a slot up as NoSolution after that many
	// sweeps, with no damped retries. It is for searches that can do without
	// the flows near collapse, which cost a hundred times more.
	MaxSweeps int
	// Start is the controls' state before the first slot, by default the
	// feeder's own. Each later slot starts where the one before it ended.
	Start *network.Controls
	// Held, with an entry for each slot, freezes the controls.
	Held []network.Controls
	// Reuse gives up an earlier Result of the same Network. Its memory and
	// factors are used again and its voltages are the warm start, so its rows
	// must not be read afterwards. The number of slots may differ.
	Reuse *Result
}

// A Status says how a solve ended.
type Status int

// The ways a slot can end.
const (
	Solved Status = iota
	// NoSolution means the flow did not converge: the feeder is overloaded.
	NoSolution
	// ControlsHunt means the controls never came to rest. The slot holds the
	// flow at their last state.
	ControlsHunt
)

func (s Status) String() string {
	switch s {
	case Solved:
		return "solved"
	case NoSolution:
		return "no_solution"
	case ControlsHunt:
		return "controls_hunt"
	}
	return "unknown"
}

// A Result has a value for each slot in every row. A slot with no solution
// holds zeros.
type Result struct {
	Status     Status // NoSolution if any slot has none, else the worst slot's
	SlotStatus []Status
	Iterations int // the most sweeps that one flow took
	Controls   []network.Controls

	VoltagePU [][]float64 // by Network.Voltages
	// FlowP and FlowQ, by Network.Currents, are NominalVolts·conj(I)·V/|V| in
	// kW and kvar, positive away from the source. V is the gauge's own voltage,
	// at the far end for a line.
	FlowP, FlowQ [][]float64

	SourceKW, SourceKVAR []float64 // into the feeder at the source's bus
	LossesKW, LossesKVAR []float64 // in lines and transformers

	volts  [][]lanes.Row // by tile and node
	solver *solver
}

// Phasor gives a node's voltage to ground in a slot, in volts.
func (r *Result) Phasor(node, slot int) complex128 {
	if node == network.Ground || r.SlotStatus[slot] == NoSolution {
		return 0
	}
	return r.volts[slot/lanes.Count][node].At(slot % lanes.Count)
}
