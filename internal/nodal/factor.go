package nodal

// Factor has three steps.
//
//  1. plan gives each element to the last bus that it touches, and finds each bus's boundary.
//  2. From the last bus to the first, assemble gathers the equations of the bus's elements, its shunts, and the
//     admittances that later buses left on it. A Reducer eliminates them.
//  3. group lists the buses whose equations a control changes. Refactor does step 2 again for those alone.
//
// Refactor leaves the earlier buses as they are. With Y₀ the admittance that a group left on its boundary in the
// factors, and Y the one that it leaves now, the solver makes up the difference by iterating on
//
//	b_boundary += (Y₀ − Y)·V_boundary

import (
	"errors"
	"slices"
)

// These bound the cost of a mesh, so that it is refused before it takes the machine's memory.
const (
	// maxBoundary is the most nodes in one boundary: about a hundred three-phase loops through one bus.
	maxBoundary = 300
	// maxPorts is the most ports that are eliminated with one bus, whose work grows with their cube.
	maxPorts = 4 * maxBoundary
	// maxEntries is the most numbers that loops may add to the boundaries' admittances: 512 MB.
	maxEntries = 1 << 25
	// freeEntries is the admittance of a boundary of ten nodes. It is not counted, so that a radial feeder of any
	// size passes.
	freeEntries = 100
)

// The reasons that Factor fails.
var (
	ErrSingular = errors.New("its voltages are not determined")
	ErrMeshed   = errors.New("too many loops pass through it")
)

// Factor eliminates every bus, with each element at its own Stamp. If it
// fails, it also gives the bus at fault.
func (c *Circuit) Factor() (bus int, err error) {
	if bus, err := c.plan(); err != nil {
		return bus, err
	}
	size := 0
	for b := range c.Fronts {
		f := &c.Fronts[b]
		size += (f.Count+len(f.Ports))*f.Width() + len(f.Boundary)*len(f.Boundary)
	}
	store := make([]complex128, size)
	var r Reducer
	for b := len(c.Fronts) - 1; b >= 0; b-- {
		f := &c.Fronts[b]
		f.Map, store = cut(store, (f.Count+len(f.Ports))*f.Width())
		f.schur, store = cut(store, len(f.Boundary)*len(f.Boundary))
		c.assemble(&r, b, nil, nil)
		if !r.Finish(f.Map, f.schur) {
			return b, ErrSingular
		}
	}
	c.group()
	return 0, nil
}

func cut[T any](store []T, n int) (head, rest []T) { return store[:n:n], store[n:] }

// last gives the latest bus among nodes, which are sorted, or -1.
func (c *Circuit) last(nodes []int) int {
	for _, node := range slices.Backward(nodes) {
		if node < len(c.BusOf) {
			return c.BusOf[node]
		}
	}
	return -1
}

// plan gives each element to the last bus that it touches, and finds the
// boundaries.
func (c *Circuit) plan() (bus int, err error) {
	c.Fronts = make([]Front, len(c.FirstNode)-1)
	// Most lists have one entry, which these hold without an allocation each.
	firsts := make([]int, 2*len(c.Fronts))
	for b := range c.Fronts {
		f := &c.Fronts[b]
		f.First = c.FirstNode[b]
		f.Count = c.FirstNode[b+1] - f.First
		f.Group = -1
		f.elements = firsts[2*b : 2*b : 2*b+1]
		f.children = firsts[2*b+1 : 2*b+1 : 2*b+2]
	}
	for e := range c.Elements {
		bus := 0
		for _, port := range c.Elements[e].Ports {
			for _, node := range [2]int{port.From, port.To} {
				if node != Ground && node < len(c.BusOf) {
					bus = max(bus, c.BusOf[node])
				}
			}
		}
		c.Fronts[bus].elements = append(c.Fronts[bus].elements, e)
	}
	store := make([]int, 0, len(c.BusOf)+len(c.EMF)+c.PortCount)
	var touched []int
	entries := 0
	for b := len(c.Fronts) - 1; b >= 0; b-- {
		f := &c.Fronts[b]
		touched = touched[:0]
		start := len(store)
		for _, e := range f.elements {
			for p, port := range c.Elements[e].Ports {
				touched = append(touched, port.From, port.To)
				store = append(store, c.Elements[e].FirstPort+p)
			}
		}
		for _, child := range f.children {
			touched = append(touched, c.Fronts[child].Boundary...)
		}
		touched = slices.DeleteFunc(touched, func(node int) bool {
			return node == Ground || node >= f.First && node < f.First+f.Count
		})
		slices.Sort(touched)
		middle := len(store)
		store = append(store, slices.Compact(touched)...)
		f.Ports = store[start:middle:middle]
		f.Boundary = slices.Clip(store[middle:])
		m := len(f.Boundary)
		entries += max(0, m*m-freeEntries)
		if m > maxBoundary || len(f.Ports) > maxPorts || entries > maxEntries {
			return b, ErrMeshed
		}
		if next := c.last(f.Boundary); next >= 0 {
			c.Fronts[next].children = append(c.Fronts[next].children, b)
		}
	}
	return 0, nil
}

