package correction

// A projection finds the draws x of one slot that are nearest to those wanted, w:
//
//	minimise Σ (x − w)²/give    subject to    least ≤ x ≤ most,  and  aᵀx ≤ b for each row.
//
// give says how readily a column yields. With a multiplier ν ≥ 0 for each row, the
// answer is x = clip(w − give·Σ ν·a). Hildreth's method sets one ν at a time so that
// its row just holds, and goes round the rows until all do.
//
// A row that a few columns dominate, as for a voltage at the end of a service drop, moves
// those alone for as long as they can mend it. That cuts less energy, and is far quicker.

import (
	"math"
	"slices"
)

const (
	// mostPasses is enough for rows that can all hold, unless they are nearly opposed.
	mostPasses = 12
	// mostSweeps of all the columns end the passes. Rows that can all hold take a fraction of that.
	mostSweeps = 100
	// mostNewtonSteps for one multiplier; the next pass mends what is left.
	mostNewtonSteps = 6
	// rowShare of a row's tolerance counts as holding it.
	rowShare = 0.25
)

// A box is what the devices of each column want and can do in one slot.
type box struct{ want, least, most, give []float64 }

// yield is how far a column goes when the fleet goes a share of the way somewhere. A small
// share spares the columns with no time to lose, and the whole way cannot.
func (b *box) yield(column int, share float64) float64 {
	span := b.most[column] - b.least[column]
	if span == 0 {
		return 0
	}
	return share * (share + (1-share)*b.give[column]/span)
}

// A row is the limit sign·aᵀx ≤ bound, with a as in its slope.
type row struct {
	*slope
	sign, bound, tolerance float64
	multiplier             float64
	wide                   bool // whether its chief columns have done all that they can
	// futile says that no draws can hold it, once that has been checked.
	checked, futile bool
	used            bool // whether it has moved any column
}

type projection struct {
	*box
	// aim is x before it is clipped. free is give where that leaves it unclipped, and otherwise 0.
	x, aim, free []float64
	work         int // the columns moved so far, each as often as it was
}

// project sets the rows' multipliers, which must be 0. It returns the draws, and the most
// by which they pass a row, in tolerances. That is above 1 if the rows cannot all hold.
func project(b *box, rows []row, passes int) (x []float64, excess float64) {
	p := projection{box: b, x: slices.Clone(b.want), aim: slices.Clone(b.want), free: make([]float64, len(b.want))}
	for i, kw := range b.want {
		if b.least[i] < kw && kw < b.most[i] {
			p.free[i] = b.give[i]
		}
	}
	for pass := 0; pass < passes && p.work < mostSweeps*len(p.x); pass++ {
		moved := false
		for i := range rows {
			moved = p.settle(&rows[i]) || moved
		}
		if !moved {
			break
		}
	}
	for i := range rows {
		r := &rows[i]
		excess = max(excess, (r.sign*r.dot(p.x)-r.bound)/r.tolerance)
	}
	return p.x, excess
}

// drawBack moves x towards draws that hold all the rows, until it passes none by more than its tolerance.
func drawBack(x, safe []float64, rows []row) {
	share := 1.0
	for i := range rows {
		r := &rows[i]
		from, to := r.sign*r.dot(safe), r.sign*r.dot(x)
		if most := r.bound + r.tolerance; to > most {
			share = min(share, (most-from)/(to-from))
		}
	}
	for c, kw := range safe {
		x[c] = kw + share*(x[c]-kw)
	}
}

