package nodal

// Rungs is what a linear model needs beyond the ladder network of a feeder's spanning tree: the effects of its
// controls, and its loops. J is the current drawn out of a bus's nodes, as in network.Block.
type Rungs struct {
	Effects []Effect // by position, as package control numbers them
	// Amps gives, for a port that a control watches, its current for each J.
	Amps  map[int]AtBus
	Loops []Loop
}

// An Effect is what raising one position by 1 does to the network at no load. It has at most one of its two lists.
type Effect struct {
	// Boosts are the volts that it adds in series, at each bus that its element feeds, as a tap does.
	Boosts []AtBus
	// Shunts are what it draws at one bus, as a capacitor's step does.
	Shunts []Shunt
}

// A Loop is ties that must be closed together. With C its Draws and i its inner
// currents, J += C·i and Cᵀ·V = Z·i.
type Loop struct {
	Pairs int       // of buses that it joins
	Draws [][]AtBus // by inner current
	Z     []complex128
	// Floating are the sets of nodes, marked by 1, into which the ties send current
	// though the tree gives them only a reference to ground, and no path to it.
	Floating []AtBus
	// Volts gives Cᵀ·V at any taps, and Boosts, by the position of a tap in a tie,
	// its slope in that tap at no load.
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
