package busadmm

import (
	"context"
	"errors"
	"math"
)

const kwPerMW = 1000

const (
	// gapShare is the gap that ends a run, as a share of the vehicles' bill: half
	// of the 0.05 % that counts as optimal.
	gapShare = 2.5e-4
	// batteryGapShare replaces it where there are batteries or sites. Energy that is
	// bought to be sold again swells the bill, and the cost is to be within 0.01 %.
	batteryGapShare = 5e-5
	// rangeGapShare is of the value of the generators' and batteries' range. It serves where
	// there may be no bill.
	rangeGapShare = 1e-6
	// roundingGapShare of the cost is the least target, since rounding hides a smaller gap.
	roundingGapShare = 1e-12
	// heldShare is the excess that ends a run, as a share of a limit's tolerance.
	heldShare = 0.5
)

// A Solver keeps its state between calls, so that a corrected problem starts
// from the last answer. It is not for concurrent use.
type Solver struct {
	*workspace
	problem Problem
	options Options
	model   *model

	weights   weights
	devices   *devices
	supply    *supply
	limits    *limitSet
	active    *activeSet
	network   *networkStep
	evaluator *evaluator
	tuner     *penaltyTuner
	shortfall shortfall

	tileJob, nodeJob func(worker, i int) // bound once, so that an iteration allocates nothing
	iterations       int
	infeasible       bool // at the last check
}

// Solve returns the least-cost schedule. The error is for a faulty Problem, or
// is the context's.
func Solve(ctx context.Context, p Problem, o Options) (*Result, error) {
	s, err := New(p, o)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	return s.Solve(ctx)
}

// New prepares a Solver, with each vehicle in its cheapest slots. Close it
// when done.
func New(p Problem, o Options) (*Solver, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	if o.Inner != WaterFilling && o.Inner != FrankWolfe {
		return nil, errors.New("busadmm: the inner method must be WaterFilling or FrankWolfe")
	}
	if o.MaxIterations <= 0 {
		o.MaxIterations = map[Exchange]int{Sweep: 20_000, Neighbor: 200_000}[o.Exchange]
	}
	m, err := newModel(&p)
	if err != nil {
		return nil, err
	}
	s := &Solver{workspace: newWorkspace(len(p.PricePerMWh), o.Threads), problem: p, options: o, model: m}
	if err := checkState(s.workspace, m.Network, &p.Idle); err != nil {
		s.Close()
		return nil, err
	}
	s.makeParts()
	s.start()
	return s, nil
}

// Close ends the Solver's threads.
func (s *Solver) Close() { s.team.Close() }

func (s *Solver) makeParts() {
	ws, m, p := s.workspace, s.model, &s.problem
	s.supply = newSupply(ws, m, p)
	s.team.Do(
		func() { s.devices = newDevices(ws, m, p, s.options.Inner) },
		func() { s.limits = newLimitSet(ws, m, p) },
	)
	s.active = &activeSet{workspace: ws}
	s.tuner = newPenaltyTuner(ws, s.devices, s.active, &s.weights)
	s.limits.connect(m, s.devices)
	s.network = newNetworkStep(ws, m, s.devices, s.options.Exchange)
	s.evaluator = newEvaluator(ws, s.devices, s.supply, s.active, &s.weights)
	s.tileJob = s.stepTile
	s.nodeJob = s.stepNodes
}

// start sets the limits' offsets from the idle feeder, and gives each device its
// best answer to that feeder's prices.
func (s *Solver) start() {
	s.limits.widenBatteryReach(s.devices, (*storage).atRest)
	s.limits.scanOnce()
	s.limits.setOffsets(measurement{&s.problem.Idle, s.problem.Controls}, []span{{0, s.slots}})

	s.setCostWeight(1)
	s.evaluator.updatePrices()
	s.weights = firstWeights(s.devices.nodes, s.slots, s.supply.quadratic)
	s.devices.start(&s.weights)
	s.devices.resetDuals(&s.weights)
}

// Solve continues to the optimum of the problem as it now stands.
func (s *Solver) Solve(ctx context.Context) (*Result, error) {
	deadline := s.iterations + s.options.MaxIterations
	last, converged, err := s.converge(ctx, goal{deadline: deadline, gap: s.gapTarget, excess: heldShare})
	if converged && last.unserved > 0 && !s.shortfall.proved {
		last, converged, err = s.serveAllPossible(ctx, deadline, last)
	}
	switch {
	case err != nil:
		return nil, err
	case !converged:
		return s.unproved(last), nil
	}
	return s.proved(last), nil
}

// Approach is like Solve, but stops with a gap and an excess that are slack
// times as large. It suits a problem that is about to be corrected.
func (s *Solver) Approach(ctx context.Context, slack float64) (*Result, error) {
	last, _, err := s.converge(ctx, s.looseGoal(slack, s.options.MaxIterations))
	if err != nil {
		return nil, err
	}
	return s.unproved(last), nil
}

// Advance is like Approach, but takes at most so many iterations, and says Solved or
// Short if it comes within the slack. Short is then not proved: the price of unserved
// energy is only raised a little. It suits a plan that something else will make hold.
func (s *Solver) Advance(ctx context.Context, slack float64, iterations int) (*Result, error) {
	const mostRaises = 2 // to 160 times any other price
	loose := s.looseGoal(slack, min(iterations, s.options.MaxIterations))
	for {
		last, converged, err := s.converge(ctx, loose)
		switch {
		case err != nil:
			return nil, err
		case !converged:
			return s.unproved(last), nil
		case last.unserved == 0 || s.shortfall.advanceRaises == mostRaises:
			return s.proved(last), nil
		}
		s.shortfall.advanceRaises++
		s.raiseUnservedPrice()
	}
}

// Recheck tests the last schedule's cost against the problem as it now stands,
// to the full 0.05 %. It returns nil if that is not proved. All limits but the
// sites' are left to the caller, who has just measured them.
func (s *Solver) Recheck() *Result {
	const targets = 1.9 // a target is half of what counts as optimal, and this leaves a margin
	s.active.readBounds()
	now := s.evaluator.evaluate()
	optimal := s.weights.gap(now) <= targets*s.gapTarget(now)
	served := now.unserved == 0 || s.shortfall.proved
	if !optimal || !served || !s.limits.holdsExactLimits(heldShare) {
		return nil
	}
	return s.proved(now)
}

func (s *Solver) looseGoal(slack float64, iterations int) goal {
	return goal{
		deadline: s.iterations + iterations,
		gap:      func(now evaluation) float64 { return slack * s.gapTarget(now) },
		excess:   slack * heldShare,
	}
}

// gapTarget is the gap that proves a cost. A shortfall adds half of what its own proof allows.
func (s *Solver) gapTarget(now evaluation) float64 {
	need := s.devices.need
	var target float64
	switch {
	case len(s.problem.Batteries)+len(s.problem.Sites) > 0:
		target = max(batteryGapShare*now.bill, rangeGapShare*now.rangeValue)
	case need == 0:
		target = rangeGapShare * now.rangeValue
	default:
		target = gapShare * now.bill
	}
	if now.unserved > 0 {
		target += s.weights.unservedPrice * shortShare / 2 * need
	}
	return max(target, roundingGapShare*(math.Abs(now.cost)+s.weights.penalty*need))
}
