package network

import (
	"cmp"
	"slices"
)

const unreached = -2

// spanningTree gives each raw bus's parent. It goes breadth first, but takes a
// branch with more live phases before any with fewer, so that a single-phase tie
// closes a loop instead of feeding a three-phase bus.
func (c *compiler) spanningTree() (parents []int) {
	touching := lists(len(c.rawBuses), func(add func(bus, part int)) {
		var buses []int
		for k := 1; k < len(c.elements); k++ {
			buses = buses[:0]
			c.eachEnd(k, func(p int) {
				if at := c.rawNodes[p].bus; !slices.Contains(buses, at) {
					buses = append(buses, at)
					add(at, k)
				}
			})
		}
	})
	parents = slices.Repeat([]int{unreached}, len(c.rawBuses))
	type edge struct{ from, to int }
	var queues [4][]edge // by live phases
	queues[0] = []edge{{-1, 0}}
	phases, counted := make([]int, len(c.rawBuses)), make([]int, len(c.rawNodes))
	var neighbors []int
	for width := 0; width >= 0; {
		if len(queues[width]) == 0 {
			width--
			continue
		}
		next := queues[width][0]
		queues[width] = queues[width][1:]
		if parents[next.to] != unreached {
			continue
		}
		parents[next.to] = next.from
		neighbors = neighbors[:0]
		for _, k := range touching[next.to] {
			c.eachEnd(k, func(p int) {
				at := c.rawNodes[p].bus
				if parents[at] != unreached || counted[p] == next.to+1 {
					return
				}
				counted[p] = next.to + 1
				neighbors = append(neighbors, at)
				if c.rawNodes[p].fed {
					phases[at]++
				}
			})
		}
		for _, at := range neighbors {
			if phases[at] >= 0 {
				live := min(phases[at], 3)
				queues[live] = append(queues[live], edge{next.to, at})
				phases[at] = -1
			}
		}
		for _, at := range neighbors {
			phases[at] = 0
		}
		width = 3
	}
	return parents
}

// eachEnd visits the ends of a part's ports, other than ground.
func (c *compiler) eachEnd(part int, visit func(end int)) {
	for _, port := range c.elements[part].Ports {
		if port.From != Ground {
			visit(port.From)
		}
		if port.To != Ground {
			visit(port.To)
		}
	}
}

// renumber makes the supplied raw buses and their raw nodes into Buses and Nodes, and
// drops the parts of the rest.
func (c *compiler) renumber(parents []int) {
	c.countIslands(parents)
	children := lists(len(c.rawBuses), func(add func(parent, child int)) {
		for at, parent := range parents {
			if parent >= 0 {
				add(parent, at)
			}
		}
	})
	busOf := slices.Repeat([]int{-1}, len(c.rawBuses))
	nodeOf := slices.Repeat([]int{noEnd}, len(c.rawNodes))
	c.Buses, c.Nodes = make([]Bus, 0, len(c.rawBuses)), make([]Node, 0, len(c.rawNodes))
	byNumber := func(a, b int) int { return cmp.Compare(c.rawNodes[a].number, c.rawNodes[b].number) }
	for stack := []int{0}; len(stack) > 0; {
		at := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		for _, child := range slices.Backward(children[at]) {
			stack = append(stack, child)
		}
		s := &c.rawBuses[at]
		bus := Bus{Name: s.name, Parent: -1, FirstNode: len(c.Nodes), NodeCount: len(s.nodes)}
		if at > 0 {
			bus.Parent = busOf[parents[at]]
		}
		busOf[at] = len(c.Buses)
		c.Buses = append(c.Buses, bus)
		slices.SortFunc(s.nodes, byNumber)
		for _, k := range s.nodes {
			p := c.rawNodes[k]
			neutral := p.neutral || p.number > 3 && !p.fed || p.number >= innerNode
			nodeOf[k] = len(c.Nodes)
			c.Nodes = append(c.Nodes,
				Node{Bus: busOf[at], Number: p.number, Neutral: neutral, Dead: !p.fed && !neutral})
		}
	}
	for at, s := range c.rawBuses {
		c.busIndex[s.name] = busOf[at]
	}
	c.keepSupplied(nodeOf)
	c.findBranches()
}

func (c *compiler) countIslands(parents []int) {
	if !slices.Contains(parents, unreached) {
		return
	}
	joined := newSets(len(c.rawBuses))
	for k := range c.elements {
		first := -1
		c.eachEnd(k, func(p int) {
			if first < 0 {
				first = c.rawNodes[p].bus
			}
			joined.join(first, c.rawNodes[p].bus)
		})
	}
	islands := map[int]bool{}
	for at, parent := range parents {
		if parent == unreached {
			islands[joined.find(at)] = true
			c.Census.UnsuppliedBuses = append(c.Census.UnsuppliedBuses, c.rawBuses[at].name)
		}
	}
	c.Census.Islands = len(islands)
}

// keepSupplied turns raw nodes into nodes wherever they are held.
func (c *compiler) keepSupplied(nodeOf []int) {
	translate := func(end *int) {
		if *end >= 0 {
			*end = nodeOf[*end]
		}
	}
	moved, kept := slices.Repeat([]int{-1}, len(c.parts)), 0
	for k, e := range c.elements {
		supplied := false
		for i := range e.Ports {
			translate(&e.Ports[i].From)
			translate(&e.Ports[i].To)
			supplied = supplied || e.Ports[i].From >= 0 || e.Ports[i].To >= 0
		}
		if supplied {
			c.parts[kept], c.elements[kept], moved[k] = c.parts[k], e, kept
			kept++
		}
	}
	c.parts, c.elements = c.parts[:kept], c.elements[:kept]
	for _, parts := range append(c.cores, c.linePart) {
		for k, old := range parts {
			if old >= 0 {
				parts[k] = moved[old]
			}
		}
	}
	for _, windings := range c.ends {
		for _, ends := range windings {
			for k := range ends {
				translate(&ends[k])
			}
		}
	}
}

// findBranches lists the parts between each bus and its parent, and counts the
// pairs of buses that other parts join.
func (c *compiler) findBranches() {
	ties := map[[2]int]bool{}
	c.branches = lists(len(c.Buses), func(add func(bus, part int)) {
		add(0, 0)
		var buses []int
		for k := 1; k < len(c.elements); k++ {
			buses = buses[:0]
			c.eachEnd(k, func(node int) {
				if bus := c.Nodes[node].Bus; !slices.Contains(buses, bus) {
					buses = append(buses, bus)
				}
			})
			first := slices.Min(buses)
			for _, bus := range buses {
				if slices.Contains(buses, c.Buses[bus].Parent) {
					add(bus, k)
				} else if bus != first {
					ties[[2]int{first, bus}] = true
				}
			}
		}
	})
	c.Census.Loops = len(ties)
}
