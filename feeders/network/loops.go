package network

import (
	"maps"
	"math/cmplx"
	"slices"

	"gridplan/internal/kernel/nodal"
)

// cancelledAmps is what rounding may leave of 1 A in a tie where its two sides meet.
const cancelledAmps = 1e-9

// A looper gathers the parts outside the spanning tree into loops.
type looper struct {
	rung
	ladder *Ladder
	holds  map[int][]nodal.AtBus // by bus, once looked for
}

// A holdKey is a bus and the index of one of its holds.
type holdKey [2]int

// loops puts together the ties that join the same buses or draw on the same
// hold. It leaves out those of a transformer that is in the tree as well.
func (n *Network) loops(l *Ladder, c Controls) (loops []nodal.Loop) {
	if n.Census.Loops == 0 {
		return nil
	}
	o := looper{rung: rung{Network: n, taps: c.Taps}, ladder: l, holds: map[int][]nodal.AtBus{}}
	joined := newSets(len(n.parts))
	partOfPair, partOfHold := map[[2]int]int{}, map[holdKey]int{}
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
			o.eachHold(draws, func(key holdKey) { meet(joined, partOfHold, key, k) })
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
func (o *looper) draws(part int) (draws [][]nodal.AtBus) {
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

// eachHold follows a tie's current up the tree, and visits the holds that it would flow through.
func (o *looper) eachHold(draws []nodal.AtBus, visit func(holdKey)) {
	open := map[int][]complex128{}
	for _, end := range draws {
		open[end.Bus] = slices.Clone(end.Values)
	}
	for len(open) > 0 {
		b := slices.Max(slices.Collect(maps.Keys(open)))
		amps := open[b]
		delete(open, b)
		for k, hold := range o.holdsAt(b) {
			var sum complex128
			for i, member := range hold.Values {
				sum += member * amps[i]
			}
			if cmplx.Abs(sum) > cancelledAmps {
				visit(holdKey{b, k})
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

// holdsAt lists a bus's pins, but for those that stand for an earthed neutral.
// A borrowed node is one of them.
func (o *looper) holdsAt(b int) []nodal.AtBus {
	holds, known := o.holds[b]
	if known {
		return holds
	}
	var elements []nodal.Element
	for _, k := range o.branches[b] {
		elements = append(elements, o.series(k, b))
	}
	o.ports = o.ports[:0]
	bus := &o.Buses[b]
	joined := o.conducting(b, elements)
	for _, pin := range o.pins(b, elements) {
		node := pin.Ports[0].From
		if len(pin.Ports) == 1 && o.Nodes[node].Neutral && !o.model.Weak[node] {
			continue
		}
		hold := nodal.AtBus{Bus: b, Values: make([]complex128, bus.NodeCount)}
		for i := range hold.Values {
			if joined.find(i) == joined.find(node-bus.FirstNode) {
				hold.Values[i] = 1
			}
		}
		holds = append(holds, hold)
	}
	o.holds[b] = holds
	return holds
}

// loop makes one of some parts.
func (o *looper) loop(parts []int) nodal.Loop {
	loop := nodal.Loop{Amps: map[int]nodal.AtBus{}, Boosts: map[int][]complex128{}, Volts: o.voltsAcross(parts)}
	pairs, holds := map[[2]int]bool{}, map[holdKey]bool{}
	for _, k := range parts {
		loop.Draws = append(loop.Draws, o.draws(k)...)
		tied, _ := o.tiedPairs(k)
		for _, pair := range tied {
			pairs[pair] = true
		}
	}
	loop.Pairs = len(pairs)
	for _, draws := range loop.Draws {
		o.eachHold(draws, func(key holdKey) {
			if !holds[key] {
				holds[key], loop.Holds = true, append(loop.Holds, o.holds[key[0]][key[1]])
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
