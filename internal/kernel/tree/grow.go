package tree

// A probe reads one vector of one bus. A reading that mixes several, such as a regulator's
// compensated voltage,
//
//	r = aᵀv + bᵀS + cᵀv_parent,
//
// becomes a new entry of the bus's v. Since v = T·v_parent − D·S, that entry's row of T
// is aᵀT + cᵀ, and its row of D is aᵀD − bᵀ.

import "slices"

// A Grower adds entries to the buses of a Tree that is being built, in place.
// A probe that was made earlier is too short until Fit lengthens it.
type Grower struct {
	Tree
	children Groups
	arena    Arena
}

// Grower returns one for t.
func (t Tree) Grower() *Grower { return &Grower{Tree: t, children: t.Children()} }

// Grow appends count entries that take no part to a bus's S and v, and returns
// the first one's index.
func (g *Grower) Grow(bus, count int) (first int) {
	widen := func(m *Matrix, rows, cols int) {
		wider := g.arena.New(m.Rows+rows, m.Cols+cols)
		wider.AddBlock(0, 0, 1, *m)
		*m = wider
	}
	branch := &g.Tree[bus]
	first = branch.Size()
	if count == 0 {
		return first
	}
	widen(&branch.D, count, count)
	if bus > 0 {
		widen(&branch.A, 0, count)
		widen(&branch.T, count, 0)
	}
	for _, child := range g.children.At(bus) {
		widen(&g.Tree[child].A, count, 0)
		widen(&g.Tree[child].T, 0, count)
	}
	return first
}

// Join returns one probe that reads the sum of several. They must be on one
// bus, or on the v of its parent. Unless they all read the same vector, the sum
// becomes a new entry of the bus's v.
func (g *Grower) Join(parts []Probe) Probe {
	last := slices.MaxFunc(parts, func(a, b Probe) int { return a.Bus - b.Bus })
	if !slices.ContainsFunc(parts, func(p Probe) bool { return p.Bus != last.Bus || p.OnVoltage != last.OnVoltage }) {
		sum := g.Zero(last.Bus, last.OnVoltage)
		for _, p := range parts {
			addScaled(sum.Weights, 1, p.Weights)
		}
		return sum
	}
	return g.define(last.Bus, g.Grow(last.Bus, 1), parts)
}

// define makes a new entry of a bus's v the sum of some probes, and reads it.
func (g *Grower) define(bus, entry int, parts []Probe) Probe {
	branch := g.Tree[bus]
	for _, p := range parts {
		switch {
		case p.Bus != bus:
			addScaled(branch.T.Row(entry), 1, p.Weights)
		case !p.OnVoltage:
			addScaled(branch.D.Row(entry), -1, p.Weights)
		default:
			for i, weight := range p.Weights {
				addScaled(branch.D.Row(entry), weight, branch.D.Row(i))
				addScaled(branch.T.Row(entry), weight, branch.T.Row(i))
			}
		}
	}
	return g.Unit(bus, entry, true)
}

// Unit returns the probe of one entry.
func (t Tree) Unit(bus, entry int, onVoltage bool) Probe {
	p := t.Zero(bus, onVoltage)
	p.Weights[entry] = 1
	return p
}

// Times returns a multiple of p.
func (p Probe) Times(scale float64) Probe {
	weights := make([]float64, len(p.Weights))
	addScaled(weights, scale, p.Weights)
	return Probe{p.Bus, p.OnVoltage, weights}
}

// Zero returns a probe whose weights are all 0.
func (t Tree) Zero(bus int, onVoltage bool) Probe {
	return Probe{Bus: bus, OnVoltage: onVoltage, Weights: make([]float64, t[bus].Size())}
}

// Fit gives a probe a weight of 0 for each entry that its bus has gained.
func (t Tree) Fit(p Probe) Probe {
	if missing := t[p.Bus].Size() - len(p.Weights); missing > 0 && p.Weights != nil {
		p.Weights = slices.Concat(p.Weights, make([]float64, missing))
	}
	return p
}

// FitProbes fits all but Substation and Port to the Tree.
func (n *Network) FitProbes() {
	for _, probes := range [][]Probe{n.Voltages, n.Knobs, n.Sensors, n.Drives} {
		for i, p := range probes {
			probes[i] = n.Fit(p)
		}
	}
	for g, pair := range n.Flows {
		n.Flows[g] = [2]Probe{n.Fit(pair[0]), n.Fit(pair[1])}
	}
}
