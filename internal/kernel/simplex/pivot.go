package simplex

import "math"

// leastPivot is the smallest entry to divide by. A smaller one would magnify
// rounding beyond feasible.
const leastPivot = 1e-7

// A candidate is a nonbasic variable that can move a broken row towards its bound.
type candidate struct {
	column int     // in the tableau
	ratio  float64 // the cost of each unit that it moves the row
}

// step brings a broken row of the tableau to its bound at least cost, and
// reports whether that is possible. The cheapest candidates go to their other
// bounds, and the one that finishes the move enters the basis.
func (p *Program) step(row int) bool {
	leaving, entries := p.basic[row], p.tableau[row]
	bound, sign := p.high[leaving], -1.0
	if p.value[leaving] < p.low[leaving] {
		bound, sign = p.low[leaving], 1
	}
	missing := math.Abs(bound - p.value[leaving])
	candidates := p.findCandidates(entries, sign)
	for k := range candidates {
		cheapest := k
		for other := k + 1; other < len(candidates); other++ {
			if candidates[other].ratio < candidates[cheapest].ratio {
				cheapest = other
			}
		}
		p.Work += len(candidates) - k
		candidates[k], candidates[cheapest] = candidates[cheapest], candidates[k]
		j := candidates[k].column
		v := p.nonbasic[j]
		missing -= math.Abs(entries[j]) * (p.high[v] - p.low[v])
		if missing > feasible {
			continue
		}
		for _, passed := range candidates[:k] {
			p.flip(passed.column)
		}
		value := p.value[leaving]
		for _, move := range p.moves {
			value += entries[move.Column] * move.Coef
		}
		p.move(j, p.value[v]+(bound-value)/entries[j])
		p.applyMoves()
		p.value[leaving] = bound
		p.pivot(row, j)
		return true
	}
	return false
}

// findCandidates lists the variables that can move a row in the direction of sign.
func (p *Program) findCandidates(entries []float64, sign float64) []candidate {
	p.candidates, p.nonzero = p.candidates[:0], p.nonzero[:0]
	for j, entry := range entries {
		if entry == 0 {
			continue
		}
		if tiny(entry) {
			entries[j] = 0
			continue
		}
		p.nonzero = append(p.nonzero, j)
		v := p.nonbasic[j]
		rises := sign*entry > leastPivot && p.value[v] < p.high[v]
		falls := sign*entry < -leastPivot && p.value[v] > p.low[v]
		if rises || falls {
			p.candidates = append(p.candidates, candidate{j, math.Abs(p.reduced[j] / entry)})
		}
	}
	p.Work += len(entries) + 4*len(p.nonzero)
	return p.candidates
}

// flip moves nonbasic variable j to its other bound.
func (p *Program) flip(j int) {
	v := p.nonbasic[j]
	if p.value[v] == p.low[v] {
		p.move(j, p.high[v])
	} else {
		p.move(j, p.low[v])
	}
}

// pivot exchanges a basic variable and a nonbasic one. p.nonzero must list the
// row's entries.
func (p *Program) pivot(row, column int) {
	entries := p.tableau[row]
	inverse := 1 / entries[column]
	for _, j := range p.nonzero {
		entries[j] *= -inverse
	}
	entries[column] = inverse
	substitute := func(other []float64) {
		factor := other[column]
		other[column] = 0
		if tiny(factor) {
			return
		}
		for _, j := range p.nonzero {
			other[j] += factor * entries[j]
		}
		p.Work += len(p.nonzero)
	}
	for i, other := range p.tableau {
		if i != row && other[column] != 0 {
			substitute(other)
		}
	}
	substitute(p.reduced)
	leaving, entering := p.basic[row], p.nonbasic[column]
	p.basic[row], p.nonbasic[column] = entering, leaving
	p.place[entering], p.place[leaving] = inBasis, column
	p.pivots++
	p.Work += len(p.basic)
}
