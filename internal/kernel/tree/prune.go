package tree

// The voltage at a bus depends only on the flows along its path to the root. So a subtree
// with nothing to read in it can be cut off. A draw there still adds to the flow of its
// anchor, the nearest bus above it that is kept:
//
//	S_anchor += lift·S,    lift = the product of the A's from the anchor down to the bus.

// Pruned is the part of a Tree that lies on the paths from its root to some
// buses. Draws further out act on it only through their flow.
type Pruned struct {
	Tree
	anchor []int32  // by bus of the whole tree: its own new number, or its anchor's
	lift   []Matrix // from its S to its anchor's; see liftOf
	whole  Tree
	arena  *Arena
}

// These stand in a lift's Rows.
const liftUnknown, liftOfKept = 0, -1

// Prune keeps the root, the given buses and the paths between. The result
// lives in arena.
func (t Tree) Prune(buses []int, arena *Arena) *Pruned {
	kept := make([]bool, len(t))
	kept[0] = true
	count := 1
	for _, bus := range buses {
		for ; !kept[bus]; bus = t[bus].Parent {
			kept[bus] = true
			count++
		}
	}
	p := &Pruned{
		Tree: make(Tree, 0, count), anchor: make([]int32, len(t)), lift: make([]Matrix, len(t)), whole: t, arena: arena,
	}
	for bus, branch := range t {
		if bus > 0 {
			p.anchor[bus] = p.anchor[branch.Parent]
			branch.Parent = int(p.anchor[bus])
		}
		if kept[bus] {
			p.anchor[bus] = int32(len(p.Tree))
			p.Tree = append(p.Tree, branch)
			p.lift[bus].Rows = liftOfKept
		}
	}
	return p
}

// Move returns a probe on a kept bus, or a port anywhere, in the pruned tree.
func (p *Pruned) Move(probe Probe) Probe {
	if lift := p.liftOf(probe.Bus); lift.Rows > 0 && !lift.isIdentity() {
		probe.Weights = p.arena.Product(lift, Matrix{len(probe.Weights), 1, probe.Weights}).Data
	}
	probe.Bus = int(p.anchor[probe.Bus])
	return probe
}

// liftOf fills lift on demand.
func (p *Pruned) liftOf(bus int) Matrix {
	if p.lift[bus].Rows == liftUnknown {
		branch := p.whole[bus]
		switch above := p.liftOf(branch.Parent); {
		case above.Rows == liftOfKept:
			p.lift[bus] = branch.A
		case branch.A.isIdentity():
			p.lift[bus] = above
		default:
			p.lift[bus] = p.arena.Product(above, branch.A)
		}
	}
	return p.lift[bus]
}
