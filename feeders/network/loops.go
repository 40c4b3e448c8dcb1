package network

// A tie is a series element outside the spanning tree. This file describes the ties for package linflow, which closes
// their loops by compensation.
//
// A floating set is the nodes of a bus that its branch leaves with no path to ground, such as those of a delta
// winding. The Ladder fixes their voltage by a reference, which must carry no current. So ties that send current
// into the same floating set are solved together.

import (
	"maps"
	"math/cmplx"
	"slices"

	"gridplan/internal/nodal"
)

// cancelledAmps is what rounding may leave of 1 A in a tie where its two sides meet.
const cancelledAmps = 1e-9

// A loopBuilder gathers the parts outside the spanning tree into loops.
type loopBuilder struct {
	blockBuilder
	ladder   *Ladder
	floating map[int][]nodal.AtBus // the floating sets of each bus, once looked for
}

// A floatingKey is a bus and the index of one of its floating sets.
type floatingKey [2]int

// loops puts together the ties that join the same buses or draw on the same
// floating set. It leaves out those of a transformer that is in the tree as well.
func (n *Network) loops(l *Ladder, c Controls) (loops []nodal.Loop) {
	if n.Census.Loops == 0 {
		return nil
	}
	o := loopBuilder{
		blockBuilder: blockBuilder{Network: n, taps: c.Taps}, ladder: l, floating: map[int][]nodal.AtBus{},
	}
	joined := newSets(len(n.parts))
	partOfPair, partOfFloating := map[[2]int]int{}, map[floatingKey]int{}
	var ties, inTree []int
	for k := 1; k < len(n.parts); k++ {
		pairs, branch := n.tiedPairs(k)
		if pairs == nil {
			continue
		}
		ties = append(ties, k)
		if branch {
			inTree = append(inTree, k)
		}
		for _, pair := range pairs {
			meet(joined, partOfPair, pair, k)
		}
		for _, draws := range o.draws(k) {
			o.eachFloating(draws, func(key floatingKey) { meet(joined, partOfFloating, key, k) })
		}
	}
	members := map[int][]int{}
	for _, k := range ties {
		members[joined.find(k)] = append(members[joined.find(k)], k)
	}
	for _, k := range inTree {
		delete(members, joined.find(k))
	}
	for _, k := range ties {
		if parts := members[joined.find(k)]; parts != nil && parts[0] == k {
			loops = append(loops, o.loop(parts))
		}
	}
	return loops
}

// meet joins a part to the last one that had the same key.
func meet[Key comparable](joined sets, last map[Key]int, key Key, part int) {
	if other, known := last[key]; known {
		joined.join(other, part)
	}
	last[key] = part
}

// busesOf lists the buses that a part touches.
func (n *Network) busesOf(part int) (buses []int) {
	for _, port := range n.model.Elements[part].Ports {
		for _, node := range [2]int{port.From, port.To} {
			if node >= 0 && !slices.Contains(buses, n.Nodes[node].Bus) {
				buses = append(buses, n.Nodes[node].Bus)
			}
		}
	}
	return buses
}

// tiedPairs lists the pairs of buses that a part joins outside the tree, as the
// Census counts them, and says whether it is in a branch too.
func (n *Network) tiedPairs(part int) (pairs [][2]int, branch bool) {
	buses := n.busesOf(part)
	for _, bus := range buses {
		if slices.Contains(buses, n.Buses[bus].Parent) {
			branch = true
		} else if first := slices.Min(buses); bus != first {
			pairs = append(pairs, [2]int{first, bus})
		}
	}
	return pairs, branch
}

func (n *Network) stampAt(part int, taps []float64) nodal.Stamp {
	e := &n.model.Elements[part]
	if e.Vary != nil {
		return e.Vary(taps)
	}
	return e.Stamp
}

// turns is a port's current for 1 A of an inner one.
func turns(s nodal.Stamp, port, current int) complex128 {
	switch {
	case s.Turns != nil:
		return complex(s.Turns[port*s.Currents+current], 0)
	case port == current:
		return 1
	}
	return 0
}

// draws gives the J at a part's buses for 1 A of each of its inner currents.
func (o *loopBuilder) draws(part int) (draws [][]nodal.AtBus) {
	stamp, buses := o.stampAt(part, o.taps), o.busesOf(part)
	for current := range stamp.Currents {
		ends := make([]nodal.AtBus, len(buses))
		for i, bus := range buses {
			ends[i] = nodal.AtBus{Bus: bus, Values: make([]complex128, o.Buses[bus].NodeCount)}
		}
		add := func(node int, amps complex128) {
			if node >= 0 {
				bus := o.Nodes[node].Bus
				ends[slices.Index(buses, bus)].Values[node-o.Buses[bus].FirstNode] += amps
			}
		}
		for p, port := range o.model.Elements[part].Ports {
			add(port.From, turns(stamp, p, current))
			add(port.To, -turns(stamp, p, current))
		}
		draws = append(draws, ends)
	}
	return draws
}

