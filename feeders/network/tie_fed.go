package network

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
)

// A tieFedNode is live, but its bus's branch does not feed it. A Ladder
// hangs it from a node of the parent by an ideal ratio, which gives it the
// right no-load voltage and passes its power up.
type tieFedNode struct {
	node, from int
	ratio      complex128
}

// findTieFed hangs each such node from the parent's phase that is nearest to it in angle.
func (c *compiler) findTieFed() {
	volts := c.model.NoLoadVolts
	reached := make([]bool, len(c.Nodes))
	var own, above []int
	for b := 1; b < len(c.Buses); b++ {
		for _, k := range c.branches[b] {
			c.eachEnd(k, func(node int) { reached[node] = reached[node] || c.Nodes[node].Bus == b })
		}
		own = c.phases(b, own[:0])
		for _, node := range own {
			if reached[node] {
				continue
			}
			above = c.phases(c.Buses[b].Parent, above[:0])
			if len(above) == 0 {
				break
			}
			turn := func(from int) float64 { return math.Abs(cmplx.Phase(volts[node] * cmplx.Conj(volts[from]))) }
			from := slices.MinFunc(above, func(x, y int) int { return cmp.Compare(turn(x), turn(y)) })
			if volts[from] != 0 {
				c.tieFed = append(c.tieFed, tieFedNode{node, from, volts[node] / volts[from]})
			}
		}
	}
}
