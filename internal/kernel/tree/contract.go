package tree

// A chain is a run of buses with one child each. Its branches are in series, so two of
// them, 1 above 2, merge into one:
//
//	A = A₁·A₂        T = T₂·T₁        D = T₂·D₁·A₂ + D₂
//
// A bus within the chain may still draw. With A and D merged from the top of the chain
// down to that bus, and T from there down to the end of the chain,
//
//	Lift = A        Drop = −T·D

// Contracted is a Tree whose chains are merged into single branches. A flow S
// into a bus within a chain adds Lift·S to the S of the bus above the chain,
// and Drop·S to the v of the bus below it.
type Contracted struct {
	Tree
	Places []Place // by bus of the whole tree
}

// A Place is where a bus went. For a bus that is kept, Top is its new number,
// Below is -1, and the matrices are empty. For a bus within a chain, Top and Below
// are the new numbers of the chain's two ends.
type Place struct {
	Top, Below int
	Lift, Drop Matrix
}

// Contract keeps the root, the forks, the ends and the given buses. The result
// lives in arena.
func (t Tree) Contract(buses []int, arena *Arena) *Contracted {
	inChain := t.chained(buses)
	c := &Contracted{Places: make([]Place, len(t))}
	merged := make([]Branch, len(t)) // from the nearest kept bus above
	for bus, branch := range t {
		if bus > 0 && inChain[branch.Parent] {
			branch = arena.inSeries(merged[branch.Parent], branch)
		} else if bus > 0 {
			branch.Parent = c.Places[branch.Parent].Top
		}
		merged[bus] = branch
		if inChain[bus] {
			continue
		}
		kept := len(c.Tree)
		c.Tree = append(c.Tree, branch)
		c.Places[bus] = Place{Top: kept, Below: -1}

		down := t[bus].T // from the bus j to this one
		for j := t[bus].Parent; bus > 0 && inChain[j]; j = t[j].Parent {
			drop := arena.New(down.Rows, merged[j].D.Cols)
			drop.AddProduct(-1, down, merged[j].D)
			c.Places[j] = Place{Top: branch.Parent, Below: kept, Lift: merged[j].A, Drop: drop}
			down = arena.chain(down, t[j].T)
		}
	}
	return c
}

// chained says which buses have one child, and are neither the root nor among the kept.
func (t Tree) chained(kept []int) []bool {
	children := make([]int32, len(t))
	for _, branch := range t[1:] {
		children[branch.Parent]++
	}
	inChain := make([]bool, len(t))
	for bus := 1; bus < len(t); bus++ {
		inChain[bus] = children[bus] == 1
	}
	for _, bus := range kept {
		inChain[bus] = false
	}
	return inChain
}

// inSeries merges a branch with the one above it.
func (a *Arena) inSeries(above, below Branch) Branch {
	carried := a.chain(a.chain(below.T, above.D), below.A)
	d := a.New(carried.Rows, carried.Cols)
	d.AddBlock(0, 0, 1, carried)
	d.AddBlock(0, 0, 1, below.D)
	return Branch{Parent: above.Parent, A: a.chain(above.A, below.A), T: a.chain(below.T, above.T), D: d}
}

// chain is like Product, but may return x or y itself.
func (a *Arena) chain(x, y Matrix) Matrix {
	switch {
	case x.isIdentity():
		return y
	case y.isIdentity():
		return x
	}
	return a.Product(x, y)
}
