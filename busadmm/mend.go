package busadmm

// To mend limits that may conflict, those that are broken when idle become soft, and the
// costs are left out. A soft limit's multiplier is capped, so the run
//
//	minimises Σ over soft limits and slots, excess/√variance,
//
// within the limits that hold when idle. The variance is Σ size·sensitivity², so each
// excess counts as the move of the devices that would remove it.

import (
	"context"
	"math"
)

// A conflict never converges, so the iterations are limited. Neighbor's news travels more slowly.
const mendIterations, mendNeighborIterations = 600, 21 * 600

// Mend moves the generators and batteries to hold the limits as nearly as they
// can, whatever it costs. It is for a problem whose limits may conflict, with no
// vehicles and no battery that must charge. The Status is Solved if all are
// held. The Result has no costs or prices, and Solve may not follow.
func (s *Solver) Mend(ctx context.Context) (*Result, error) {
	// The cap is then about the most that the devices can move a reading.
	s.active.softCap = math.Sqrt(s.devices.totalSize())
	s.setCostWeight(0)
	if len(s.devices.storages) > 0 {
		s.active.noWorse = s.active.soft()
		s.limits.easeNone() // what batteries can reach in one slot depends on the others
		if s.iterations == 0 {
			s.devices.restBatteries() // so that they move only for the sake of a limit
			s.resetDuals()
		}
	}
	iterations := mendIterations
	if s.options.Exchange == Neighbor {
		iterations = mendNeighborIterations
	}
	_, held, err := s.converge(ctx, goal{
		deadline: s.iterations + iterations,
		excess:   heldShare,
		gap:      func(evaluation) float64 { return math.Inf(1) },
	})
	s.active.softCap = 0
	s.active.noWorse = false
	s.setCostWeight(1)
	switch {
	case err != nil:
		return nil, err
	case held:
		return s.result(Solved, evaluation{}), nil
	}
	return s.result(NotConverged, evaluation{}), nil
}
