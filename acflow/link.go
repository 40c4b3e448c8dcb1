package acflow

import (
	"slices"

	"gridplan/internal/kernel/nodal"
)

// eachAbove visits the buses of a front's boundary.
func (a *assembler) eachAbove(f *nodal.Front, visit func(bus int)) {
	last := -1
	for _, node := range f.Boundary {
		if node < len(a.model.BusOf) && a.model.BusOf[node] != last {
			last = a.model.BusOf[node]
			visit(last)
		}
	}
}

// link chooses the buses that a sweep covers. It leaves out those with nothing
// on or below them, and skips those that only pass one link's current on.
func (a *assembler) link() {
	m := a.model
	users, user := make([]int, len(m.Fronts)), make([]int, len(m.Fronts))
	var store []complex128
	for b := len(m.Fronts) - 1; b >= 0; b-- {
		f := &m.Fronts[b]
		a.needed[b] = a.needed[b] || f.Group >= 0 || slices.Max(a.injected[f.First:][:f.Count]) != zeroRow
		owner := b
		switch {
		case !a.needed[b] && users[b] == 0:
			continue
		case !a.needed[b] && users[b] == 1:
			owner = user[b]
			a.links[owner] = merge(a.links[owner], f, &store)
		default:
			a.links[b] = f
		}
		buses := 0
		a.eachAbove(f, func(bus int) { users[bus], user[bus], buses = users[bus]+1, owner, buses+1 })
		if buses > 1 || f.Group >= 0 {
			a.eachAbove(f, func(bus int) { a.needed[bus] = true })
		}
	}
}

// merge gives the voltage rows of a front whose whole boundary lies in the bus
// above, in terms of that bus's boundary. With b_above = Gᵀ·b,
//
//	V = G·G_above·V_boundary + (X + G·X_above·Gᵀ)·b
func merge(f, above *nodal.Front, store *[]complex128) *nodal.Front {
	merged := &nodal.Front{First: f.First, Count: f.Count, Boundary: above.Boundary, Group: -1}
	width, m := merged.Width(), len(above.Boundary)
	if size := f.Count * width; len(*store) < size {
		*store = make([]complex128, max(size, 1024))
	}
	merged.Map, *store = (*store)[:f.Count*width], (*store)[f.Count*width:]
	for r := range f.Count {
		out, row := merged.Map[r*width:][:width], f.Map[r*f.Width():][:f.Width()]
		copy(out[m:], row[len(f.Boundary):])
		for k, node := range f.Boundary {
			through := above.Map[(node-above.First)*above.Width():]
			for j := range m {
				out[j] += row[k] * through[j]
			}
			for j, other := range f.Boundary {
				x := row[k] * through[m+other-above.First]
				for c := range f.Count {
					out[m+c] += x * f.Map[c*f.Width()+j]
				}
			}
		}
	}
	return merged
}

// addUp writes the sweep from the leaves to the root, and then, for after the
// last sweep, the b of the buses that it skips.
func (a *assembler) addUp() {
	m := a.model
	a.up = newScript(len(m.BusOf), 2*len(m.BusOf))
	for _, d := range m.Devices {
		if d.Folded != 0 {
			for _, ends := range [2][2]int{{d.From, d.To}, {d.To, d.From}} {
				a.up.begin(false, a.injection(ends[0]), a.injection(ends[0]))
				a.up.add(voltsRow(ends[0]), d.Folded)
				a.up.add(voltsRow(ends[1]), -d.Folded)
			}
		}
	}
	terms := 0
	for b, f := range slices.Backward(a.links) {
		terms += len(m.Fronts[b].Map)
		if f != nil {
			a.passUp(&a.up, b, f)
		}
	}
	a.rest = newScript(len(m.BusOf)+m.PortCount, terms)
	for b := range slices.Backward(m.Fronts) {
		f := &m.Fronts[b]
		if len(f.Boundary) > 0 && f.Boundary[0] < len(m.BusOf) && a.links[m.BusOf[f.Boundary[0]]] == nil {
			a.passUp(&a.rest, b, f)
		}
	}
}

// passUp adds a bus's b to its boundary's.
func (a *assembler) passUp(s *script, bus int, f *nodal.Front) {
	m := a.model
	own, varying := a.injected[f.First:][:f.Count], f.Group >= 0
	lastOfGroup := varying && slices.Min(m.Groups[f.Group].Fronts) == bus
	for k, node := range f.Boundary {
		carries := varying
		for r, row := range own {
			carries = carries || row != zeroRow && f.Map[r*f.Width()+k] != 0
		}
		if !carries || node >= len(m.BusOf) {
			continue
		}
		before := a.injected[node]
		s.begin(varying, a.injection(node), before)
		for r, row := range own {
			a.addEntry(s, bus, f, r*f.Width()+k, row)
		}
		if lastOfGroup {
			for j, other := range f.Boundary {
				a.addEntry(s, bus, f, len(f.Map)+k*len(f.Boundary)+j, voltsRow(other))
			}
		}
	}
}

// addEntry adds the product of a source row and an entry of a front's Map.
func (a *assembler) addEntry(s *script, bus int, f *nodal.Front, entry int, source uint32) {
	if f.Group < 0 {
		s.add(source, f.Map[entry])
	} else {
		s.addProduct(source, a.frontRows[bus]+uint32(entry))
	}
}

// addRow adds the sum for one row of a front's Map.
func (a *assembler) addRow(s *script, bus int, f *nodal.Front, row int, dst uint32) {
	entry := row * f.Width()
	s.begin(f.Group >= 0, dst, zeroRow)
	for k, source := range a.injected[f.First:][:f.Count] {
		a.addEntry(s, bus, f, entry+len(f.Boundary)+k, source)
	}
	for k, node := range f.Boundary {
		a.addEntry(s, bus, f, entry+k, voltsRow(node))
	}
}

// addDown writes the sweep from the root to the leaves, and the voltages and
// currents that follow the last one.
func (a *assembler) addDown() {
	m := a.model
	var sums, terms int
	for _, f := range a.links {
		if f != nil {
			sums, terms = sums+f.Count, terms+f.Count*f.Width()
		}
	}
	a.down = newScript(sums, terms)
	for b, link := range a.links {
		f := &m.Fronts[b]
		for r := range f.Count {
			if link != nil {
				a.addRow(&a.down, b, link, r, voltsRow(f.First+r))
			} else {
				a.addRow(&a.rest, b, f, r, voltsRow(f.First+r))
			}
		}
		for k, port := range f.Ports {
			a.addRow(&a.rest, b, f, f.Count+k, a.portRow(port))
		}
	}
}
