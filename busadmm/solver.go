package busadmm

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"gridplan/internal/kernel/team"
	"gridplan/internal/kernel/tree"
	"gridplan/internal/kernel/vec"
)

// gapShare is the gap that ends a run, as a share of the vehicles' bill: half
// of the 0.05 % that counts as optimal.
const gapShare = 2.5e-4

// batteryGapShare replaces it where there are batteries or sites. Energy that is
// bought to be sold again swells the bill, and the cost is to be within 0.01 %.
const batteryGapShare = 5e-5

// heldShare is the excess that ends a run, as a share of a limit's tolerance.
const heldShare = 0.5

// A Solver keeps its state between calls, so that a corrected problem starts
// from the last answer. It is not for concurrent use.
type Solver struct {
	problem Problem
	options Options
	linear  *tree.Network
	slots   int
	pool    *vec.Pool
	team    *team.Team

	supply    []phase
	quadratic float64 // $/MWh per kW
	nodes     []node
	exchanges []exchange // by job
	jobs      [][]node
	vehicles  []vehicle // by node
	stores    []store
	meters    [][2]tree.Probe // by site
	need      float64         // of them all
	knobs     []knob
	limits    []limit
	watched   []*watch
	neighbors *neighbors // nil for Sweep

	stiffness  float64 // $/MWh: ρ·size
	shortPrice float64 // $/MWh of unserved energy
	costWeight float64 // 1, or 0 to leave costs out
	give       float64 // how far a broken limit yields in Mend, for each root of its variance
	heldShare  float64 // of a tolerance, within which a run ends

	skeleton                              skeleton
	survey, check, firstStep              vec.Program
	checkBuilder, stepBuilder             *vec.Builder
	skeletonArena, shortArena, stepArena  tree.Arena
	tileJob, nodeJob, checkJob, travelJob func(worker, i int)
	parts                                 []standing   // by job
	travelled                             [][2]float64 // by job
	scratch                               [][]float64
	storeScratch                          []storeScratch
	counts                                []InnerCounts // by job
	innerStop                             innerStop
	fleetKW                               float64
	surveyed                              []float64

	iterations, surveyedAt int
	shortPriceProved       bool
	leastUnserved          float64 // a lower bound for the problem as it stands
	lastCostless           func()  // brings back the iterate that gave it; nil if none has
	raises                 int     // of shortPrice, by Advance
	infeasible             bool    // at the last check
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
	s := &Solver{problem: p, options: o, linear: tree.Sealed(*p.Model).Open(), slots: len(p.PricePerMWh),
		quadratic: p.CostQuadratic / 1000, heldShare: heldShare, surveyedAt: -1}
	if p.Controls != nil {
		if err := s.checkControls(p.Controls); err != nil {
			return nil, err
		}
		s.listSensors()
	}
	ports, err := s.placePorts()
	if err != nil {
		return nil, err
	}
	s.team, s.pool = team.New(o.Threads), vec.NewPool(s.slots)
	if err := s.checkState(p.Idle); err != nil {
		s.Close()
		return nil, err
	}
	s.checkBuilder, s.stepBuilder = s.newBuilder(), s.newBuilder()
	s.tileJob, s.nodeJob, s.checkJob, s.travelJob = s.stepTile, s.stepNodes, s.checkNodes, s.measureTravel
	for k, idleKW := range p.SupplyKW {
		s.supply = append(s.supply, phase{probe: tree.Probe{Weights: s.linear.Supply[0].Row(k)}, idleKW: idleKW,
			idlePrice: s.pool.Row(), change: s.pool.Row(), price: s.pool.Row()})
	}
	for range s.team.Size() {
		s.scratch, s.storeScratch = append(s.scratch, s.pool.Row()), append(s.storeScratch,
			storeScratch{kw: s.pool.Row(), kvar: s.pool.Row()})
	}
	s.team.Do(func() { s.addNodes(ports) }, s.addLimits)
	s.parts, s.surveyed = make([]standing, len(s.jobs)), make([]float64, len(s.limits))
	s.counts = make([]InnerCounts, len(s.jobs))
	s.travelled = make([][2]float64, len(s.jobs))
	s.team.Do(s.compileSurvey, s.reserveOffsets)
	s.measureLimits()
	if o.Exchange == Neighbor {
		s.neighbors = s.newNeighbors()
	}
	s.measureSupport(atRest)
	s.run(s.survey)
	s.setOffsets(&p.Idle, p.Controls, [][2]int{{0, s.slots}})
	s.setCostWeight(1)
	s.start()
	return s, nil
}

