package dispatch

import (
	"slices"
	"sync"
)

// A curve is a polyline that never falls in x or y. The dynamic programs for ramps
// and reservoirs keep the derivative of the cost so far as one, and so are exact.
type curve []knot

type knot struct{ x, y float64 }

// A workspace is what one dynamic program needs.
type workspace struct {
	curve curve
	marks []mark // by slot
}

// A mark is what the backward pass needs to know of a slot.
type mark struct{ low, high, turn float64 }

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

func borrow(slots int) *workspace {
	w := workspaces.Get().(*workspace)
	w.marks = slices.Grow(w.marks[:0], slots)[:slots]
	return w
}

// atX gives the index of the first knot at or beyond x, and the point there. The
// curve is level beyond its ends.
func (c curve) atX(x float64) (int, knot) {
	for i, b := range c {
		if b.x < x {
			continue
		}
		if i == 0 {
			return 0, knot{x, b.y}
		}
		a := c[i-1]
		return i, knot{x, a.y + (b.y-a.y)*((x-a.x)/(b.x-a.x))}
	}
	return len(c), knot{x, c[len(c)-1].y}
}

// atY is like atX for y, but gives the nearer end where the curve never gets there.
func (c curve) atY(y float64) (int, knot) {
	for i, b := range c {
		if b.y < y {
			continue
		}
		if i == 0 {
			return 0, knot{b.x, y}
		}
		a := c[i-1]
		return i, knot{a.x + (b.x-a.x)*((y-a.y)/(b.y-a.y)), y}
	}
	return len(c), knot{c[len(c)-1].x, y}
}

// part opens the curve at point p, before knot i, and moves its two sides along x.
func (c curve) part(i int, p knot, left, right float64) curve {
	c = append(c, p, p)
	for j := len(c) - 1; j > i+1; j-- {
		c[j] = knot{c[j-2].x + right, c[j-2].y}
	}
	for j := range c[:i] {
		c[j].x += left
	}
	c[i], c[i+1] = knot{p.x + left, p.y}, knot{p.x + right, p.y}
	return c
}

// from drops the knots before i in favour of p.
func (c curve) from(i int, p knot) curve { return slices.Replace(c, 0, i, p) }
