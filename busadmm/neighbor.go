package busadmm

// The exchange Neighbor is the paper's Algorithm 3. A bus keeps its own voltage v and flow S,
// a copy of its parent's v, and copies of its children's S. The network's step is the
// paper's (21) and (22): the nearest such values that obey the bus's own equations,
//
//	S = own draws + Σ children's A·S        v = T·v_parent − D·S.
//
// bus.go defines these symbols, and K, Z, k and c. The copies of a quantity then agree on
// their mean x̄. Each copy x is stored as t, which is x̄ plus the copy's scaled dual. The
// duals sum to 0, so an exchange is
//
//	x̄ = the mean of the t's
//	x = the bus's solution nearest to the targets 2·x̄ − t
//	t ← t + α·(x − x̄)

import (
	"math/rand/v2"

	"gridplan/internal/kernel/tree"
	"gridplan/internal/kernel/vec"
)

// A consensus is the copies of one entry of a bus's S or v. The bus's own is
// first; the others are its parent's, or its children's in order.
type consensus struct {
	copies  [][]float64 // nil for an entry that does not move or matter
	size    float64     // penalty/ρ
	mean    vec.Value   // x̄
	targets []vec.Value // 2·x̄ − t, by copy
}

type neighbors struct {
	network       *reducedNetwork // with every bus kept
	flow, voltage [][]consensus   // by bus and entry
	place         []int           // of each bus's copy among its parent's voltage copies
}

// newNeighbors weighs each quantity by its variance, as limits are weighed.
func newNeighbors(pool *vec.Pool, m *model, nodes []node) *neighbors {
	buses := m.Tree
	all := make([]int, len(buses))
	for bus := range all {
		all[bus] = bus
	}
	n := &neighbors{
		network: reduce(buses, all, new(tree.Arena)), place: make([]int, len(buses)),
		flow: make([][]consensus, len(buses)), voltage: make([][]consensus, len(buses)),
	}
	n.network.movePorts(nodes)
	flowVariance, voltageVariance := measureStates(n.network, nodes)
	children, used := buses.Children(), m.UsedVoltages()
	share := func(copies int, variance float64) (c consensus) {
		if copies > 1 && variance > 0 {
			c = consensus{size: variance / copyWeight, targets: make([]vec.Value, copies)}
			for range copies {
				c.copies = append(c.copies, pool.Row())
			}
		}
		return c
	}
	for bus, branch := range buses {
		for j, child := range children.At(bus) {
			n.place[child] = 1 + j
		}
		for i := range branch.Size() {
			flowCopies := min(2, 1+bus) // the root has no parent to keep one
			n.flow[bus] = append(n.flow[bus], share(flowCopies, flowVariance[bus][i]))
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
func measureStates(on *reducedNetwork, nodes []node) (flow, voltage [][]float64) {
	b := vec.NewBuilder(vec.Tile, 1)
	state := on.Forward(b, on.ports, drawInputs(b, nodes))
	for bus := range on.Tree {
		for i := range state.Flow[bus] {
			b.Keep(state.Flow[bus][i])
			b.Keep(state.Voltage[bus][i])
		}
	}
	drawAtRandom(nodes, rand.New(rand.NewPCG(2, 2)))
	for _, n := range nodes {
		if n.neverZero && n.size == 0 {
			n.draw[0] = 1 // a fixed output still has to reach the root
		}
	}
	b.Compile().Run(0, 0)
	defer clearTrials(nodes)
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

// scaleDuals multiplies every scaled dual by factor.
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
			shared.targets[j] = c.b.Sum()
		}
	})
	for bus := range c.on.Tree {
		up, down := c.solveAlone(n, bus)
		c.finishBus(bus, up, down)
		c.moveCopies(n, bus, up, down)
	}
}

// solveAlone solves one bus's equations. Its copy of a child's S is
// target − Aᵀλ/ρ, and its copy of the parent's v is target − Tᵀμ/ρ.
func (c *compiler) solveAlone(nb *neighbors, bus int) (up, down []vec.Value) {
	branch := c.on.Tree[bus]
	n := branch.Size()
	k, z := c.arena.New(2*n, 2*n), c.arena.New(2*n, 2*n)
	c.addOwnMatrices(bus, k, z)
	values := make([]vec.Value, 8*n)
	kRows, cRows := values[:2*n], values[2*n:4*n] // k and c
	column := c.arena.New(1, n).Data
	addCopies := func(to tree.Matrix, through tree.Matrix, of []consensus) {
		for j, shared := range of {
			for i := range column {
				column[i] = through.At(i, j)
			}
			to.AddOuter(0, n, -shared.size/c.penalty, column)
		}
	}
	addCopyTargets := func(through []float64, of []consensus, place int) {
		for j, shared := range of {
			if shared.copies != nil {
				c.b.Add(through[j], shared.targets[place])
			}
		}
	}
	addOwn := func(to tree.Matrix, i int, own consensus, onVoltage bool) vec.Value {
		if own.copies != nil {
			to.Row(n + i)[i] += c.penalty / own.size
			c.b.Add(-c.penalty/own.size, own.targets[0])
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
			addCopyTargets(c.on.Tree[child].A.Row(i), nb.flow[child], 1)
		}
		c.addTargets(bus, i)
		kRows[i] = c.b.Sum()
		if bus > 0 {
			addCopyTargets(branch.T.Row(i), nb.voltage[branch.Parent], nb.place[bus])
			cRows[i] = c.b.Sum()
		}
		kRows[n+i] = addOwn(k, i, nb.voltage[bus][i], true)
		cRows[n+i] = addOwn(z, i, nb.flow[bus][i], false)
	}
	w := c.coupling(k, z)
	up, down = values[4*n:6*n], values[6*n:]
	c.product(up, nil, w, kRows, c.arena.Product(w, k), cRows)
	c.product(down, cRows, z, up, tree.Matrix{}, nil)
	return up, down
}

// moveCopies records t ← t + α·(x − x̄) for every copy that a bus keeps.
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
				c.b.Add(relaxation, shared.targets[place])
				tree.AddColumn(c.b, -relaxation*shared.size/c.penalty, through, j, price)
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
