package busadmm

import (
	"errors"
	"math"
	"slices"

	"gridplan/battery"
)

// A Battery is a vehicle or a storage that the battery model describes. Each of
// its TopUps ends a stay, the last at its last slot.
type Battery struct {
	battery.Battery
	Ports []int // by stay
	// Rest, if not nil, is what it does with no charging to mend limits. A limit
	// is eased no further than that allows.
	Rest *battery.Plan
	// TollPerMWh, if not nil, is taken off the price in each slot, and counts in the cost.
	// It suits a slot in which the battery can only discharge.
	TollPerMWh []float64
}

// Stay gives the slots of one stay, from First, with the time away before it.
func (b *Battery) Stay(k int) (from, to int) {
	if k > 0 {
		from = b.TopUps[k-1].Slot + 1
	}
	return from, b.TopUps[k].Slot + 1
}

func (b *Battery) check(ports, slots int) error {
	if err := b.Check(); err != nil {
		return err
	}
	stays, end := len(b.TopUps), 0
	if stays > 0 {
		_, end = b.Stay(stays - 1)
	}
	if len(b.Ports) != stays || end != len(b.MaxKW) || b.First+end > slots ||
		(b.Rest != nil && len(b.Rest.KW) != end) ||
		(b.TollPerMWh != nil && len(b.TollPerMWh) != end) ||
		slices.ContainsFunc(b.Ports, func(port int) bool { return port < 0 || port >= ports }) {
		return errors.New("busadmm: a battery needs stays within the slots, each with a port")
	}
	return nil
}

// A store is a Battery in the iterations. It has a node of its own for its kW
// at each port, and one for its kvar, all of one size. So its second step is
// one projection.
type store struct {
	Battery
	plan  battery.Plan
	nodes [][2]int // by stay: for kW, and for kvar or -1
	size  float64
	wear  float64 // its degradation, in $/MWh per kW
}

// storeScratch is one worker's.
type storeScratch struct {
	kw, kvar []float64
	best     battery.Plan
}

func (s *Solver) addStores(add func(port, part int) *node) {
	s.stores = make([]store, len(s.problem.Batteries))
	for i, b := range s.problem.Batteries {
		st := &s.stores[i]
		st.Battery, st.wear = b, 1000*b.Degradation
		for t, kw := range b.MaxKW {
			st.size = max(st.size, kw, -b.MinKW[t])
		}
		if b.KVA != nil {
			st.size = max(st.size, slices.Max(b.KVA))
		}
		for k, port := range b.Ports {
			s.need += b.TopUps[k].MostKWh / (b.Efficiency * b.Hours)
			if earlier := slices.Index(b.Ports, port); earlier < k {
				st.nodes = append(st.nodes, st.nodes[earlier])
				continue
			}
			pair := [2]int{-1, -1}
			for part := 0; part == 0 || (part == 1 && b.KVA != nil); part++ {
				n := add(port, part)
				n.size, n.follows, pair[part] = st.size, k+part > 0, len(s.nodes)-1
				if !n.follows {
					n.store = st
				}
			}
			st.nodes = append(st.nodes, pair)
		}
	}
}

// eachStay visits a store's node for kW (part 0) or kvar (1) in each stay, with
// the stay's slots from First.
func (s *Solver) eachStay(st *store, part int, visit func(n *node, from, to int)) {
	for k, pair := range st.nodes {
		if pair[part] >= 0 {
			from, to := st.Stay(k)
			visit(&s.nodes[pair[part]], from, to)
		}
	}
}

// follow moves the nodes' draws, and their lags with them, to a plan.
func (s *Solver) follow(st *store, plan *battery.Plan) {
	for part, row := range [2][]float64{plan.KW, plan.KVAR} {
		s.eachStay(st, part, func(n *node, from, to int) {
			draw, lag := n.draw[st.First+from:], n.lag[st.First+from:]
			for t, x := range row[from:to] {
				draw[t], lag[t] = x, lag[t]+x-draw[t]
			}
		})
	}
}

