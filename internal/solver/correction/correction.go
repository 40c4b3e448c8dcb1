// Package correction turns the optimum of a linear model into a schedule that holds in
// AC power flow, with regulators and capacitor controls acting. docs/correction.md describes it.
//
// The linear optimum breaks the real limits, because the model has no losses and its taps
// do not move in steps. The phases are:
//
//  1. Rounds (rounds.go). Solve, run AC flow, shift the model by the difference, and solve again.
//     With no controls that usually ends on a schedule that holds and is proved. With controls,
//     one round finds the losses (plans.go).
//  2. Walk (walk.go). Go along the plan slot by slot in AC, and cut or steer each until it holds.
//  3. Mend (mending.go). Ask earlier for what the cuts left short, and walk again.
//  4. Replan (replan.go). Correct the model at the walked schedule, solve, and walk along that.
//  5. Search (search.go). If energy is still short, try paced walks and other policies.
//  6. Bound (bounds.go). Find what no schedule can beat, from a relaxation of the task's own limits.
//  7. Polish (polish.go). On a small feeder, see if plain rounds do better.
//
// The first plan keeps a margin from the limits, if everyone is served with it, and later ones do
// not. A cut belongs to one walk, and the next starts without it. The best schedule that has held
// in AC, the incumbent, is what is returned. budget.go bounds the work.
package correction

import (
	"context"
	"slices"

	"gridplan/acflow"
	"gridplan/busadmm"
	"gridplan/feeders/network"
	"gridplan/internal/kernel/tree"
	"gridplan/internal/solver/limits"
	"gridplan/validation"
)

// A Task is a linear problem and the AC problem behind it.
type Task struct {
	// Problem has the limits that the solver aims for. Its Controls are those with every
	// device idle, from [ControlsOf], or nil if none acts.
	busadmm.Problem
	// Held is the limits that must hold in AC, in the Problem's order. Sites come last.
	Held []limits.Limit
	// Required, if not nil, is looser limits to hold if no schedule is found for those.
	Required []limits.Limit
	Network  *network.Network
	Loading  network.Loading
	Start    network.Controls
	Base     Base

	// Linear solves the linear problem once. AC flow then only reports on it.
	Linear bool
	// Followed, if above 0, says that the slots from there on will be planned again. The
	// effort is then less, and no bound is found.
	Followed int
	// Floors, if not nil, is the chargers' least kW. Only the walk keeps to them.
	Floors *Floors
	// Rivals are tried if energy is short.
	Rivals []Rival
}

func (t *Task) slots() int { return len(t.PricePerMWh) }

// Floors are the least that chargers give or take, unless they are off. 0 is no floor.
type Floors struct {
	VehicleKW []float64
	BatteryKW [][]float64 // by stay
}

// A Base is the course with no charging, which is the way out of any dead end.
type Base struct {
	Generators []validation.Rates
	Start      network.Controls
	// These are by slot, as in its AC flow.
	Controls   []network.Controls
	SlotStatus []acflow.Status
	CloseCalls []bool
	Breaks     []bool  // nil, or where it breaks a Held limit, as it may if there are Required ones
	LossShare  float64 // of the supply at its peak
	Sweeps     int     // the most that one flow took
}

// Options are the solver's, and where it starts.
type Options struct {
	busadmm.Options
	// Resume, if not nil, is called on the new solver to give it a warm start.
	Resume func(*busadmm.Solver)
	// Round, if not nil, is called before each solve that AC flow follows.
	Round func()
}

// An Outcome is the best schedule that was found, and what is known of it.
type Outcome struct {
	Dispatch Dispatch
	Flow     *acflow.Result // of Dispatch
	// Converged is false if the solver met its limit of iterations, or no schedule held.
	Converged bool

	// No schedule that serves as much costs less than CostLowerBound, in $, and none leaves
	// less unserved than UnservedLowerBoundKWh.
	CostLowerBound, UnservedLowerBoundKWh float64
	// These are as in a busadmm.Result, from the last solve.
	UnservedPricePerMWh float64
	PricePerMWh         [][]float64
	// Binding has the limits that restrict the last solve, and those that cut the schedule.
	Binding []busadmm.Binding
	// Blames and BatteryBlames are nil if nothing is short.
	Blames, BatteryBlames []busadmm.Blame
	// Directions, if not nil, is the price of forbidding batteries to charge and discharge at once.
	Directions *Restriction

	Work   Work
	Solver *busadmm.Solver // closed
}

// Work is what the ADMM has done, over one solver or several.
type Work struct {
	Iterations int
	Inner      busadmm.InnerCounts
}

