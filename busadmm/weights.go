package busadmm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"gridplan/internal/kernel/vec"
)

// The weights ρ all derive from one stiffness, in $/MWh, and from sizes in kW.
// So a study in other units takes the same iterations, and nothing is tuned.
const (
	relaxation  = 1.6 // α
	limitWeight = 4   // a watched limit's ρ, in stiffness/variance
	copyWeight  = 0.7 // the same for a copy under Neighbor
	shortFactor = 10  // the first price of unserved energy, over the highest other
)

// weightOf shares the weight among limits that are nearly the same.
func (s *Solver) weightOf(w *watch) float64 {
	twins := 0.0
	for _, other := range s.watched {
		if differingBits(w.limit, other.limit) <= twinBits {
			twins++
		}
	}
	return limitWeight * s.stiffness / (w.variance * math.Sqrt(math.Sqrt(twins)))
}

// priceScales returns a first stiffness, from how much the prices that the
// devices face vary, and a price of unserved energy well above them all.
func (s *Solver) priceScales() (stiffness, shortPrice float64) {
	var spread, size, highest, energy, wear float64
	for _, n := range s.nodes {
		if n.size == 0 || (n.generator != nil && n.generator.lows != nil) {
			continue
		}
		if n.store != nil {
			wear = max(wear, 2*n.store.wear*n.size)
		}
		var sum, squares float64
		for _, price := range n.price[:s.slots] {
			if n.generator != nil {
				price += n.generator.linear
				highest = max(highest,
					math.Abs(n.generator.linear)+2*n.generator.quadratic*max(-n.generator.least, n.generator.most))
			}
			sum, squares, highest = sum+price, squares+price*price, max(highest, math.Abs(price))
		}
		variance := squares / float64(s.slots)
		if mean := sum / float64(s.slots); n.generator == nil {
			variance -= mean * mean
		}
		spread, size = spread+n.size*max(0, variance), size+n.size
	}
	if size > 0 {
		spread, energy = math.Sqrt(spread/size), 2*s.quadratic*size
	}
	highest += energy + wear
	if highest == 0 {
		return 1, shortFactor // every schedule costs the same, so any scale serves
	}
	return max(spread, energy/20, highest/1000), shortFactor * highest
}

// A mark is where a primal row and its dual stood when the epoch began.
type mark struct{ primal, dual []float64 }

// advance moves the mark to the rows, the dual times scale, and returns the
// squared distances. They are zero for a new mark.
func (s *Solver) advance(m *mark, primal, dual []float64, scale float64) (primalMoved, dualMoved float64) {
	fresh := m.primal == nil
	if fresh {
		*m = mark{s.pool.Row(), s.pool.Row()}
	}
	dual, lastPrimal, lastDual := dual[:s.slots], m.primal[:s.slots], m.dual[:s.slots]
	for t, x := range primal[:s.slots] {
		dx, dy := x-lastPrimal[t], scale*dual[t]-lastDual[t]
		primalMoved, dualMoved = primalMoved+dx*dx, dualMoved+dy*dy
		lastPrimal[t], lastDual[t] = x, scale*dual[t]
	}
	if fresh {
		return 0, 0
	}
	return primalMoved, dualMoved
}

// retune ends an epoch. It moves the stiffness halfway, on a log scale, to bias
// times the ratio of how far prices and draws have travelled, and reports
// whether it did.
func (s *Solver) retune(firstEpoch bool, bias float64) bool {
	s.team.Each(len(s.jobs), s.travelJob)
	var primal, dual float64
	for _, part := range s.travelled {
		primal, dual = primal+part[0], dual+part[1]
	}
	for _, w := range s.watched {
		for k := range w.probes {
			p, d := s.advance(&w.marks[k], w.held[k], w.multiplier[k], 1)
			if size := s.stiffness / w.weight; w.weight > 0 {
				primal, dual = primal+p/size, dual+d*size
			}
		}
	}
	factor := vec.Clip(math.Sqrt(bias*math.Sqrt(dual/primal)/s.stiffness), 0.25, 4)
	stiffness := vec.Clip(s.stiffness*factor, 1e-8*s.shortPrice, 1e4*s.shortPrice)
	factor = stiffness / s.stiffness
	if firstEpoch || !(factor < 0.7 || factor > 1.4) {
		return false
	}
	for _, n := range s.nodes {
		floats.Scale(1/factor, n.lag)
	}
	if s.neighbors != nil {
		s.neighbors.scaleDuals(1 / factor)
	}
	s.stiffness = stiffness
	return true
}

func (s *Solver) measureTravel(_, job int) {
	var primal, dual float64
	for k := range s.jobs[job] {
		if n := &s.jobs[job][k]; n.size > 0 {
			p, d := s.advance(&n.mark, n.draw, n.lag, s.stiffness/n.size)
			primal, dual = primal+p/n.size, dual+d*n.size
		}
	}
	s.travelled[job] = [2]float64{primal, dual}
}
