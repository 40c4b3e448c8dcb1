package busadmm

// The weights ρ all derive from one penalty parameter, in $/MWh, and from sizes in kW:
//
//	a node    ρ = penalty/size
//	a limit   ρ = limitWeight·penalty/variance,    variance = Σ size·sensitivity²
//
// So a study in other units takes the same iterations. ADMM is fastest when the penalty
// balances how far the prices and the draws have to go. It starts from the spread of the
// prices. At the end of each epoch it moves towards the ratio of how far they went:
//
//	√( Σ size·|Δλ|² / Σ |Δz|²/size ),    over the nodes and the active limits.

import (
	"math"

	"gridplan/internal/kernel/vec"
)

// These affect the number of iterations, and not the optimum.
const (
	relaxation  = 1.6 // α; ADMM converges for any from 0 to 2
	limitWeight = 4   // an active limit's ρ, in penalty/variance
	copyWeight  = 0.7 // the same for a copy under Neighbor
)

// weights are the scalars that every step reads.
type weights struct {
	penalty       float64 // $/MWh
	unservedPrice float64 // $/MWh
	cost          float64 // multiplies every other cost: 1, or 0 to leave them out
}

func (w *weights) inverseRho(n *node) float64 { return n.size / w.penalty }

// limitRho lowers the weight of a limit that has twins, itself included, since they pull together.
func (w *weights) limitRho(variance float64, twins int) float64 {
	return limitWeight * w.penalty / (variance * math.Sqrt(math.Sqrt(float64(twins))))
}

// A costScale is what a node's own cost adds to the prices that it faces, in $/MWh.
type costScale struct {
	linear  float64 // in every slot
	highest float64 // the greatest magnitude of a generator's marginal cost
	wear    float64 // a battery's marginal wear at full power
	// freeEnergy says that it chooses how much to draw, and not only when. Then the level
	// of the prices moves it, and not only their spread.
	freeEnergy bool
	unpriced   bool // whether its draw is not power
}

// firstWeights returns a penalty from how much the prices that the nodes face vary, and a
// price of unserved energy well above them all. supplyQuadratic is in $/MWh per kW.
func firstWeights(nodes []node, slots int, supplyQuadratic float64) weights {
	var spread, size, highest, wear float64
	for k := range nodes {
		n, own := &nodes[k], nodes[k].costScale
		if n.size == 0 || own.unpriced {
			continue
		}
		var sum, squares float64
		for _, price := range n.price[:slots] {
			price += own.linear
			sum += price
			squares += price * price
			highest = max(highest, math.Abs(price))
		}
		variance := squares / float64(slots)
		if !own.freeEnergy {
			mean := sum / float64(slots)
			variance -= mean * mean
		}
		spread += n.size * max(0, variance)
		size += n.size
		highest = max(highest, own.highest)
		wear = max(wear, own.wear)
	}
	var rise float64 // in the supply's marginal cost, if all the nodes draw at once
	if size > 0 {
		spread = math.Sqrt(spread / size)
		rise = 2 * supplyQuadratic * size
	}
	highest += rise + wear
	if highest == 0 { // every schedule costs the same, so any scale serves
		return weights{penalty: 1, unservedPrice: unservedFactor, cost: 1}
	}
	// Flat prices have no spread, so small shares of the other two scales are floors.
	return weights{penalty: max(spread, rise/20, highest/1000), unservedPrice: unservedFactor * highest, cost: 1}
}

// An epochStart is where a primal row and its dual stood when the epoch began.
type epochStart struct{ primal, dual []float64 }

// travel is a pair of squared distances.
type travel struct{ primal, dual float64 }

// advance moves the start to the rows, the dual times scale, and returns how far that is.
func (e *epochStart) advance(primal, dual []float64, scale float64) (moved travel) {
	dual, lastPrimal, lastDual := dual[:len(primal)], e.primal[:len(primal)], e.dual[:len(primal)]
	for t, x := range primal {
		dx, dy := x-lastPrimal[t], scale*dual[t]-lastDual[t]
		moved.primal += dx * dx
		moved.dual += dy * dy
		lastPrimal[t], lastDual[t] = x, scale*dual[t]
	}
	return moved
}

func (sum *travel) add(moved travel, size float64) {
	sum.primal += moved.primal / size
	sum.dual += moved.dual * size
}

// A penaltyTuner measures each epoch's travel, and proposes the next penalty.
type penaltyTuner struct {
	*workspace
	jobs    [][]node
	active  *activeSet
	weights *weights

	starts []epochStart // by node
	parts  []travel     // by job
	job    func(worker, job int)
}

func newPenaltyTuner(ws *workspace, d *devices, as *activeSet, w *weights) *penaltyTuner {
	pt := &penaltyTuner{
		workspace: ws, jobs: d.jobs, active: as, weights: w,
		starts: make([]epochStart, len(d.nodes)), parts: make([]travel, len(d.jobs)),
	}
	ws.pool.Reserve(2 * len(d.nodes))
	for k := range pt.starts {
		pt.starts[k] = epochStart{ws.pool.Row(), ws.pool.Row()}
	}
	pt.job = pt.measureNodes
	return pt
}

// endEpoch proposes a penalty that lies halfway, on a log scale, to bias times the ratio of
// the travels. worthwhile is false if the change is too small to compile the step again for.
func (pt *penaltyTuner) endEpoch(bias float64) (penalty float64, worthwhile bool) {
	const (
		mostFactor         = 4         // in one epoch, either way
		leastDown, leastUp = 0.7, 1.4  // the least factors that are worthwhile
		lowest, highest    = 1e-8, 1e4 // of the price of unserved energy, so that it cannot run away
	)
	w, moved := pt.weights, pt.measure()
	ratio := math.Sqrt(moved.dual / moved.primal) // NaN if nothing moved, which is not worthwhile
	factor := vec.Clip(math.Sqrt(bias*ratio/w.penalty), 1.0/mostFactor, mostFactor)
	penalty = vec.Clip(w.penalty*factor, lowest*w.unservedPrice, highest*w.unservedPrice)
	factor = penalty / w.penalty
	return penalty, factor < leastDown || factor > leastUp
}

func (pt *penaltyTuner) measure() (sum travel) {
	pt.team.Each(len(pt.jobs), pt.job)
	for _, part := range pt.parts {
		sum.add(part, 1)
	}
	for _, a := range pt.active.members {
		for k := range a.probes {
			start := &a.epochStarts[k]
			joined := start.primal == nil // during this epoch
			if joined {
				*start = epochStart{pt.pool.Row(), pt.pool.Row()}
			}
			moved := start.advance(a.projected[k][:pt.slots], a.multiplier[k], 1)
			if !joined && a.rho > 0 {
				sum.add(moved, pt.weights.penalty/a.rho)
			}
		}
	}
	return sum
}

func (pt *penaltyTuner) measureNodes(_, job int) {
	var sum travel
	for k := range pt.jobs[job] {
		if n := &pt.jobs[job][k]; n.size > 0 {
			rho := pt.weights.penalty / n.size
			sum.add(pt.starts[n.index].advance(n.draw[:pt.slots], n.scaledDual, rho), n.size)
		}
	}
	pt.parts[job] = sum
}
