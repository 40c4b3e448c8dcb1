package evsched

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/internal/kernel/team"
)

// Solve returns the least-cost schedule. A vehicle whose stay cannot hold its
// need charges at full power throughout. The error is for a faulty Problem or
// Options, or is the context's.
func Solve(ctx context.Context, p Problem, o Options) (*Result, error) {
	return schedule(ctx, p, o, func(s *solver, o Options, r *Result) (converged bool, err error) {
		r.History = make([]Progress, 0, min(o.MaxIterations, 1024))
		return s.run(ctx, o, r.recorder(o))
	})
}

// schedule checks the input, lets plan set the rates, and totals the result.
func schedule(ctx context.Context, p Problem, o Options,
	plan func(*solver, Options, *Result) (converged bool, err error)) (*Result, error) {
	o, err := o.settled()
	if err != nil {
		return nil, err
	}
	if err := p.check(); err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if blockCount(p.connectedSlots(), p.slots()) == 1 {
		o.Threads = 1
	}
	workers := team.New(o.Threads)
	defer workers.Close()
	r, stays, err := newResult(p, workers)
	if err != nil {
		return nil, err
	}
	s := newSolver(p, stays, workers)
	converged, err := plan(s, o, r)
	if err != nil {
		return nil, err
	}

	r.FleetKW, r.Cost = s.loadKW, p.Cost(s.loadKW)
	r.CostLowerBound = r.Cost
	if !p.indifferent() {
		r.CostLowerBound -= s.gap()
	}
	r.PricePerMWh = make([]float64, p.slots())
	for t, kw := range r.FleetKW {
		r.PricePerMWh[t] = at(p.PricePerMWh, t) + 2*p.CostQuadratic*(at(p.BaseKW, t)+kw)/1000
		r.Bill += math.Abs(r.PricePerMWh[t]) * kw * p.Hours / 1000
	}
	if converged {
		r.Status = Solved
		if slices.ContainsFunc(r.ShortKWh, func(kwh float64) bool { return kwh > 0 }) {
			r.Status = Short
		}
	}
	return r, nil
}

// recorder returns a function that counts an iteration into r and reports it.
func (r *Result) recorder(o Options) func(Progress) {
	return func(p Progress) {
		r.Iterations++
		p.Iteration = r.Iterations
		r.History = append(r.History, p)
		if o.Progress != nil {
			o.Progress(p)
		}
	}
}

// A solver holds what the methods share. Rows have a value for each slot.
type solver struct {
	problem Problem // with a cost that flattens the load, if its own is indifferent
	stays   []stay
	workers *team.Team
	supply  supply
	ranking ranking

	loadKW     []float64 // the sum of the stays' rates
	price      []float64 // the marginal cost at the last probe
	vertexKW   []float64 // the fleet's cheapest fill at that price
	lowerBound float64   // on supply.cost

	parts     [][]float64 // by block
	probeJob  func(worker, block int)
	mixWeight float64
}

func newSolver(p Problem, stays []stay, workers *team.Team) *solver {
	if p.indifferent() {
		flat := Problem{BaseKW: make([]float64, p.slots()), CostQuadratic: 1, Hours: p.Hours}
		copy(flat.BaseKW, p.BaseKW)
		p = flat
	}
	connectedSlots := 0
	for i := range stays {
		connectedSlots += len(stays[i].maxKW)
	}
	rows := newRows(3, p.slots())
	s := &solver{
		problem: p, stays: stays, workers: workers, supply: newSupply(p), ranking: newRanking(p.slots(), stays),
		loadKW: rows[0], price: rows[1], vertexKW: rows[2], lowerBound: math.Inf(-1),
		parts: newRows(blockCount(connectedSlots, p.slots()), p.slots()),
	}
	s.probeJob = s.probeBlock
	return s
}

// A method moves the stays' rates toward the optimum.
type method interface {
	// step does iteration k, from 0. It leaves a feasible schedule whose sum is
	// loadKW, and probes at least once.
	step(k int)
	// finish leaves the schedule in the stays' rates.
	finish()
}

func (s *solver) method(o Options) method {
	switch o.Method {
	case FrankWolfe, OptimalStep:
		return newFrankWolfe(s, o.Method == OptimalStep)
	case Asynchronous:
		return newAsynchronous(s, o.Probability, o.Seed)
	case ProjectedGradient:
		return newProjectedGradient(s)
	default:
		return newWaterFilling(s)
	}
}

// run iterates from loadKW, which must be the sum of the stays' rates.
func (s *solver) run(ctx context.Context, o Options, report func(Progress)) (converged bool, err error) {
	m := s.method(o)
	baseCost := s.problem.Cost(make([]float64, len(s.loadKW)))
	for k := 0; k < o.MaxIterations && !converged; k++ {
		if err := ctx.Err(); err != nil {
			return false, err
		}
		m.step(k)
		gap, target := s.gap(), s.gapTarget(o.Tolerance)
		report(Progress{Cost: baseCost + s.supply.cost(s.loadKW), Gap: gap, GapTarget: target})
		converged = gap <= target
	}
	m.finish()
	return converged, nil
}

func (s *solver) gap() float64 { return max(s.supply.cost(s.loadKW)-s.lowerBound, 0) }

// gapTarget is a share of the bill, and no less than the cost's rounding error,
// since the bill is zero where the fleet just absorbs a surplus.
func (s *solver) gapTarget(tolerance float64) (target float64) {
	for t, kw := range s.loadKW {
		size := math.Abs(s.supply.slope[t]) + s.supply.curve*kw
		target += kw * max(tolerance*math.Abs(s.supply.marginal(t, kw)), 10*rounding*size)
	}
	return target
}

// probe ranks the slots by their marginal cost at loadKW, sums the vehicles'
// cheapest fills into vertexKW, and raises the lower bound. Each vehicle also
// adds mixWeight times its fill to its rates.
func (s *solver) probe(mixWeight float64) {
	for t, kw := range s.loadKW {
		s.price[t] = s.supply.marginal(t, kw)
	}
	s.ranking.sort(s.price)
	s.mixWeight = mixWeight
	s.sumBlocks(s.vertexKW, s.probeJob)
	s.lowerBound = max(s.lowerBound, s.supply.cost(s.loadKW)-s.supply.gap(s.ranking.order, s.loadKW, s.vertexKW))
}

func (s *solver) probeBlock(_, block int) {
	part := s.emptyPart(block)
	for i := range dealt(len(s.stays), len(s.parts), block) {
		v := &s.stays[i]
		s.ranking.addCheapest(v.in(part), 1, v)
		if s.mixWeight != 0 {
			s.ranking.addCheapest(v.kw, s.mixWeight, v)
		}
	}
}

func (s *solver) emptyPart(block int) []float64 {
	clear(s.parts[block])
	return s.parts[block]
}

// sumBlocks runs job on every block and sets sum to the sum of their parts.
func (s *solver) sumBlocks(sum []float64, job func(worker, block int)) {
	s.workers.Each(len(s.parts), job)
	copy(sum, s.parts[0])
	for _, part := range s.parts[1:] {
		floats.Add(sum, part)
	}
}

// sumRates sets loadKW to the sum of the stays' rates.
func (s *solver) sumRates() {
	s.sumBlocks(s.loadKW, func(_, block int) {
		part := s.emptyPart(block)
		for i := range dealt(len(s.stays), len(s.parts), block) {
			v := &s.stays[i]
			floats.Add(v.in(part), v.kw)
		}
	})
}
