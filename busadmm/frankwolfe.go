package busadmm

// The inner method FrankWolfe is the paper's Algorithm 1, nested in ADMM. With e_m
// the rates of vehicle m at a node, and l what the network and the multiplier ask
// of that node, it solves the paper's (23),
//
//	minimise ½·Σ_t g[t]²,    g = l + Σ_m e_m,
//
// whose gradient g is the node's scaled dual u. Step k is
//
//	sort the slots by g                                   (8)
//	r_m = vehicle m's need, put in the cheapest slots     (9), (10)
//	e_m ← (1 − η)·e_m + η·r_m,    η = 2/(k+2)             (11)
//
// and the Frank-Wolfe gap, gᵀ·Σ_m (e_m − r_m), bounds how far e is from the optimum.
// The code keeps W·e_m, with W = k·(k+1)/2. A step then adds (k+1)·r_m to that, and
// touches only the slots that r_m fills.
//
// It departs from the paper in three ways:
//
//  1. The paper starts each update from e = 0 and k = 0. Near the optimum, that
//     takes a thousand steps or so to regain the accuracy of the last update. Here an
//     update starts from the last one's rates, and from nearly its k.
//  2. The paper does not say when an update ends. See [newInnerStop].
//  3. The paper's vehicles are always served. Here unserved energy is one more
//     slot, whose gradient is fixed. See [frankWolfe.serveRemnants].

import (
	"math"
	"slices"
)

// keptShare is the share of k that the next update starts from. The rates then forget
// their past within about a hundred iterations, which ADMM can follow, and k can
// reach a hundred times the steps of one update.
const keptShare = 0.99

// An innerStop says when a Frank-Wolfe update ends.
type innerStop struct {
	gapPerKW  float64 // the Frank-Wolfe gap that ends it, as money, for each kW of the node's size
	mostSteps int
}

// newInnerStop ties the inner accuracy to the outer. Each node's Frank-Wolfe gap, times
// its ρ, is money, as the outer gap is. Together the nodes may leave about gapTarget,
// and more while the run is far from its end: distance is the greater of the outer gap
// and the excess, as multiples of their targets. The allowance shrinks with the square of
// the checks made, so that a slow run is not held back by it. The figures were found by
// trial on the example studies. They affect the time, and not what a run proves.
func newInnerStop(gapTarget, distance, fleetKW float64, checks int) innerStop {
	const (
		gapShare              = 0.7
		checksToHalve         = 25
		firstSteps, lastSteps = 100, 400
	)
	age := float64(checks) / checksToHalve
	return innerStop{
		gapPerKW:  gapShare * gapTarget * math.Sqrt(max(1, distance)) / (1 + age*age) / fleetKW,
		mostSteps: min(firstSteps+checks, lastSteps),
	}
}

// follow sets the stop for the iterations after a check.
func (f *fleet) follow(gapTarget, gap, excess float64, checks int) {
	if f.nestedKW > 0 {
		distance := max(math.Abs(gap)/gapTarget, excess/heldShare)
		f.stop = newInnerStop(gapTarget, distance, f.nestedKW, checks)
	}
}

// frankWolfe is the device of the vehicles at one port.
type frankWolfe struct {
	portVehicles
	stop    *innerStop
	k       int
	order   []int32   // the slots in which some vehicle can charge, cheapest first
	base    []float64 // l
	vertex  []float64 // Σ r_m
	entries []entry   // of every r_m
	served  []bool    // by vehicle: whether r_m meets its need
}

// An entry is a part of some r_m that is not zero, and the variable that it belongs to.
type entry struct {
	variable *float64
	kw       float64
}

func newFrankWolfe(vehicles []vehicle, slots int, stop *innerStop) *frankWolfe {
	f := &frankWolfe{
		portVehicles: vehicles, stop: stop, base: make([]float64, slots), vertex: make([]float64, slots),
		served: make([]bool, len(vehicles)),
	}
	mostEntries := 0
	for _, v := range vehicles {
		mostEntries += len(v.most) + 1
		for t, kw := range v.most {
			if kw > 0 {
				f.order = append(f.order, int32(v.first+t))
			}
		}
	}
	slices.Sort(f.order)
	f.order = slices.Clone(slices.Compact(f.order))
	f.entries = make([]entry, 0, mostEntries)
	return f
}

func (f *frankWolfe) step(n *node, w *weights, own *worker) {
	mostGap := f.stop.gapPerKW * n.size * w.inverseRho(n)
	steps := f.update(n.draw, n.scaledDual, w.scaledUnservedPrice(n), mostGap, f.stop.mostSteps)
	vehicles := int64(len(f.portVehicles))
	own.counts.Updates += vehicles
	if steps > 0 {
		own.counts.Moves += vehicles
		own.counts.Steps += vehicles * int64(steps)
	}
}

