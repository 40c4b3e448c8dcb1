// Package linflow is the lossless linear model of a multiphase feeder.
//
// Let U be a node's phasor at no load and Vb its base voltage. The model's
// flow is S = U·conj(J) in kW and kvar, and its voltage state is
// v = 2·conj(U)·ΔV/Vb², whose real part is the change of the squared magnitude
// in pu and whose imaginary part is about twice the change of angle. The ladder
// V = Down·V_parent − Z·J and J_parent += Up·J then reads
//
//	v = T·v_parent − D·S        S_parent += A·S
//
// On a plain line T and A select phases and Re(D·S) = Re(2·α·conj(Z)·αᴴ·S)/Vb²,
// where α holds the three phases' rotations. That is model (15) of Zhang,
// Kekatos and Giannakis, "Scalable Electric Vehicle Charging Protocols". A
// transformer of any connection gives a full T and A. Loops are closed by
// compensation, in further entries of S and v. docs/powerflow.md lists what the
// model leaves out.
package linflow

import (
	"math"
	"math/cmplx"

	"gridplan/feeders/network"
	"gridplan/internal/kernel/nodal"
	"gridplan/internal/kernel/tree"
)

// A Model is a network linearised at one state of its taps. It is not changed
// after New, and may be shared by goroutines.
type Model tree.Sealed

func (m *Model) open() *tree.Network { return tree.Sealed(*m).Open() }

// A lineariser builds a Model.
type lineariser struct {
	network *network.Network
	ladder  *network.Ladder
	frame   []complex128 // by node: U, or Vb for a node that is near ground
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
	m := &lineariser{network: n, ladder: ladder, frame: make([]complex128, len(n.Nodes))}
	for i, node := range n.Nodes {
		m.frame[i] = orNominal(ladder.NoLoad[i], n.Buses[node.Bus].BaseVolts)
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

func orNominal(volts complex128, nominal float64) complex128 {
	if squared(volts) < 0.01*nominal*nominal {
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
		if whole := math.Round(x); math.Abs(x-whole) < 1e-12 {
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

func (m *lineariser) frames(bus network.Bus) []complex128 {
	return m.frame[bus.FirstNode : bus.FirstNode+bus.NodeCount]
}

func (m *lineariser) branch(b int, arena *tree.Arena) tree.Branch {
	bus, block := m.network.Buses[b], m.ladder.Blocks[b]
	own := m.frames(bus)
	n := len(own)
	branch := tree.Branch{Parent: bus.Parent, D: arena.New(2*n, 2*n)}
	for i := range own {
		for j := range own {
			put(branch.D, i, j,
				scaled(2e3/(bus.BaseVolts*bus.BaseVolts), block.Z[i*n+j]*cmplx.Conj(snap(over(own[i], own[j])))), -1)
		}
	}
	if bus.Parent < 0 {
		return branch
	}
	parent := m.network.Buses[bus.Parent]
	above, bases := m.frames(parent), parent.BaseVolts/bus.BaseVolts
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
