package tree

import "math"

// A Matrix is small, dense and stored by rows. Its operations skip zeros and
// keep them exact, so that a compiled pass has no needless terms.
type Matrix struct {
	Rows, Cols int
	Data       []float64
}

// Row returns row i, sharing its memory.
func (m Matrix) Row(i int) []float64 { return m.Data[i*m.Cols : (i+1)*m.Cols] }

// At returns one entry.
func (m Matrix) At(i, j int) float64 { return m.Data[i*m.Cols+j] }

// AddBlock adds scale·b with its corner at (row, col).
func (m Matrix) AddBlock(row, col int, scale float64, b Matrix) {
	for i := range b.Rows {
		to := m.Row(row + i)[col:]
		for j, x := range b.Row(i) {
			to[j] += scale * x
		}
	}
}

// AddTransposed adds scale·bᵀ with its corner at (row, col).
func (m Matrix) AddTransposed(row, col int, scale float64, b Matrix) {
	for i := range b.Rows {
		for j, x := range b.Row(i) {
			m.Data[(row+j)*m.Cols+col+i] += scale * x
		}
	}
}

// AddOuter adds scale·u·uᵀ with its corner at (row, col).
func (m Matrix) AddOuter(row, col int, scale float64, u []float64) {
	for i, x := range u {
		if x != 0 {
			to := m.Row(row + i)[col:]
			for j, y := range u {
				to[j] += scale * x * y
			}
		}
	}
}

// AddSandwich adds x·middle·yᵀ with its corner at (row, col).
func (m Matrix) AddSandwich(row, col int, x, middle, y Matrix) {
	for k := range middle.Rows {
		for l, weight := range middle.Row(k) {
			for i := 0; weight != 0 && i < x.Rows; i++ {
				if left := weight * x.At(i, k); left != 0 {
					to := m.Row(row + i)[col:][:y.Rows]
					for j := range to {
						to[j] += left * y.Data[j*y.Cols+l]
					}
				}
			}
		}
	}
}

// AddProduct adds scale·a·b.
func (m Matrix) AddProduct(scale float64, a, b Matrix) {
	for i := range a.Rows {
		to := m.Row(i)
		for k, x := range a.Row(i) {
			if x != 0 {
				addScaled(to, scale*x, b.Row(k))
			}
		}
	}
}

func addScaled(to []float64, scale float64, from []float64) {
	to = to[:len(from)]
	for j, y := range from {
		to[j] += scale * y
	}
}

// An Arena hands out zeroed matrices until Reset takes them all back.
type Arena struct {
	slabs      [][]float64
	slab, used int
}

// Reset makes the arena's memory available again.
func (a *Arena) Reset() { a.slab, a.used = 0, 0 }

// New returns a matrix of zeros.
func (a *Arena) New(rows, cols int) Matrix {
	n := rows * cols
	for ; ; a.slab, a.used = a.slab+1, 0 {
		if a.slab == len(a.slabs) {
			// Slabs double from 8 kB to 256 kB, so that a small arena stays small.
			a.slabs = append(a.slabs, make([]float64, max(n, 1<<min(10+a.slab, 15))))
		}
		if slab := a.slabs[a.slab]; a.used+n <= len(slab) {
			data := slab[a.used : a.used+n : a.used+n]
			a.used += n
			clear(data)
			return Matrix{rows, cols, data}
		}
	}
}

// Identity returns the identity of size n.
func (a *Arena) Identity(n int) Matrix {
	m := a.New(n, n)
	for i := range n {
		m.Data[i*n+i] = 1
	}
	return m
}

// Product returns x·y.
func (a *Arena) Product(x, y Matrix) Matrix {
	m := a.New(x.Rows, y.Cols)
	m.AddProduct(1, x, y)
	return m
}

// Inverse returns m⁻¹ and spoils m. Rows and columns may be in units far
// apart, so pivots are chosen by what a change of units leaves alone: the
// diagonal, and the products m[i][k]·m[k][i]. Where those are all zero, any
// entry that is not will do.
func (a *Arena) Inverse(m Matrix) Matrix {
	const smallPivot = 0.05 // the diagonal has no units and starts at 1; a larger pivot is kept
	inverse := a.Identity(m.Rows)
	for k := range m.Rows {
		if diagonal := m.At(k, k); math.Abs(diagonal) < smallPivot {
			best, size := k, diagonal*diagonal
			for i := k + 1; i < m.Rows; i++ {
				if pair := math.Abs(m.At(i, k) * m.At(k, i)); pair > size || m.At(best, k) == 0 {
					best, size = i, pair
				}
			}
			swap(m.Row(k), m.Row(best))
			swap(inverse.Row(k), inverse.Row(best))
		}
		pivot, solved := m.Row(k), inverse.Row(k)
		if scale := 1 / pivot[k]; scale != 1 {
			for j := range pivot {
				pivot[j] *= scale
				solved[j] *= scale
			}
		}
		for i := range m.Rows {
			if x := m.At(i, k); i != k && x != 0 {
				addScaled(m.Row(i)[k:], -x, pivot[k:])
				addScaled(inverse.Row(i), -x, solved)
			}
		}
	}
	return inverse
}

func swap(a, b []float64) {
	for j := range a {
		a[j], b[j] = b[j], a[j]
	}
}

// identities are shared by most branches, which makes them quick to recognise.
var identities = func() (all [9]Matrix) {
	arena := new(Arena)
	for n := range all {
		all[n] = arena.Identity(n)
	}
	return all
}()

func (m Matrix) isIdentity() bool {
	if m.Rows != m.Cols {
		return false
	}
	if 0 < m.Rows && m.Rows < len(identities) && &m.Data[0] == &identities[m.Rows].Data[0] {
		return true
	}
	for i := range m.Rows {
		for j, x := range m.Row(i) {
			if (i == j && x != 1) || (i != j && x != 0) {
				return false
			}
		}
	}
	return true
}

// shared returns m, or an equal matrix that must not be changed.
func (m Matrix) shared() Matrix {
	if m.Rows < len(identities) && m.isIdentity() {
		return identities[m.Rows]
	}
	return m
}
