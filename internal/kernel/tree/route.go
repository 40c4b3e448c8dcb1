package tree

// A loop's flow F runs from its ends up the tree, until the two sides meet and cancel. The
// buses on the way are its route, and each gains an entry for each of its unknowns. Where too
// many loops would pass one bus, the least important stay open. By the current divider,
//
//	importance = the tree's impedance between the ends / (that + the tie's own),
//
// with each impedance taken as its largest entry. loops.go defines the symbols.

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

// lossShare is the most of a loop's flow that may be left over where its sides
// meet. Taps that differ leave up to a fifth. That is power lost in the loop,
// which a lossless model leaves out. More is flow that changes phase, and goes on.
const lossShare = 0.25

// A route is the buses that a loop passes, children first, so its top is last.
type route struct {
	loop  int
	buses []int
	// importance is about the share of a flow between its ends that the tie takes.
	importance float64
}

// chooseRoutes takes the loops in order of importance, if they fit.
func (t Tree) chooseRoutes(loops []Loop, mostUnknowns int) (chosen []route) {
	var routes []route
	scratch := new(Arena)
	for k := range loops {
		if len(loops[k].Ports) <= mostUnknowns {
			scratch.Reset()
			r := t.route(&loops[k], scratch)
			r.loop = k
			routes = append(routes, r)
		}
	}
	slices.SortStableFunc(routes, func(a, b route) int { return cmp.Compare(b.importance, a.importance) })
	passing := make([]int, len(t))
	for _, r := range routes {
		count := len(loops[r.loop].Ports)
		if slices.ContainsFunc(r.buses, func(bus int) bool { return passing[bus]+count > mostUnknowns }) {
			continue
		}
		for _, bus := range r.buses {
			passing[bus] += count
		}
		chosen = append(chosen, r)
	}
	return chosen
}

// route follows a loop's flow up from its ends until it has cancelled.
func (t Tree) route(loop *Loop, scratch *Arena) (r route) {
	flows := map[int]Matrix{} // F, at the buses still to be passed
	flowAt := func(bus int) Matrix {
		if _, known := flows[bus]; !known {
			flows[bus] = scratch.New(t[bus].Size(), len(loop.Ports))
		}
		return flows[bus]
	}
	feeds := false // whether it sets a voltage that the tree alone does not
	for k, ports := range loop.Ports {
		for _, probe := range loop.Equations[k] {
			flowAt(probe.Bus)
		}
		for _, port := range ports {
			f := flowAt(port.Bus)
			feeds = feeds || port.OnVoltage
			for i := 0; !port.OnVoltage && i < len(port.Weights); i++ {
				f.Row(i)[k] += port.Weights[i]
			}
		}
	}
	var pathDrop float64 // Σ D·F along the route
	for {
		bus := slices.Max(slices.Collect(maps.Keys(flows))) // parents come first, so none lies below it
		f := flows[bus]
		delete(flows, bus)
		r.buses = append(r.buses, bus)
		pathDrop += scratch.Product(t[bus].D, f).largest()
		if bus == 0 {
			break
		}
		up := scratch.Product(t[bus].A, f)
		if len(flows) == 0 && up.largest() <= lossShare {
			break
		}
		flowAt(t[bus].Parent).AddBlock(0, 0, 1, up)
	}
	if feeds {
		r.importance = math.Inf(1)
	} else if pathDrop > 0 {
		r.importance = pathDrop / (pathDrop + loop.Own.largest())
	}
	return r
}

// largest is the greatest magnitude of an entry.
func (m Matrix) largest() (most float64) {
	for _, x := range m.Data {
		most = max(most, math.Abs(x))
	}
	return most
}
