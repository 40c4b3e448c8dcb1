package busadmm

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/internal/kernel/vec"
)

// shortShare is how close to the least possible the unserved energy is proved
// to be, as a share of all that the vehicles need.
const shortShare = 2e-4

// serveAllPossible raises the price of unserved energy until the shortfall is
// gone, or is within reach of a bound that holds whatever energy costs.
func (s *Solver) serveAllPossible(ctx context.Context, deadline int,
	last standing) (_ standing, converged bool, err error) {
	// A shortfall that no bound explains must first outlast a few raises.
	const fewRaises, mostRaises = 4, 12
	raises := 0
	proved := func(unserved float64) bool {
		return (s.leastUnserved > 0 || raises >= fewRaises) && unserved-s.leastUnserved <= shortShare*s.need
	}
	for converged = true; converged && last.unserved > 0; raises++ {
		if !proved(last.unserved) {
			s.lastCostless = nil // the priced iterate is the nearer start
			if err := s.boundShortfall(ctx, deadline, func() bool { return proved(last.unserved) }); err != nil {
				return last, false, err
			}
		}
		s.shortPriceProved = proved(last.unserved)
		if s.shortPriceProved {
			s.run(s.check)
			break
		}
		if raises == mostRaises || s.iterations >= deadline {
			s.run(s.check)
			return last, false, nil
		}
		s.scalePrices(4)
		last, converged, err = s.converge(ctx, deadline, s.gapTarget, nil)
	}
	return last, converged, err
}

// boundShortfall raises leastUnserved by a solve with no costs, until that converges
// or enough says so. The iterate is then put back.
func (s *Solver) boundShortfall(ctx context.Context, deadline int, enough func() bool) error {
	defer s.save()()
	if s.lastCostless != nil {
		s.lastCostless()
		s.forgetOpenSides()
	}
	s.setCostWeight(0)
	_, _, err := s.converge(ctx, deadline,
		func(now standing) float64 {
			return s.shortPrice * vec.Clip(now.unserved, shortShare*s.need/100, shortShare*s.need) / 2
		},
		func(now standing) bool {
			s.leastUnserved = max(s.leastUnserved, now.bound/s.shortPrice)
			return enough() || (now.unserved == 0 && now.excess <= s.heldShare)
		})
	s.lastCostless = s.save()
	return err
}

// Serve looks for any schedule that serves every vehicle, whatever it costs. It
// ends Solved with one, or Short as soon as a bound proves that there is none.
// The Result has no costs or prices, and Solve may not follow.
func (s *Solver) Serve(ctx context.Context) (*Result, error) {
	s.setCostWeight(0)
	impossible := func(now standing) bool { return now.bound > 1e-9*s.shortPrice*s.need }
	last, served, err := s.converge(ctx, s.iterations+s.options.MaxIterations,
		func(now standing) float64 {
			if now.unserved > 0 {
				return -s.shortPrice * s.need // out of reach
			}
			return math.Inf(1)
		}, impossible)
	switch {
	case err != nil:
		return nil, err
	case served:
		return s.result(Solved, standing{}), nil
	case impossible(last):
		return s.result(Short, standing{}), nil
	}
	return s.result(NotConverged, standing{}), nil
}

// scalePrices raises the price of unserved energy, and with it the multipliers
// that it has made, so that the iterate stays near its optimum.
func (s *Solver) scalePrices(factor float64) {
	s.shortPrice, s.stiffness = factor*s.shortPrice, factor*s.stiffness
	for _, w := range s.watched {
		for _, row := range w.multiplier {
			floats.Scale(factor, row)
		}
	}
}

// save returns a function that brings back the present iterate and its costs.
func (s *Solver) save() (restore func()) {
	saved, watched, stiffness, shortPrice := s.pack(nil), slices.Clone(s.watched), s.stiffness, s.shortPrice
	return func() {
		for _, w := range s.watched {
			w.watch = nil
		}
		for _, w := range watched {
			w.watch = w
		}
		s.watched, s.stiffness, s.shortPrice = slices.Clone(watched), stiffness, shortPrice
		s.unpack(saved)
		s.setCostWeight(1)
	}
}

// Mend moves the generators and batteries to hold the limits as nearly as they
// can, whatever it costs. It is for a problem whose limits may conflict, with no
// vehicles and no battery that must charge. The Status is Solved if all are
// held. The Result has no costs or prices, and Solve may not follow.
func (s *Solver) Mend(ctx context.Context) (*Result, error) {
	const iterations = 600
	size := 0.0
	for _, n := range s.nodes {
		size += n.size
	}
	s.give = math.Sqrt(size)
	s.setCostWeight(0)
	if len(s.stores) > 0 {
		s.leaveBatteriesFree()
	}
	_, converged, err := s.converge(ctx, s.iterations+iterations*(1+20*int(s.options.Exchange)),
		func(standing) float64 { return math.Inf(1) }, nil)
	s.give = 0
	s.setCostWeight(1)
	if err != nil {
		return nil, err
	}
	if converged {
		return s.result(Solved, standing{}), nil
	}
	return s.result(NotConverged, standing{}), nil
}

// leaveBatteriesFree eases no limit, since what batteries can reach in one slot
// depends on the others. At first it also sets them at rest, so that they move
// only for the sake of a limit.
func (s *Solver) leaveBatteriesFree() {
	for i := range s.limits {
		l := &s.limits[i]
		l.leastChange, l.mostChange = [2]float64{math.Inf(-1), math.Inf(-1)}, [2]float64{math.Inf(1), math.Inf(1)}
	}
	if s.iterations > 0 {
		return
	}
	for i := range s.stores {
		st := &s.stores[i]
		st.Immediate(&st.plan)
		s.follow(st, &st.plan)
	}
	s.run(s.check)
	s.setLags()
}