// stepStore minimises ρ/2·|x − draw + lag|² + wear·|kW|² − toll·kW + the top-ups' cost.
// The disc needs equal weights, so kvar gets wear·|kvar − its last value|²,
// which vanishes at the optimum.
func (s *Solver) stepStore(st *store, scratch *storeScratch) {
	if st.size == 0 {
		st.Immediate(&st.plan)
		return
	}
	rho := s.stiffness / st.size
	weight := rho + 2*s.costWeight*st.wear
	share := rho / weight
	s.eachStay(st, 0, func(n *node, from, to int) {
		draw, lag, aim := n.draw[st.First+from:], n.lag[st.First+from:], scratch.kw[from:to]
		for t := range aim {
			aim[t] = share * (draw[t] - lag[t])
		}
	})
	s.eachStay(st, 1, func(n *node, from, to int) {
		draw, lag, aim := n.draw[st.First+from:], n.lag[st.First+from:], scratch.kvar[from:to]
		for t := range aim {
			aim[t] = draw[t] - share*lag[t]
		}
	})
	for t, toll := range st.TollPerMWh {
		scratch.kw[t] += s.costWeight * toll / weight
	}
	st.Project(&st.plan, scratch.kw, scratch.kvar, s.shortPrice/(st.Efficiency*weight))
	// A stay that needs its full kVA trades a trace of energy for kvar, at any price.
	const traceShare = 1e-7
	for k, kwh := range st.plan.TopUpKWh {
		if kwh < traceShare*st.TopUps[k].MostKWh {
			st.plan.TopUpKWh[k] = 0
		}
	}
	s.follow(st, &st.plan)
}

// startStore gives a store its best answer to the prices, with no kvar.
func (s *Solver) startStore(st *store, scratch *storeScratch) {
	price := scratch.kw[:len(st.MaxKW)]
	s.eachStay(st, 0, func(n *node, from, to int) { copy(price[from:to], n.price[st.First+from:]) })
	for t, toll := range st.TollPerMWh {
		price[t] -= s.costWeight * toll
	}
	if weight := 2 * s.costWeight * st.wear; weight*st.size > s.stiffness/100 {
		for t := range price {
			price[t], scratch.kvar[t] = -price[t]/weight, 0
		}
		st.Project(&st.plan, price, scratch.kvar, s.shortPrice/(st.Efficiency*weight))
	} else {
		st.Cheapest(&st.plan, price, s.shortPrice/st.Efficiency)
	}
	s.follow(st, &st.plan)
}

// checkStore adds a store's terms to a check. Its wear, and the edge of its
// disc, are replaced by their tangents at the plan, which leaves a lower bound
// that is linear and that is tight at the optimum.
func (s *Solver) checkStore(st *store, scratch *storeScratch, part *standing) {
	const leastSine = 1e-3
	kw, price, wear := st.plan.KW, scratch.kw[:len(st.MaxKW)], s.costWeight*st.wear
	s.eachStay(st, 0, func(n *node, from, to int) {
		for t := from; t < to; t++ {
			price[t] = n.price[st.First+t] + 2*wear*kw[t]
			part.cost, part.bound = part.cost+wear*kw[t]*kw[t], part.bound-wear*kw[t]*kw[t]
			part.stake += st.size * math.Abs(n.price[st.First+t])
		}
	})
	s.eachStay(st, 1, func(n *node, from, to int) {
		for t := from; t < to; t++ {
			if worth := math.Abs(n.price[st.First+t]); worth > 0 && st.KVA[t] > 0 {
				sin := max(leastSine, math.Sqrt(max(0, 1-kw[t]*kw[t]/(st.KVA[t]*st.KVA[t]))))
				price[t] += worth * math.Copysign(math.Sqrt(1-sin*sin), kw[t]) / sin
				part.bound -= worth * st.KVA[t] / sin
			}
		}
	})
	for t, toll := range st.TollPerMWh {
		price[t] -= s.costWeight * toll
		part.cost -= s.costWeight * toll * kw[t]
	}
	part.bound += st.Cheapest(&scratch.best, price, s.shortPrice/st.Efficiency) / st.Hours
	part.unserved += st.unserved()
}

// unserved is in kW·slots at the meter.
func (st *store) unserved() (sum float64) {
	for _, kwh := range st.plan.TopUpKWh {
		sum += kwh
	}
	return sum / (st.Efficiency * st.Hours)
}

// FixDirections lets each battery that charges and discharges within a slot
// only do what it now does on balance, and reports whether there was any. The
// next Solve's bound is then for those directions.
func (s *Solver) FixDirections() (fixed bool) {
	for i := range s.stores {
		if st := &s.stores[i]; st.plan.Burns() {
			st.Battery.Battery, fixed = st.OneWay(&st.plan), true
			s.stepStore(st, &s.storeScratch[0])
		}
	}
	if fixed {
		s.surveyedAt, s.shortPriceProved = -1, false
	}
	return fixed
}
