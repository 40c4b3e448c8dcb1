package busadmm

import (
	"math"

	"gridplan/internal/kernel/tree"
)

// Any prices m of the supply and ν of the limits give each port a price λ, and
// by weak duality the optimum is at least
//
//	Σ each device's least cost at λ + Σ min over P of [cost(P) − m·(P − idle P)]
//	+ Σ [ν·offset − the limit's support function at ν].
//
// A check takes m at the devices' present draws and ν from the iteration.

// A standing is the outcome of a check. Money is in $/MWh·kW·slots, and energy
// in kW·slots.
type standing struct {
	cost, bound, bill float64
	unserved          float64
	stake             float64 // the generators' and batteries' range at their prices
	excess            float64
}

// A phase is one phase of the supply.
type phase struct {
	probe         tree.Probe
	idleKW        []float64
	idlePrice     []float64 // the marginal cost with the devices idle
	change, price []float64 // at the last check
}

// gap prices the unserved energy too.
func (s *Solver) gap(at standing) float64 { return at.cost + s.shortPrice*at.unserved - at.bound }

// disproved reports whether the bound is above what any schedule costs, so that
// none holds the limits. No marginal cost is above shortPrice/shortFactor. With
// batteries the limits are eased instead; see doubtSupport.
func (s *Solver) disproved(at standing) bool {
	if s.give > 0 || len(s.stores) > 0 {
		return false
	}
	movable := s.need
	for _, n := range s.generatorNodes() {
		movable += float64(s.slots) * max(-n.generator.least, n.generator.most)
	}
	return at.excess > s.heldShare && at.bound-at.cost > s.shortPrice*(s.need+4*movable/shortFactor)
}

func (s *Solver) takeStanding() (now standing) {
	s.run(s.check)
	s.team.Each(len(s.jobs), s.checkJob)
	for _, part := range s.parts {
		now.cost, now.bound, now.bill = now.cost+part.cost, now.bound+part.bound, now.bill+part.bill
		now.unserved, now.stake = now.unserved+part.unserved, now.stake+part.stake
	}
	quadratic := s.costWeight * s.quadratic
	for _, phase := range s.supply {
		for t, idleKW := range phase.idleKW {
			kw := idleKW + phase.change[t]
			cost := (quadratic*kw + s.costWeight*s.problem.PricePerMWh[t]) * kw
			now.cost, now.bound = now.cost+cost, now.bound+cost-phase.price[t]*phase.change[t]
		}
	}
	for _, w := range s.watched {
		term, active := w.dual(s.slots)
		excess := w.excess(w.actual, s.slots)
		now.bound, now.excess = now.bound+term, max(now.excess, excess)
		w.idleChecks++
		if active || excess > 0 {
			w.idleChecks = 0
		}
	}
	return now
}

func (s *Solver) checkNodes(worker, job int) {
	var part standing
	scratch := s.scratch[worker]
	for k := range s.jobs[job] {
		n := &s.jobs[job][k]
		if n.generator != nil {
			cost, bound := n.generator.costs(n.draw[:s.slots], n.price, s.costWeight)
			part.cost, part.bound = part.cost+cost, part.bound+bound
			for _, price := range n.price[:s.slots] {
				if n.generator.lows != nil {
					break // a knob has no money at stake
				}
				part.stake += n.size * (math.Abs(price) + s.costWeight*math.Abs(n.generator.linear))
			}
		}
		if n.store != nil {
			s.checkStore(n.store, &s.storeScratch[worker], &part)
		}
		if !n.billed {
			continue
		}
		for i := range n.vehicles {
			bound, _ := n.vehicles[i].fill(scratch, n.price, s.shortPrice)
			part.bound, part.unserved = part.bound+bound, part.unserved+n.vehicles[i].unserved
		}
		for t, kw := range n.draw[:s.slots] {
			if kw > 0 {
				price := 0.0
				for phase, share := range n.shares {
					price += share * s.supply[phase].price[t]
				}
				part.bill += kw * math.Abs(price)
			}
		}
	}
	s.parts[job] = part
}
