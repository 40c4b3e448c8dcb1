package busadmm

import (
	"context"
	"math"
	"slices"

	"gridplan/internal/kernel/vec"
)

// An Allowance moves the feeder's limits from those of the Problem. It eases them where it
// is positive, and tightens them where it is negative. Sites are exact, and stay.
type Allowance struct {
	FlowShare     float64 // of each rating
	LowPU, HighPU float64
}

// Allow sets the allowance, in place of any earlier one and of what Tighten has done.
func (s *Solver) Allow(a Allowance) {
	s.eachLimit(func(l *limit) {
		given := s.problem.Limits[l.index]
		lower := func(low float64) float64 { return low }
		raise := func(high float64) float64 { return high * (1 + a.FlowShare) }
		switch given.Kind {
		case Site, sensor:
			return
		case Voltage:
			lower = func(low float64) float64 { return math.Pow(vec.Clip(low-a.LowPU, 0, given.High), 2) }
			raise = func(high float64) float64 { return (high + a.HighPU) * (high + a.HighPU) }
		}
		moved := func(row []float64, move func(float64) float64) []float64 {
			row = slices.Clone(row)
			for t, bound := range row {
				row[t] = move(bound)
			}
			return row
		}
		l.low, l.high = lower(given.Low), raise(given.High)
		l.slotLows, l.slotHighs = moved(given.Lows, lower), moved(given.Highs, raise)
	})
	s.leastUnserved = 0
	s.forgetOpenSides()
}

// LeastUnserved returns a lower bound, in kWh, on the energy that the problem as it
// now stands leaves unserved, whatever it costs. It stops once that is within 0.02 %
// of the fleet's need of reachedKWh, or after so many iterations. The schedule stays.
func (s *Solver) LeastUnserved(ctx context.Context, reachedKWh float64, iterations int) (float64, error) {
	hours := s.problem.Hours
	near := func() bool { return reachedKWh/hours-s.leastUnserved <= shortShare*s.need }
	var err error
	if !near() {
		err = s.boundShortfall(ctx, s.iterations+iterations, near)
	}
	return s.leastUnserved * hours, err
}

// LeastCost returns a lower bound, in $, on the cost of any schedule for the problem
// as it now stands that leaves no more than unservedKWh. It takes no iterations, and
// so is tight only near the optimum.
//
// Weak duality holds for any multipliers and any price of unserved energy. So it tries
// the present multipliers, those of the flows alone, and none; and for each, lower prices.
// Multipliers that give more than mostCost, which some schedule is known to cost, show that
// the model is wrong about their limits, and are passed over.
func (s *Solver) LeastCost(unservedKWh, mostCost float64) float64 {
	shortPrice, unserved, best := s.shortPrice, unservedKWh/s.problem.Hours, math.Inf(-1)
	saved := make([][2][]float64, len(s.watched))
	for i, w := range s.watched {
		s.readBounds(w)
		saved[i] = [2][]float64{slices.Clone(w.multiplier[0]), slices.Clone(w.multiplier[1])}
	}
	for set, dropped := range []func(*watch) bool{
		func(*watch) bool { return false },
		func(w *watch) bool { return !w.isDisc() },
		func(*watch) bool { return true },
	} {
		for _, w := range s.watched {
			if dropped(w) {
				clear(w.multiplier[0])
				clear(w.multiplier[1])
			}
		}
		// The bound is concave in the price, so the search ends where it stops rising.
		highest := math.Inf(-1)
		for s.shortPrice = shortPrice; s.shortPrice > shortPrice/1e4; s.shortPrice /= math.Sqrt2 {
			bound := s.takeStanding().bound - s.shortPrice*unserved
			highest = max(highest, bound)
			if unserved == 0 || bound < highest {
				break
			}
		}
		if none := set == 2; none || highest*s.problem.Hours/1000 <= mostCost {
			best = max(best, highest)
		}
	}
	s.shortPrice = shortPrice
	for i, w := range s.watched {
		copy(w.multiplier[0], saved[i][0])
		copy(w.multiplier[1], saved[i][1])
	}
	s.run(s.check)
	return best * s.problem.Hours / 1000
}
