// Package simplex solves a small linear program again and again, as branch and
// bound moves the bounds of its columns:
//
//	minimise Σ cost[j]·x[j]  subject to  low ≤ x ≤ high,  low ≤ each row's sum ≤ high
//
// It is the dual simplex method on a dense tableau. Every column has two finite
// bounds, so any basis is dual feasible once each nonbasic column is put at the
// bound that its reduced cost favours, and a solve goes on from the last one's
// basis. A row enters the tableau only once it is broken.
//
// The tolerances suit coefficients near 1 and values below about 10⁴.
package simplex

import "math"

// feasible is the excess over a bound that is taken for rounding.
const feasible = 1e-9

// A Term is a multiple of the column that AddColumn numbered.
type Term struct {
	Column int
	Coef   float64
}

// A Row bounds the sum of its terms. Either bound may be infinite.
type Row struct {
	Terms     []Term
	Low, High float64
	// Cumulative adds the sum of the row before, as in a running total of energy.
	Cumulative bool
}

// A Program is built by AddColumn and AddRow, all before the first Solve. The
// zero value is empty.
type Program struct {
	// Work counts the arithmetic so far, roughly in multiplications. It lets a
	// caller bound its effort with no clock.
	Work int
	// Cycled is set once a Solve has failed for that reason alone.
	Cycled bool

	cost []float64
	rows []Row
	// The variables are the columns, followed by the rows' sums.
	low, high, value []float64
	place            []int // of a variable: its index in nonbasic, or inBasis or leftOut

	// The tableau: value[basic[i]] = Σ tableau[i][j]·value[nonbasic[j]].
	basic, nonbasic []int
	tableau         [][]float64
	reduced         []float64 // cost, by nonbasic
	objective       float64
	moves           []Term // by nonbasic: changes that the basic values do not have yet
	pivots          int    // since the tableau was last built

	spareRows  [][]float64
	candidates []candidate
	nonzero    []int
}

const (
	inBasis = -1
	leftOut = -2 // a row that is not in the tableau
)

// AddColumn returns the new column's number. Its bounds must be finite.
func (p *Program) AddColumn(cost, low, high float64) int {
	p.cost, p.low, p.high = append(p.cost, cost), append(p.low, low), append(p.high, high)
	return len(p.cost) - 1
}

// AddRow keeps the row's terms, which must not change afterwards.
func (p *Program) AddRow(r Row) { p.rows = append(p.rows, r) }

// Value is a column's value after a Solve that succeeded.
func (p *Program) Value(column int) float64 { return p.value[column] }

// Objective is the cost after a Solve that succeeded.
func (p *Program) Objective() float64 { return p.objective }

// SetBounds gives a column new finite bounds, with low ≤ high.
func (p *Program) SetBounds(column int, low, high float64) {
	p.low[column], p.high[column] = low, high
	if p.place != nil && p.place[column] >= 0 {
		p.moveToCheaperBound(p.place[column])
	}
}

// Solve reports whether it found an optimum that costs less than cutoff. It
// does not if there is none, nor in the rare case that the method cycles.
func (p *Program) Solve(cutoff float64) bool {
	// Each pivot adds rounding of about 10⁻¹⁶ of the values, and this many keep it below feasible.
	const pivotsBeforeRebuild = 5000
	if p.place == nil || p.pivots > pivotsBeforeRebuild {
		p.rebuild()
	}
	// A solve from nothing takes about one pivot for each row or column.
	for range 10 * (len(p.value) + 10) {
		if p.objective >= cutoff {
			return false
		}
		p.applyMoves()
		row := p.mostBroken()
		switch {
		case row < 0 && !p.addBrokenRows():
			return true
		case row >= 0 && !p.step(row):
			return false
		}
	}
	p.Cycled = true
	p.rebuild()
	return false
}

// DropSlackRows takes the rows that do not bind out of the tableau. That makes
// pivots cheaper until those rows are broken again.
func (p *Program) DropSlackRows() {
	p.applyMoves()
	for i := len(p.basic) - 1; i >= 0; i-- {
		v, last := p.basic[i], len(p.basic)-1
		if v >= len(p.cost) && p.low[v]+feasible < p.value[v] && p.value[v] < p.high[v]-feasible {
			p.place[v], p.spareRows = leftOut, append(p.spareRows, p.tableau[i])
			p.basic[i], p.tableau[i] = p.basic[last], p.tableau[last]
			p.basic, p.tableau = p.basic[:last], p.tableau[:last]
		}
	}
}