// assemble gives r the equations of a bus. With positions, varying elements
// follow them, and changed holds the admittances that differ from the factors'.
func (c *Circuit) assemble(r *Reducer, bus int, positions []float64, changed map[int][]complex128) {
	f := &c.Fronts[bus]
	currents := 0
	for _, e := range f.elements {
		currents += c.Elements[e].Currents
	}
	r.Begin(f.First, f.Count, f.Boundary, currents)
	for _, k := range f.elements {
		if e := &c.Elements[k]; positions != nil && e.Vary != nil {
			r.Add(e.Ports, e.Vary(positions))
		} else {
			r.Add(e.Ports, e.Stamp)
		}
	}
	for k, y := range c.Shunts[bus] {
		r.add(k/f.Count, k%f.Count, y)
	}
	for _, child := range f.children {
		schur, ok := changed[child]
		if !ok {
			schur = c.Fronts[child].schur
		}
		r.addAdmittance(c.Fronts[child].Boundary, schur)
	}
}

// group gathers the fronts that vary. A change passes on to the next front
// where it would not be small there: inside a loop, whose series admittance it
// alters, and on weak nodes that it may ground.
func (c *Circuit) group() {
	type change struct {
		Group
		grounds bool
	}
	passed := map[int]change{}
	isWeak := func(node int) bool { return c.Weak[node] }
	for b := len(c.Fronts) - 1; b >= 0; b-- {
		f := &c.Fronts[b]
		here := passed[b]
		for _, e := range f.elements {
			here.Positions = append(here.Positions, c.Elements[e].Positions...)
			here.grounds = here.grounds || c.Elements[e].Grounds
		}
		if len(here.Positions) == 0 {
			continue
		}
		here.Fronts = append(here.Fronts, b)
		next := c.last(f.Boundary)
		inLoop := next >= 0 && c.BusOf[f.Boundary[0]] != next
		groundsWeak := next >= 0 && here.grounds && slices.ContainsFunc(f.Boundary, isWeak)
		if inLoop || groundsWeak {
			there := passed[next]
			passed[next] = change{
				Group{append(there.Fronts, here.Fronts...), append(there.Positions, here.Positions...)},
				there.grounds || here.grounds,
			}
			continue
		}
		slices.Sort(here.Positions)
		here.Positions = slices.Compact(here.Positions)
		for _, member := range here.Fronts {
			c.Fronts[member].Group = len(c.Groups)
		}
		c.Groups = append(c.Groups, here.Group)
	}
}

// Size is the length of what Refactor gives for the group.
func (c *Circuit) Size(g *Group) int {
	m := len(c.Fronts[g.Fronts[len(g.Fronts)-1]].Boundary)
	size := m * m
	for _, b := range g.Fronts {
		size += len(c.Fronts[b].Map)
	}
	return size
}

// Refactor gives the Map of each of the group's fronts at the controls'
// positions, and then the admittance that the last one's boundary loses against
// the factors. It gives nil if the equations have no single solution.
func (c *Circuit) Refactor(r *Reducer, g *Group, positions []float64) []complex128 {
	all := make([]complex128, c.Size(g))
	rest := all
	changed := map[int][]complex128{}
	for _, b := range g.Fronts {
		f := &c.Fronts[b]
		var frontMap []complex128
		frontMap, rest = cut(rest, len(f.Map))
		c.assemble(r, b, positions, changed)
		changed[b] = make([]complex128, len(f.schur))
		if !r.Finish(frontMap, changed[b]) {
			return nil
		}
	}
	last := g.Fronts[len(g.Fronts)-1]
	for k := range rest {
		rest[k] = c.Fronts[last].schur[k] - changed[last][k]
	}
	return all
}
