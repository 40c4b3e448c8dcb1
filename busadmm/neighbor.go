package busadmm

import (
	"math/rand/v2"

	"gridplan/internal/kernel/tree"
	"gridplan/internal/kernel/vec"
)

// In the paper's Algorithm 3 a bus keeps its own v and S, a copy of its
// parent's v, and copies of its children's S. The first step is its (21) and
// (22): the nearest such values that obey the bus's own equations. The copies
// of a quantity then agree on their mean.
//
// A copy x with scaled dual u and consensus z is stored as t = z + u. Then z is
// the mean of the t's, the bus aims at 2z − t, and t ← t + α·(x − z).

// A consensus is the copies of one entry of a bus's S or v. The bus's own is
// first; the others are its parent's, or its children's in order.
type consensus struct {
	copies     [][]float64 // nil for an entry that does not move or matter
	compliance float64     // stiffness/ρ
	mean       vec.Value
	aims       []vec.Value
}

type neighbors struct {
	skeleton      skeleton
	flow, voltage [][]consensus // by bus and entry
	place         []int         // of each bus's copy among its parent's voltage copies
}

// newNeighbors weighs each quantity by its variance, as limits are weighed.
func (s *Solver) newNeighbors() *neighbors {
	buses := s.linear.Tree
	all := make([]int, len(buses))
	for bus := range all {
		all[bus] = bus
	}
	n := &neighbors{skeleton: s.pruneTo(all, new(tree.Arena)), place: make([]int, len(buses)),
		flow: make([][]consensus, len(buses)), voltage: make([][]consensus, len(buses))}
	n.skeleton.movePorts(s.nodes)
	flowVariance, voltageVariance := s.measureStates(n.skeleton)
	children, used := buses.Children(), s.linear.UsedVoltages()
	share := func(copies int, variance float64) (c consensus) {
		if copies > 1 && variance > 0 {
			c = consensus{compliance: variance / copyWeight, aims: make([]vec.Value, copies)}
			for range copies {
				c.copies = append(c.copies, s.pool.Row())
			}
		}
		return c
	}
	for bus, branch := range buses {
		for j, child := range children.At(bus) {
			n.place[child] = 1 + j
		}
		for i := range branch.Size() {
			n.flow[bus] = append(n.flow[bus], share(min(2, 1+bus), flowVariance[bus][i]))
			copies := 0
			if used[bus][i] {
				copies = 1 + len(children.At(bus))
			}
			n.voltage[bus] = append(n.voltage[bus], share(copies, voltageVariance[bus][i]))
		}
	}
	return n
}

// measureStates returns the variance of every S and v under random draws.
func (s *Solver) measureStates(on skeleton) (flow, voltage [][]float64) {
	b := vec.NewBuilder(vec.Tile, 1)
	state := on.Forward(b, on.ports, s.draws(b))
	for bus := range on.Tree {
		for i := range state.Flow[bus] {
			b.Keep(state.Flow[bus][i])
			b.Keep(state.Voltage[bus][i])
		}
	}
	s.drawAtRandom(rand.New(rand.NewPCG(2, 2)))
	for _, n := range s.nodes {
		if n.generator != nil && n.size == 0 {
			n.draw[0] = 1 // a fixed output still has to reach the root
		}
	}
	b.Compile().Run(0, 0)
	defer s.clearDraws()
	variances := func(values [][]vec.Value) (all [][]float64) {
		for _, entries := range values {
			variance := make([]float64, len(entries))
			for i, v := range entries {
				for _, x := range b.Keep(v)[:vec.Tile] {
					variance[i] += x * x / vec.Tile
				}
			}
			all = append(all, variance)
		}
		return all
	}
	return variances(state.Flow), variances(state.Voltage)
}

func (n *neighbors) each(visit func(*consensus)) {
	for _, all := range [2][][]consensus{n.flow, n.voltage} {
		for _, entries := range all {
			for i := range entries {
				if entries[i].copies != nil {
					visit(&entries[i])
				}
			}
		}
	}
}

// scaleDuals multiplies every u by factor.
func (n *neighbors) scaleDuals(factor float64) {
	n.each(func(c *consensus) {
		for t := range c.copies[0] {
			mean := 0.0
			for _, row := range c.copies {
				mean += row[t] / float64(len(c.copies))
			}
			for _, row := range c.copies {
				row[t] = mean + factor*(row[t]-mean)
			}
		}
	})
}

