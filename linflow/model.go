// Package linflow is the lossless linear model of a multiphase feeder: the
// first-order expansion of the power flow about no load.
//
// [network.Network.Ladder] gives each branch as V = Down·V_parent − Z·J and
// J_parent += Up·J. The model writes these in two states at each node:
//
//	S = U·conj(J)/1000       the flow, in kW and kvar
//	v = 2·conj(U)·ΔV/Vb²     the voltage
//
//	U    the node's phasor at no load, in volts
//	Vb   its base voltage
//	J    the current drawn at and below it
//	ΔV   the change of its phasor from U
//
// The real part of v is the change of the squared magnitude in pu, and its
// imaginary part is about twice the change of angle. A branch then reads
//
//	S_parent += A·S          from the leaves to the source
//	v = T·v_parent − D·S     from the source to the leaves
//
// where, for node i of the bus and node j of the bus or its parent,
//
//	A_ji = conj(Up_ji)·U_j/U_i
//	T_ij = Down_ij·conj(U_i/U_j)·(Vb_j/Vb_i)²
//	(D·S)_i = Σ_j 2000·Z_ij·conj(U_i/U_j)·conj(S_j)/Vb²
//
// D conjugates, so each complex number is kept as two real entries.
//
// On a plain line T and A select phases and Re(D·S) = Re(2·α·conj(Z)·αᴴ·S)/Vb²,
// with S in VA, where α holds the three phases' rotations. That is model (15) of
// Zhang, Kekatos and Giannakis, "Scalable Electric Vehicle Charging Protocols". A
// transformer of any connection gives a full T and A. Controls, and loops, which
// are closed by compensation, take further entries of S and v.
// docs/powerflow.md lists what the model leaves out.
package linflow

import (
	"math"
	"math/cmplx"

	"gridplan/feeders/network"
	"gridplan/internal/kernel/tree"
	"gridplan/internal/nodal"
)

const (
	// nearGroundPU2 is the square of 0.1 pu. A node below that at no load, such as a neutral, has no angle to rely on.
	nearGroundPU2 = 0.01
	// roundingError is the most that a few products and quotients of phasors are taken to lose.
	roundingError = 1e-12
)

// A Model is a network linearised at one state of its taps. It is not changed
// after New, and may be shared by goroutines.
type Model tree.Sealed

func (m *Model) open() *tree.Network { return tree.Sealed(*m).Open() }

// A lineariser builds a Model.
type lineariser struct {
	network *network.Network
	ladder  *network.Ladder
	phasors []complex128 // by node: U, or Vb for a node that is near ground
	linear  tree.Network
	// extras and grower are nil unless the model has entries beyond its nodes'.
	extras *nodal.Rungs
	grower *tree.Grower

	loops      []loop
	closure    *tree.Closure // nil without loops
	loopOfPort map[int]int   // by port of a closed tie
}

// New linearises a network at no load, with its taps as in c. The model keeps
// n, which must not change afterwards, and a copy of c.
func New(n *network.Network, c network.Controls) (*Model, error) {
	if err := checkNetwork(n); err != nil {
		return nil, err
	}
	if err := checkControls(n, c); err != nil {
		return nil, err
	}
	ladder, err := n.Ladder(c)
	if err != nil {
		return nil, err
	}
	m := &lineariser{network: n, ladder: ladder, phasors: make([]complex128, len(n.Nodes))}
	for i, node := range n.Nodes {
		m.phasors[i] = orNominal(ladder.NoLoad[i], n.Buses[node.Bus].BaseVolts)
	}
	arena := new(tree.Arena)
	m.linear = tree.Network{
		Of: n, Controls: c.Clone(), NoLoad: ladder.NoLoad, Tree: make(tree.Tree, len(n.Buses)), Port: m.port,
	}
	for b := range n.Buses {
		m.linear.Tree[b] = m.branch(b, arena)
	}
	m.addGauges(arena)
	m.addEntries()
	m.addSupply(arena)
	model := Model(m.linear.Seal())
	return &model, nil
}

// addEntries adds those of the controls and the loops, after the nodes' own.
func (m *lineariser) addEntries() {
	controlled := anyControlActs(m.network)
	m.linear.OpenLoops = m.network.Census.Loops
	if !controlled && m.linear.OpenLoops == 0 {
		return
	}
	m.extras = m.network.Rungs(m.ladder, m.linear.Controls)
	m.grower = m.linear.Grower()
	m.findLoops()
	if controlled {
		m.addPositions()
	}
	if m.loops != nil {
		m.closeLoops()
	}
	if controlled {
		m.addSensors()
	}
	m.linear.FitProbes()
}

// orNominal puts the nominal voltage in place of one that is near ground.
func orNominal(volts complex128, nominal float64) complex128 {
	if squared(volts) < nearGroundPU2*nominal*nominal {
		return complex(nominal, 0)
	}
	return volts
}

func squared(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

func scaled(x float64, z complex128) complex128 { return complex(x*real(z), x*imag(z)) }

// over is a/b, without the care for overflow that makes Go's division slow.
func over(a, b complex128) complex128 { return scaled(1/squared(b), a*cmplx.Conj(b)) }

// snap removes rounding from a ratio that is 0 or 1 in exact arithmetic.
func snap(z complex128) complex128 {
	part := func(x float64) float64 {
		if whole := math.Round(x); math.Abs(x-whole) < roundingError {
			return whole
		}
		return x
	}
	return complex(part(real(z)), part(imag(z)))
}

// put writes the real 2×2 block that multiplies by z, after conjugating if sign is -1.
func put(m tree.Matrix, i, j int, z complex128, sign float64) {
	top, bottom := m.Row(2*i), m.Row(2*i+1)
	top[2*j], top[2*j+1] = real(z), -sign*imag(z)
	bottom[2*j], bottom[2*j+1] = imag(z), sign*real(z)
}

// phasorsAt gives the U of a bus's nodes.
func (m *lineariser) phasorsAt(bus network.Bus) []complex128 {
	return m.phasors[bus.FirstNode : bus.FirstNode+bus.NodeCount]
}

// branch gives the A, T and D of a bus.
func (m *lineariser) branch(b int, arena *tree.Arena) tree.Branch {
	bus, block := m.network.Buses[b], m.ladder.Blocks[b]
	own := m.phasorsAt(bus)
	n := len(own)
	branch := tree.Branch{Parent: bus.Parent, D: arena.New(2*n, 2*n)}
	for i := range own {
		for j := range own {
			rotated := block.Z[i*n+j] * cmplx.Conj(snap(over(own[i], own[j])))
			put(branch.D, i, j, scaled(2e3/(bus.BaseVolts*bus.BaseVolts), rotated), -1)
		}
	}
	if bus.Parent < 0 {
		return branch
	}
	parent := m.network.Buses[bus.Parent]
	above := m.phasorsAt(parent)
	bases := parent.BaseVolts / bus.BaseVolts
	branch.A, branch.T = arena.New(2*len(above), 2*n), arena.New(2*n, 2*len(above))
	for i := range own {
		for j := range above {
			if down := block.Down[i*len(above)+j]; down != 0 {
				put(branch.T, i, j, snap(scaled(bases*bases, down*cmplx.Conj(over(own[i], above[j])))), 1)
			}
			if up := block.Up[j*n+i]; up != 0 {
				put(branch.A, j, i, snap(cmplx.Conj(up)*over(above[j], own[i])), 1)
			}
		}
	}
	return branch
}
