package busadmm

import (
	"gridplan/internal/kernel/tree"
	"gridplan/internal/kernel/vec"
)

// sweep records the first step on all the feeder's equations at once.
//
// A parent sends F·down, with F = diag(T, Aᵀ), and receives G·up, with
// G = diag(A, Tᵀ). With W = (I − K·Z)⁻¹, a subtree answers
//
//	up = W·K·F·down_parent + m,    m = W·(k + K·c),
//
// so its parent adds G·W·K·F to its own K and G·m to its own k. One pass from
// the leaves finds every m, and one from the root every down.
func (c *compiler) sweep() {
	buses, arena := c.on.Tree, c.arena
	type factors struct{ k, z, f, g, answer tree.Matrix }
	at := make([]factors, len(buses))
	for bus, branch := range buses {
		at[bus].k = arena.New(2*branch.Size(), 2*branch.Size())
	}
	known, constant, free := buses.Values(2), buses.Values(2), buses.Values(2) // k, c and m

	for bus := len(buses) - 1; bus >= 0; bus-- {
		branch, own := buses[bus], &at[bus]
		n := branch.Size()
		own.z = arena.New(2*n, 2*n)
		c.addOwnMatrices(bus, own.k, own.z)
		for i := range 2 * n {
			for _, child := range c.children.At(bus) {
				c.b.Dot(1, at[child].g.Row(i), free[child])
			}
			if i < n {
				c.addAims(bus, i)
			} else {
				c.addPrices(bus, i-n, true)
			}
			known[bus][i] = c.b.Sum()
		}
		for i := range n {
			c.addAims(bus, n+i)
			constant[bus][i] = c.b.Sum()
			c.addPrices(bus, i, false)
			constant[bus][n+i] = c.b.Sum()
		}
		w := c.respond(own.k, own.z)
		wk := arena.Product(w, own.k)
		c.product(free[bus], nil, w, known[bus], wk, constant[bus])
		if branch.Parent < 0 {
			break
		}
		above := branch.A.Rows
		own.f, own.g = arena.New(2*n, 2*above), arena.New(2*above, 2*n)
		own.f.AddBlock(0, 0, 1, branch.T)
		own.f.AddTransposed(n, above, 1, branch.A)
		own.g.AddBlock(0, 0, 1, branch.A)
		own.g.AddTransposed(above, n, 1, branch.T)
		for _, i := range c.placesAt.At(bus) {
			if place := c.on.Places[i]; place.Below >= 0 {
				at[branch.Parent].k.AddSandwich(0, above, place.Lift, c.yields[i], place.Lift)
				own.f.AddSandwich(0, above, place.Drop, c.yields[i], place.Lift)
				own.g.AddSandwich(0, n, place.Lift, c.yields[i], place.Drop)
			}
		}
		own.answer = arena.Product(wk, own.f)
		at[branch.Parent].k.AddProduct(1, own.g, own.answer)
	}

	up, down := known, buses.Values(2)
	for bus, branch := range buses {
		own := &at[bus]
		var fromParent []vec.Value
		if branch.Parent >= 0 {
			fromParent = down[branch.Parent]
			own.f.AddProduct(1, own.z, own.answer)
		}
		c.product(up[bus], free[bus], own.answer, fromParent, tree.Matrix{}, nil)
		c.product(down[bus], constant[bus], own.f, fromParent, own.z, free[bus])
		c.finishBus(bus, up[bus], down[bus])
	}
}