// settle moves a row's multiplier until the row just holds, or to 0 if it holds anyway.
// The row's reading is piecewise linear in it, and falls as it rises.
func (p *projection) settle(r *row) (moved bool) {
	over, held := r.sign*r.dot(p.x)-r.bound, rowShare*r.tolerance
	if over > held && !r.checked {
		r.checked = true
		r.futile = r.least(p.box)-r.bound > hopeless*r.tolerance
	}
	if r.futile && r.isWide() {
		return false // it would cut the whole fleet, and still not hold
	}
	// The multipliers that are known to be too low and too high.
	low, high := math.Inf(-1), math.Inf(1)
	for range mostNewtonSteps {
		if over <= held && (r.multiplier == 0 || over >= -held) {
			break
		}
		if over > 0 {
			low = r.multiplier
		} else {
			high = r.multiplier
		}
		step, possible := p.newtonStep(r, over)
		if !possible && over > 0 {
			if !r.isLocal() || r.futile {
				break // every column has done all that it can
			}
			r.wide, r.multiplier = true, 0
			low, high = math.Inf(-1), math.Inf(1)
			continue
		}
		next := max(0, r.multiplier+step)
		if next >= high || next <= low {
			next = (low + high) / 2
		}
		if math.IsInf(next, 0) || math.IsNaN(next) {
			break // the slopes that are left are rounding
		}
		over += p.move(r, next)
		r.used, moved = true, true
	}
	return moved
}

// least is the lowest that the row's left side can be within a box.
func (r *row) least(b *box) (sum float64) {
	least, most := b.least[r.first:], b.most[r.first:]
	for k, a := range r.byColumn {
		sum += min(r.sign*a*least[k], r.sign*a*most[k])
	}
	return sum
}

// isWide says that the row would move many columns.
func (r *row) isWide() bool { return !r.isLocal() && len(r.byColumn) > mostNarrowColumns }

// isLocal says that the row moves only its slope's chief columns.
func (r *row) isLocal() bool { return r.chief != nil && !r.wide }

// eachRun visits the runs of columns that the row moves, each from its first, with their slopes.
func (r *row) eachRun(visit func(first int, slopes []float64)) {
	if !r.isLocal() {
		visit(r.first, r.byColumn)
		return
	}
	for _, k := range r.chief {
		visit(r.first+k, r.byColumn[k:k+1])
	}
}

// newtonStep is the change of multiplier that would remove over, were no more columns to
// meet their bounds. Columns that are still held at a bound count from the nearest's release.
func (p *projection) newtonStep(r *row, over float64) (step float64, possible bool) {
	direction := math.Copysign(1, over)
	curvature, release, released := 0.0, math.Inf(1), 0.0
	r.eachRun(func(first int, slopes []float64) {
		free := p.free[first:][:len(slopes)]
		for k, a := range slopes {
			curvature += free[k] * a * a
		}
	})
	if curvature > 0 {
		return over / curvature, true
	}
	r.eachRun(func(first int, slopes []float64) {
		for k, a := range slopes {
			i := first + k
			speed := -direction * r.sign * a * p.give[i] // of x, for each unit of the step
			if speed > 0 && p.x[i] < p.most[i] || speed < 0 && p.x[i] > p.least[i] {
				release = min(release, (p.x[i]-p.aim[i])/speed)
				released += p.give[i] * a * a
			}
		}
	})
	if released > 0 {
		return direction*release + over/released, true
	}
	return -r.multiplier, false
}

// move sets a row's multiplier, and returns the change of its reading.
func (p *projection) move(r *row, multiplier float64) (change float64) {
	step := r.sign * (multiplier - r.multiplier)
	r.multiplier = multiplier
	r.eachRun(func(first int, slopes []float64) {
		count := len(slopes)
		x := p.x[first:][:count]
		aim := p.aim[first:][:count]
		free := p.free[first:][:count]
		give := p.give[first:][:count]
		least := p.least[first:][:count]
		most := p.most[first:][:count]
		p.work += count
		sum := 0.0
		for k, a := range slopes {
			kw, yields := aim[k]-step*give[k]*a, give[k]
			aim[k] = kw
			if kw <= least[k] {
				kw, yields = least[k], 0
			}
			if kw >= most[k] {
				kw, yields = most[k], 0
			}
			sum += a * (kw - x[k])
			x[k], free[k] = kw, yields
		}
		change += sum
	})
	return r.sign * change
}
