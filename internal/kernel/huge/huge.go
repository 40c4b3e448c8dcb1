// Package huge asks for 2 MB pages, which most systems give only on request.
// They make the first touch of a large array several times quicker.
package huge

import "unsafe"

const leastBytes = 4 << 20

// Floats is like make, with huge pages for a long slice.
func Floats(n int) []float64 {
	values := make([]float64, n)
	if 8*n >= leastBytes {
		Advise(unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), 8*n))
	}
	return values
}
