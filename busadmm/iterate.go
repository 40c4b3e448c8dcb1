package busadmm

import (
	"context"
	"fmt"
	"math"

	"gridplan/internal/kernel/vec"
)

// A pace counts checks to say when to survey and when to retune. Both grow
// rarer as a run goes on, so that the last iterations are plain ADMM.
type pace struct {
	iterationsPerCheck, checksPerEpoch int
	checks, epochEnd                   int
	nextSurvey, surveyEvery            int
	bias                               float64 // of the stiffness
}

func (s *Solver) newPace() pace {
	if s.neighbors != nil {
		return pace{iterationsPerCheck: 50, checksPerEpoch: 16, surveyEvery: 1, bias: 1}
	}
	return pace{iterationsPerCheck: 10, checksPerEpoch: 2, surveyEvery: 1, bias: 1}
}

func (p *pace) surveyed(found bool) {
	p.surveyEvery = min(2*p.surveyEvery, 8)
	if found {
		p.surveyEvery = 1
	}
	p.nextSurvey = p.checks + p.surveyEvery
}

// endsEpoch takes the excess and the gap, as multiples of their targets. A run
// whose cost is proved but whose limits lag behind needs a stiffer pull.
func (p *pace) endsEpoch(excess, gap float64) bool {
	const shortRun, longRun, mostBias = 4, 15, 30
	if p.checks < p.epochEnd {
		return false
	}
	lead := vec.Clip(max(excess, 0.1)/max(gap, 0.1), 0.1, 10)
	if (p.checks >= shortRun && gap < 0.5) || (p.checks >= longRun && (lead < 1 || gap < 1)) {
		p.bias = vec.Clip(p.bias*math.Pow(lead, 0.4), 1, mostBias)
	}
	p.epochEnd = p.checks + max(p.checksPerEpoch, p.checks/4)
	return true
}

// converge iterates until the gap meets its target and every limit is held, or
// until the deadline, or until enough, if not nil, says so.
func (s *Solver) converge(ctx context.Context, deadline int, target func(standing) float64,
	enough func(standing) bool) (now standing, converged bool, err error) {
	for _, w := range s.watched {
		s.readBounds(w)
	}
	bestBound, epoch := math.Inf(-1), mean{}
	for pace := s.newPace(); ; pace.checks++ {
		now = s.takeStanding()
		if !finite(now.cost, now.bound, now.excess) {
			return now, false, fmt.Errorf("busadmm: the numbers overflowed at iteration %d", s.iterations)
		}
		own := now
		bestBound = max(bestBound, now.bound)
		now.bound = bestBound
		gap, wanted := s.gap(now), target(now)
		converged = gap <= wanted && now.excess <= s.heldShare
		changed := false
		if converged || pace.checks >= pace.nextSurvey || s.iterations >= deadline {
			var excess float64
			excess, changed = s.watchBroken()
			now.excess, converged = max(now.excess, excess), converged && excess <= s.heldShare
			pace.surveyed(changed)
		}
		if toDollars := s.problem.Hours / 1000; s.options.Progress != nil {
			s.options.Progress(Progress{
				Iteration: s.iterations, Gap: gap * toDollars, GapTarget: wanted * toDollars, Excess: now.excess,
			})
		}
		s.infeasible = s.disproved(now)
		if (enough != nil && enough(now)) || converged || s.infeasible || s.iterations >= deadline {
			if changed {
				s.recompileChecks()
				s.run(s.check)
			}
			return now, converged, nil
		}
		if err := ctx.Err(); err != nil {
			return now, false, err
		}
		if pace.checks%30 == 29 && wanted > 0 && gap < -100*wanted && s.doubtSupport() {
			bestBound = math.Inf(-1)
		}
		changed = s.dropIdle(changed) || changed
		if changed {
			epoch.count = 0
		} else if pace.checks >= firstMeanCheck && s.give == 0 {
			epoch.add(s)
		}
		moved := false
		if s.give == 0 && pace.endsEpoch(now.excess/s.heldShare, math.Abs(gap/wanted)) {
			moved = epoch.restart(s, own, wanted)
			moved = s.retune(pace.checks == 0, pace.bias) || moved
		}
		if changed || moved || pace.checks == 0 {
			s.recompile(changed)
		}
		if s.fleetKW > 0 {
			target := s.gapTarget(now)
			distance := max(math.Abs(gap)/target, now.excess/heldShare)
			s.innerStop = newInnerStop(target, distance, s.fleetKW, pace.checks)
		}
		s.iterate(min(pace.iterationsPerCheck, deadline-s.iterations))
	}
}

func (s *Solver) iterate(times int) {
	for range times {
		s.team.Each(s.pool.Tiles(), s.tileJob)
		s.team.Each(len(s.jobs), s.nodeJob)
		s.iterations++
	}
}
