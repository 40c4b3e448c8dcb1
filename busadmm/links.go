package busadmm

// The threads share the network's step by slots, and the devices' step by nodes. So that the
// nodes' rows stay in one core's cache, each job of nodes has two small programs of its own.
// With B a node's port, and λ_bus the price of S at its bus,
//
//	gather    target = Σ B·(z + u), over the job's nodes at each bus
//	scatter   u ← (1 − α)·u + α·Bᵀλ_bus/ρ

import (
	"cmp"
	"slices"

	"gridplan/internal/kernel/vec"
)

// A link joins one job of nodes to the network's step.
type link struct {
	nodes                         []node
	gather, scatter               vec.Program
	gatherBuilder, scatterBuilder *vec.Builder
	targets                       []target
	ports                         []summand // the entries of each B, by bus of the reduced network
	scratch                       []summand
}

// A target is what some nodes' z + u adds to one entry of a merged bus's S or, past those, of its v.
type target struct {
	bus, entry int
	row        []float64
}

// A summand adds weight times a source to the sum for one entry of a bus or a node.
// The source is a node of the job, or a vec.Value.
type summand struct {
	to, entry, source int32
	weight            float64
}

func sortSummands(all []summand) {
	slices.SortFunc(all, func(a, b summand) int { return int(cmp.Or(a.to-b.to, a.entry-b.entry, a.source-b.source)) })
}

// endsSum reports whether a sorted summand is the last of its sum.
func endsSum(all []summand, i int) bool {
	return i == len(all)-1 || all[i+1].to != all[i].to || all[i+1].entry != all[i].entry
}

func newLink(nodes []node, slots int) link {
	return link{nodes: nodes, gatherBuilder: vec.NewBuilder(slots, 1), scatterBuilder: vec.NewBuilder(slots, 1)}
}

func (l *link) listPorts(on *reducedNetwork) {
	l.ports = l.ports[:0]
	for k := range l.nodes {
		port := on.ports[l.nodes[k].index]
		for entry, weight := range port.Weights {
			if weight != 0 && l.nodes[k].draws() {
				l.ports = append(l.ports, summand{int32(port.Bus), int32(entry), int32(k), weight})
			}
		}
	}
	sortSummands(l.ports)
}

// compileGather sums by bus of the reduced network, and then by merged bus.
func (l *link) compileGather(on *reducedNetwork) {
	l.listPorts(on)
	b := l.gatherBuilder
	b.Reset()
	merged := l.scratch[:0]
	for i, port := range l.ports {
		b.Add(port.weight, b.Input(l.nodes[port.source].draw))
		b.Add(port.weight, b.Input(l.nodes[port.source].scaledDual))
		if endsSum(l.ports, i) {
			sum := b.Sum()
			on.spread(port.to, port.entry, func(bus, entry int, weight float64) {
				merged = append(merged, summand{int32(bus), int32(entry), int32(sum), weight})
			})
		}
	}
	sortSummands(merged)
	l.targets = l.targets[:0]
	for i, s := range merged {
		b.Add(s.weight, vec.Value(s.source))
		if endsSum(merged, i) {
			l.targets = append(l.targets, target{int(s.to), int(s.entry), b.Keep(b.Sum())})
		}
	}
	l.scratch = merged
	l.gather = b.Compile()
}

// compileScatter is the transpose. prices is by merged bus and entry.
func (l *link) compileScatter(on *reducedNetwork, prices [][][]float64, penalty float64) {
	b := l.scatterBuilder
	b.Reset()
	byNode := l.scratch[:0]
	var price vec.Value
	for i, port := range l.ports {
		if i == 0 || endsSum(l.ports, i-1) {
			on.spread(port.to, port.entry, func(bus, entry int, weight float64) {
				b.Add(weight, b.Input(prices[bus][entry]))
			})
			price = b.Sum()
		}
		byNode = append(byNode, summand{to: port.source, source: int32(price), weight: port.weight})
	}
	sortSummands(byNode)
	for i, s := range byNode {
		n := &l.nodes[s.to]
		b.Add(relaxation*n.size/penalty*s.weight, vec.Value(s.source))
		if endsSum(byNode, i) {
			b.Add(1-relaxation, b.Input(n.scaledDual))
			b.Store(n.scaledDual)
		}
	}
	l.scratch = byNode
	l.scatter = b.Compile()
}
