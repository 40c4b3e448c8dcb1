// Package nodal factors a linear multiphase circuit, bus by bus.
//
// An element has ports, each a pair of nodes: a conductor of a line, or a coil. It also has inner currents, such as
// the currents in a transformer's leakage impedances. They satisfy
//
//	Turnsᵀ·u = Z·i        port currents = Turns·i + Y∘u
//
//	u       the voltage across each port
//	i       the inner currents
//	Turns   the current in each port for 1 A of each inner current: the identity for a line
//	Z       the series impedance, in ohms
//	Y       an admittance across each port, in siemens; ∘ multiplies entry by entry
//
// No Z is inverted by itself, which keeps micro-ohm switches precise. The circuit is the symmetric system
//
//	⎡ Y_shunt + A·Y·Aᵀ   A·Turns ⎤ ⎡V⎤   ⎡b⎤
//	⎣ (A·Turns)ᵀ           −Z    ⎦ ⎣i⎦ = ⎣0⎦
//
//	V, b      each node's voltage, and the current injected at it
//	A         the incidence of ports on nodes, so that u = Aᵀ·V
//	Y_shunt   the admittance among the nodes of each bus
//
// Buses are eliminated from the last to the first, by Kron reduction. A bus's boundary is the nodes that remain and
// are coupled to it. The bus leaves an equivalent admittance among them, and a Front, as in the frontal method: the
// voltage ratios G and impedances X by which any b is then solved in two passes.
//
//	backward, from the last bus:   b_boundary += Gᵀ·b
//	forward, from the first:       V = G·V_boundary + X·b
//
// In a radial feeder the boundary is the parent bus and this is the forward-backward sweep. A loop adds its far end
// to the boundaries along it.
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
	// Vary, if not nil, gives the Stamp at the controls' positions, which package
	// control numbers. It reads only those that Positions lists.
	Vary      func(positions []float64) Stamp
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

	elements []int        // those that were eliminated with it
	children []int        // the fronts whose schur it takes in
	schur    []complex128 // the admittance that it leaves among the boundary: its Schur complement
}

// Width is the length of a row of Map.
func (f *Front) Width() int { return len(f.Boundary) + f.Count }

// A Group is a set of fronts that change together with the controls. Earlier
// buses keep their factors, and see the change as a small admittance on the
// boundary of the group's last front.
type Group struct {
	Fronts    []int // in order of elimination
	Positions []int // those that its elements read, in rising order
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
