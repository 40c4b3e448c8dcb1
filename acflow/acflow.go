// Package acflow solves the exact unbalanced power flow of a feeder over many
// slots, with its regulators and capacitor controls acting.
//
// It is a fixed-point iteration on the devices' currents. With V the nodes'
// voltages, Y the network's admittance and b the currents injected at the nodes,
//
//	Y·V = b(V) + the source's current
//
// Y is factored once, bus by bus. Each iteration, called a sweep, takes b at
// the last V and solves for the next. On a radial feeder that is the
// forward-backward sweep; a loop only adds terms to it.
//
// Eight slots are swept together, each in one lane of the processor's vector
// registers. Those eight are called a tile. The source is laid out so:
//
//	solve.go        the steps of Solve
//	sweep.go        the iteration, and its convergence
//	curve.go        the load models
//	program.go      the network as sums over rows, with passes.go and sums.go
//	control.go      the controls, whose logic is in internal/kernel/control
//	history.go      how slots run side by side, though each starts from the last
//	early_stop.go   how few sweeps a control's decision needs
//	finish.go       the results
//	stepper.go      one slot, loaded in several ways
//
// docs/powerflow.md describes the method for users.
package acflow

import (
	"gridplan/feeders/network"
	"gridplan/internal/kernel/lanes"
)

// A Draw is constant power at any voltage, positive from the grid, shared
// among its legs, which [network.Network.Legs] gives. KW[0] is that of slot
// First, and other slots draw nothing. KVAR is nil or as long as KW.
type Draw struct {
	Legs     []network.Leg
	First    int
	KW, KVAR []float64
}

// A Problem is a network with its own loads and any others. It has a slot for
// each entry of Loading.Scale.
type Problem struct {
	Network *network.Network
	Loading network.Loading
	Draws   []Draw
}

// Options tune Solve. The zero value works.
type Options struct {
	Threads int // 0 for all cores
	// TolerancePU is the most that a voltage may move in the last sweep. The
	// default is 1e-8, and the finest 1e-12.
	TolerancePU float64
	// MaxSweeps, if above 0, gives a slot up as NoSolution after that many
	// sweeps, with no damped retries. It is for searches that can do without
	// the flows near collapse, which cost a hundred times more.
	MaxSweeps int
	// Start is the controls' state before the first slot, by default the
	// feeder's own. Each later slot starts where the one before it ended.
	Start *network.Controls
	// Held, with an entry for each slot, freezes the controls. Start is then not used.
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
	// Solved means the flow converged, and no control wants to move.
	Solved Status = iota
	// NoSolution means the flow did not converge, as when the load is past the
	// nose of the voltage curve. It is not a proof that no flow exists.
	NoSolution
	// ControlsHunt means the controls never came to rest. The slot holds the
	// flow at their last state.
	ControlsHunt
)

// String gives the status as the result files write it.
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
	Iterations int                // the most sweeps that one flow took
	Controls   []network.Controls // where each slot ended
	// CloseCalls marks the slots in which a control was within three millionths of a
	// threshold. Rounded inputs, or another program, could lead it another way.
	CloseCalls []bool

	VoltagePU [][]float64 // magnitudes, by Network.Voltages
	// FlowP and FlowQ, by Network.Currents, are NominalVolts·conj(I)·V/|V| in
	// kW and kvar, positive away from the source. V is the gauge's own voltage,
	// at the far end for a line.
	FlowP, FlowQ [][]float64

	SourceKW, SourceKVAR []float64 // into the feeder at the source's bus
	LossesKW, LossesKVAR []float64 // in lines and transformers

	// Sensed is what each control acts on, by Feeder.Regulators and then
	// Feeder.CapacitorControls, in the unit of its settings. It is 0 where none acts.
	Sensed [][]float64

	volts  [][]lanes.Row // by tile and node
	solver *solver
}

// Phasor gives a node's voltage to ground in a slot, in volts. node is an index
// of Network.Nodes, or network.Ground. Like any index, one out of range panics.
func (r *Result) Phasor(node, slot int) complex128 {
	if node == network.Ground || r.SlotStatus[slot] == NoSolution {
		return 0
	}
	return r.volts[slot/lanes.Count][node].At(slot % lanes.Count)
}
