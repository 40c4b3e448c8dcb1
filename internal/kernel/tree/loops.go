package tree

// A loop is closed by compensation. Its unknowns y, such as a tie's kW and
// kvar, are drawn at its ends, and its equations say that the voltage across the
// tie is the tie's own drop. S, v, A, T and D are as in tree.go, and S stays the
// flow of the open tree. F is the flow and W the voltage that each unit of y adds.
// At each bus on the loop's route, with y now the unknowns of all the loops that pass it,
//
//	the true flow is S + F·y       F = own ports + Σ children's A·F
//	v = T·v_parent − D·S + W·y     W = own ports on v − D·F
//
// The bus gains an entry for each unknown. In S it is r, what the buses below
// add to that equation, and in v it is y. The subtree's part of the equations is
//
//	M·y + (C − G·D)·S + r + G·T·v_parent
//
// where C is their weight on the bus's flow, G = own weight on v + Σ children's
// G·T, and M = Σ children's M + C·F + G·W. At a loop's top that is the whole of
// its equations. They are solved there for its y, and eliminated from those of
// the loops that go on, as in Kron reduction.
// So a bus carries only the loops that pass it.

import (
	"math"
	"slices"
)

// A Loop is some unknowns, and as many equations: the sum of an equation's
// probes, on the true flow and on v, plus its row of Own·y is 0.
type Loop struct {
	// Ports, by unknown, are what 1 of it adds to S or, if OnVoltage, to v.
	// Those on S are about 1 in size.
	Ports     [][]Probe
	Equations [][]Probe
	Own       Matrix
}

// A Closure is a Tree in which some loops have been closed.
type Closure struct {
	*Grower
	loops  []Loop
	tops   []int    // by loop; -1 if it is left open
	fronts []*front // by bus; nil if no loop passes
}

// A front is the loops that pass one bus, those that end there last.
type front struct {
	loops   []int
	size    int    // of the bus without the loops' entries, which follow
	f, g, m Matrix // F, G and M
}

// Close closes as many loops as leave no bus with more than mostUnknowns, the
// most important first. An unknown that the equations leave free is 0.
func (g *Grower) Close(loops []Loop, mostUnknowns int) *Closure {
	c := &Closure{
		Grower: g, loops: loops, tops: slices.Repeat([]int{-1}, len(loops)), fronts: make([]*front, len(g.Tree)),
	}
	for _, r := range g.chooseRoutes(loops, mostUnknowns) {
		c.tops[r.loop] = r.buses[len(r.buses)-1]
		for _, bus := range r.buses {
			if c.fronts[bus] == nil {
				c.fronts[bus] = &front{size: g.Tree[bus].Size()}
			}
			if at := c.fronts[bus]; bus == c.tops[r.loop] {
				at.loops = append(at.loops, r.loop)
			} else {
				at.loops = slices.Insert(at.loops, 0, r.loop)
			}
		}
	}
	work := new(Arena)
	for bus, at := range c.fronts {
		if at != nil {
			count := c.unknowns(at.loops)
			at.f = work.New(at.size, count)
			at.g = work.New(count, at.size)
			at.m = work.New(count, count)
			g.Grow(bus, count)
		}
	}
	scratch := new(Arena)
	for bus, at := range slices.Backward(c.fronts) {
		if at != nil {
			scratch.Reset()
			c.closeBus(bus, scratch)
		}
	}
	return c
}

func (c *Closure) unknowns(loops []int) (count int) {
	for _, loop := range loops {
		count += len(c.loops[loop].Ports)
	}
	return count
}

// Top is the bus at which a loop is solved, or -1 if it is left open.
func (c *Closure) Top(loop int) int { return c.tops[loop] }

// Entry is the first of a loop's entries at a bus on its route. In v they hold
// its unknowns, and a draw at them in S is a constant term of its equations.
func (c *Closure) Entry(loop, bus int) int {
	at := c.fronts[bus]
	return at.size + c.unknowns(at.loops[:slices.Index(at.loops, loop)])
}

