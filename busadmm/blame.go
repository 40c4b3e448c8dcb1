package busadmm

// A limit adds sensitivity·ν[t] to a node's price in slot t, where ν is its multiplier. The limit
// that stands most in a short device's way is that with the greatest sum of this, over the
// slots in which the device has room to charge.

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

// A shortStay is a run of slots at one node, of a device that is short.
type shortStay struct {
	device      int // the vehicles count first, and then the batteries
	node, first int
	rate, most  []float64
}

// Blame returns, for each vehicle and each battery that the last Solve left
// short, the limit that stands most in its way.
func (s *Solver) Blame() (vehicles, batteries []Blame) {
	count := len(s.problem.Vehicles)
	blames := slices.Repeat([]Blame{{Limit: -1}}, count+len(s.problem.Batteries))
	mostAdded := make([]float64, len(blames))
	stays := s.devices.shortStays()
	s.active.eachSensitivity(s.network.reduced, func(a *activeLimit, sensitivity func(node int) []float64) {
		if a.kind.internal() {
			return
		}
		for _, stay := range stays {
			if added, low := stay.addedPrice(a, sensitivity(stay.node)); added > mostAdded[stay.device] {
				mostAdded[stay.device] = added
				blames[stay.device] = Blame{Limit: a.index, Low: low}
			}
		}
	})
	return blames[:count], blames[count:]
}

func (d *devices) shortStays() (stays []shortStay) {
	for _, v := range d.fleet.vehicles {
		if v.unserved > 0 {
			stays = append(stays, shortStay{device: v.index, node: v.node, first: v.first, rate: v.rate, most: v.most})
		}
	}
	for i := range d.storages {
		if st := &d.storages[i]; st.unserved() > 0 {
			st.eachStay(partKW, func(n *node, from, to int) {
				stays = append(stays, shortStay{
					device: len(d.fleet.vehicles) + i, node: n.index, first: st.First + from,
					rate: st.plan.KW[from:to], most: st.MaxKW[from:to],
				})
			})
		}
	}
	return stays
}

// eachSensitivity visits the active limits, with a function that gives each probe's sensitivity to a node.
// Each slot of one tile carries a unit price on one probe, so the nodes' prices in that slot are those.
func (as *activeSet) eachSensitivity(on *reducedNetwork, visit func(*activeLimit, func(node int) []float64)) {
	pool := vec.NewPool(vec.Tile)
	b := vec.NewBuilder(vec.Tile, 1)
	for batch := range slices.Chunk(as.members, vec.Tile/2) {
		b.Reset()
		var terms []term
		for j, a := range batch {
			for k, probe := range a.reducedProbes {
				unit := pool.Row()
				unit[2*j+k] = 1
				terms = append(terms, term{probe: probe, price: unit})
			}
		}
		prices := on.keepPrices(b, terms)
		b.Compile().Run(0, 0)
		for j, a := range batch {
			visit(a, func(node int) []float64 { return prices[node][2*j:][:len(a.probes)] })
		}
	}
}

// addedPrice is what a limit adds to the prices where there is room, and whether by its lower bound.
func (stay shortStay) addedPrice(a *activeLimit, sensitivity []float64) (added float64, low bool) {
	sum := 0.0
	for k, h := range sensitivity {
		if h == 0 {
			continue
		}
		for t, most := range stay.most {
			if stay.rate[t] < most {
				nu := a.multiplier[k][stay.first+t]
				added += h * nu
				sum += nu
			}
		}
	}
	return added, a.kind.region.hasLow() && sum < 0
}
