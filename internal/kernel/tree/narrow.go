package tree

// An entry of S matters only if some draw moves it: at its own bus, or through a child's A.
// An entry of v matters only if some probe depends on it: at its own bus, or through a child's
// T. S and v share their numbering, so an entry stays if it matters in either.

import (
	"slices"

	"gridplan/feeders/network"
)

// Narrow drops the entries of S and v that no draw moves and no gauge or sensor
// depends on. On plain lines with no kvar that is half of them. A port in Knobs
// works only if it is among the draws. Narrow also returns the function that moves
// a probe to the new Network.
func (n *Network) Narrow(draws []Probe) (*Network, func(Probe) Probe) {
	used, moved := n.UsedVoltages(), n.movedBy(draws)
	picks := make([][]int32, len(n.Tree))
	all := make([]int32, 0, n.entries())
	for bus := range n.Tree {
		first := len(all)
		for j := range moved[bus] {
			if moved[bus][j] || used[bus][j] {
				all = append(all, int32(j))
			}
		}
		if size := len(moved[bus]); len(all) == first && size > 0 {
			all = append(all, int32(size-1)) // so that no bus is left empty
		}
		picks[bus] = all[first:len(all):len(all)]
	}
	return n.pick(picks)
}

// movedBy says which entries of each bus's S the draws move.
func (t Tree) movedBy(draws []Probe) [][]bool {
	moved := t.flags()
	for _, draw := range draws {
		mark(moved[draw.Bus], draw.Weights)
	}
	for bus := len(t) - 1; bus > 0; bus-- {
		branch := t[bus]
		for j, moves := range moved[bus] {
			for i := 0; moves && i < branch.A.Rows; i++ {
				moved[branch.Parent][i] = moved[branch.Parent][i] || branch.A.At(i, j) != 0
			}
		}
	}
	return moved
}

// pick returns the Network whose entries at each bus are the listed ones of n's.
// One that is listed as -1 is new, and takes no part.
func (n *Network) pick(picks [][]int32) (*Network, func(Probe) Probe) {
	arena := new(Arena)
	row := func(to, from []float64, cols []int32) []float64 {
		for j, col := range cols {
			if col >= 0 {
				to[j] = from[col]
			}
		}
		return to
	}
	matrix := func(m Matrix, rows, cols []int32) Matrix {
		picked := arena.New(len(rows), len(cols))
		for i, r := range rows {
			if r >= 0 {
				row(picked.Row(i), m.Row(int(r)), cols)
			}
		}
		return picked
	}
	probe := func(p Probe) Probe {
		if p.Weights != nil {
			p.Weights = row(arena.New(1, len(picks[p.Bus])).Data, p.Weights, picks[p.Bus])
		}
		return p
	}
	probes := func(all []Probe) []Probe {
		all = slices.Clone(all)
		for i, p := range all {
			all[i] = probe(p)
		}
		return all
	}
	pair := func(p [2]Probe) [2]Probe { return [2]Probe{probe(p[0]), probe(p[1])} }

	m := *n
	m.Tree, m.Supply, m.Flows = slices.Clone(n.Tree), slices.Clone(n.Supply), slices.Clone(n.Flows)
	m.Voltages, m.Knobs, m.Sensors, m.Drives = probes(n.Voltages), probes(n.Knobs), probes(n.Sensors), probes(n.Drives)
	phases := make([]int32, n.Supply[0].Rows)
	for i := range phases {
		phases[i] = int32(i)
	}
	for bus, own := range picks {
		branch := &m.Tree[bus]
		branch.D = matrix(branch.D, own, own)
		m.Supply[bus] = matrix(m.Supply[bus], phases, own)
		if bus > 0 {
			branch.A = matrix(branch.A, picks[branch.Parent], own).shared()
			branch.T = matrix(branch.T, own, picks[branch.Parent]).shared()
		}
	}
	for i, p := range m.Flows {
		m.Flows[i] = pair(p)
	}
	m.Substation = pair(n.Substation)
	m.Port = func(legs []network.Leg) [2]Probe { return pair(n.Port(legs)) }
	return &m, probe
}

func (t Tree) entries() (total int) {
	for _, branch := range t {
		total += branch.Size()
	}
	return total
}

// flags returns one for each entry of each bus.
func (t Tree) flags() [][]bool {
	all := make([]bool, t.entries())
	byBus := make([][]bool, len(t))
	for bus, branch := range t {
		byBus[bus] = all[:branch.Size()]
		all = all[branch.Size():]
	}
	return byBus
}

// mark sets the flags whose weights are not 0.
func mark(flags []bool, weights []float64) {
	for i, weight := range weights {
		flags[i] = flags[i] || weight != 0
	}
}

// Used says which entries of each bus's v the voltage probes depend on. On a
// feeder of plain lines that leaves out the angles.
func (t Tree) Used(voltages []Probe) [][]bool {
	used := t.flags()
	for _, probe := range voltages {
		mark(used[probe.Bus], probe.Weights)
	}
	for bus := len(t) - 1; bus > 0; bus-- {
		for i, isUsed := range used[bus] {
			if isUsed {
				mark(used[t[bus].Parent], t[bus].T.Row(i))
			}
		}
	}
	return used
}
