package nodal

// Rungs is what a linear model needs of a feeder's controls and loops, beyond the
// ladder of its spanning tree. J is the current drawn out of a bus's nodes, as there.
type Rungs struct {
	// Boosts, by regulator, are the volts that 1 pu more of its tap adds to the
	// nodes of each bus that its transformer feeds, at no load.
	Boosts [][]AtBus
	// Steps, by knob from the first capacitor's on, are what a closed step draws.
	Steps [][]Shunt
	// Amps gives, for a port that a control watches, its current for each J.
	Amps  map[int]AtBus
	Loops []Loop
}

// A Loop is ties that must be closed together. With C its Draws and i its inner
// currents, J += C·i and Cᵀ·V = Z·i.
type Loop struct {
	Pairs int       // of buses that it joins
	Draws [][]AtBus // by inner current
	Z     []complex128
	// Holds are sets of nodes, marked by 1, whose common voltage the ladder only
	// holds in place, and into which the ties send current.
	Holds []AtBus
	// Volts gives Cᵀ·V at any taps, and Boosts, by regulator in a tie, its slope
	// in that tap at no load.
	Volts  func(volts []complex128, taps []float64) []complex128
	Boosts map[int][]complex128
	// Amps gives each port's current by inner current, and a bus that it is on.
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
