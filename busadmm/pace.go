package busadmm

import (
	"math"

	"gridplan/internal/kernel/vec"
)

// A pace counts checks to say when to scan and when to end an epoch. Both grow rarer as a
// run goes on, so that the last iterations are plain ADMM, which is known to converge.
// Its figures affect the number of iterations, and not what a run proves.
type pace struct {
	iterationsPerCheck, checksPerEpoch int
	checks, epochEnd                   int
	nextScan, scanEvery                int
	bias                               float64 // multiplies the penalty that the tuner aims at
}

// newPace is slower for Neighbor, whose news moves one bus an iteration.
func newPace(exchange Exchange) pace {
	if exchange == Neighbor {
		return pace{iterationsPerCheck: 50, checksPerEpoch: 16, scanEvery: 1, bias: 1}
	}
	return pace{iterationsPerCheck: 10, checksPerEpoch: 2, scanEvery: 1, bias: 1}
}

func (p *pace) scanIsDue() bool { return p.checks >= p.nextScan }

// scanned doubles the wait after each scan that finds nothing.
func (p *pace) scanned(found bool) {
	const longestWait = 8 // checks
	p.scanEvery = min(2*p.scanEvery, longestWait)
	if found {
		p.scanEvery = 1
	}
	p.nextScan = p.checks + p.scanEvery
}

// endsEpoch takes the excess and the gap, as multiples of their targets. A run whose cost is
// proved but whose limits are not yet held needs a higher penalty, so the bias follows their
// ratio. An epoch lasts at least a quarter of the run before it.
func (p *pace) endsEpoch(excess, gap float64) bool {
	const (
		shortRun, longRun = 4, 15 // checks before the bias may move: if the gap is well met, and otherwise
		wellMet           = 0.5   // of the gap's target
		negligible        = 0.1   // of a target
		mostRatio         = 10    // either way
		damping           = 0.4   // the power of the ratio that one epoch applies
		mostBias          = 30
	)
	if p.checks < p.epochEnd {
		return false
	}
	ratio := vec.Clip(max(excess, negligible)/max(gap, negligible), 1.0/mostRatio, mostRatio)
	if (p.checks >= shortRun && gap < wellMet) || (p.checks >= longRun && (ratio < 1 || gap < 1)) {
		p.bias = vec.Clip(p.bias*math.Pow(ratio, damping), 1, mostBias)
	}
	p.epochEnd = p.checks + max(p.checksPerEpoch, p.checks/4)
	return true
}

// boundRunsAway says, once in so many checks, whether the bound has left the cost far
// behind. That is the sign of limits that cannot all be held.
func (p *pace) boundRunsAway(gap, gapTarget float64) bool {
	const checks, targets = 30, 100
	return p.checks%checks == checks-1 && gapTarget > 0 && gap < -targets*gapTarget
}
