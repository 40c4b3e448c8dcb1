package busadmm

import (
	"gridplan/internal/kernel/tree"
	"gridplan/internal/kernel/vec"
)

// A skeleton is the part of the feeder that the first step works on, with the
// nodes' ports moved onto it.
type skeleton struct {
	*tree.Pruned
	ports []tree.Probe // by node
	kept  []int        // the buses that limits are on
	// short is the same with its chains merged, once the first step needs it.
	short *tree.Contracted
}

// A pull is a term of the first step: weight/2·x² + price·x, where x is the
// change that a probe reads. If out is not nil, the step writes x there.
type pull struct {
	probe      tree.Probe
	weight     float64
	price, out []float64
}

// pruneTo takes over arena. Its skeleton has no ports until movePorts.
func (s *Solver) pruneTo(buses []int, arena *tree.Arena) skeleton {
	arena.Reset()
	k := skeleton{Pruned: s.linear.Prune(buses, arena)}
	for _, bus := range buses {
		k.kept = append(k.kept, k.Move(tree.Probe{Bus: bus}).Bus)
	}
	return k
}

func (k *skeleton) movePorts(nodes []node) {
	k.ports = make([]tree.Probe, len(nodes))
	for i := range nodes {
		k.ports[i] = k.Move(nodes[i].port)
	}
}

// keepPrices records the price at each port that the pulls' prices give.
func (k skeleton) keepPrices(b *vec.Builder, pulls []pull) [][]float64 {
	probes, prices := make([]tree.Probe, len(pulls)), make([]vec.Value, len(pulls))
	for i, p := range pulls {
		probes[i], prices[i] = p.probe, b.Input(p.price)
	}
	lambda, rows := k.Prices(b, probes, prices), make([][]float64, len(k.ports))
	for i, port := range k.ports {
		b.Dot(1, port.Weights, lambda[port.Bus])
		rows[i] = b.Keep(b.Sum())
	}
	return rows
}

func (s *Solver) watchedBuses() []int {
	buses := make([]int, len(s.watched))
	for i, w := range s.watched {
		buses[i] = w.probes[0].Bus
	}
	return buses
}

// recompileChecks is recompile for a Solver that will only be checked.
func (s *Solver) recompileChecks() {
	s.skeleton = s.pruneTo(s.watchedBuses(), &s.skeletonArena)
	s.skeleton.movePorts(s.nodes)
	s.compileChecks()
}

// recompile makes the first step fit the weights, and all passes fit the watched
// limits if those have changed.
func (s *Solver) recompile(changed bool) {
	if changed {
		s.skeleton = s.pruneTo(s.watchedBuses(), &s.skeletonArena)
	}
	on := &s.skeleton
	if s.neighbors != nil {
		on = &s.neighbors.skeleton
	}
	fresh := on.short == nil
	s.team.Do(func() {
		if changed {
			s.skeleton.movePorts(s.nodes)
		}
	}, func() {
		if fresh {
			s.shortArena.Reset()
			on.short = on.Contract(on.kept, &s.shortArena)
		}
	})
	if fresh {
		s.team.Each(len(s.jobs), func(_, job int) { s.compileGather(job, *on) })
	}
	var prices [][][]float64
	s.team.Do(func() { prices = s.compileFirstStep(*on) }, func() {
		if changed {
			s.compileChecks()
		}
	})
	s.team.Each(len(s.jobs), func(worker, job int) {
		s.compileScatter(job, *on, prices)
		s.gather(worker, job)
	})
}

// compileChecks compiles the pass from the draws to the supply and the watched
// limits, and on to the ports' prices.
func (s *Solver) compileChecks() {
	b := s.checkBuilder
	b.Reset()
	state := s.skeleton.Forward(b, s.skeleton.ports, s.draws(b))
	var pulls []pull
	for _, phase := range s.supply {
		state.Add(b, phase.probe)
		change := b.Store(phase.change)
		b.Add(2*s.costWeight*s.quadratic, change)
		b.Add(1, b.Input(phase.idlePrice))
		b.Store(phase.price)
		pulls = append(pulls, pull{probe: phase.probe, price: phase.price})
	}
	for _, w := range s.watched {
		w.moved = w.moved[:0]
		for k, probe := range w.probes {
			w.moved = append(w.moved, s.skeleton.Move(probe))
			state.Add(b, w.moved[k])
			b.Store(w.actual[k])
			pulls = append(pulls, pull{probe: w.moved[k], price: w.multiplier[k]})
		}
	}
	for i, row := range s.skeleton.keepPrices(b, pulls) {
		s.nodes[i].price = row
	}
	s.check = b.Compile()
}

// compileFirstStep compiles the exchange for the present weights. It returns the
// rows of λ, by bus and entry, that the nodes need.
func (s *Solver) compileFirstStep(on skeleton) [][][]float64 {
	var pulls []pull
	for _, phase := range s.supply {
		pulls = append(pulls, pull{probe: phase.probe, weight: 2 * s.costWeight * s.quadratic, price: phase.idlePrice})
	}
	for _, w := range s.watched {
		w.weight = s.weightOf(w)
		w.setPull(s.slots)
		for k, probe := range w.probes {
			probe = on.Move(probe)
			probe.Bus = on.short.Places[probe.Bus].Top
			pulls = append(pulls, pull{probe: probe, weight: w.weight, price: w.pull[k], out: w.proposed[k]})
		}
	}
	s.stepBuilder.Reset()
	s.stepArena.Reset()
	c := newCompiler(s, on, pulls)
	if s.neighbors != nil {
		c.neighborStep(s.neighbors)
	} else {
		c.sweep()
	}
	s.firstStep = s.stepBuilder.Compile()
	return c.prices
}