// Close ends the Solver's threads.
func (s *Solver) Close() { s.team.Close() }

func (s *Solver) run(p vec.Program) {
	s.team.Each(s.pool.Tiles(), p.Run)
}

func (s *Solver) newBuilder() *vec.Builder { return vec.NewBuilder(s.slots, s.team.Size()) }

func (s *Solver) setCostWeight(weight float64) {
	s.costWeight = weight
	for _, phase := range s.supply {
		for t, kw := range phase.idleKW {
			phase.idlePrice[t] = weight * (s.problem.PricePerMWh[t] + 2*s.quadratic*kw)
		}
	}
	s.recompileChecks()
}

// start gives each device its best answer to the prices of the idle feeder.
func (s *Solver) start() {
	s.run(s.check)
	s.stiffness, s.shortPrice = s.priceScales()
	s.team.Each(len(s.jobs), func(worker, job int) {
		for _, n := range s.jobs[job] {
			if n.store != nil {
				s.startStore(n.store, &s.storeScratch[worker])
			}
			for i := range n.vehicles {
				v := &n.vehicles[i]
				_, v.unserved = v.fill(v.rate, n.price, s.shortPrice)
				for t, kw := range v.rate {
					n.draw[v.first+t] += kw
				}
			}
			for t := 0; n.generator != nil && t < s.slots; t++ {
				least, most := n.generator.bounds(t)
				n.draw[t] = vec.Clip(0, least, most)
			}
		}
	})
	s.setLags()
}

// setLags starts ADMM's duals at the prices of the last check.
func (s *Solver) setLags() {
	for _, n := range s.nodes {
		floats.ScaleTo(n.lag[:s.slots], n.size/s.stiffness, n.price[:s.slots])
	}
}

// Solve continues to the optimum of the problem as it now stands.
func (s *Solver) Solve(ctx context.Context) (*Result, error) {
	deadline := s.iterations + s.options.MaxIterations
	last, converged, err := s.converge(ctx, deadline, s.gapTarget, nil)
	if converged && last.unserved > 0 && !s.shortPriceProved {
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

func (s *Solver) proved(last standing) *Result {
	if last.unserved > 0 {
		return s.result(Short, last)
	}
	return s.result(Solved, last)
}

func (s *Solver) unproved(last standing) *Result {
	if s.infeasible {
		return s.result(Infeasible, last)
	}
	return s.result(NotConverged, last)
}

// Approach is like Solve, but stops with a gap and an excess that are slack
// times as large. It suits a problem that is about to be corrected.
func (s *Solver) Approach(ctx context.Context, slack float64) (*Result, error) {
	s.heldShare *= slack
	defer func() { s.heldShare = heldShare }()
	last, _, err := s.converge(ctx, s.iterations+s.options.MaxIterations, func(now standing) float64 {
		return slack * s.gapTarget(now)
	}, nil)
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
	s.heldShare *= slack
	defer func() { s.heldShare = heldShare }()
	deadline := s.iterations + min(iterations, s.options.MaxIterations)
	for {
		last, converged, err := s.converge(ctx, deadline, func(now standing) float64 {
			return slack * s.gapTarget(now)
		}, nil)
		switch {
		case err != nil:
			return nil, err
		case !converged:
			return s.unproved(last), nil
		case last.unserved == 0 || s.raises == mostRaises:
			return s.proved(last), nil
		}
		s.raises++
		s.scalePrices(4)
	}
}

func (s *Solver) gapTarget(now standing) float64 {
	target := gapShare * now.bill
	if len(s.stores)+len(s.meters) > 0 {
		target = max(batteryGapShare*now.bill, 1e-6*now.stake)
	} else if s.need == 0 {
		target = 1e-6 * now.stake
	}
	if now.unserved > 0 {
		target += s.shortPrice * shortShare / 2 * s.need
	}
	return max(target, 1e-12*(math.Abs(now.cost)+s.stiffness*s.need))
}
