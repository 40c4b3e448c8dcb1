// Package planning is gridplan's main job: it linearises a study's feeder,
// schedules the charging, checks the schedule in AC power flow, and corrects it
// until the limits hold there.
//
// The priorities are limits, then energy, then cost. A limit that is broken
// with no charging is mended where generators can mend it, and is otherwise
// not made worse.
package planning

import (
	"context"
	"errors"
	"time"

	"gridplan/busadmm"
	"gridplan/evsched"
	"gridplan/feeders"
	"gridplan/study"
	"gridplan/validation"
)

// A Model is what a schedule must hold its limits in.
type Model int

const (
	// AC corrects the linear model until the exact power flow holds the limits.
	AC Model = iota
	// Linear solves the linear model once. AC flow only reports on the result.
	Linear
)

func (m Model) String() string { return name(int(m), "ac", "linear") }

// A Policy is how vehicles choose when to charge.
type Policy int

const (
	// Optimal is the least-cost schedule within the limits.
	Optimal Policy = iota
	// Immediate charges at full power from arrival, whatever the network.
	Immediate
	// Cheapest fills the lowest prices, whatever the network.
	Cheapest
	// Online plans like Optimal, but learns of each vehicle when it arrives.
	Online
)

func (p Policy) String() string { return name(int(p), "optimal", "immediate", "cheapest", "online") }

// A Status is a run's verdict. Where several apply, it is the last listed,
// except that a limit broken only as it is with no charging yields to Short.
type Status int

const (
	// Solved meets every request and holds every limit in AC.
	Solved Status = iota
	// Short leaves some energy unserved.
	Short
	// LimitBroken breaks a limit in AC.
	LimitBroken
	// NotConverged has no proof that it is the best that can be done.
	NotConverged
	// NoPowerFlow has a slot in which the AC flow has no solution.
	NoPowerFlow
)

func (s Status) String() string {
	return name(int(s), "solved", "short", "limit_broken", "not_converged", "no_power_flow")
}

func name(i int, names ...string) string {
	if i < 0 || i >= len(names) {
		return "unknown"
	}
	return names[i]
}

// Options tune a run. The zero value gives the optimal schedule, proved in AC.
type Options struct {
	Model    Model
	Policy   Policy
	Exchange busadmm.Exchange
	// Method, Seed and Probability are for a study without a feeder.
	Method      evsched.Method
	Seed        uint64
	Probability float64

	Threads       int // 0 for all cores; the result does not depend on it
	MaxIterations int // of each solve; 0 for the solver's own limit
	Progress      func(Progress)
}

// Progress is the state at one of the solver's checks.
type Progress struct {
	Iteration, Round int
	Gap, GapTarget   float64 // $
	Excess           float64 // the worst excess over a limit, in tolerances
}

// A Result is a schedule with its cost, its proof and its AC check.
type Result struct {
	Policy          Policy
	Status          Status
	Schedule        validation.Schedule
	Outcomes        []Outcome // by vehicle
	StorageOutcomes []Outcome

	// Cost is that of the lossless supply, the generators and the batteries'
	// wear, in $. WearCost is the last of those.
	Cost, WearCost float64
	// Directions, if not nil, is the price of forbidding batteries to charge and
	// discharge within one slot. Rounding is that of the chargers' MinKW.
	Directions, Rounding *Restriction
	// CostLowerBound, if Bounded, is the least that serving as much energy can
	// cost within the study's own limits, in the linear model as corrected by AC
	// flow. Where controls act, it is for any state that they could rest in.
	CostLowerBound float64
	Bounded        bool
	// Bill is the vehicles' energy at the absolute marginal supply cost, in $.
	Bill        float64
	UnservedKWh float64
	// UnservedLowerBoundKWh, if Bounded, is what no schedule can serve.
	UnservedLowerBoundKWh float64
	// ShortByExistingKWh is the part of UnservedKWh that is held back by limits that are
	// broken with no charging too.
	ShortByExistingKWh float64
	// UnservedPricePerMWh is the price that the optimal policy put on unserved
	// energy. Where energy is short, Prices and Binding include it.
	UnservedPricePerMWh float64

	Iterations   int
	Rounds       int // of AC flow
	SolveSeconds float64
	History      []Progress

	// SupplyKW and BaseKW are the lossless supply with and without the devices.
	SupplyKW, BaseKW []float64
	Prices           []Price
	Binding          []Binding          // the most costly first
	Report           *validation.Report // nil without a feeder
	// SiteViolations stands in for the Report's, without a feeder.
	SiteViolations []validation.Violation
	Notes          []string
}

