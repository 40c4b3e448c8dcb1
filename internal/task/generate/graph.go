package generate

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
)

// A scatter is points in square cells.
type scatter struct {
	points []complex128
	width  float64
	cells  map[[2]int][]int
}

func newScatter(points []complex128, width float64) scatter {
	s := scatter{points, width, map[[2]int][]int{}}
	for i, p := range points {
		cell := [2]int{int(real(p) / width), int(imag(p) / width)}
		s.cells[cell] = append(s.cells[cell], i)
	}
	return s
}

// around visits cells that hold every point within the width of point i.
func (s scatter) around(i int, visit func(cell []int)) {
	for k := range 9 {
		visit(s.cells[[2]int{int(real(s.points[i])/s.width) + k/3 - 1, int(imag(s.points[i])/s.width) + k%3 - 1}])
	}
}

// randomGraph joins random points with the chance 0.8·min(1, 0.15²/distance²), then
// each lone point to its nearest, and then the components at random. It takes a
// band of distances at a time, and skips over the pairs that fail.
func randomGraph(random *rand.Rand, n int) (pairs [][2]int) {
	side, points := math.Sqrt(float64(n)), make([]complex128, n)
	for i := range points {
		points[i] = complex(between(random, 0, side), between(random, 0, side))
	}
	chance := func(distance float64) float64 { return 0.8 * min(1, 0.15*0.15/(distance*distance)) }
	nearest, gap, joined := make([]int, n), slices.Repeat([]float64{math.Inf(1)}, n), make([]bool, n)
	for inner, outer := 0.0, 1.0; inner < 2*side; inner, outer = outer, 2*outer {
		s, most := newScatter(points, outer), chance(inner)
		skip := func() int { return int(random.ExpFloat64() / -math.Log1p(-most)) }
		next := skip()
		for i, p := range points {
			searching := gap[i] > inner
			s.around(i, func(cell []int) {
				for ; next < len(cell); next += 1 + skip() {
					j := cell[next]
					if d := cmplx.Abs(p - points[j]); j > i && d > inner && d <= outer &&
						random.Float64()*most < chance(d) {
						pairs, joined[i], joined[j] = append(pairs, [2]int{i, j}), true, true
					}
				}
				next -= len(cell)
				for k := 0; searching && k < len(cell); k++ {
					if d := cmplx.Abs(p - points[cell[k]]); cell[k] != i && d < gap[i] {
						nearest[i], gap[i] = cell[k], d
					}
				}
			})
		}
	}
	for i, j := range nearest {
		if !joined[i] {
			pairs, joined[j] = append(pairs, [2]int{i, j}), true
		}
	}
	for parts := components(n, pairs); len(parts) > 1; parts = parts[:len(parts)-1] {
		last := len(parts) - 1
		a, b := random.IntN(len(parts)), random.IntN(last)
		parts[a], parts[last] = parts[last], parts[a]
		pairs = append(pairs, [2]int{pick(random, parts[b]...), pick(random, parts[last]...)})
		parts[b] = append(parts[b], parts[last]...)
	}
	return pairs
}

func components(n int, pairs [][2]int) (parts [][]int) {
	neighbors, seen := make([][]int, n), make([]bool, n)
	for _, p := range pairs {
		neighbors[p[0]], neighbors[p[1]] = append(neighbors[p[0]], p[1]), append(neighbors[p[1]], p[0])
	}
	for i := range n {
		if seen[i] {
			continue
		}
		part := []int{i}
		seen[i] = true
		for k := 0; k < len(part); k++ {
			for _, j := range neighbors[part[k]] {
				if !seen[j] {
					part, seen[j] = append(part, j), true
				}
			}
		}
		parts = append(parts, part)
	}
	return parts
}
