package tree

// Contracted is a Tree whose chains are merged into single branches. A flow S
// into a bus within a chain adds Lift·S to the S of the bus above the chain,
// and Drop·S to the v of the bus below it.
type Contracted struct {
	Tree
	Places []Place // by bus of the whole tree
}

// A Place is where a bus went. For a bus that is kept, Top is its new number,
// Below is -1, and the matrices are empty.
type Place struct {
	Top, Below int
	Lift, Drop Matrix
}

// Contract keeps the root, the forks, the ends and the given buses. The result
// lives in arena.
func (t Tree) Contract(buses []int, arena *Arena) *Contracted {
	children := make([]int32, len(t))
	for _, branch := range t[1:] {
		children[branch.Parent]++
	}
	children[0] = 0
	for _, bus := range buses {
		children[bus] = 0
	}
	c := &Contracted{Places: make([]Place, len(t))}
	merged := make([]Branch, len(t)) // from the nearest kept bus above
	for bus, branch := range t {
		if bus > 0 && children[branch.Parent] == 1 {
			above := merged[branch.Parent]
			d := arena.chain(arena.chain(branch.T, above.D), branch.A)
			sum := arena.New(d.Rows, d.Cols)
			sum.AddBlock(0, 0, 1, d)
			sum.AddBlock(0, 0, 1, branch.D)
			branch = Branch{
				Parent: above.Parent, A: arena.chain(above.A, branch.A), T: arena.chain(branch.T, above.T), D: sum,
			}
		} else if bus > 0 {
			branch.Parent = c.Places[branch.Parent].Top
		}
		merged[bus] = branch
		if children[bus] == 1 {
			continue
		}
		below := len(c.Tree)
		c.Places[bus], c.Tree = Place{Top: below, Below: -1}, append(c.Tree, branch)
		for j, down := t[bus].Parent, t[bus].T; bus > 0 &&
			children[j] == 1; j, down = t[j].Parent, arena.chain(down, t[j].T) {
			drop := arena.New(down.Rows, merged[j].D.Cols)
			drop.AddProduct(-1, down, merged[j].D)
			c.Places[j] = Place{Top: branch.Parent, Below: below, Lift: merged[j].A, Drop: drop}
		}
	}
	return c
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
