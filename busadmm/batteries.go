package busadmm

// A battery has a node of its own for its kW p at each port that it visits, and one for its
// kvar q. All have one size, and so one ρ. Its proximal step is then one projection,
//
//	minimise ρ/2·|(p, q) − z + u|² + its own costs + the price of its top-ups,
//
// on what package battery says it can do. A top-up is unserved energy. The costs are
// in wear.go and unserved.go.

import (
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

// A storage is the device of a Battery. It is the device of its first node, and the others follow.
type storage struct {
	Battery
	plan  battery.Plan
	nodes [][2]*node // by stay and part; nil for kvar if it has none
	size  float64
	wear  wear
	tolls tolls
}

func (d *devices) addStorages(m *model, stated []Battery) {
	d.storages = make([]storage, len(stated))
	for i, b := range stated {
		st := &d.storages[i]
		*st = storage{Battery: b, size: b.largestPower(), wear: wear(kwPerMW * b.Degradation), tolls: b.TollPerMWh}
		for stay, port := range b.Ports {
			d.need += b.TopUps[stay].MostKWh / (b.Efficiency * b.Hours)
			if earlier := slices.Index(b.Ports, port); earlier < stay {
				st.nodes = append(st.nodes, st.nodes[earlier])
				continue
			}
			var pair [2]*node
			pair[partKW] = st.adopt(d.addNode(m, m.ports[port][partKW]))
			pair[partKW].billed = true
			if b.KVA != nil {
				pair[partKVAR] = st.adopt(d.addNode(m, m.ports[port][partKVAR]))
			}
			st.nodes = append(st.nodes, pair)
		}
		if len(st.nodes) > 0 {
			first := st.nodes[0][partKW]
			first.device = st
			first.follower = false
			first.costScale.wear = 2 * float64(st.wear) * st.size
		}
	}
}

func (b *Battery) largestPower() (kva float64) {
	for t, kw := range b.MaxKW {
		kva = max(kva, kw, -b.MinKW[t])
	}
	if b.KVA != nil {
		kva = max(kva, slices.Max(b.KVA))
	}
	return kva
}

func (st *storage) adopt(n *node) *node {
	n.size = st.size
	n.follower = true
	return n
}

// eachStay visits the node for one part in each stay, with the stay's slots from First.
func (st *storage) eachStay(part int, visit func(n *node, from, to int)) {
	for stay, pair := range st.nodes {
		if pair[part] != nil {
			from, to := st.Stay(stay)
			visit(pair[part], from, to)
		}
	}
}

// place puts a plan in the nodes' draws. Either of its rows may be nil.
func (st *storage) place(plan battery.Plan) {
	for part, row := range [2][]float64{plan.KW, plan.KVAR} {
		if row != nil {
			st.eachStay(part, func(n *node, from, to int) { copy(n.draw[st.First+from:], row[from:to]) })
		}
	}
}

// followPlan moves the nodes' draws, and their scaled duals with them, to the plan.
func (st *storage) followPlan() {
	for part, row := range [2][]float64{st.plan.KW, st.plan.KVAR} {
		st.eachStay(part, func(n *node, from, to int) {
			draw, u := n.draw[st.First+from:], n.scaledDual[st.First+from:]
			for t, z := range row[from:to] {
				u[t] = u[t] + z - draw[t]
				draw[t] = z
			}
		})
	}
}

// prices gathers the price of kW in each of its slots, in a worker's row.
func (st *storage) prices(own *worker) []float64 {
	price := own.kw[:len(st.MaxKW)]
	st.eachStay(partKW, func(n *node, from, to int) { copy(price[from:to], n.price[st.First+from:]) })
	return price
}

// start is the best answer to the prices, with no kvar.
func (st *storage) start(_ *node, w *weights, own *worker) {
	// Wear is left out if its marginal cost at full power is under a hundredth of the penalty.
	const penaltyOverWear = 100
	price := st.prices(own)
	st.tolls.deduct(price, w)
	if curvature := st.wear.curvature(w); curvature*st.size > w.penalty/penaltyOverWear {
		for t := range price {
			own.kw[t] = -price[t] / curvature
			own.kvar[t] = 0
		}
		st.Project(&st.plan, own.kw[:len(price)], own.kvar, w.topUpPrice(st.Efficiency, curvature))
	} else {
		st.Cheapest(&st.plan, price, w.topUpPrice(st.Efficiency, 1))
	}
	st.followPlan()
}

// step needs kW and kvar to have equal weights, for the charger's disc. So kvar gets the
// term σ·|q − its last value|², which vanishes at the optimum.
func (st *storage) step(_ *node, w *weights, own *worker) {
	if st.size == 0 {
		st.Immediate(&st.plan)
		return
	}
	rho := w.penalty / st.size
	curvature := rho + st.wear.curvature(w)
	share := rho / curvature
	st.eachStay(partKW, func(n *node, from, to int) {
		draw, u, point := n.draw[st.First+from:], n.scaledDual[st.First+from:], own.kw[from:to]
		for t := range point {
			point[t] = share * (draw[t] - u[t])
		}
	})
	st.eachStay(partKVAR, func(n *node, from, to int) {
		draw, u, point := n.draw[st.First+from:], n.scaledDual[st.First+from:], own.kvar[from:to]
		for t := range point {
			point[t] = draw[t] - share*u[t]
		}
	})
	st.tolls.shift(own.kw, curvature, w)
	st.Project(&st.plan, own.kw, own.kvar, w.topUpPrice(st.Efficiency, curvature))

	// A stay that needs its full kVA trades a trace of energy for kvar, at any price.
	// That must not read as a shortfall.
	const traceShare = 1e-7
	for stay, kwh := range st.plan.TopUpKWh {
		if kwh < traceShare*st.TopUps[stay].MostKWh {
			st.plan.TopUpKWh[stay] = 0
		}
	}
	st.followPlan()
}

// evaluate replaces the wear, and the edge of the disc, by their tangents at the plan.
// That leaves a lower bound that is linear in kW, and that is tight at the optimum.
func (st *storage) evaluate(_ *node, w *weights, own *worker, e *evaluation) {
	price := st.prices(own)
	for _, lambda := range price {
		e.rangeValue += st.size * math.Abs(lambda)
	}
	st.wear.evaluate(st.plan.KW, price, w, e)
	st.boundKVAR(price, e)
	st.tolls.evaluate(st.plan.KW, price, w, e)
	e.bound += st.Cheapest(&own.plan, price, w.topUpPrice(st.Efficiency, 1)) / st.Hours
	e.unserved += st.unserved()
}

// boundKVAR bounds what kvar can earn. With cos θ = p₀/kVA at the plan's p₀, the disc's
// tangent is |q| ≤ (kVA − p·cos θ)/sin θ. Its slope goes to price and the rest to the bound.
func (st *storage) boundKVAR(price []float64, e *evaluation) {
	const leastSine = 1e-3 // at full power the tangent would be vertical
	kw := st.plan.KW
	st.eachStay(partKVAR, func(n *node, from, to int) {
		for t := from; t < to; t++ {
			if worth := math.Abs(n.price[st.First+t]); worth > 0 && st.KVA[t] > 0 {
				sin := max(leastSine, math.Sqrt(max(0, 1-kw[t]*kw[t]/(st.KVA[t]*st.KVA[t]))))
				price[t] += worth * math.Copysign(math.Sqrt(1-sin*sin), kw[t]) / sin
				e.bound -= worth * st.KVA[t] / sin
			}
		}
	})
}

// unserved is the top-ups, in kW·slots at the meter.
func (st *storage) unserved() (sum float64) {
	for _, kwh := range st.plan.TopUpKWh {
		sum += kwh
	}
	return sum / (st.Efficiency * st.Hours)
}

// fixDirections does the work of [Solver.FixDirections].
func (d *devices) fixDirections(w *weights) (fixed bool) {
	for i := range d.storages {
		if st := &d.storages[i]; st.plan.Burns() {
			st.Battery.Battery = st.OneWay(&st.plan)
			st.step(nil, w, d.workers[0])
			fixed = true
		}
	}
	return fixed
}

// restBatteries has each battery charge only as it must, at once.
func (d *devices) restBatteries() {
	for i := range d.storages {
		st := &d.storages[i]
		st.Immediate(&st.plan)
		st.followPlan()
	}
}

// FixDirections lets each battery that charges and discharges within a slot
// only do what it now does on balance, and reports whether there was any. The
// next Solve's bound is then for those directions.
func (s *Solver) FixDirections() (fixed bool) {
	if !s.devices.fixDirections(&s.weights) {
		return false
	}
	s.limits.drawsChanged()
	s.shortfall.proved = false
	return true
}