// update moves the vehicles, and the node's draw and gradient g with them, until the
// Frank-Wolfe gap is at most mostGap. gUnserved is the gradient of unserved energy.
func (f *frankWolfe) update(draw, g []float64, gUnserved, mostGap float64, mostSteps int) (steps int) {
	f.k = int(keptShare * float64(f.k))
	weight := float64(f.k) * float64(f.k+1) / 2 // W
	unserved := 0.0
	for i := range f.portVehicles {
		unserved += f.portVehicles[i].unserved
	}
	for _, t := range f.order {
		f.base[t] = g[t] - draw[t]
	}
	for ; steps < mostSteps; steps++ {
		vertexUnserved := f.linearStep(g, gUnserved)
		gap := gUnserved * (unserved - vertexUnserved)
		for _, t := range f.order {
			gap += g[t] * (draw[t] - f.vertex[t])
		}
		if gap <= mostGap {
			break
		}
		if steps == 0 {
			f.scaleRates(weight)
		}
		added := float64(f.k + 1)
		for _, e := range f.entries {
			*e.variable += added * e.kw
		}
		weight += added

		eta := 2 / float64(f.k+2)
		unserved += eta * (vertexUnserved - unserved)
		for _, t := range f.order {
			draw[t] += eta * (f.vertex[t] - draw[t])
			g[t] = f.base[t] + draw[t]
		}
		f.k++
	}
	if steps > 0 {
		f.scaleRates(1 / weight)
		f.sumRates(draw, g)
	}
	f.serveRemnants(draw, g, gUnserved)
	return steps
}

// linearStep finds every r_m, and returns the energy that they leave unserved.
func (f *frankWolfe) linearStep(g []float64, gUnserved float64) (unserved float64) {
	// A step changes the order little, which suits an insertion sort.
	order := f.order
	for i, t := range order {
		for ; i > 0 && g[order[i-1]] > g[t]; i-- {
			order[i] = order[i-1]
		}
		order[i] = t
	}
	for len(order) > 0 && g[order[len(order)-1]] > gUnserved {
		order = order[:len(order)-1]
	}

	clear(f.vertex)
	entries := f.entries[:0]
	for i := range f.portVehicles {
		v := &f.portVehicles[i]
		missing := v.need
		for _, t := range order {
			own := int(t) - v.first
			if own < 0 || own >= len(v.most) {
				continue
			}
			kw := lesser(v.most[own], missing)
			entries = append(entries, entry{&v.rate[own], kw})
			f.vertex[t] += kw
			missing -= kw
			if missing == 0 {
				break
			}
		}
		f.served[i] = missing <= roundingShare*v.need
		if !f.served[i] {
			entries = append(entries, entry{&v.unserved, missing})
			unserved += missing
		}
	}
	f.entries = entries
	return unserved
}

func (f *frankWolfe) scaleRates(factor float64) {
	for i := range f.portVehicles {
		v := &f.portVehicles[i]
		v.unserved *= factor
		for t := range v.rate {
			v.rate[t] *= factor
		}
	}
}

// sumRates clears the rates of rounding, and makes draw and g agree with them.
func (f *frankWolfe) sumRates(draw, g []float64) {
	// A rate that is no longer chosen decays for ever, and would become a slow subnormal number.
	const leastShare = 1e-16
	clear(draw)
	for i := range f.portVehicles {
		v := &f.portVehicles[i]
		for t, kw := range v.rate {
			if kw < leastShare*v.need {
				kw = 0
			}
			v.rate[t] = lesser(kw, v.most[t])
			draw[v.first+t] += v.rate[t]
		}
	}
	for _, t := range f.order {
		g[t] = f.base[t] + draw[t]
	}
}

// serveRemnants keeps a vehicle from reading as short for ever. The steps shrink
// unserved energy, but never to 0. So once the linear step serves a vehicle, the last
// hundredth of its need goes to its cheapest slots, as far as they stay below gUnserved.
func (f *frankWolfe) serveRemnants(draw, g []float64, gUnserved float64) {
	const remnantShare = 0.01
	for i := range f.portVehicles {
		v := &f.portVehicles[i]
		if !f.served[i] || v.unserved == 0 || v.unserved > remnantShare*v.need {
			continue
		}
		for _, t := range f.order {
			own := int(t) - v.first
			if own < 0 || own >= len(v.most) {
				continue
			}
			kw := max(0, min(v.unserved, v.most[own]-v.rate[own], gUnserved-g[t]))
			v.rate[own] = lesser(v.rate[own]+kw, v.most[own])
			v.unserved -= kw
			draw[t] += kw
			g[t] += kw
		}
		if v.unserved <= roundingShare*v.need {
			v.unserved = 0
		}
	}
}
