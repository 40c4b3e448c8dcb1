package loadshape

import (
	"fmt"
	"io"
	"math"

	"gridplan/internal/format/mps"
)

// WriteMPS writes the convex problem for another solver. Its objective is the
// cost, in kW².
func (p *Problem) WriteMPS(w io.Writer) error {
	if err := p.check(); err != nil {
		return err
	}
	var program mps.Program
	slots, seats := len(p.NetKW), p.seats()
	draws := make([][]mps.Term, slots*(1+len(p.Sites))) // the fleet's, and then each site's
	for i := range p.Batteries {
		b := mps.Battery{Battery: &p.Batteries[i], Number: i, Quadratic: p.Sigma}
		for t, high := range b.MaxKW {
			if high == 0 && b.MinKW[t] == 0 && math.IsInf(b.LowKWh[t], -1) && math.IsInf(b.HighKWh[t], 1) {
				continue
			}
			slot, kw := b.First+t, mps.Term{Column: b.AddSlot(&program, t), Coef: 1}
			draws[slot] = append(draws[slot], kw)
			for _, s := range seats[i] {
				if row := slots*(1+s.site) + slot; s.from <= t && t < s.to {
					draws[row] = append(draws[row], kw)
				}
			}
		}
	}
	for t, net := range p.NetKW {
		load := program.AddColumn(mps.Column{
			Name: fmt.Sprint("load_", t), Low: math.Inf(-1), High: math.Inf(1), Quadratic: 1,
		})
		program.AddRow(fmt.Sprint("is_load_", t), -net, -net, append(draws[t], mps.Term{Column: load, Coef: -1}))
		for k, site := range p.Sites {
			if terms := draws[slots*(1+k)+t]; terms != nil || site.MinKW[t] > 0 || site.MaxKW[t] < 0 {
				program.AddRow(fmt.Sprintf("site_%d_%d", k, t), site.MinKW[t], site.MaxKW[t], terms)
			}
		}
	}
	return program.Write(w)
}
