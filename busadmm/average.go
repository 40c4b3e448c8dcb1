package busadmm

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Where the problem is nearly linear, ADMM spirals slowly in on the optimum, and
// the mean of its iterates lies nearer than any of them. So a long run ends each
// epoch by restarting from that epoch's mean, if that stands better.

// firstMeanCheck is the first check whose iterate is gathered. Most runs end sooner,
// and so need no room for a mean.
const firstMeanCheck = 10

// A mean gathers the iterates at an epoch's checks.
type mean struct {
	sum, last []float64
	count     int
}

func (m *mean) add(s *Solver) {
	m.last = s.pack(m.last[:0])
	if m.count == 0 {
		m.sum = append(m.sum[:0], m.last...)
	} else {
		floats.Add(m.sum, m.last)
	}
	m.count++
}

// restart moves to the mean if that is nearer to meeting the targets than now,
// the standing of the last iterate added. It reports whether it did.
func (m *mean) restart(s *Solver, now standing, gapTarget float64) bool {
	count := m.count
	m.count = 0
	if count < 3 {
		return false
	}
	distance := func(at standing) float64 {
		return math.Hypot(s.gap(at)/gapTarget, max(0, at.excess)/s.heldShare)
	}
	floats.Scale(1/float64(count), m.sum)
	s.unpack(m.sum)
	if distance(s.takeStanding()) < distance(now) {
		return true
	}
	s.unpack(m.last)
	return false
}

// eachVariable visits all that makes up an iterate.
func (s *Solver) eachVariable(row func([]float64), scalar func(*float64)) {
	for i := range s.vehicles {
		row(s.vehicles[i].rate)
		scalar(&s.vehicles[i].unserved)
	}
	for _, n := range s.nodes {
		row(n.draw)
		row(n.lag)
	}
	for i := range s.stores {
		plan := &s.stores[i].plan
		row(plan.KW)
		row(plan.KVAR)
		row(plan.GainedKWh)
		row(plan.TopUpKWh)
		scalar(&plan.BurntKWh)
	}
	for _, w := range s.watched {
		for k := range w.probes {
			row(w.held[k])
			row(w.multiplier[k])
		}
	}
	if s.neighbors != nil {
		s.neighbors.each(func(c *consensus) {
			for _, values := range c.copies {
				row(values)
			}
		})
	}
}

// pack appends the iterate to packed.
func (s *Solver) pack(packed []float64) []float64 {
	s.eachVariable(func(row []float64) {
		packed = append(packed, row...)
	}, func(x *float64) { packed = append(packed, *x) })
	return packed
}

// unpack needs the same limits to be watched as when it was packed.
func (s *Solver) unpack(packed []float64) {
	s.eachVariable(func(row []float64) { packed = packed[copy(row, packed):] }, func(x *float64) {
		*x = packed[0]
		packed = packed[1:]
	})
	s.surveyedAt = -1
}
