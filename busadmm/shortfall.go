package busadmm

// These runs settle how much energy can be served. With M the price of unserved energy s,
//
//	least s ≥ (the dual bound with no other costs)/M.
//
// A schedule is proved short once its s is within shortShare of the whole need of that.

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"gridplan/internal/kernel/vec"
)

// serveAllPossible follows a run that converged with energy unserved. It raises M until
// the shortfall is gone, or is proved.
func (s *Solver) serveAllPossible(ctx context.Context, deadline int,
	last evaluation) (_ evaluation, converged bool, err error) {
	const (
		fewRaises  = 4  // which a small shortfall must outlast, if the bound on it is 0
		mostRaises = 12 // to over a hundred million times any other price
	)
	for raises := 0; last.unserved > 0; raises++ {
		proved := func() bool {
			return (s.shortfall.least > 0 || raises >= fewRaises) && s.shortfall.explains(last.unserved, s.devices.need)
		}
		if !proved() {
			s.shortfall.resumeCostless = nil // the priced iterate is the nearer start
			if err := s.boundShortfall(ctx, deadline, proved); err != nil {
				return last, false, err
			}
		}
		s.shortfall.proved = proved()
		if s.shortfall.proved || raises == mostRaises || s.iterations >= deadline {
			s.evaluator.updatePrices()
			return last, s.shortfall.proved, nil
		}
		s.raiseUnservedPrice()
		last, converged, err = s.converge(ctx, goal{deadline: deadline, gap: s.gapTarget, excess: heldShare})
		if !converged {
			return last, false, err
		}
	}
	return last, true, nil
}

// raiseUnservedPrice raises with M the multipliers that it has made, and the penalty,
// so that the iterate stays near its optimum.
func (s *Solver) raiseUnservedPrice() {
	s.weights.unservedPrice *= raiseFactor
	s.weights.penalty *= raiseFactor
	s.active.eachMultiplier(func(_ *activeLimit, row []float64) { floats.Scale(raiseFactor, row) })
}

// boundShortfall raises the bound on s by a run with no other costs, until that converges
// or enough says so. The iterate is then put back.
func (s *Solver) boundShortfall(ctx context.Context, deadline int, enough func() bool) error {
	restore := s.save()
	defer restore()
	if s.shortfall.resumeCostless != nil {
		s.shortfall.resumeCostless()
		s.active.releaseOpenSides()
	}
	s.setCostWeight(0)
	need := s.devices.need
	_, _, err := s.converge(ctx, goal{
		deadline: deadline,
		excess:   heldShare,
		// Half of what a proof allows, or of a smaller shortfall, so that its bound is above 0.
		gap: func(now evaluation) float64 {
			return s.weights.unservedPrice * vec.Clip(now.unserved, shortShare*need/100, shortShare*need) / 2
		},
		enough: func(now evaluation) bool {
			s.shortfall.tighten(now, &s.weights)
			return enough() || (now.unserved == 0 && now.excess <= heldShare)
		},
	})
	s.shortfall.resumeCostless = s.save()
	return err
}

// LeastUnserved returns a lower bound, in kWh, on the energy that the problem as it
// now stands leaves unserved, whatever it costs. It stops once that is within 0.02 %
// of the fleet's need of reachedKWh, or after so many iterations. The schedule stays.
func (s *Solver) LeastUnserved(ctx context.Context, reachedKWh float64, iterations int) (float64, error) {
	near := func() bool { return s.shortfall.explains(reachedKWh/s.problem.Hours, s.devices.need) }
	var err error
	if !near() {
		err = s.boundShortfall(ctx, s.iterations+iterations, near)
	}
	return s.shortfall.least * s.problem.Hours, err
}

// Serve looks for any schedule that serves every vehicle, whatever it costs. It
// ends Solved with one, or Short as soon as a bound proves that there is none.
// The Result has no costs or prices, and Solve may not follow.
func (s *Solver) Serve(ctx context.Context) (*Result, error) {
	const boundRounding = 1e-9 // of the whole need
	s.setCostWeight(0)
	impossible := func(now evaluation) bool { return now.bound > boundRounding*s.weights.unservedPrice*s.devices.need }
	last, served, err := s.converge(ctx, goal{
		deadline: s.iterations + s.options.MaxIterations,
		excess:   heldShare,
		gap: func(now evaluation) float64 {
			if now.unserved > 0 {
				return -s.weights.unservedPrice * s.devices.need // out of reach
			}
			return math.Inf(1)
		},
		enough: impossible,
	})
	switch {
	case err != nil:
		return nil, err
	case served:
		return s.result(Solved, evaluation{}), nil
	case impossible(last):
		return s.result(Short, evaluation{}), nil
	}
	return s.result(NotConverged, evaluation{}), nil
}