// rebuild starts afresh, with no rows and each column at its cheaper bound.
func (p *Program) rebuild() {
	columns := len(p.cost)
	if p.place == nil {
		for _, r := range p.rows {
			p.low, p.high = append(p.low, r.Low), append(p.high, r.High)
		}
		p.value, p.place = make([]float64, len(p.low)), make([]int, len(p.low))
		p.nonbasic, p.reduced = make([]int, columns), make([]float64, columns)
	}
	p.spareRows = append(p.spareRows, p.tableau...)
	p.basic, p.tableau, p.objective, p.pivots = p.basic[:0], p.tableau[:0], 0, 0
	clear(p.value)
	copy(p.reduced, p.cost)
	for v := range p.place {
		p.place[v] = leftOut
	}
	for j := range columns {
		p.nonbasic[j], p.place[j] = j, j
		p.moveToCheaperBound(j)
	}
}

// excess is how far a value lies outside variable v's bounds, or negative.
func (p *Program) excess(v int, value float64) float64 {
	if value < p.low[v] {
		return p.low[v] - value
	}
	return value - p.high[v]
}

// mostBroken returns the tableau's row that is furthest outside its bounds, or -1.
func (p *Program) mostBroken() int {
	row, worst := -1, feasible
	for i, v := range p.basic {
		if excess := p.excess(v, p.value[v]); excess > worst {
			row, worst = i, excess
		}
	}
	p.Work += len(p.basic)
	return row
}

// addBrokenRows reports whether any row outside the tableau is broken. It adds
// those, but only the worst in each run of cumulative rows.
func (p *Program) addBrokenRows() bool {
	before := len(p.basic)
	sum, chosen, worst := 0.0, -1, feasible
	for r := range p.rows {
		row, v := &p.rows[r], len(p.cost)+r
		if !row.Cumulative {
			sum = 0
		}
		for _, term := range row.Terms {
			sum += term.Coef * p.value[term.Column]
		}
		p.Work += 2 + len(row.Terms)
		if excess := p.excess(v, sum); excess > worst && p.place[v] == leftOut {
			chosen, worst, p.value[v] = r, excess, sum
		}
		if chosen >= 0 && (r+1 == len(p.rows) || !p.rows[r+1].Cumulative) {
			p.addToTableau(chosen)
			chosen, worst = -1, feasible
		}
	}
	return len(p.basic) > before
}

// addToTableau writes row r in terms of the nonbasic variables.
func (p *Program) addToTableau(r int) {
	entries, coefs := p.emptyRow(), p.emptyRow()
	for k := r; k == r || (k >= 0 && p.rows[k+1].Cumulative); k-- {
		for _, term := range p.rows[k].Terms {
			coefs[term.Column] += term.Coef
			if j := p.place[term.Column]; j >= 0 {
				entries[j] += term.Coef
			}
		}
	}
	for i, v := range p.basic {
		if v < len(coefs) && coefs[v] != 0 {
			for j, entry := range p.tableau[i] {
				entries[j] += coefs[v] * entry
			}
			p.Work += len(entries)
		}
	}
	v := len(p.cost) + r
	p.basic, p.tableau, p.place[v] = append(p.basic, v), append(p.tableau, entries), inBasis
	p.spareRows = append(p.spareRows, coefs)
}

func (p *Program) emptyRow() []float64 {
	last := len(p.spareRows) - 1
	if last < 0 {
		return make([]float64, len(p.cost))
	}
	row := p.spareRows[last]
	p.spareRows = p.spareRows[:last]
	clear(row)
	return row
}

// moveToCheaperBound restores dual feasibility at nonbasic column j.
func (p *Program) moveToCheaperBound(j int) {
	v := p.nonbasic[j]
	if p.reduced[j] < 0 {
		p.move(j, p.high[v])
	} else {
		p.move(j, p.low[v])
	}
}

// move sets nonbasic variable j. The basic ones follow at the next applyMoves.
func (p *Program) move(j int, value float64) {
	v := p.nonbasic[j]
	change := value - p.value[v]
	if change == 0 {
		return
	}
	p.value[v] = value
	p.objective += p.reduced[j] * change
	p.moves = append(p.moves, Term{j, change})
}

// applyMoves takes many moves in one pass, since the tableau is stored by rows.
func (p *Program) applyMoves() {
	if len(p.moves) == 0 {
		return
	}
	for i, entries := range p.tableau {
		change := 0.0
		for _, move := range p.moves {
			change += entries[move.Column] * move.Coef
		}
		p.value[p.basic[i]] += change
	}
	p.Work += (2 + len(p.moves)) * len(p.basic)
	p.moves = p.moves[:0]
}

func tiny(entry float64) bool {
	const cancelled = 1e-12 // what is left when entries near 1 cancel
	return math.Abs(entry) < cancelled
}
