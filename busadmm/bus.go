package busadmm

// Both exchanges write a bus's part of the network's step in the same way. As in package tree,
//
//	S   the flow into the bus's subtree     λ   the price of S
//	v   the bus's voltage state             μ   the price of v
//	A   carries a child's S up to its parent's
//	T   carries a parent's v down to its child's
//	D   the drop in v for each unit of S
//
// S and μ are sums over the subtree, while v and λ come from the source. With up = (S, μ) and
// down = (v, λ), the step's optimality conditions at the bus are
//
//	up = K·down + k        down = Z·up + c + what the parent sends
//
// So K and k are the Norton equivalent of all that hangs on the bus, and Z is the impedance of
// its branch. The matrices K and Z are the same in every slot, and k and c are rows. They hold:
//
//   - A node with port B and weight ρ draws z + u − Bᵀλ/ρ. That puts −B·Bᵀ/ρ in K, and its
//     target B·(z + u) in k.
//   - A term on the voltage hᵀv puts weight·h·hᵀ in K, and price·h in k.
//   - A term on a flow does the same in Z and c.
//   - The branch puts −D and −Dᵀ in Z.
//
// Nodes within a merged chain move the v below it as they do the S above it, and pay μ there.

import (
	"gridplan/internal/kernel/tree"
	"gridplan/internal/kernel/vec"
)

// A compiler records one network's step, on the merged network.
type compiler struct {
	on      *tree.Contracted
	b       *vec.Builder
	arena   *tree.Arena
	penalty float64
	terms   []term
	targets []target
	// nodeResponse is, by bus of the reduced network, −Σ B·Bᵀ/ρ over its nodes.
	nodeResponse []tree.Matrix

	children, termsAt, targetsAt, placesAt tree.Groups

	// prices is the outcome: by bus and entry, the price of each target.
	prices [][][]float64
}

func newCompiler(b *vec.Builder, arena *tree.Arena, reduced *reducedNetwork, terms []term, targets []target,
	penalty float64) *compiler {
	on := reduced.merged
	return &compiler{
		on: on, b: b, arena: arena, penalty: penalty, terms: terms, targets: targets,
		children:  on.Children(),
		termsAt:   on.GroupBy(len(terms), func(i int) int { return terms[i].probe.Bus }),
		targetsAt: on.GroupBy(len(targets), func(i int) int { return targets[i].bus }),
		prices:    make([][][]float64, len(on.Tree)),
	}
}

// addNodes sums the nodes' responses, and groups them by the merged bus that ends their chain.
func (c *compiler) addNodes(reduced *reducedNetwork, nodes []node) {
	c.nodeResponse = make([]tree.Matrix, len(reduced.Tree))
	for k, port := range reduced.ports {
		if size := nodes[k].size; size > 0 {
			if c.nodeResponse[port.Bus].Data == nil {
				c.nodeResponse[port.Bus] = c.arena.New(len(port.Weights), len(port.Weights))
			}
			c.nodeResponse[port.Bus].AddOuter(0, 0, -size/c.penalty, port.Weights)
		}
	}
	c.placesAt = c.on.GroupBy(len(c.on.Places), func(i int) int {
		if c.nodeResponse[i].Data == nil {
			return -1
		}
		return max(c.on.Places[i].Top, c.on.Places[i].Below)
	})
}

// addOwnMatrices adds a bus's nodes, terms and branch to K and Z.
func (c *compiler) addOwnMatrices(bus int, k, z tree.Matrix) {
	branch := c.on.Tree[bus]
	n := branch.Size()
	for _, i := range c.placesAt.At(bus) {
		if place := c.on.Places[i]; place.Below < 0 {
			k.AddBlock(0, n, 1, c.nodeResponse[i])
		} else {
			z.AddSandwich(0, n, place.Drop, c.nodeResponse[i], place.Drop)
		}
	}
	for _, i := range c.termsAt.At(bus) {
		if p := c.terms[i]; p.probe.OnVoltage {
			k.AddOuter(n, 0, p.weight, p.probe.Weights)
		} else {
			z.AddOuter(n, 0, p.weight, p.probe.Weights)
		}
	}
	z.AddBlock(0, 0, -1, branch.D)
	z.AddTransposed(n, n, -1, branch.D)
}

// addTargets adds the nodes' targets to the unfinished sum: entry i of S, or past those,
// of v.
func (c *compiler) addTargets(bus, i int) {
	for _, k := range c.targetsAt.At(bus) {
		if c.targets[k].entry == i {
			c.b.Add(1, c.b.Input(c.targets[k].row))
		}
	}
}

// addPrices adds entry i of the prices of the terms on v, or on S.
func (c *compiler) addPrices(bus, i int, onVoltage bool) {
	for _, k := range c.termsAt.At(bus) {
		if p := c.terms[k]; p.probe.OnVoltage == onVoltage && p.probe.Weights[i] != 0 {
			c.b.Add(p.probe.Weights[i], c.b.Input(p.price))
		}
	}
}

// product records to = Σ matrix·vector over the pairs, plus extra if not nil.
func (c *compiler) product(to, extra []vec.Value, m1 tree.Matrix, v1 []vec.Value, m2 tree.Matrix, v2 []vec.Value) {
	for i := range to {
		if v1 != nil {
			c.b.Dot(1, m1.Row(i), v1)
		}
		if v2 != nil {
			c.b.Dot(1, m2.Row(i), v2)
		}
		if extra != nil {
			c.b.Add(1, extra[i])
		}
		to[i] = c.b.Sum()
	}
}

// coupling returns W = (I − K·Z)⁻¹.
func (c *compiler) coupling(k, z tree.Matrix) tree.Matrix {
	m := c.arena.Identity(k.Rows)
	m.AddProduct(-1, k, z)
	return c.arena.Inverse(m)
}

// finishBus writes the terms' readings, and keeps the prices that nodes need.
func (c *compiler) finishBus(bus int, up, down []vec.Value) {
	n := len(up) / 2
	for _, i := range c.termsAt.At(bus) {
		p := c.terms[i]
		state := up[:n]
		if p.probe.OnVoltage {
			state = down[:n]
		}
		if p.out != nil {
			c.b.Dot(1, p.probe.Weights, state)
			c.b.Store(p.out)
		}
	}
	for _, k := range c.targetsAt.At(bus) {
		if c.prices[bus] == nil {
			c.prices[bus] = make([][]float64, 2*n)
		}
		if entry := c.targets[k].entry; entry < n {
			c.prices[bus][entry] = c.b.Keep(down[n+entry])
		} else {
			c.prices[bus][entry] = c.b.Keep(up[entry])
		}
	}
}