// Share reads what the loops add to a probe of S. ok is false if that is nothing.
func (c *Closure) Share(p Probe) (share Probe, ok bool) {
	at := c.fronts[p.Bus]
	if at == nil || p.OnVoltage {
		return Probe{}, false
	}
	share = c.Zero(p.Bus, true)
	for i, weight := range p.Weights[:min(len(p.Weights), at.size)] {
		addExactly(share.Weights[at.size:], weight, at.f.Row(i))
	}
	return share, slices.ContainsFunc(share.Weights, func(x float64) bool { return x != 0 })
}

// Reroute makes probes of the open tree's S read the true flow.
func (c *Closure) Reroute(probes []*Probe) {
	probesAt := c.GroupBy(len(probes), func(i int) int { return probes[i].Bus })
	for bus, at := range c.fronts {
		if at == nil {
			continue
		}
		var moved []*Probe
		var shares []Probe
		for _, i := range probesAt.At(bus) {
			if share, ok := c.Share(*probes[i]); ok {
				moved = append(moved, probes[i])
				shares = append(shares, share)
			}
		}
		first := c.Grow(bus, len(moved))
		for k, p := range moved {
			*p = c.define(bus, first+k, []Probe{*p, shares[k]})
		}
	}
}

// closeBus works out a bus's part of the equations, whose columns are y, the
// bus's S with r, and its parent's v. It then writes them into the branch.
func (c *Closure) closeBus(bus int, scratch *Arena) {
	at, branch := c.fronts[bus], c.Tree[bus]
	n, count := at.size, at.m.Rows
	w, onFlow := scratch.New(n, count), scratch.New(count, n) // W and C
	c.addEnds(bus, w, onFlow)
	d := scratch.corner(branch.D, n, n)
	w.addExactProduct(0, -1, d, at.f)

	equations := scratch.New(count, count+branch.Size()+branch.T.Cols)
	equations.AddBlock(0, 0, 1, at.m)
	equations.addExactProduct(0, 1, onFlow, at.f)
	equations.addExactProduct(0, 1, at.g, w)
	equations.AddBlock(0, count, 1, onFlow)
	equations.addExactProduct(count, -1, at.g, d)
	equations.AddBlock(0, count+n, 1, scratch.Identity(count))
	equations.addExactProduct(count+branch.Size(), 1, at.g, scratch.corner(branch.T, n, branch.T.Cols))

	var above []int // by unknown that goes on: its entry at the parent
	for _, loop := range at.loops {
		for k := 0; c.tops[loop] != bus && k < len(c.loops[loop].Ports); k++ {
			above = append(above, c.Entry(loop, branch.Parent)+k)
		}
	}
	eliminate(equations, len(above))
	c.passUp(bus, equations, above)
	c.passDown(bus, equations, above, w)
}

// addEnds adds the ports and probes that the loops have on a bus, and Own at their top.
func (c *Closure) addEnds(bus int, w, onFlow Matrix) {
	at, first := c.fronts[bus], 0
	for _, index := range at.loops {
		loop := &c.loops[index]
		for k := range loop.Ports {
			for _, port := range loop.Ports[k] {
				to := at.f
				if port.OnVoltage {
					to = w
				}
				for i := 0; port.Bus == bus && i < len(port.Weights); i++ {
					addExactly(to.Row(i)[first+k:], 1, port.Weights[i:i+1])
				}
			}
			for _, probe := range loop.Equations[k] {
				to := onFlow
				if probe.OnVoltage {
					to = at.g
				}
				if probe.Bus == bus {
					addExactly(to.Row(first+k), 1, probe.Weights)
				}
			}
		}
		if c.tops[index] == bus {
			at.m.AddBlock(first, first, 1, loop.Own)
		}
		first += len(loop.Ports)
	}
}

