// Package control is the logic of a feeder's automatic controls: what each one senses, when and how it acts, and the
// state of what it moves. Each kind has one file, which opens with its rules: regulator.go and capacitor.go.
// loop.go says how controls act together. The solvers know a control only as a [Control].
//
// A position is one number that a control can move, such as a tap in pu, or 1 for a capacitor step that is closed.
// The solvers keep all of a feeder's positions in one list, which [Devices] describes. A position may be continuous.
// It reaches the circuit through the Vary function of an element in package nodal.
//
// A new kind of control needs:
//
//   - a file here with its [Control];
//   - if it moves a new kind of device, a deviceKind in that file, its entry in deviceKinds, and a field in both
//     [State] and network.Controls;
//   - a file in package network that connects its [Sensor] and its device to the circuit, called from addControls.
package control

// A Control is one regulator, capacitor control or the like. It is not changed once made, and may be shared by
// goroutines. Read, Agrees and decide run for every power flow, and must not allocate.
type Control interface {
	// Sensor gives the voltages and currents that it measures.
	Sensor() *Sensor
	// Read turns the values of its Sensor in one power flow into what it compares with its settings.
	Read(measured *Phasors) Reading
	// Agrees reports whether it would act alike on two readings, at the given positions and hour of the day.
	Agrees(positions []float64, hour float64, low, high Reading) bool
	// decide puts the moves that it wants on the loop's queue.
	decide(l *Loop, seen Reading)

	// Moves gives the positions, from first up to end, through which it acts on the circuit. It reports false if
	// the control can never act.
	Moves() (first, end int, acts bool)
	// Gradient is the first-order change of its Reading's Value about the no-load voltages, which are by node:
	// the sum of Re(Scale·Δx) over the terms, x being a term's voltage or current. It is empty if there is none.
	Gradient(noLoadVolts []complex128) []Term
}

// A Reading is what one control sees of a power flow.
type Reading struct {
	// Value is what the control compares with its set points, in their unit.
	Value float64
	// Volts, on the PT's secondary, and KVAR are for the rules that override or qualify that comparison.
	Volts, KVAR float64

	// valueSize and kvarSize are about how far Value and KVAR move for each pu that the voltages move.
	valueSize, kvarSize float64
}

// Plus gives r + scale·other. The result is an estimate, and has no error bounds of its own.
func (r Reading) Plus(scale float64, other Reading) Reading {
	return Reading{
		Value: r.Value + scale*other.Value,
		Volts: r.Volts + scale*other.Volts,
		KVAR:  r.KVAR + scale*other.KVAR,
	}
}

// Bounds gives the lowest and highest that the reading could be if the voltages were wrong by errorPU.
func (r Reading) Bounds(errorPU float64) (low, high Reading) {
	size := Reading{Value: r.valueSize, Volts: r.Volts, KVAR: r.kvarSize}
	return r.Plus(-errorPU, size), r.Plus(errorPU, size)
}

// IsFinite reports whether no part of the reading is infinite or NaN.
func (r Reading) IsFinite() bool { return r.Value*0+r.Volts*0+r.KVAR*0 == 0 }
