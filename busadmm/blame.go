package busadmm

import (
	"slices"

	"gridplan/internal/kernel/vec"
)

// A Blame names the limit that adds most to a device's prices where it has room
// to charge.
type Blame struct {
	Limit int // in Problem.Limits; -1 for none
	Low   bool
}

// A claim is a run of slots in which a device that is short could charge more.
type claim struct {
	blame       *Blame
	worst       *float64
	node, first int
	rate, most  []float64
}

// Blame returns, for each vehicle and each battery that the last Solve left
// short, the limit that stands most in its way.
func (s *Solver) Blame() (vehicles, batteries []Blame) {
	blames := slices.Repeat([]Blame{{Limit: -1}}, len(s.vehicles)+len(s.stores))
	worst := make([]float64, len(blames))
	var claims []claim
	for _, v := range s.vehicles {
		if v.unserved > 0 {
			claims = append(claims, claim{&blames[v.index], &worst[v.index], v.node, v.first, v.rate, v.most})
		}
	}
	for i := range s.stores {
		st, place := &s.stores[i], len(s.vehicles)+i
		for k := 0; st.unserved() > 0 && k < len(st.nodes); k++ {
			from, to := st.Stay(k)
			claims = append(claims, claim{
				&blames[place], &worst[place], st.nodes[k][0], st.First + from, st.plan.KW[from:to], st.MaxKW[from:to],
			})
		}
	}

	// Slot j of one tile carries a unit price on one probe, so that the ports'
	// prices in that slot are their sensitivities to it.
	pool := vec.NewPool(vec.Tile)
	b := vec.NewBuilder(vec.Tile, 1)
	for batch := range slices.Chunk(s.watched, vec.Tile/2) {
		b.Reset()
		var pulls []pull
		for j, w := range batch {
			for k, probe := range w.moved {
				unit := pool.Row()
				unit[2*j+k] = 1
				pulls = append(pulls, pull{probe: probe, price: unit})
			}
		}
		sensitivity := s.skeleton.keepPrices(b, pulls)
		b.Compile().Run(0, 0)
		for _, c := range claims {
			for j, w := range batch {
				if !w.isSensor {
					c.weigh(w, sensitivity[c.node][2*j:])
				}
			}
		}
	}
	return blames[:len(s.vehicles)], blames[len(s.vehicles):]
}

func (c *claim) weigh(w *watch, sensitivity []float64) {
	added, sum := 0.0, 0.0
	for k := range w.moved {
		for t := 0; sensitivity[k] != 0 && t < len(c.most); t++ {
			if c.rate[t] < c.most[t] {
				added += sensitivity[k] * w.multiplier[k][c.first+t]
				sum += w.multiplier[k][c.first+t]
			}
		}
	}
	if added > *c.worst {
		*c.worst, *c.blame = added, Blame{Limit: w.index, Low: !w.isDisc() && sum < 0}
	}
}
