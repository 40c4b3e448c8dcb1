package vec

import (
	"math"
	"unsafe"
)

// A Program is a list of linear combinations of rows. Different tiles may run
// at the same time, on different workers.
type Program struct {
	steps          []step
	tiles, workers int
	// scratchBytes is how far apart the workers' scratch lies.
	scratchBytes int
}

// A step is a term, or the head of a sum: then row is the result, and the bits
// of coef are the number of terms that follow. An odd address is one byte into
// a tile of the first worker's scratch.
type step struct {
	coef float64
	row  unsafe.Pointer
}

// Run computes one tile.
func (p Program) Run(worker, tile int) {
	if len(p.steps) == 0 {
		return
	}
	if tile < 0 || tile >= p.tiles || worker < 0 || worker >= p.workers {
		panic("vec: tile or worker out of range")
	}
	combine(p.steps, tile*Tile*8, worker*p.scratchBytes-1)
}

// RunAll computes every tile.
func (p Program) RunAll(worker int) {
	for tile := range p.tiles {
		p.Run(worker, tile)
	}
}

func combineGo(steps []step, rowBytes, scratchBytes int) {
	offsets := [2]int{rowBytes, scratchBytes}
	lanes := func(row unsafe.Pointer, at int) *[Lanes]float64 {
		return (*[Lanes]float64)(unsafe.Add(row, offsets[uintptr(row)&1]+at))
	}
	for len(steps) > 0 {
		terms := steps[1 : 1+math.Float64bits(steps[0].coef)]
		for at := 0; at < Tile*8; at += Lanes * 8 {
			var a, b, c, d, e, f, g, h float64
			for _, t := range terms {
				in, k := lanes(t.row, at), t.coef
				a, b, c, d = a+k*in[0], b+k*in[1], c+k*in[2], d+k*in[3]
				e, f, g, h = e+k*in[4], f+k*in[5], g+k*in[6], h+k*in[7]
			}
			*lanes(steps[0].row, at) = [Lanes]float64{a, b, c, d, e, f, g, h}
		}
		steps = steps[1+len(terms):]
	}
}
