package busadmm

// Where the problem is nearly linear, ADMM spirals slowly in on the optimum, and the mean of its
// iterates lies nearer than any of them. So a long run ends each epoch by restarting from that
// epoch's mean, if that lowers
//
//	√( (gap/its target)² + (excess/its target)² ).

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// firstMeanCheck is the first check whose iterate is gathered. Most runs end sooner,
// and so need no room for a mean.
const firstMeanCheck = 10

// An epochMean gathers the iterates at an epoch's checks.
type epochMean struct {
	sum, last []float64
	count     int
}

func (m *epochMean) reset() { m.count = 0 }

// add takes a function that appends the iterate.
func (m *epochMean) add(pack func([]float64) []float64) {
	m.last = pack(m.last[:0])
	if m.count == 0 {
		m.sum = append(m.sum[:0], m.last...)
	} else {
		floats.Add(m.sum, m.last)
	}
	m.count++
}

// take returns the mean and resets it. It is nil for too few iterates to surround the optimum.
func (m *epochMean) take() []float64 {
	const fewest = 3
	defer m.reset()
	if m.count < fewest {
		return nil
	}
	floats.Scale(1/float64(m.count), m.sum)
	return m.sum
}

// restartFromMean moves to the mean if that is nearer to the targets than last,
// the evaluation of the last iterate added. It reports whether it did.
func (s *Solver) restartFromMean(epoch *epochMean, last evaluation, gapTarget, excessTarget float64) bool {
	mean := epoch.take()
	if mean == nil {
		return false
	}
	distance := func(e evaluation) float64 {
		return math.Hypot(s.weights.gap(e)/gapTarget, max(0, e.excess)/excessTarget)
	}
	s.unpack(mean)
	if distance(s.evaluator.evaluate()) < distance(last) {
		return true
	}
	s.unpack(epoch.last)
	return false
}
