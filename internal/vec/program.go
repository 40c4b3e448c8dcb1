package vec

import (
	"math"
	"unsafe"
)

// A Program is a list of linear combinations of rows. Different tiles may run
// at the same time.
type Program struct {
	steps []step
	tiles int
}

// A step is a term, or the head of a sum: then row is the result, and the bits
// of coef are the number of terms that follow.
type step struct {
	coef float64
	row  *float64
}

// Run computes one tile.
func (p Program) Run(tile int) {
	if len(p.steps) == 0 {
		return
	}
	if tile < 0 || tile >= p.tiles {
		panic("vec: tile out of range")
	}
	combine(p.steps, tile*Tile*8)
}

func combineGo(steps []step, offsetBytes int) {
	for len(steps) > 0 {
		terms := steps[1 : 1+math.Float64bits(steps[0].coef)]
		for at := offsetBytes; at < offsetBytes+Tile*8; at += Lanes * 8 {
			var a, b, c, d, e, f, g, h float64
			for _, t := range terms {
				in, k := (*[Lanes]float64)(unsafe.Add(unsafe.Pointer(t.row), at)), t.coef
				a, b, c, d = a+k*in[0], b+k*in[1], c+k*in[2], d+k*in[3]
				e, f, g, h = e+k*in[4], f+k*in[5], g+k*in[6], h+k*in[7]
			}
			*(*[Lanes]float64)(unsafe.Add(unsafe.Pointer(steps[0].row), at)) = [Lanes]float64{a, b, c, d, e, f, g, h}
		}
		steps = steps[1+len(terms):]
	}
}