// passUp hands the equations of the loops that go on to the parent.
func (c *Closure) passUp(bus int, equations Matrix, above []int) {
	at, branch := c.fronts[bus], c.Tree[bus]
	count := equations.Rows
	for k, entry := range above {
		parent, row := c.fronts[branch.Parent], equations.Row(k)
		own := entry - parent.size
		for j, other := range above {
			addExactly(parent.m.Row(own)[other-parent.size:], 1, row[j:j+1])
		}
		copy(branch.A.Row(entry), row[count:][:branch.Size()])
		addExactly(parent.g.Row(own), 1, row[count+branch.Size():][:parent.size])
		for i := range parent.size {
			for j, x := range branch.A.Row(i)[:at.size] {
				addExactly(parent.f.Row(i)[own:], x, at.f.Row(j)[k:k+1])
			}
		}
	}
}

// passDown gives the bus's v its unknowns, and adds W·y to the rest.
func (c *Closure) passDown(bus int, equations Matrix, above []int, w Matrix) {
	at, branch := c.fronts[bus], c.Tree[bus]
	count := equations.Rows
	for k := range count {
		entry, row := at.size+k, equations.Row(k)
		if k < len(above) {
			branch.T.Row(entry)[above[k]] = 1
		} else {
			copy(branch.D.Row(entry), row[count:][:branch.Size()])
			addScaled(branch.T.Row(entry), -1, row[count+branch.Size():])
			for j, other := range above {
				branch.T.Row(entry)[other] = -row[j]
			}
		}
		for i := range at.size {
			addExactly(branch.D.Row(i), w.At(i, k), branch.D.Row(entry))
			addExactly(branch.T.Row(i), w.At(i, k), branch.T.Row(entry))
		}
	}
}

// eliminate solves the rows from first on for the unknowns from first on, by
// Gauss-Jordan with complete pivoting, and removes those from the other rows.
// Row k then has a 1 for unknown k, or is all 0 if nothing determines it.
func eliminate(m Matrix, first int) {
	var open []int
	for k := first; k < m.Rows; k++ {
		open = append(open, k)
	}
	for len(open) > 0 {
		row, col := open[0], open[0]
		for _, i := range open {
			for _, j := range open {
				if math.Abs(m.At(i, j)) > math.Abs(m.At(row, col)) {
					row, col = i, j
				}
			}
		}
		size := m.At(row, col)
		if size == 0 {
			break
		}
		swap(m.Row(row), m.Row(col))
		pivot := m.Row(col)
		for j := range pivot {
			pivot[j] /= size
		}
		for i := range m.Rows {
			if i != col {
				addExactly(m.Row(i), -m.At(i, col), pivot)
			}
		}
		open = slices.DeleteFunc(open, func(k int) bool { return k == col })
	}
	for _, k := range open {
		clear(m.Row(k))
	}
}

// addExactly is addScaled, but a sum that cancels to within rounding is 0. A
// loop's two sides cancel, and what is left must not pass for a pivot or a flow.
func addExactly(to []float64, scale float64, from []float64) {
	const rounding = 1e-11 // of a term: a hundred thousand units in its last place
	for j := 0; scale != 0 && j < len(from); j++ {
		term := scale * from[j]
		to[j] += term
		if math.Abs(to[j]) <= rounding*math.Abs(term) {
			to[j] = 0
		}
	}
}

// addExactProduct adds scale·a·b from a column on.
func (m Matrix) addExactProduct(col int, scale float64, a, b Matrix) {
	for i := range a.Rows {
		for k, x := range a.Row(i) {
			addExactly(m.Row(i)[col:], scale*x, b.Row(k))
		}
	}
}

// corner copies the first rows and columns of m.
func (a *Arena) corner(m Matrix, rows, cols int) Matrix {
	part := a.New(rows, cols)
	for i := range rows {
		copy(part.Row(i), m.Row(i))
	}
	return part
}
