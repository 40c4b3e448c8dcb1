package nodal

// One bus is eliminated by Kron reduction. Its own unknowns x are its nodes' voltages and its elements' inner
// currents. With V_B the voltages of its boundary, its part of the circuit's symmetric system is
//
//	⎡ M   C ⎤ ⎡ x ⎤   ⎡E·b⎤
//	⎣ Cᵀ  D ⎦ ⎣V_B⎦ = ⎣ … ⎦
//
// where E puts the currents b that are injected at its nodes in their rows. So
//
//	x = −M⁻¹·C·V_B + M⁻¹·E·b
//
// The rows of x for the nodes are G and X, and the ports' currents follow from the others. The boundary is left with
// the admittance D − Cᵀ·M⁻¹·C.

import (
	"math"
	"slices"
)

// A pivot outside this range means that the equations are singular, or have overflowed. It is far beyond any real
// admittance, and its square is still a float64.
const leastPivot, mostPivot = 1e-100, 1e100

// A Reducer eliminates one bus at a time. It is scratch space, and its zero
// value is ready. Call Begin, then Add for each element, then Finish.
type Reducer struct {
	first, count int
	boundary     []int
	// The unknowns are the nodes, then the inner currents, then the boundary. own
	// is the length of x, and used is how much of it has been given out.
	own, used int
	// rows is M, C and E side by side: own × (own + boundary + count).
	rows     []complex128
	width    int
	coupling []complex128 // C, as it was before the solve
	outer    []complex128 // D
	added    []added
}

// added is an element of the bus, and where its inner currents are in x.
type added struct {
	ports []Port
	Stamp
	firstCurrent int
}

// Begin starts a bus of count nodes from first, whose elements have the given
// number of inner currents and otherwise touch only boundary, which is sorted.
func (r *Reducer) Begin(first, count int, boundary []int, currents int) {
	r.first, r.count, r.boundary = first, count, boundary
	r.own = count + currents
	r.used = count
	r.width = r.own + len(boundary) + count
	r.rows = zeroed(r.rows, r.own*r.width)
	r.outer = zeroed(r.outer, len(boundary)*len(boundary))
	r.added = r.added[:0]
	for k := range count {
		r.rows[k*r.width+r.own+len(boundary)+k] = 1
	}
}

func zeroed(s []complex128, n int) []complex128 {
	s = slices.Grow(s[:0], n)[:n]
	clear(s)
	return s
}

// unknown gives the index of a node's voltage, or -1 for ground.
func (r *Reducer) unknown(node int) int {
	if node == Ground {
		return -1
	}
	if k := node - r.first; k >= 0 && k < r.count {
		return k
	}
	k, _ := slices.BinarySearch(r.boundary, node)
	return r.own + k
}

// add adds to the matrix. The boundary's rows in own columns follow by symmetry.
func (r *Reducer) add(row, column int, y complex128) {
	switch {
	case row < 0 || column < 0:
	case row < r.own:
		r.rows[row*r.width+column] += y
	case column >= r.own:
		r.outer[(row-r.own)*len(r.boundary)+column-r.own] += y
	}
}

// Add includes an element.
func (r *Reducer) Add(ports []Port, s Stamp) {
	base := r.used
	r.used += s.Currents
	r.added = append(r.added, added{ports, s, base})
	for i := range s.Currents {
		for j := range s.Currents {
			r.rows[(base+i)*r.width+base+j] = -s.Z[i*s.Currents+j]
		}
	}
	for p, port := range ports {
		from, to := r.unknown(port.From), r.unknown(port.To)
		for i := range s.Currents {
			if t := complex(s.turns(p, i), 0); t != 0 {
				r.add(from, base+i, t)
				r.add(base+i, from, t)
				r.add(to, base+i, -t)
				r.add(base+i, to, -t)
			}
		}
		if s.Y != nil {
			r.add(from, from, s.Y[p])
			r.add(to, to, s.Y[p])
			r.add(from, to, -s.Y[p])
			r.add(to, from, -s.Y[p])
		}
	}
}