// A Restriction is what a rule that is not convex adds to the convex optimum.
type Restriction struct {
	Cost        float64 // $
	UnservedKWh float64
}

// An Outcome is what one stay or storage gets, in kWh at the meter.
type Outcome struct {
	DeliveredKWh float64 // less what it gave back
	ShortKWh     float64
	// Reason says why it is short, or that its state of charge starts out of bounds.
	Reason string
	// SoC, for a battery, is its share of the capacity at the end of each slot
	// of its Rates. What it is short of is taken to come from elsewhere before
	// its next stay.
	SoC []float64
}

// A Price is the marginal cost of demand at a port, in each slot.
type Price struct {
	Port   feeders.Port
	PerMWh []float64
}

// A Binding is a limit that restricts the schedule. Element, Phase and Kind are
// as in a validation.Violation.
type Binding struct {
	Element, Phase, Kind string
	Slots                []int
	// Worth is the saving in $ for each pu or kVA that the limit is eased. Where
	// energy is short it includes the high price put on unserved energy.
	Worth float64
	// Existing says that the limit is broken with no charging too.
	Existing bool
}

// Solve schedules a study under o.Policy.
func Solve(ctx context.Context, s *study.Study, o Options) (*Result, error) {
	results, err := Compare(ctx, s, o)
	if err != nil {
		return nil, err
	}
	return results[0], nil
}

// Compare schedules a study under o.Policy and then under the others, sharing
// the work that they have in common. That work counts in the first's time.
func Compare(ctx context.Context, s *study.Study, o Options, others ...Policy) ([]*Result, error) {
	began := time.Now()
	s, notes, err := prepare(s)
	if err != nil {
		return nil, err
	}
	var solve func(Policy) (*Result, error)
	switch {
	case s.Feeder != nil:
		p, err := newPlanner(ctx, s, o)
		if err != nil {
			return nil, err
		}
		solve = func(policy Policy) (*Result, error) { return p.solve(ctx, policy) }
	case needsBusbar(s):
		p, err := newBusbarPlanner(ctx, s, o)
		if err != nil {
			return nil, err
		}
		solve = func(policy Policy) (*Result, error) { return offBusbar(p.solve(ctx, policy)) }
	default:
		problem, left := plainProblem(s), 1+len(others)
		solve = func(policy Policy) (*Result, error) {
			left--
			return solvePlain(ctx, s, problem, o, policy, left == 0)
		}
	}
	shared := time.Since(began)
	var results []*Result
	for _, policy := range append([]Policy{o.Policy}, others...) {
		r, err := timed(policy, solve)
		if err == nil {
			err = audit(ctx, s, o, r)
		}
		if err != nil {
			return nil, err
		}
		r.Notes = append(r.Notes, notes...)
		results = append(results, r)
	}
	results[0].SolveSeconds += shared.Seconds()
	return results, nil
}

func timed(policy Policy, solve func(Policy) (*Result, error)) (*Result, error) {
	if policy < Optimal || policy > Online {
		return nil, errors.New("planning: unknown policy")
	}
	began := time.Now()
	r, err := solve(policy)
	if err == nil {
		r.Policy, r.SolveSeconds = policy, time.Since(began).Seconds()
	}
	return r, err
}
