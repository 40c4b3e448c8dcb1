package acflow

// This file writes the two passes of a sweep from the factors of package nodal:
//
//	backward, from the leaves:   b_boundary += Gᵀ·b
//	forward, from the source:    V = G·V_boundary + X·b
//
//	V, b       a bus's voltages, and the currents injected at and below it
//	boundary   the nodes that remain when the bus is eliminated: on a radial feeder, its parent's
//	G, X       the bus's voltage ratios and impedances, which its nodal.Front holds side by side in Map
//
// Three things are added to them.
//
//  1. Kron reduction takes out the buses that a sweep does not need. A final pass gives their voltages, once.
//  2. Where a control has moved, the factors above it are kept. The admittance ΔY that the boundary has lost
//     against them is made up by a compensation current, b_boundary += ΔY·V_boundary.
//  3. A device for which an admittance y stands in the factors gets that current back: b += y·u, where u is the
//     voltage across it.

import (
	"slices"

	"gridplan/internal/nodal"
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

// reduce chooses the buses that a sweep covers. It leaves out those with nothing
// on or below them, and merges into the bus below those that only pass its current on.
func (a *assembler) reduce() {
	m := a.model
	// By bus: how many swept buses have it in their boundary, and the last of them.
	feeds, fed := make([]int, len(m.Fronts)), make([]int, len(m.Fronts))
	var store []complex128
	for b := len(m.Fronts) - 1; b >= 0; b-- {
		f := &m.Fronts[b]
		a.needed[b] = a.needed[b] || f.Group >= 0 || slices.Max(a.injected[f.First:][:f.Count]) != zeroRow
		owner := b
		switch {
		case !a.needed[b] && feeds[b] == 0:
			continue
		case !a.needed[b] && feeds[b] == 1:
			owner = fed[b]
			a.swept[owner] = merge(a.swept[owner], f, &store)
		default:
			a.swept[b] = f
		}
		busesAbove := 0
		a.eachAbove(f, func(bus int) {
			feeds[bus]++
			fed[bus] = owner
			busesAbove++
		})
		// merge needs a boundary of one bus, and factors that do not vary.
		if busesAbove > 1 || f.Group >= 0 {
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
		const chunk = 1024 // one allocation serves some fifty three-phase buses
		*store = make([]complex128, max(size, chunk))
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

// addBackward writes the pass from the leaves to the source. It starts the final
// pass with the b of the buses that were merged away.
func (a *assembler) addBackward() {
	m := a.model
	a.backward = newPass(len(m.BusOf), 2*len(m.BusOf))
	for _, d := range m.Devices {
		if d.NortonSiemens != 0 {
			for _, ends := range [2][2]int{{d.From, d.To}, {d.To, d.From}} {
				a.backward.begin(false, a.injection(ends[0]), a.injection(ends[0]))
				a.backward.add(voltsRow(ends[0]), d.NortonSiemens)
				a.backward.add(voltsRow(ends[1]), -d.NortonSiemens)
			}
		}
	}
	terms := 0
	for b, f := range slices.Backward(a.swept) {
		terms += len(m.Fronts[b].Map)
		if f != nil {
			a.passUp(&a.backward, b, f)
		}
	}
	a.final = newPass(len(m.BusOf)+m.PortCount, terms)
	for b := range slices.Backward(m.Fronts) {
		f := &m.Fronts[b]
		if len(f.Boundary) > 0 && f.Boundary[0] < len(m.BusOf) && a.swept[m.BusOf[f.Boundary[0]]] == nil {
			a.passUp(&a.final, b, f)
		}
	}
}

// passUp adds Gᵀ·b to the b of a bus's boundary, and the compensation current if the bus is its group's last.
func (a *assembler) passUp(p *pass, bus int, f *nodal.Front) {
	m := a.model
	own := a.injected[f.First:][:f.Count]
	varying := f.Group >= 0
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
		p.begin(varying, a.injection(node), before)
		for r, row := range own {
			a.addEntry(p, bus, f, r*f.Width()+k, row)
		}
		if lastOfGroup {
			for j, other := range f.Boundary {
				a.addEntry(p, bus, f, len(f.Map)+k*len(f.Boundary)+j, voltsRow(other))
			}
		}
	}
}

// addEntry adds the product of a source row and an entry of a front's Map.
func (a *assembler) addEntry(p *pass, bus int, f *nodal.Front, entry int, source uint32) {
	if f.Group < 0 {
		p.add(source, f.Map[entry])
	} else {
		p.addProduct(source, a.frontRows[bus]+uint32(entry))
	}
}

// addRow adds the sum for one row of a front's Map.
func (a *assembler) addRow(p *pass, bus int, f *nodal.Front, row int, dst uint32) {
	entry := row * f.Width()
	p.begin(f.Group >= 0, dst, zeroRow)
	for k, source := range a.injected[f.First:][:f.Count] {
		a.addEntry(p, bus, f, entry+len(f.Boundary)+k, source)
	}
	for k, node := range f.Boundary {
		a.addEntry(p, bus, f, entry+k, voltsRow(node))
	}
}

// addForward writes the pass from the source to the leaves. It ends the final
// pass with the other buses' voltages, and every port's current.
func (a *assembler) addForward() {
	m := a.model
	var sums, terms int
	for _, f := range a.swept {
		if f != nil {
			sums += f.Count
			terms += f.Count * f.Width()
		}
	}
	a.forward = newPass(sums, terms)
	for b, swept := range a.swept {
		f := &m.Fronts[b]
		for r := range f.Count {
			if swept != nil {
				a.addRow(&a.forward, b, swept, r, voltsRow(f.First+r))
			} else {
				a.addRow(&a.final, b, f, r, voltsRow(f.First+r))
			}
		}
		for k, port := range f.Ports {
			a.addRow(&a.final, b, f, f.Count+k, a.portRow(port))
		}
	}
}
