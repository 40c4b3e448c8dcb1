package busadmm

import (
	"cmp"
	"slices"

	"gridplan/internal/kernel/tree"
	"gridplan/internal/kernel/vec"
)

// A node is one controllable draw: the vehicles at a port together, or the kW
// or kvar of a generator or of a battery.
//
// Its ADMM weight is ρ = stiffness/size. With λ the network's price, the first
// step sets lag ← (1−α)·lag + α·λ/ρ, and every move of draw in the second step
// is added to lag. That is scaled ADMM over-relaxed by α, whose dual is −lag;
// the network aims at draw + lag, and at the optimum lag = λ/ρ.
type node struct {
	port       tree.Probe
	size       float64 // kW that it can move
	draw, lag  []float64
	price      []float64 // the dual-feasible λ of the last check
	mark       mark
	vehicles   []vehicle
	frankWolfe *frankWolfe // nil unless that method moves the vehicles
	generator  *generator
	store      *store    // on the first of its nodes, which moves them all
	follows    bool      // whether an earlier node's store moves it, in the same job
	billed     bool      // whether its draw is energy for vehicles or batteries
	shares     []float64 // of its draw on each phase of the supply
}

// draws is false for a node whose draw is always zero.
func (n *node) draws() bool { return n.size > 0 || (n.generator != nil && n.generator.least != 0) }

// A generator is the kW or the kvar that one draws, which costs
// quadratic·x² + linear·x.
type generator struct {
	least, most, quadratic, linear float64
	available                      []float64 // nil, or what multiplies least and most
	lows, highs                    []float64 // for a knob, in place of least and most
}

func (g *generator) bounds(t int) (least, most float64) {
	if g.lows != nil {
		return g.lows[t], g.highs[t]
	}
	if g.available == nil {
		return g.least, g.most
	}
	return g.least * g.available[t], g.most * g.available[t]
}

// step is the paper's (25) and (26).
func (g *generator) step(draw, lag []float64, compliance, costWeight float64) {
	shift, shrink := compliance*costWeight*g.linear, 1/(1+2*compliance*costWeight*g.quadratic)
	for t, before := range draw {
		least, most := g.bounds(t)
		draw[t] = vec.Clip((before-lag[t]-shift)*shrink, least, most)
		lag[t] += draw[t] - before
	}
}

// costs returns the cost of draw, and the least that cost plus price·x can be.
func (g *generator) costs(draw, price []float64, costWeight float64) (cost, bound float64) {
	quadratic, linear := costWeight*g.quadratic, costWeight*g.linear
	for t, x := range draw {
		cost += (quadratic*x + linear) * x
		least, most := g.bounds(t)
		slope, best := linear+price[t], least
		if quadratic > 0 {
			best = vec.Clip(-slope/(2*quadratic), least, most)
		} else if slope < 0 {
			best = most
		}
		bound += (quadratic*best + slope) * best
	}
	return cost, bound
}

// addNodes makes a node for each port, two for each generator, and then the
// batteries' and the knobs'.
func (s *Solver) addNodes(probes [][2]tree.Probe) {
	p := &s.problem
	s.nodes = make([]node, 0, len(p.Ports)+2*len(p.Generators)+len(p.Batteries)+len(s.linear.Knobs))
	s.pool.Reserve(2 * cap(s.nodes))
	add := func(place, part int) *node {
		port := probes[place][part]
		supply := s.linear.Supply[port.Bus]
		n := node{
			port: port, billed: part == 0, draw: s.pool.Row(), lag: s.pool.Row(), shares: make([]float64, supply.Rows),
		}
		tree.Matrix{Rows: supply.Rows, Cols: 1, Data: n.shares}.AddProduct(1, supply,
			tree.Matrix{Rows: supply.Cols, Cols: 1, Data: port.Weights})
		s.nodes = append(s.nodes, n)
		return &s.nodes[len(s.nodes)-1]
	}
	for port := range p.Ports {
		add(port, 0)
	}
	for _, g := range p.Generators {
		for part, draw := range []*generator{
			{least: -g.MaxKW, most: -g.MinKW, quadratic: g.CostQuadratic / 1000, linear: -g.CostPerMWh,
				available: g.Available},
			{least: -g.MaxKVAR, most: -g.MinKVAR},
		} {
			n := add(g.Port, part)
			n.generator, n.size, n.billed = draw, draw.most-draw.least, false
		}
	}
	s.addStores(add)
	s.addVehicles()
	if p.Controls != nil {
		s.addKnobs()
	}
	s.pool.Reserve(2 * len(s.nodes))
	for k := range s.nodes {
		s.nodes[k].mark = mark{s.pool.Row(), s.pool.Row()}
	}
	s.divideNodes()
	s.addExchanges()
}

