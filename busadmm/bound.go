package busadmm

// Any prices m of the supply and multipliers ν of the limits give each node a price λ, by one
// pass over the feeder. By weak duality the optimum is at least
//
//	Σ over devices, the least of cost(z) + λ·z
//	+ Σ over the supply's phases, the least of cost(P) − m·(P − idle P)
//	+ Σ over limits, ν·offset − the support function of the limit's region at ν.
//
// An evaluation takes m at the devices' present draws, and ν from the iteration. Each cost and
// each region states its own share of this sum.

import "gridplan/internal/kernel/vec"

// An evaluation is how good an iterate is.
type evaluation struct {
	cost     float64 // without unserved energy
	unserved float64
	bound    float64 // on the cost with unserved energy at its price
	excess   float64 // the worst over the limits, in tolerances

	// The scales against which a gap is judged.
	bill       float64 // the energy of vehicles and batteries, at the supply's marginal cost
	rangeValue float64 // the range of generators and batteries, at their prices
}

// An evaluator finds the nodes' prices, the cost and its lower bound.
type evaluator struct {
	*workspace
	devices *devices
	supply  *supply
	active  *activeSet
	weights *weights

	program vec.Program // from the draws to the supply and the active limits, and on to the nodes' prices
	builder *vec.Builder
	parts   []evaluation // by job
	job     func(worker, job int)
}

func newEvaluator(ws *workspace, d *devices, s *supply, as *activeSet, w *weights) *evaluator {
	ev := &evaluator{
		workspace: ws, devices: d, supply: s, active: as, weights: w,
		builder: ws.newBuilder(), parts: make([]evaluation, len(d.jobs)),
	}
	ev.job = ev.evaluateNodes
	return ev
}

// compile must follow a change of the active set, or of the weight of costs.
func (ev *evaluator) compile(on *reducedNetwork) {
	b, nodes := ev.builder, ev.devices.nodes
	b.Reset()
	state := on.Forward(b, on.ports, drawInputs(b, nodes))
	terms := ev.supply.recordPrices(b, state, ev.weights)
	terms = append(terms, ev.active.recordReadings(b, state, on)...)
	for k, row := range on.keepPrices(b, terms) {
		nodes[k].price = row
	}
	ev.program = b.Compile()
}

// updatePrices brings the nodes' prices up to date with the draws and the multipliers.
func (ev *evaluator) updatePrices() { ev.run(ev.program) }

// evaluate knows the excess of the active limits only.
func (ev *evaluator) evaluate() (e evaluation) {
	ev.updatePrices()
	ev.team.Each(len(ev.parts), ev.job)
	for _, part := range ev.parts {
		e.cost += part.cost
		e.unserved += part.unserved
		e.bound += part.bound
		e.bill += part.bill
		e.rangeValue += part.rangeValue
	}
	ev.supply.evaluate(ev.weights, &e)
	ev.active.evaluate(&e)
	return e
}

func (ev *evaluator) evaluateNodes(worker, job int) {
	nodes, own := ev.devices.jobs[job], ev.devices.workers[worker]
	own.sums = evaluation{}
	for k := range nodes {
		n := &nodes[k]
		if n.device != nil {
			n.device.evaluate(n, ev.weights, own, &own.sums)
		}
		if n.billed {
			ev.supply.addBill(n, &own.sums)
		}
	}
	ev.parts[job] = own.sums
}
