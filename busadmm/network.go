package busadmm

// The network's step finds the draws x that, under the feeder's equations,
//
//	minimise Σ over nodes ρ/2·|x − z − u|² + Σ over terms [weight/2·r² + price·r],
//
// where r is the change that a term's probe reads. The terms are the supply's cost and the
// active limits. Only the rows z + u and the terms' prices change between iterations, and the
// matrices are the same in every slot. So the step is compiled into a list of sums of rows,
// and again whenever the weights or the active set change.

import (
	"gridplan/internal/kernel/tree"
	"gridplan/internal/kernel/vec"
)

// A term is weight/2·r² + price·r. If out is not nil, the network's step writes r there.
type term struct {
	probe      tree.Probe
	weight     float64
	price, out []float64
}

type networkStep struct {
	*workspace
	whole     tree.Tree
	nodes     []node
	links     []link // by job of nodes
	reduced   *reducedNetwork
	neighbors *neighbors // nil for Sweep

	program vec.Program
	prices  [][][]float64 // the program's rows of λ, by merged bus and entry
	builder *vec.Builder

	reducedArena, mergedArena, stepArena tree.Arena
}

// newNetworkStep needs the draws to be zero.
func newNetworkStep(ws *workspace, m *model, d *devices, exchange Exchange) *networkStep {
	ns := &networkStep{workspace: ws, whole: m.Tree, nodes: d.nodes, builder: ws.newBuilder()}
	for _, job := range d.jobs {
		ns.links = append(ns.links, newLink(job, ws.slots))
	}
	if exchange == Neighbor {
		ns.neighbors = newNeighbors(ws.pool, m, d.nodes)
	}
	return ns
}

// solvedOn is the network that the exchange works on.
func (ns *networkStep) solvedOn() *reducedNetwork {
	if ns.neighbors != nil {
		return ns.neighbors.network
	}
	return ns.reduced
}

// reduceTo makes the reduced network that of some buses. That is enough for an evaluation.
func (ns *networkStep) reduceTo(buses []int) {
	ns.reduced = reduce(ns.whole, buses, &ns.reducedArena)
	ns.reduced.movePorts(ns.nodes)
}

// prepare does the part of compiling that the weights do not affect. If changed, it first
// does the work of reduceTo.
func (ns *networkStep) prepare(changed bool, buses []int) {
	if changed {
		ns.reduced = reduce(ns.whole, buses, &ns.reducedArena)
	}
	on := ns.solvedOn()
	unmerged := on.merged == nil
	ns.team.Do(func() {
		if changed {
			ns.reduced.movePorts(ns.nodes)
		}
	}, func() {
		if unmerged {
			ns.mergedArena.Reset()
			on.merged = on.Contract(on.kept, &ns.mergedArena)
		}
	})
	if unmerged {
		ns.team.Each(len(ns.links), func(_, job int) { ns.links[job].compileGather(on) })
	}
}

// compile follows prepare. The terms' probes are on the whole feeder, and are moved in place.
func (ns *networkStep) compile(terms []term, penalty float64) {
	on := ns.solvedOn()
	for i := range terms {
		probe := on.Move(terms[i].probe)
		probe.Bus = on.merged.Places[probe.Bus].Top
		terms[i].probe = probe
	}
	var targets []target
	for i := range ns.links {
		targets = append(targets, ns.links[i].targets...)
	}
	ns.builder.Reset()
	ns.stepArena.Reset()
	c := newCompiler(ns.builder, &ns.stepArena, on, terms, targets, penalty)
	c.addNodes(on, ns.nodes)
	if ns.neighbors != nil {
		c.neighborStep(ns.neighbors)
	} else {
		c.sweep()
	}
	ns.program = ns.builder.Compile()
	ns.prices = c.prices
}

// link follows compile. It joins the nodes to the new program, and gathers their first targets.
func (ns *networkStep) link(penalty float64) {
	ns.team.Each(len(ns.links), func(_, job int) {
		ns.links[job].compileScatter(ns.solvedOn(), ns.prices, penalty)
		ns.gather(job)
	})
}

// step solves one tile of slots.
func (ns *networkStep) step(worker, tile int) { ns.program.Run(worker, tile) }

// scatter hands the step's prices to one job's nodes.
func (ns *networkStep) scatter(job int) { ns.links[job].scatter.RunAll(0) }

// gather takes one job's z + u for the next step.
func (ns *networkStep) gather(job int) { ns.links[job].gather.RunAll(0) }

// scaleDuals multiplies the scaled duals that the exchange keeps, if any.
func (ns *networkStep) scaleDuals(factor float64) {
	if ns.neighbors != nil {
		ns.neighbors.scaleDuals(factor)
	}
}

// eachVariable visits the exchange's part of an iterate.
func (ns *networkStep) eachVariable(row func([]float64)) {
	if ns.neighbors == nil {
		return
	}
	ns.neighbors.each(func(c *consensus) {
		for _, values := range c.copies {
			row(values)
		}
	})
}
