//go:build !noasm

package lanes

import (
	"slices"

	"golang.org/x/sys/cpu"
)

// The assembly works on the lanes from lane on: all eight with AVX-512, and
// four with AVX2. Both have the body in kernels_amd64.h and give the same bits.

//go:noescape
func combine8(lane int, rows []Row, sums []Sum, sources []uint32, factors []complex128, change *Lane)

//go:noescape
func combine4(lane int, rows []Row, sums []Sum, sources []uint32, factors []complex128, change *Lane)

//go:noescape
func multiply8(lane int, rows []Row, sums []Sum, pairs []uint32, change *Lane)

//go:noescape
func multiply4(lane int, rows []Row, sums []Sum, pairs []uint32, change *Lane)

//go:noescape
func draw8(lane int, rows []Row, legs []Leg, demands []Row, curve *Curve, power *Row)

//go:noescape
func draw4(lane int, rows []Row, legs []Leg, demands []Row, curve *Curve, power *Row)

//go:noescape
func measure8(lane int, rows []Row, spans []Span, out []float64, stride int)

//go:noescape
func measure4(lane int, rows []Row, spans []Span, out []float64, stride int)

//go:noescape
func read8(lane int, rows []Row, meters []Meter, p, q []float64, stride int)

//go:noescape
func read4(lane int, rows []Row, meters []Meter, p, q []float64, stride int)

// assembly lists the kernels that this processor can run on count lanes, the fastest first.
func assembly(count int) (all []*Kernels) {
	if count == Count && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ {
		all = append(all, inPasses("avx512", count, 8, combine8, multiply8, draw8, measure8, read8))
	}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		all = append(all, inPasses("avx2", count, 4, combine4, multiply4, draw4, measure4, read4))
	}
	return all
}

// inPasses makes kernels that cover count lanes in passes of width lanes.
func inPasses(
	name string, count, width int,
	combine func(int, []Row, []Sum, []uint32, []complex128, *Lane),
	multiply func(int, []Row, []Sum, []uint32, *Lane),
	draw func(int, []Row, []Leg, []Row, *Curve, *Row),
	measure func(int, []Row, []Span, []float64, int),
	read func(int, []Row, []Meter, []float64, []float64, int),
) *Kernels {
	return &Kernels{
		name: name, count: count,
		combine: func(rows []Row, sums []Sum, sources []uint32, factors []complex128, change *Lane) {
			for lane := 0; lane < count; lane += width {
				combine(lane, rows, sums, sources, factors, change)
			}
		},
		multiply: func(rows []Row, sums []Sum, pairs []uint32, change *Lane) {
			for lane := 0; lane < count; lane += width {
				multiply(lane, rows, sums, pairs, change)
			}
		},
		draw: func(rows []Row, legs []Leg, demands []Row, curve *Curve, power *Row) {
			for batch := range slices.Chunk(legs, Batch) {
				for lane := 0; lane < count; lane += width {
					draw(lane, rows, batch, demands, curve, power)
				}
			}
		},
		measure: func(rows []Row, spans []Span, out []float64, stride int) {
			for lane := 0; lane < count; lane += width {
				measure(lane, rows, spans, out, stride)
			}
		},
		read: func(rows []Row, meters []Meter, p, q []float64, stride int) {
			for lane := 0; lane < count; lane += width {
				read(lane, rows, meters, p, q, stride)
			}
		},
	}
}
