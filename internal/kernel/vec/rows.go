// Package vec holds the optimiser's vector kernels. A row has one number for
// each slot, and every slot goes through the same small matrices, so a pass
// over a feeder compiles to a list of linear combinations of rows.
//
// Each kernel has AVX-512 and AVX2 assembly and a twin in Go, which serves
// other processors and the noasm build tag.
package vec

import (
	"unsafe"

	"gridplan/internal/kernel/huge"
)

const (
	// Tile is the number of slots that a Program computes at once.
	Tile = 48
	// Lanes divides Tile, and the length of what Extremes takes.
	Lanes = 8
)

// A Pool hands out zeroed rows that start on a cache line.
type Pool struct {
	width int
	slab  []float64
	rows  int // in all its slabs
}

// NewPool returns a pool whose rows hold the slots, padded to whole tiles.
func NewPool(slots int) *Pool {
	return &Pool{width: max(1, (slots+Tile-1)/Tile) * Tile}
}

// Tiles is the number of tiles in a row.
func (p *Pool) Tiles() int { return p.width / Tile }

// Reserve makes the next so many rows follow each other in memory.
func (p *Pool) Reserve(rows int) {
	if len(p.slab) < rows*p.width {
		p.slab = Aligned(rows * p.width)
	}
}

// Row returns a new row.
func (p *Pool) Row() []float64 {
	if len(p.slab) < p.width {
		const slabNumbers = 1 << 22
		rows := min(max(4, p.rows/4), max(1, slabNumbers/p.width))
		p.slab, p.rows = Aligned(rows*p.width), p.rows+rows
	}
	row := p.slab[:p.width:p.width]
	p.slab = p.slab[p.width:]
	return row
}

// Aligned returns n zeros that start on a cache line.
func Aligned(n int) []float64 {
	slab := huge.Floats(n + Lanes)
	skip := int(-uintptr(unsafe.Pointer(&slab[0])) % 64 / 8)
	return slab[skip : skip+n : skip+n]
}
