package busadmm

import (
	"gridplan/internal/kernel/tree"
	"gridplan/internal/kernel/vec"
)

// Both exchanges write a bus's part of the first step in the same way. With
// up = (S, μ) and down = (v, λ) as in package tree, its optimality conditions are
//
//	up = K·down + k        down = Z·up + c + what the parent sends
//
// A node with port B, weight ρ and aim a draws a − Bᵀλ/ρ, which puts −B·Bᵀ/ρ in
// K and B·a in k. A pull on the voltage hᵀv puts weight·h·hᵀ in K and price·h
// in k; a pull on a flow does the same in Z and c. The branch puts −D and −Dᵀ
// in Z. Nodes within a merged chain move the v below it as they do the S above
// it, and pay μ there. The matrices are the same in every slot, and k and c are rows.

// A compiler records one first step.
type compiler struct {
	*Solver
	on                                  *tree.Contracted
	b                                   *vec.Builder
	arena                               *tree.Arena
	pulls                               []pull
	children, pullsAt, aimsAt, placesAt tree.Groups
	// yields is, by bus of the skeleton, −Σ B·Bᵀ/ρ over its nodes.
	yields []tree.Matrix
	aims   []aim
	prices [][][]float64
}

func newCompiler(s *Solver, whole skeleton, pulls []pull) *compiler {
	on := whole.short
	c := &compiler{
		Solver: s, on: on, b: s.stepBuilder, arena: &s.stepArena, pulls: pulls, children: on.Children(),
		prices: make([][][]float64, len(on.Tree)), yields: make([]tree.Matrix, len(whole.Tree)),
		pullsAt: on.GroupBy(len(pulls), func(i int) int { return pulls[i].probe.Bus }),
	}
	for k, port := range whole.ports {
		if size := s.nodes[k].size; size > 0 {
			if c.yields[port.Bus].Data == nil {
				c.yields[port.Bus] = c.arena.New(len(port.Weights), len(port.Weights))
			}
			c.yields[port.Bus].AddOuter(0, 0, -size/s.stiffness, port.Weights)
		}
	}
	c.placesAt = on.GroupBy(len(on.Places), func(i int) int {
		if c.yields[i].Data == nil {
			return -1
		}
		return max(on.Places[i].Top, on.Places[i].Below)
	})
	for _, e := range s.exchanges {
		c.aims = append(c.aims, e.aims...)
	}
	c.aimsAt = on.GroupBy(len(c.aims), func(i int) int { return c.aims[i].bus })
	return c
}

// addOwnMatrices adds a bus's nodes, pulls and branch to K and Z.
func (c *compiler) addOwnMatrices(bus int, k, z tree.Matrix) {
	branch := c.on.Tree[bus]
	n := branch.Size()
	for _, i := range c.placesAt.At(bus) {
		if place := c.on.Places[i]; place.Below < 0 {
			k.AddBlock(0, n, 1, c.yields[i])
		} else {
			z.AddSandwich(0, n, place.Drop, c.yields[i], place.Drop)
		}
	}
	for _, i := range c.pullsAt.At(bus) {
		if p := c.pulls[i]; p.probe.OnVoltage {
			k.AddOuter(n, 0, p.weight, p.probe.Weights)
		} else {
			z.AddOuter(n, 0, p.weight, p.probe.Weights)
		}
	}
	z.AddBlock(0, 0, -1, branch.D)
	z.AddTransposed(n, n, -1, branch.D)
}

// addAims adds the nodes' aims to the unfinished sum: entry i of S, or past those,
// of v.
func (c *compiler) addAims(bus, i int) {
	for _, k := range c.aimsAt.At(bus) {
		if c.aims[k].entry == i {
			c.b.Add(1, c.b.Input(c.aims[k].row))
		}
	}
}

// addPrices adds entry i of the prices of the pulls on v, or on S.
func (c *compiler) addPrices(bus, i int, onVoltage bool) {
	for _, k := range c.pullsAt.At(bus) {
		if p := c.pulls[k]; p.probe.OnVoltage == onVoltage && p.probe.Weights[i] != 0 {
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

// respond returns (I − K·Z)⁻¹.
func (c *compiler) respond(k, z tree.Matrix) tree.Matrix {
	m := c.arena.Identity(k.Rows)
	m.AddProduct(-1, k, z)
	return c.arena.Inverse(m)
}

// finishBus writes the pulls' readings, and keeps the prices that nodes need.
func (c *compiler) finishBus(bus int, up, down []vec.Value) {
	n := len(up) / 2
	for _, i := range c.pullsAt.At(bus) {
		p, state := c.pulls[i], up[:n]
		if p.probe.OnVoltage {
			state = down[:n]
		}
		if p.out != nil {
			c.b.Dot(1, p.probe.Weights, state)
			c.b.Store(p.out)
		}
	}
	for _, k := range c.aimsAt.At(bus) {
		if c.prices[bus] == nil {
			c.prices[bus] = make([][]float64, 2*n)
		}
		if entry := c.aims[k].entry; entry < n {
			c.prices[bus][entry] = c.b.Keep(down[n+entry])
		} else {
			c.prices[bus][entry] = c.b.Keep(up[entry])
		}
	}
}