// eachFloating follows a tie's current up the tree, and visits the floating sets that it would enter.
func (o *loopBuilder) eachFloating(draws []nodal.AtBus, visit func(floatingKey)) {
	open := map[int][]complex128{}
	for _, end := range draws {
		open[end.Bus] = slices.Clone(end.Values)
	}
	for len(open) > 0 {
		b := slices.Max(slices.Collect(maps.Keys(open)))
		amps := open[b]
		delete(open, b)
		for k, set := range o.floatingAt(b) {
			var sum complex128
			for i, member := range set.Values {
				sum += member * amps[i]
			}
			if cmplx.Abs(sum) > cancelledAmps {
				visit(floatingKey{b, k})
			}
		}
		if b == 0 || !slices.ContainsFunc(amps, func(x complex128) bool { return cmplx.Abs(x) > cancelledAmps }) {
			continue
		}
		parent := o.Buses[b].Parent
		if open[parent] == nil {
			open[parent] = make([]complex128, o.Buses[parent].NodeCount)
		}
		for k, up := range o.ladder.Blocks[b].Up {
			open[parent][k/len(amps)] += up * amps[k%len(amps)]
		}
	}
}

// floatingAt lists a bus's floating sets, but for those that stand for an earthed neutral.
// A node that only a tie feeds is one of them.
func (o *loopBuilder) floatingAt(b int) []nodal.AtBus {
	found, known := o.floating[b]
	if known {
		return found
	}
	var elements []nodal.Element
	for _, k := range o.branches[b] {
		elements = append(elements, o.series(k, b))
	}
	o.ports = o.ports[:0]
	bus := &o.Buses[b]
	joined := o.conducting(b, elements)
	for _, reference := range o.references(b, elements) {
		node := reference.Ports[0].From
		if len(reference.Ports) == 1 && o.Nodes[node].Neutral && !o.model.Weak[node] {
			continue
		}
		set := nodal.AtBus{Bus: b, Values: make([]complex128, bus.NodeCount)}
		for i := range set.Values {
			if joined.find(i) == joined.find(node-bus.FirstNode) {
				set.Values[i] = 1
			}
		}
		found = append(found, set)
	}
	o.floating[b] = found
	return found
}

// loop makes one of some parts.
func (o *loopBuilder) loop(parts []int) nodal.Loop {
	loop := nodal.Loop{Amps: map[int]nodal.AtBus{}, Boosts: map[int][]complex128{}, Volts: o.voltsAcross(parts)}
	pairs := map[[2]int]bool{}
	listed := map[floatingKey]bool{}
	for _, k := range parts {
		loop.Draws = append(loop.Draws, o.draws(k)...)
		tied, _ := o.tiedPairs(k)
		for _, pair := range tied {
			pairs[pair] = true
		}
	}
	loop.Pairs = len(pairs)
	for _, draws := range loop.Draws {
		o.eachFloating(draws, func(key floatingKey) {
			if !listed[key] {
				listed[key] = true
				loop.Floating = append(loop.Floating, o.floating[key[0]][key[1]])
			}
		})
	}
	count, first := len(loop.Draws), 0
	loop.Z = make([]complex128, count*count)
	for _, k := range parts {
		e, stamp := &o.model.Elements[k], o.stampAt(k, o.taps)
		for i := range stamp.Currents {
			copy(loop.Z[(first+i)*count+first:], stamp.Z[i*stamp.Currents:][:stamp.Currents])
		}
		for p, port := range e.Ports {
			amps := nodal.AtBus{Bus: o.busOfPort(port), Values: make([]complex128, count)}
			if o.parts[k].kind == linePart || amps.Bus < 0 {
				amps.Bus = slices.Max(o.busesOf(k))
			}
			for i := range stamp.Currents {
				amps.Values[first+i] = turns(stamp, p, i)
			}
			loop.Amps[e.FirstPort+p] = amps
		}
		for _, regulator := range e.Positions {
			loop.Boosts[regulator] = tapSlope(o.taps, regulator, func(taps []float64) []complex128 {
				return loop.Volts(o.ladder.NoLoad, taps)
			})
		}
		first += stamp.Currents
	}
	return loop
}

// voltsAcross returns the Volts of a loop of some parts.
func (n *Network) voltsAcross(parts []int) func(noLoad []complex128, taps []float64) []complex128 {
	return func(noLoad []complex128, taps []float64) (volts []complex128) {
		for _, k := range parts {
			stamp := n.stampAt(k, taps)
			for current := range stamp.Currents {
				var sum complex128
				for p, port := range n.model.Elements[k].Ports {
					sum += turns(stamp, p, current) * (at(noLoad, port.From) - at(noLoad, port.To))
				}
				volts = append(volts, sum)
			}
		}
		return volts
	}
}
