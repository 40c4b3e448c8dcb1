package dss

import (
	"math/cmplx"
	"slices"
)

// balanced fills an n×n matrix from its positive- and zero-sequence values.
func balanced[T float64 | complex128](m []T, n int, positive, zero T) []T {
	for i := range m {
		m[i] = (zero - positive) / 3
	}
	for i := range n {
		m[i*n+i] = (2*positive + zero) / 3
	}
	return m
}

// eliminate gives the Kron reduction of an n×n matrix by row and column k.
func eliminate(m []complex128, n, k int) []complex128 {
	reduced := make([]complex128, 0, (n-1)*(n-1))
	for i := range n {
		for j := range n {
			if i != k && j != k {
				reduced = append(reduced, m[i*n+j]-m[i*n+k]*m[k*n+j]/m[k*n+k])
			}
		}
	}
	return reduced
}

// invert gives the inverse of an n×n matrix, which is not finite if there is
// none. gonum has no complex inverse.
func invert(m []complex128, n int) []complex128 {
	a, inverse := slices.Clone(m), balanced(make([]complex128, n*n), n, 1, 1)
	for k := range n {
		best := k
		for i := k + 1; i < n; i++ {
			if cmplx.Abs(a[i*n+k]) > cmplx.Abs(a[best*n+k]) {
				best = i
			}
		}
		scale := 1 / a[best*n+k]
		for _, side := range [][]complex128{a, inverse} {
			for j := range n {
				side[best*n+j], side[k*n+j] = side[k*n+j], side[best*n+j]*scale
			}
		}
		for i := range n {
			if factor := a[i*n+k]; i != k {
				for j := range n {
					a[i*n+j] -= factor * a[k*n+j]
					inverse[i*n+j] -= factor * inverse[k*n+j]
				}
			}
		}
	}
	return inverse
}

// join makes complex numbers of real and imaginary parts. Either may be nil.
func join(re, im []float64) []complex128 {
	z := make([]complex128, max(len(re), len(im)))
	for i, x := range re {
		z[i] = complex(x, 0)
	}
	for i, y := range im {
		z[i] += complex(0, y)
	}
	return z
}

func parts(z []complex128) (re, im []float64) {
	re, im = make([]float64, len(z)), make([]float64, len(z))
	for i := range z {
		re[i], im[i] = real(z[i]), imag(z[i])
	}
	return re, im
}

func diagonal(n int, z complex128) []complex128 {
	m := make([]complex128, n*n)
	for i := range n {
		m[i*n+i] = z
	}
	return m
}