// neighborStep records one exchange, in which every bus sees only what its
// neighbours held before it.
func (c *compiler) neighborStep(n *neighbors) {
	n.each(func(shared *consensus) {
		for _, row := range shared.copies {
			c.b.Add(1/float64(len(shared.copies)), c.b.Input(row))
		}
		shared.mean = c.b.Sum()
		for j, row := range shared.copies {
			c.b.Add(2, shared.mean)
			c.b.Add(-1, c.b.Input(row))
			shared.aims[j] = c.b.Sum()
		}
	})
	for bus := range c.on.Tree {
		up, down := c.solveAlone(n, bus)
		c.finishBus(bus, up, down)
		c.moveCopies(n, bus, up, down)
	}
}

// solveAlone solves one bus's equations. Its copy of a child's S is
// aim − Aᵀλ/ρ, and its copy of the parent's v is aim − Tᵀμ/ρ.
func (c *compiler) solveAlone(nb *neighbors, bus int) (up, down []vec.Value) {
	branch := c.on.Tree[bus]
	n := branch.Size()
	k, z := c.arena.New(2*n, 2*n), c.arena.New(2*n, 2*n)
	c.addOwnMatrices(bus, k, z)
	values := make([]vec.Value, 8*n)
	known, constant := values[:2*n], values[2*n:4*n]
	column := c.arena.New(1, n).Data
	addCopies := func(to tree.Matrix, through tree.Matrix, of []consensus) {
		for j, shared := range of {
			for i := range column {
				column[i] = through.At(i, j)
			}
			to.AddOuter(0, n, -shared.compliance/c.stiffness, column)
		}
	}
	addAims := func(through []float64, of []consensus, place int) {
		for j, shared := range of {
			if shared.copies != nil {
				c.b.Add(through[j], shared.aims[place])
			}
		}
	}
	addOwn := func(to tree.Matrix, i int, own consensus, onVoltage bool) vec.Value {
		if own.copies != nil {
			to.Row(n + i)[i] += c.stiffness / own.compliance
			c.b.Add(-c.stiffness/own.compliance, own.aims[0])
		}
		c.addPrices(bus, i, onVoltage)
		return c.b.Sum()
	}
	for _, child := range c.children.At(bus) {
		addCopies(k, c.on.Tree[child].A, nb.flow[child])
	}
	if bus > 0 {
		addCopies(z, branch.T, nb.voltage[branch.Parent])
	}
	for i := range n {
		for _, child := range c.children.At(bus) {
			addAims(c.on.Tree[child].A.Row(i), nb.flow[child], 1)
		}
		c.addAims(bus, i)
		known[i] = c.b.Sum()
		if bus > 0 {
			addAims(branch.T.Row(i), nb.voltage[branch.Parent], nb.place[bus])
			constant[i] = c.b.Sum()
		}
		known[n+i] = addOwn(k, i, nb.voltage[bus][i], true)
		constant[n+i] = addOwn(z, i, nb.flow[bus][i], false)
	}
	w := c.respond(k, z)
	up, down = values[4*n:6*n], values[6*n:]
	c.product(up, nil, w, known, c.arena.Product(w, k), constant)
	c.product(down, constant, z, up, tree.Matrix{}, nil)
	return up, down
}

// moveCopies records t ← t + α·(x − z) for every copy that a bus keeps.
func (c *compiler) moveCopies(nb *neighbors, bus int, up, down []vec.Value) {
	branch := c.on.Tree[bus]
	n := branch.Size()
	store := func(shared consensus, place int) {
		c.b.Add(-relaxation, shared.mean)
		c.b.Add(1, c.b.Input(shared.copies[place]))
		c.b.Store(shared.copies[place])
	}
	moveOwn := func(of []consensus, values []vec.Value) {
		for i, shared := range of {
			if shared.copies != nil {
				c.b.Add(relaxation, values[i])
				store(shared, 0)
			}
		}
	}
	moveOthers := func(of []consensus, place int, through tree.Matrix, price []vec.Value) {
		for j, shared := range of {
			if shared.copies != nil {
				c.b.Add(relaxation, shared.aims[place])
				tree.AddColumn(c.b, -relaxation*shared.compliance/c.stiffness, through, j, price)
				store(shared, place)
			}
		}
	}
	moveOwn(nb.flow[bus], up)
	moveOwn(nb.voltage[bus], down)
	for _, child := range c.children.At(bus) {
		moveOthers(nb.flow[child], 1, c.on.Tree[child].A, down[n:])
	}
	if bus > 0 {
		moveOthers(nb.voltage[branch.Parent], nb.place[bus], branch.T, up[n:])
	}
}
