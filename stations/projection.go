package stations

import "math"

// An entry is a column's coefficient in one row.
type entry struct {
	row  int
	coef float64
}

// A projection is the Cholesky factor of A·W⁻¹·Aᵀ, for a station's equations A·x = 0
// and its columns' weights W. The rows are in order of time, so each row of the factor
// is short, and is kept from its first entry to the diagonal, which is inverted.
type projection [][]float64

func newProjection(rows int, columns []column) projection {
	length := make([]int, rows)
	pairs := func(visit func(i, j int, x float64)) {
		for _, c := range columns {
			for _, a := range c.entries {
				for _, b := range c.entries {
					if b.row <= a.row {
						visit(a.row, b.row, a.coef*b.coef/c.hours)
					}
				}
			}
		}
	}
	pairs(func(i, j int, _ float64) { length[i] = max(length[i], i-j+1) })
	total := 0
	for _, n := range length {
		total += n
	}
	l, store := make(projection, rows), make([]float64, total)
	for i, n := range length {
		l[i], store = store[:n], store[n:]
	}
	pairs(func(i, j int, x float64) { l[i][len(l[i])-1-(i-j)] += x })
	for i, row := range l {
		last := len(row) - 1
		for k := range last {
			above := l[i-last+k]
			end := len(above) - 1
			shared := min(k, end)
			row[k] = (row[k] - dot(row[k-shared:k], above[end-shared:])) * above[end]
		}
		row[last] = 1 / math.Sqrt(row[last]-dot(row[:last], row))
	}
	return l
}

// solve multiplies y by the inverse of A·W⁻¹·Aᵀ.
func (l projection) solve(y []float64) {
	for i, row := range l {
		last := len(row) - 1
		y[i] = (y[i] - dot(row[:last], y[i-last:])) * row[last]
	}
	for i := len(l) - 1; i >= 0; i-- {
		last := len(l[i]) - 1
		x := y[i] * l[i][last]
		y[i] = x
		before := y[i-last : i]
		for k, a := range l[i][:last] {
			before[k] -= a * x
		}
	}
}

// dot takes as much of b as a is long.
func dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for k, x := range a {
		sum += x * b[k]
	}
	return sum
}