// Add counts other work too.
func (w *Work) Add(other Work) {
	w.Iterations += other.Iterations
	w.Inner.Updates += other.Inner.Updates
	w.Inner.Moves += other.Inner.Moves
	w.Inner.Steps += other.Inner.Steps
	w.Inner.WaterFillings += other.Inner.WaterFillings
}

// A Restriction is what a rule that is not convex adds to the convex optimum.
type Restriction struct {
	Cost        float64 // $
	UnservedKWh float64
}

// A run is one call of Solve or Hold.
type run struct {
	*Task
	options  Options
	controls *controlModel // nil if none acts
	solver   *busadmm.Solver
	walker   *walker // nil until it is needed
	out      Outcome

	// plan is the last solve's schedule. Its rows are the solver's.
	plan   Dispatch
	answer *busadmm.Result
	// aim is the worth of the last plan with free taps.
	aim worth
	// hasMargin says that the plan keeps clear of the limits.
	hasMargin bool
	// measuredLess says that the losses were found with less charging than the first solve had.
	measuredLess bool
	// allowance is what the solver's limits are moved by, margins aside.
	allowance busadmm.Allowance
	sags      sagLimits

	// flow is the last AC flow, and measured the candidate whose it is, if any.
	flow        *acflow.Result
	measured    *candidate
	incumbent   *candidate
	earlierWork Work // by earlier solvers
	walks       int

	needKWh       float64 // of all devices
	impossibleKWh float64 // the part that their stays cannot hold
}

// Solve returns the best schedule that it finds for a task. The error is for a faulty task,
// or is the context's.
func Solve(ctx context.Context, t *Task, o Options) (*Outcome, error) {
	r := newRun(t, o)
	err := r.newSolver()
	if err != nil {
		return nil, err
	}
	defer func() { r.solver.Close() }()
	if o.Resume != nil {
		o.Resume(r.solver)
	}
	if r.controls == nil {
		err = r.solveSmooth(ctx)
	} else {
		err = r.solveControlled(ctx)
	}
	return &r.out, err
}

// newSolver starts cold, in place of any earlier one.
func (r *run) newSolver() error {
	problem := r.Problem
	if r.controls == nil {
		problem.Controls = nil
	}
	solver, err := busadmm.New(problem, r.options.Options)
	if err != nil {
		return err
	}
	if r.solver != nil {
		r.solver.Close()
	}
	r.solver = solver
	r.out.Solver = solver
	r.earlierWork = r.out.Work
	return nil
}

func newRun(t *Task, o Options) *run {
	r := &run{Task: t, options: o, sags: sagLimits{}}
	if !t.Linear && t.Controls != nil {
		r.controls = newControlModel(tree.Sealed(*t.Model).Open())
	}
	for _, v := range t.Vehicles {
		roomKWh := 0.0
		for _, kw := range v.MaxKW {
			roomKWh += kw * t.Hours
		}
		r.needKWh += v.NeedKWh
		if v.NeedKWh-roomKWh > RoundingShare*v.NeedKWh {
			r.impossibleKWh += v.NeedKWh - roomKWh
		}
	}
	for _, b := range t.Batteries {
		for _, topUp := range b.TopUps {
			r.needKWh += topUp.MostKWh / b.Efficiency
		}
	}
	return r
}

// Hold returns the schedule nearest to d that holds in AC and keeps to the task's floors, as
// far as walks can find it. prices, by port and slot, say where to make up a cut. The Outcome
// has no bounds and no solver.
func Hold(ctx context.Context, t *Task, d Dispatch, prices [][]float64, threads int) (*Outcome, error) {
	r := newRun(t, Options{Options: busadmm.Options{Threads: threads}})
	r.plan, r.aim = d, r.worthOf(d)
	r.out.PricePerMWh, r.out.Converged = prices, true
	if err := r.follow(ctx, nil); err != nil {
		return nil, err
	}
	if err := r.search(ctx); err != nil {
		return nil, err
	}
	return &r.out, r.conclude(ctx)
}

// ControlsOf gives a flow's controls as the solver takes them, in rows of their own.
func ControlsOf(flow *acflow.Result) *busadmm.Controls {
	c := &busadmm.Controls{Sensed: cloneRows(flow.Sensed)}
	for slot, state := range flow.Controls {
		for k, setting := range settingsOf(state) {
			if slot == 0 {
				c.Settings = append(c.Settings, make([]float64, len(flow.Controls)))
			}
			c.Settings[k][slot] = setting
		}
	}
	return c
}

func cloneRows(rows [][]float64) [][]float64 {
	rows = slices.Clone(rows)
	for i, row := range rows {
		rows[i] = slices.Clone(row)
	}
	return rows
}
