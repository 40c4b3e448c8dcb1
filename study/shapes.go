package study

import "time"

// maxShapePoints bounds the shapes made from meter data, all together.
const maxShapePoints = 50_000_000

// A shapeLayout turns a value for each slot into a yearly shape. Such a shape
// counts from 1 January on the local clock and wraps round, so it needs about
// as many points as the horizon has, not a year's.
type shapeLayout struct {
	interval time.Duration // divides the step, and every slot's start on the clock
	firsts   []int         // each slot's first interval, from 1 January
	perSlot  int
	points   int
	passes   []float64 // for each point, how many slots cover it
	repeats  bool      // whether any point has more than one
}

// newShapeLayout returns nil if one shape would be over maxShapePoints.
func newShapeLayout(h Horizon) *shapeLayout {
	l := &shapeLayout{interval: h.Step, firsts: make([]int, h.Slots)}
	for slot := range h.Slots {
		for rest := intoYear(h.Time(slot)); rest != 0; {
			l.interval, rest = rest, l.interval%rest
		}
	}
	for slot := range h.Slots {
		l.firsts[slot] = int(intoYear(h.Time(slot)) / l.interval)
	}
	l.perSlot = int(h.Step / l.interval)
	for l.points = h.Slots * l.perSlot; l.points <= maxShapePoints; l.points += 1 + l.points/16 {
		if l.fits() {
			return l
		}
	}
	return nil
}

// fits reports whether different times on the clock wrap to different points.
func (l *shapeLayout) fits() bool {
	owners := make([]int, l.points)
	l.passes, l.repeats = make([]float64, l.points), false
	for _, first := range l.firsts {
		for k := first; k < first+l.perSlot; k++ {
			point := k % l.points
			if l.passes[point] > 0 && owners[point] != k {
				return false
			}
			l.repeats = l.repeats || l.passes[point] > 0
			owners[point] = k
			l.passes[point]++
		}
	}
	return true
}

func (l *shapeLayout) spread(values []float64) []float64 {
	shape := make([]float64, l.points)
	for slot, first := range l.firsts {
		for k := first; k < first+l.perSlot; k++ {
			shape[k%l.points] += values[slot] / l.passes[k%l.points]
		}
	}
	return shape
}