// turns is a port's current for 1 A of an inner one.
func (s *Stamp) turns(port, current int) float64 {
	switch {
	case s.Turns != nil:
		return s.Turns[port*s.Currents+current]
	case port == current:
		return 1
	}
	return 0
}

// addAdmittance includes a symmetric admittance matrix among nodes.
func (r *Reducer) addAdmittance(nodes []int, y []complex128) {
	for i, from := range nodes {
		row := r.unknown(from)
		for j, to := range nodes {
			r.add(row, r.unknown(to), y[i*len(nodes)+j])
		}
	}
}

// Finish writes the bus's Front.Map, which must start as zeros, and the
// admittance left among the boundary if schur is not nil. It reports false if
// the equations have no single solution.
func (r *Reducer) Finish(frontMap, schur []complex128) bool {
	m := len(r.boundary)
	width := m + r.count
	r.coupling = r.coupling[:0]
	for i := range r.own {
		row := r.rows[i*r.width+r.own:][:m]
		r.coupling = append(r.coupling, row...)
		for k := range row {
			row[k] = -row[k]
		}
	}
	if !solve(r.rows, r.own, r.width) {
		return false
	}
	solved := func(unknown int) []complex128 { return r.rows[unknown*r.width+r.own:][:width] }
	for k := range r.count {
		copy(frontMap[k*width:], solved(k))
	}
	// Each port's row is Turns·i + Y·u.
	out := frontMap[r.count*width:]
	addVolts := func(node int, y complex128) {
		switch k := r.unknown(node); {
		case k >= r.own:
			out[k-r.own] += y
		case k >= 0:
			addScaled(out, y, solved(k))
		}
	}
	for a := range r.added {
		e := &r.added[a]
		for p, port := range e.ports {
			for i := range e.Currents {
				addScaled(out, complex(e.turns(p, i), 0), solved(e.firstCurrent+i))
			}
			if e.Y != nil {
				addVolts(port.From, e.Y[p])
				addVolts(port.To, -e.Y[p])
			}
			out = out[width:]
		}
	}
	if schur != nil {
		copy(schur, r.outer)
		for i := range r.own {
			for k := range m {
				addScaled(schur[k*m:], r.coupling[i*m+k], solved(i)[:m])
			}
		}
	}
	return true
}

func addScaled(dst []complex128, scale complex128, src []complex128) {
	if scale == 0 {
		return
	}
	dst = dst[:len(src)]
	for k, x := range src {
		dst[k] += scale * x
	}
}

// solve replaces the columns from n on by the solution of the n equations in
// rows, by Gaussian elimination with row pivoting.
func solve(rows []complex128, n, width int) bool {
	for c := range n {
		best, size := c, 0.0
		for i := c; i < n; i++ {
			x := rows[i*width+c]
			if s := math.Abs(real(x)) + math.Abs(imag(x)); s > size {
				best, size = i, s
			}
		}
		if size < leastPivot || size > mostPivot {
			return false
		}
		pivot := rows[c*width+c : (c+1)*width]
		other := rows[best*width+c:][:len(pivot)]
		x := other[0]
		norm := 1 / (real(x)*real(x) + imag(x)*imag(x))
		inverse := complex(real(x)*norm, -imag(x)*norm)
		for k := range pivot {
			x := other[k]
			other[k] = pivot[k]
			pivot[k] = x * inverse
		}
		for i := c + 1; i < n; i++ {
			addScaled(rows[i*width+c+1:], -rows[i*width+c], pivot[1:])
		}
	}
	for c := n - 1; c > 0; c-- {
		known := rows[c*width+n : (c+1)*width]
		for i := range c {
			addScaled(rows[i*width+n:], -rows[i*width+c], known)
		}
	}
	return true
}
