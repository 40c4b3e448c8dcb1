package tree

// A meter reads the sum of some draws, which may lie on different buses:
//
//	its entry of S = Σ its own draws at the bus + Σ children's entries.
//
// That is the equation of any entry of S, with a 1 in A, and with no part in T or D.

import "slices"

// Metered is a Network in which S has a further entry for each meter, at every
// bus between that meter's draws and their nearest common ancestor. The entry
// carries the sum of those draws upwards, and affects nothing else.
type Metered struct {
	*Network
	// Meters read each sum, as a pair whose kvar is always 0.
	Meters [][2]Probe
	extra  [][]int // by bus: the meters that pass through it
}

// WithMeters takes, for each meter, the buses of its draws.
func (n *Network) WithMeters(buses [][]int) *Metered {
	m := &Metered{Network: n, extra: make([][]int, len(n.Tree))}
	if len(buses) == 0 {
		return m
	}
	tops := make([]int, len(buses))
	for meter, members := range buses {
		// Parents come first, so the last of the open buses is no ancestor of another.
		open := slices.Compact(slices.Sorted(slices.Values(members)))
		for len(open) > 1 {
			last := open[len(open)-1]
			open = open[:len(open)-1]
			m.extra[last] = append(m.extra[last], meter)
			if at, known := slices.BinarySearch(open, n.Tree[last].Parent); !known {
				open = slices.Insert(open, at, n.Tree[last].Parent)
			}
		}
		if len(open) > 0 {
			tops[meter] = open[0]
		}
		m.extra[tops[meter]] = append(m.extra[tops[meter]], meter)
	}
	m.widen(n)
	for meter, bus := range tops {
		none := Probe{Bus: bus, Weights: make([]float64, m.Tree[bus].Size())}
		m.Meters = append(m.Meters, [2]Probe{m.Count(none, meter), none})
	}
	return m
}

// Crowding is the most meters that pass through one bus.
func (m *Metered) Crowding() (most int) {
	for _, meters := range m.extra {
		most = max(most, len(meters))
	}
	return most
}

// Count returns a port whose draw a meter counts too.
func (m *Metered) Count(port Probe, meter int) Probe {
	port.Weights = slices.Clone(port.Weights)
	port.Weights[m.entry(port.Bus, meter)] = 1
	return port
}

// entry is a meter's place in a bus's S, after the bus's own entries.
func (m *Metered) entry(bus, meter int) int {
	return m.Tree[bus].Size() - len(m.extra[bus]) + slices.Index(m.extra[bus], meter)
}

// widen makes m's Network a copy of n, with the meters' entries.
func (m *Metered) widen(n *Network) {
	picks := make([][]int32, len(n.Tree))
	for bus, branch := range n.Tree {
		picks[bus] = slices.Repeat([]int32{-1}, branch.Size()+len(m.extra[bus]))
		for i := range branch.Size() {
			picks[bus][i] = int32(i)
		}
	}
	m.Network, _ = n.pick(picks)
	for bus, branch := range m.Tree {
		for _, meter := range m.extra[bus] {
			if bus > 0 && slices.Contains(m.extra[branch.Parent], meter) {
				branch.A.Row(m.entry(branch.Parent, meter))[m.entry(bus, meter)] = 1
			}
		}
	}
}
