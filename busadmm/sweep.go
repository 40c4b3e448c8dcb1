package busadmm

// The exchange Sweep solves the network's step on all the feeder's equations at once, by block
// elimination from the leaves. It is the backward and forward sweep of a radial power flow,
// with prices beside the flows. bus.go defines the symbols of a bus's equations,
//
//	up = K·down + k        down = Z·up + c + F·down_parent,
//
// in which up = (S, μ) is the flow and the price of voltage, and down = (v, λ) is the voltage
// and the price of flow. K and k stand for the bus's subtree, and Z and c for its branch.
// A carries flow up a branch, and T carries voltage down it. So a parent sends F·down, with
// F = diag(T, Aᵀ), and receives G·up, with G = diag(A, Tᵀ). With W = (I − K·Z)⁻¹,
//
//	up = R·down_parent + m,    R = W·K·F,    m = W·(k + K·c),
//
// so the parent adds G·R to its own K, and G·m to its own k. The backward sweep, from the
// leaves, finds every R and m. The forward sweep, from the root, finds every up and down.

import (
	"gridplan/internal/kernel/tree"
	"gridplan/internal/kernel/vec"
)

// A sweep is what the backward sweep leaves for the forward one, by bus.
type sweep struct {
	*compiler
	at      []sweepMatrices
	k, c, m [][]vec.Value
}

// sweepMatrices are one bus's K, Z, F, G and R.
type sweepMatrices struct{ k, z, f, g, r tree.Matrix }

// sweep records both sweeps.
func (c *compiler) sweep() {
	buses := c.on.Tree
	s := sweep{
		compiler: c, at: make([]sweepMatrices, len(buses)), k: buses.Values(2), c: buses.Values(2), m: buses.Values(2),
	}
	for bus, branch := range buses {
		s.at[bus].k = c.arena.New(2*branch.Size(), 2*branch.Size())
	}
	for bus := len(buses) - 1; bus >= 0; bus-- {
		s.eliminate(bus)
	}
	s.forward()
}

// eliminate is the backward sweep at a bus whose children are done.
func (s *sweep) eliminate(bus int) {
	branch, own := s.on.Tree[bus], &s.at[bus]
	own.z = s.arena.New(2*branch.Size(), 2*branch.Size())
	s.addOwnMatrices(bus, own.k, own.z)
	s.sumRows(bus)
	w := s.coupling(own.k, own.z)
	wk := s.arena.Product(w, own.k)
	s.product(s.m[bus], nil, w, s.k[bus], wk, s.c[bus])
	if branch.Parent >= 0 {
		s.joinToParent(bus)
		own.r = s.arena.Product(wk, own.f)
		s.at[branch.Parent].k.AddProduct(1, own.g, own.r)
	}
}

// sumRows records a bus's k and c.
func (s *sweep) sumRows(bus int) {
	n := s.on.Tree[bus].Size()
	for i := range 2 * n {
		for _, child := range s.children.At(bus) {
			s.b.Dot(1, s.at[child].g.Row(i), s.m[child])
		}
		if i < n {
			s.addTargets(bus, i)
		} else {
			s.addPrices(bus, i-n, true)
		}
		s.k[bus][i] = s.b.Sum()
	}
	for i := range n {
		s.addTargets(bus, n+i)
		s.c[bus][i] = s.b.Sum()
		s.addPrices(bus, i, false)
		s.c[bus][n+i] = s.b.Sum()
	}
}

// joinToParent makes a bus's F and G. Nodes within its chain join its two ends too.
func (s *sweep) joinToParent(bus int) {
	branch, own := s.on.Tree[bus], &s.at[bus]
	n, above := branch.Size(), branch.A.Rows
	own.f = s.arena.New(2*n, 2*above)
	own.f.AddBlock(0, 0, 1, branch.T)
	own.f.AddTransposed(n, above, 1, branch.A)
	own.g = s.arena.New(2*above, 2*n)
	own.g.AddBlock(0, 0, 1, branch.A)
	own.g.AddTransposed(above, n, 1, branch.T)
	for _, i := range s.placesAt.At(bus) {
		if place := s.on.Places[i]; place.Below >= 0 {
			s.at[branch.Parent].k.AddSandwich(0, above, place.Lift, s.nodeResponse[i], place.Lift)
			own.f.AddSandwich(0, above, place.Drop, s.nodeResponse[i], place.Lift)
			own.g.AddSandwich(0, n, place.Lift, s.nodeResponse[i], place.Drop)
		}
	}
}

// forward records up = R·down_parent + m, and down = (F + Z·R)·down_parent + Z·m + c.
func (s *sweep) forward() {
	up := s.k // which is no longer needed
	down := s.on.Values(2)
	for bus, branch := range s.on.Tree {
		own := &s.at[bus]
		var fromParent []vec.Value
		if branch.Parent >= 0 {
			fromParent = down[branch.Parent]
			own.f.AddProduct(1, own.z, own.r)
		}
		s.product(up[bus], s.m[bus], own.r, fromParent, tree.Matrix{}, nil)
		s.product(down[bus], s.c[bus], own.f, fromParent, own.z, s.m[bus])
		s.finishBus(bus, up[bus], down[bus])
	}
}
