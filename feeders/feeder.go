// Package feeders is the multiphase model of a distribution feeder, as plain
// values. Packages dss and tables read and write it, and package network
// compiles it for the solvers.
//
// Names are lower case. Power is positive when drawn from the grid, except
// where a field says otherwise. No field has a default: a Feeder built by hand
// states its LoadScale, its source's PU, each winding's Tap and each load's
// Model and voltage range.
package feeders

// A Feeder is one source and all that is connected to it.
type Feeder struct {
	Name        string
	FrequencyHz float64
	Source      Source
	// Buses holds what is known of buses beyond their connections. A bus that
	// an element names need not be listed.
	Buses []Bus
	// VoltageBasesKV are line-to-line. A bus without a BaseKV takes the one
	// nearest to its no-load voltage.
	VoltageBasesKV []float64

	Lines             []Line
	Transformers      []Transformer
	Regulators        []Regulator
	Capacitors        []Capacitor
	CapacitorControls []CapacitorControl
	Shunts            []Shunt
	Loads             []Load
	Injections        []Injection
	Shapes            []Shape

	// LoadScale multiplies every load that is not Fixed, in a snapshot and in
	// a time series. It is 1 for a feeder as its loads state it, and 0 turns
	// them off.
	LoadScale float64
	// ControlsOff holds every tap and capacitor where it is.
	ControlsOff bool
}

// A Bus is a place where elements meet.
type Bus struct {
	Name    string
	BaseKV  float64 // line to neutral; 0 leaves it to VoltageBasesKV
	X, Y    float64 // for drawing, in any unit
	Located bool    // whether X and Y are known
}

// A Terminal joins an element's conductors to the nodes of a bus. Nodes has
// an entry for every conductor. Nodes 1, 2 and 3 are phases a, b and c, and
// node 0 is ground.
type Terminal struct {
	Bus   string
	Nodes []int
}

// A Connection says how the phases of a winding, load or capacitor are joined.
type Connection int

// The connections.
const (
	// Wye puts phase i between conductor i and the last conductor, so the
	// terminal has one conductor more than there are phases.
	Wye Connection = iota
	// Delta puts phase i between conductor i and the next, wrapping round. One
	// phase has two conductors, and two phases (open delta) have three.
	Delta
)

// A Source is an ideal voltage behind an impedance, grounded at its far end.
type Source struct {
	Terminal Terminal   // one conductor for each phase
	KV       float64    // line to line; with one phase, the voltage itself
	PU       float64    // the ideal voltage over KV
	AngleDeg float64    // of the first phase
	Z1Ohm    complex128 // positive and negative sequence
	Z0Ohm    complex128 // zero sequence
}
