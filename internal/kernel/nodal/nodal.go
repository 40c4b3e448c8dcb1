// Package nodal factors a linear multiphase circuit, bus by bus.
//
// An element has ports with voltages u, and inner currents i that satisfy
//
//	Turnsᵀ·u = Z·i        port currents = Turns·i + Y∘u
//
// so a line is its impedance matrix and a transformer is its turns ratios and
// leakage. No Z is inverted by itself, which keeps micro-ohm switches precise.
// With A the ports' incidence and b the currents injected at the nodes, the
// circuit is the symmetric system
//
//	⎡ Y_shunt + A·Y·Aᵀ   A·Turns ⎤ ⎡V⎤   ⎡b⎤
//	⎣ (A·Turns)ᵀ           −Z    ⎦ ⎣i⎦ = ⎣0⎦
//
// Buses are eliminated from the last to the first. Each leaves a Front, which
// gives its voltages from those of its boundary, the nodes that remain:
//
//	up:    b_boundary += Gᵀ·b
//	down:  V = G·V_boundary + X·b
//
// In a radial feeder the boundary is the parent bus and this is the
// forward-backward sweep. A loop adds its far end to the boundaries along it.
package nodal

// Ground is the node index of ground.
const Ground = -1

// A Port is a pair of nodes. Its current flows through the element from From
// to To.
type Port struct{ From, To int }

// A Stamp is an element's equations, for p ports and k inner currents.
type Stamp struct {
	Currents int          // k
	Turns    []float64    // p×k by rows; nil for the identity
	Z        []complex128 // k×k, symmetric
	Y        []complex128 // across each port, or nil
}

// An Element couples its ports.
type Element struct {
	Ports     []Port
	FirstPort int // the number of Ports[0] among all the circuit's ports
	Stamp
	// Vary, if not nil, gives the Stamp at a state of the controls, of which
	// it reads the entries Positions.
	Vary      func(state []float64) Stamp
	Positions []int
	// Grounds marks a varying element that may be the only tie to ground of
	// weak nodes.
	Grounds bool
}

// A Circuit is a set of elements among buses. Node indexes from len(BusOf) on
// are ideal sources, whose voltages are EMF.
type Circuit struct {
	FirstNode []int // by bus, with one more entry at the end
	BusOf     []int // by node
	EMF       []complex128
	Elements  []Element
	PortCount int
	Shunts    [][]complex128 // by bus: the admittance among its nodes, or nil
	Weak      []bool         // by node: only stray admittance fixes its voltage

	// Factor fills in the rest.
	Fronts []Front // by bus
	Groups []Group
}

// A Front is what remains of a bus once it is eliminated.
type Front struct {
	First, Count int   // its nodes
	Boundary     []int // in rising order
	Ports        []int // those of the elements that were eliminated with it
	// Map has a row for each node's voltage and then each port's current. Its
	// columns are the boundary's voltages and then the nodes' b.
	Map []complex128
	// Group is the index of the Group that varies it, or -1.
	Group int

	elements []int
	children []int        // the fronts whose schur it takes in
	schur    []complex128 // the admittance that it leaves among the boundary
}

// Width is the length of a row of Map.
func (f *Front) Width() int { return len(f.Boundary) + f.Count }

// A Group is a set of fronts that change together with the controls. Earlier
// buses keep their factors, and see the change as a small admittance on the
// boundary of the group's last front.
type Group struct {
	Fronts    []int // in order of elimination
	Positions []int
}

// NoLoad gives every node's voltage, then the EMF, when no current is injected.
func (c *Circuit) NoLoad() []complex128 {
	volts := append(make([]complex128, len(c.BusOf), len(c.BusOf)+len(c.EMF)), c.EMF...)
	for b := range c.Fronts {
		f := &c.Fronts[b]
		for r := range f.Count {
			for k, node := range f.Boundary {
				volts[f.First+r] += f.Map[r*f.Width()+k] * volts[node]
			}
		}
	}
	return volts
}
