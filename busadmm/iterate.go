package busadmm

// A run. Each iteration is the network's step, and then the steps of the active limits and
// the devices. Every few iterations a check evaluates the iterate, and the run ends once
//
//	cost − the best lower bound so far ≤ the gap's target,    every excess ≤ its target.
//
// Some checks also scan all the limits and change the active set. Some end an epoch, which may
// restart from the epoch's mean and change the penalty. See pace.go.

import (
	"context"
	"fmt"
	"math"
)

// A goal says when a run ends.
type goal struct {
	deadline int // the count of iterations at which it gives up
	gap      func(evaluation) float64
	excess   float64               // in tolerances
	enough   func(evaluation) bool // if not nil, it is called at each check, and may end the run
}

// converge iterates until it meets the goal, or proves that no schedule holds the limits.
func (s *Solver) converge(ctx context.Context, g goal) (now evaluation, converged bool, err error) {
	s.active.readBounds()
	bestBound := math.Inf(-1)
	var epoch epochMean
	for pace := newPace(s.options.Exchange); ; pace.checks++ {
		own := s.evaluator.evaluate()
		if !finite(own.cost, own.bound, own.excess) {
			return own, false, fmt.Errorf("busadmm: the numbers overflowed at iteration %d", s.iterations)
		}
		bestBound = max(bestBound, own.bound)
		now = own
		now.bound = bestBound
		gap, gapTarget := s.weights.gap(now), g.gap(now)
		converged = gap <= gapTarget && now.excess <= g.excess
		late := s.iterations >= g.deadline

		changed := false // the active set
		if converged || late || pace.scanIsDue() {
			// A limit joins at half the excess that is allowed, before it can stop the run.
			excess, broken := s.limits.findBroken(g.excess / 2)
			for _, l := range broken {
				s.active.add(l)
			}
			changed = len(broken) > 0
			now.excess = max(now.excess, excess)
			converged = converged && excess <= g.excess
			pace.scanned(changed)
		}
		s.report(gap, gapTarget, now.excess)
		s.infeasible = now.excess > g.excess && s.boundPassesAnyCost(now)
		if (g.enough != nil && g.enough(now)) || converged || s.infeasible || late {
			if changed {
				s.recompileEvaluator()
				s.evaluator.updatePrices()
			}
			return now, converged, nil
		}
		if err := ctx.Err(); err != nil {
			return now, false, err
		}

		if pace.boundRunsAway(gap, gapTarget) && s.active.reliesOnBatteries() {
			s.limits.shrinkBatteryReach()
			s.active.readBounds()
			bestBound = math.Inf(-1) // it was for tighter limits
		}
		if s.active.dropSlack(changed) {
			changed = true
		}
		moved := false        // the iterate or the penalty
		if !s.active.soft() { // the caps are on ν/ρ, so ρ must stay
			if changed {
				epoch.reset()
			} else if pace.checks >= firstMeanCheck {
				epoch.add(s.pack)
			}
			if pace.endsEpoch(now.excess/g.excess, math.Abs(gap/gapTarget)) {
				restarted := s.restartFromMean(&epoch, own, gapTarget, g.excess)
				retuned := s.retune(pace)
				moved = restarted || retuned
			}
		}
		if changed || moved || pace.checks == 0 {
			s.recompile(changed)
		}
		s.devices.fleet.follow(s.gapTarget(now), gap, now.excess, pace.checks)
		s.iterate(min(pace.iterationsPerCheck, g.deadline-s.iterations))
	}
}

func (s *Solver) iterate(times int) {
	for range times {
		s.team.Each(s.pool.Tiles(), s.tileJob)
		s.team.Each(len(s.devices.jobs), s.nodeJob)
		s.limits.drawsChanged()
		s.iterations++
	}
}

func (s *Solver) stepTile(worker, tile int) {
	s.network.step(worker, tile)
	s.active.step(tile)
}

func (s *Solver) stepNodes(worker, job int) {
	s.network.scatter(job)
	s.devices.step(&s.weights, worker, job)
	s.network.gather(job)
}

func (s *Solver) report(gap, gapTarget, excess float64) {
	if s.options.Progress != nil {
		toDollars := s.problem.Hours / kwPerMW
		s.options.Progress(Progress{
			Iteration: s.iterations, Gap: gap * toDollars, GapTarget: gapTarget * toDollars, Excess: excess,
		})
	}
}

// boundPassesAnyCost reports whether the bound is above what any schedule costs, so that
// none holds the limits. Another schedule can at most leave the whole need unserved, and
// move each draw from one end of its range to the other. No marginal cost is above the price
// of unserved energy over unservedFactor, and a move pays both the supply's and its own.
// Soft limits need not hold, and with batteries the limits are eased instead.
func (s *Solver) boundPassesAnyCost(e evaluation) bool {
	d := s.devices
	if s.active.soft() || len(d.storages) > 0 {
		return false
	}
	movable := d.need
	for i := range d.generators {
		movable += float64(s.slots) * d.generators[i].largestDraw()
	}
	return e.bound-e.cost > s.weights.unservedPrice*(d.need+4*movable/unservedFactor)
}

// retune ends an epoch, and reports whether that changed the penalty. The prices ρ·u stay.
func (s *Solver) retune(p pace) bool {
	penalty, worthwhile := s.tuner.endEpoch(p.bias)
	if p.checks == 0 || !worthwhile { // a run's first check only starts an epoch
		return false
	}
	factor := penalty / s.weights.penalty
	s.devices.scaleDuals(1 / factor)
	s.network.scaleDuals(1 / factor)
	s.weights.penalty = penalty
	return true
}

// resetDuals starts the scaled duals at the prices of the present draws and multipliers.
func (s *Solver) resetDuals() {
	s.evaluator.updatePrices()
	s.devices.resetDuals(&s.weights)
}

func (s *Solver) setCostWeight(weight float64) {
	s.weights.cost = weight
	s.supply.reweigh(&s.weights)
	s.recompileEvaluator()
}

// recompileEvaluator fits the evaluator to the active set. The next run compiles the rest.
func (s *Solver) recompileEvaluator() {
	s.network.reduceTo(s.active.buses())
	s.evaluator.compile(s.network.reduced)
}

// recompile fits the network's step to the weights, and all passes to the active set if that changed.
func (s *Solver) recompile(changed bool) {
	s.network.prepare(changed, s.active.buses())
	s.team.Do(func() {
		terms := s.active.appendStepTerms(s.supply.stepTerms(&s.weights), &s.weights)
		s.network.compile(terms, s.weights.penalty)
	}, func() {
		if changed {
			s.evaluator.compile(s.network.reduced)
		}
	})
	s.network.link(s.weights.penalty)
}
