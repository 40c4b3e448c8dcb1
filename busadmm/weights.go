package busadmm

import (
	"fmt"
	"math"
)

// priceScales returns a first stiffness, from how much the prices that the
// devices face vary, and a price of unserved energy well above them all.
func (s *Solver) priceScales() (stiffness, shortPrice float64) {
	var spread, size, highest, energy float64
	for _, n := range s.nodes {
		if n.size == 0 {
			continue
		}
		var sum, squares float64
		for _, price := range n.price[:s.slots] {
			if n.generator != nil {
				price += n.generator.linear
				highest = max(highest, math.Abs(n.generator.linear)+2*n.generator.quadratic*max(-n.generator.least, n.generator.most))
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
	if highest += energy; highest == 0 {
		return 1, tune.short // every schedule costs the same, so any scale serves
	}
	return tune.start * max(spread, energy/20, highest/1000), tune.short * highest
}

// A tuner adapts the stiffness.
type tuner struct {
	checks      int
	draws, lags [][]float64
	wait        int
}

func (t *tuner) restart() { t.checks, t.wait = 0, 0 }

func (s *Solver) setStiffness(stiffness float64) {
	factor := s.stiffness / stiffness
	for _, n := range s.nodes {
		for t := range n.lag[:s.slots] {
			n.lag[t] *= factor
		}
	}
	if s.neighbors != nil {
		s.neighbors.scaleDuals(factor)
	}
	s.stiffness = stiffness
}

// retune reports whether it changed the stiffness.
func (s *Solver) retune(gap, excess float64) bool {
	t := &s.tuner
	if s.give > 0 {
		return false
	}
	if t.checks++; t.checks < t.wait {
		return false
	}
	t.wait = t.checks + max(tune.adapt, int(float64(t.checks)/tune.grow))
	if t.draws == nil {
		for range s.nodes {
			t.draws, t.lags = append(t.draws, s.pool.Row()), append(t.lags, s.pool.Row())
		}
	}
	var primal, dual, primalW, dualW float64
	for k, n := range s.nodes {
		if n.size == 0 {
			continue
		}
		var p, d float64
		for i := range s.slots {
			price := n.lag[i] * s.stiffness / n.size
			dx, dl := n.draw[i]-t.draws[k][i], price-t.lags[k][i]
			p, d = p+dx*dx, d+dl*dl
			t.draws[k][i], t.lags[k][i] = n.draw[i], price
		}
		primal, dual = primal+p/n.size, dual+d*n.size
	}
	for _, w := range s.watched {
		for k := range w.probes {
			fresh := w.before[k][0] == nil
			if fresh {
				w.before[k] = [2][]float64{s.pool.Row(), s.pool.Row()}
			}
			for i := range s.slots {
				dy, dn := w.held[k][i]-w.before[k][0][i], w.multiplier[k][i]-w.before[k][1][i]
				if !fresh {
					primalW, dualW = primalW+dy*dy*w.weight/s.stiffness, dualW+dn*dn*s.stiffness/w.weight
				}
				w.before[k][0][i], w.before[k][1][i] = w.held[k][i], w.multiplier[k][i]
			}
		}
	}
	if t.checks == 1 {
		return false
	}
	ratio := tune.bias * math.Sqrt((dual+dualW)/(primal+primalW)) / s.stiffness
	if tune.debug > 0 {
		fmt.Printf("   ratio %.3g  nodes %.3g watches %.3g\n", ratio, math.Sqrt(dual/primal)/s.stiffness, math.Sqrt(dualW/primalW)/s.stiffness)
	}
	if math.IsNaN(ratio) {
		return false
	}
	factor := clip(pow(ratio, tune.power), 0.25, 4)
	if factor > 0.7 && factor < 1.4 {
		return false
	}
	s.setStiffness(s.stiffness * factor)
	return true
}
