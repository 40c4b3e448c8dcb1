package nodal

// Rungs is what a linear model needs of a feeder's controls, beyond the ladder
// of its spanning tree. J is the current drawn out of a bus's nodes, as there.
type Rungs struct {
	// Boosts, by regulator, are the volts that 1 pu more of its tap adds to the
	// nodes of each bus that its transformer feeds, at no load.
	Boosts [][]AtBus
	// Steps, by knob from the first capacitor's on, are what a closed step draws.
	Steps [][]Shunt
	// Amps gives, for a port that a control watches, its current for each J.
	Amps map[int]AtBus
}

// AtBus has a value for each node of a bus.
type AtBus struct {
	Bus    int
	Values []complex128
}

// A Shunt draws KVAR between two nodes at nominal voltage.
type Shunt struct {
	Port
	KVAR float64
}