func (s *Solver) generatorNodes() []node {
	return s.nodes[len(s.problem.Ports):][:2*len(s.problem.Generators)]
}

// addVehicles lays the vehicles out by port, each padded to whole vectors.
func (s *Solver) addVehicles() {
	stays := s.problem.Vehicles
	s.vehicles = make([]vehicle, len(stays))
	total := 0
	for i, stay := range stays {
		s.vehicles[i] = vehicle{index: i, node: stay.Port, first: min(stay.First, s.slots-1) &^ (vec.Lanes - 1)}
		total += 2 * paddedLength(stay, s.vehicles[i].first)
	}
	slices.SortStableFunc(s.vehicles, func(a, b vehicle) int { return cmp.Compare(a.node, b.node) })
	rest := vec.Aligned(total)
	for i := range s.vehicles {
		v := &s.vehicles[i]
		stay, n := stays[v.index], &s.nodes[v.node]
		length := paddedLength(stay, v.first)
		v.rate, v.most, rest = rest[:length:length], rest[length:2*length:2*length], rest[2*length:]
		copy(v.most[stay.First-v.first:], stay.MaxKW)
		room, rating := 0.0, 0.0
		for _, kw := range stay.MaxKW {
			room, rating = room+kw, max(rating, kw)
		}
		v.need = min(stay.NeedKWh/s.problem.Hours, room)
		if v.need > 0 {
			n.size += min(rating, v.need)
		}
		s.need += v.need
		n.vehicles = s.vehicles[i-len(n.vehicles) : i+1]
	}
	for k := range s.problem.Ports {
		if n := &s.nodes[k]; s.options.Inner == FrankWolfe && n.size > 0 {
			n.frankWolfe = newFrankWolfe(n.vehicles, s.slots)
			s.fleetKW += n.size
		}
	}
}

func paddedLength(stay Vehicle, first int) int {
	return max(1, (stay.First+len(stay.MaxKW)-first+vec.Lanes-1)/vec.Lanes) * vec.Lanes
}

// divideNodes cuts the nodes into jobs. The cuts do not depend on the number
// of threads, so neither do sums over jobs.
func (s *Solver) divideNodes() {
	const leastWork, mostJobs = 64, 256
	const storeWork = 8
	work, start, done := max(leastWork, (len(s.vehicles)+len(s.nodes)+storeWork*len(s.stores))/mostJobs), 0, 0
	for k, n := range s.nodes {
		if n.store != nil {
			done += storeWork
		}
		done += 1 + len(n.vehicles)
		if k == len(s.nodes)-1 || (done >= work && !s.nodes[k+1].follows) {
			s.jobs, start, done = append(s.jobs, s.nodes[start:k+1]), k+1, 0
		}
	}
}

// stepNodes is the devices' part of the second step.
func (s *Solver) stepNodes(worker, job int) {
	s.exchanges[job].scatter.RunAll(0)
	defer s.gather(worker, job)
	var counts InnerCounts
	for k := range s.jobs[job] {
		n := &s.jobs[job][k]
		compliance := n.size / s.stiffness
		if n.generator != nil {
			n.generator.step(n.draw[:s.slots], n.lag, compliance, s.costWeight)
		}
		if n.store != nil {
			s.stepStore(n.store, &s.storeScratch[worker])
		}
		counts.Updates += int64(len(n.vehicles))
		if n.frankWolfe != nil {
			steps := n.frankWolfe.update(n.draw, n.lag, s.shortPrice*compliance,
				s.innerStop.gapPerKW*n.size*compliance, s.innerStop.mostSteps)
			counts.Moves += int64(min(1, steps) * len(n.vehicles))
			counts.Steps += int64(steps * len(n.vehicles))
			continue
		}
		for i := range n.vehicles {
			pairs, filled := n.vehicles[i].step(n.draw, n.lag, s.shortPrice*compliance, 1e-9*n.size)
			counts.Steps += int64(pairs)
			if filled || pairs > 0 {
				counts.Moves++
			}
			if filled {
				counts.Steps++
				counts.WaterFillings++
			}
		}
	}
	s.counts[job].add(counts)
}
