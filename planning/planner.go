package planning

import (
	"context"

	"gridplan/acflow"
	"gridplan/busadmm"
	"gridplan/evsched"
	"gridplan/feeders/network"
	"gridplan/internal/kernel/team"
	"gridplan/internal/solver/correction"
	"gridplan/internal/solver/cost"
	"gridplan/linflow"
	"gridplan/study"
	"gridplan/validation"
)

// A planner holds what all policies share on one study.
type planner struct {
	study   *study.Study
	options Options
	outlets []outlet          // by port
	stays   []evsched.Vehicle // by vehicle
	units   []study.Unit      // by battery
	whole   task              // over all the slots
	// ownLimits are the study's, before the rule for existing violations widens them.
	ownLimits []busadmm.Limit

	// idle is the AC flow with every device at zero.
	idle *acflow.Result
	// base is the AC flow with no charging, and with the devices relieving what they can.
	// Existing violations are measured in it.
	base           *acflow.Result
	baseGenerators []validation.Rates // as they run in base
	baseBreaks     bool               // whether base breaks a limit
	// unsupportedBase is base without the batteries' support, or nil if they give none.
	unsupportedBase *acflow.Result
	// unloaded is the optimum with no vehicles, once it is needed.
	unloaded *solution
	// notes are for every Result of [Trials].
	notes []string
}

// A task is a scheduling problem over the slots from first to the horizon's end.
type task struct {
	// Problem is the linear problem. Its Limits are those that the solver aims for.
	busadmm.Problem
	// acLimits are the same limits as the AC check judges them, without existingMargin.
	acLimits []busadmm.Limit
	// required, if not nil, is the limits without the batteries' support. The task's own
	// are then an aim, and these are what must hold.
	required *limitSet

	model    Model
	exchange busadmm.Exchange
	first    int
	// followed is how many slots must hold in AC, since the rest will be planned
	// again. It is 0 for all.
	followed int
	loading  network.Loading
	start    *network.Controls // nil for the feeder's own
	// idleControls is what the controls do in Idle. It is nil with the Linear model.
	idleControls *busadmm.Controls
	// rivals give the schedules to compare with where energy is short.
	rivals []correction.Rival
	floors *floors    // nil if no charger has a least rate
	warm   *warmStart // nil for a cold start
}

func (t *task) slots() int { return len(t.PricePerMWh) }

// A limitSet is a task's Limits and its acLimits.
type limitSet struct{ solver, ac []busadmm.Limit }

// A warmStart holds the arguments of [busadmm.Solver.Resume].
type warmStart struct {
	solver *busadmm.Solver
	same   func(vehicle int) int
}

// newPlanner linearises the feeder at the controls' state in the first slot with no charging.
func newPlanner(ctx context.Context, s *study.Study, o Options) (p *planner, err error) {
	p = &planner{study: s, options: o}
	t := &p.whole
	t.model = o.Model
	t.exchange = o.Exchange
	t.loading = s.Loading()
	p.idle, err = p.flow(ctx, t, nil, nil)
	if err != nil {
		return nil, err
	}
	p.sideBySide(func() { t.Model, err = linflow.New(s.Network, p.idle.Controls[0]) }, p.placeDevices)
	if err != nil {
		return nil, err
	}
	t.Hours = s.Horizon.Hours()
	cost.State(&t.Problem, s)
	t.SupplyKW = t.Model.SupplyKW(t.loading)
	if t.model == AC {
		t.idleControls = correction.ControlsOf(p.idle)
	}
	noSupporter := len(p.units)
	return p, p.acceptExisting(ctx, noSupporter)
}

func (p *planner) sideBySide(tasks ...func()) {
	workers := team.New(p.options.Threads)
	defer workers.Close()
	workers.Do(tasks...)
}

// flow runs AC power flow with the controls live. It takes over reuse.
func (p *planner) flow(ctx context.Context, t *task, draws []acflow.Draw,
	reuse *acflow.Result) (*acflow.Result, error) {
	return acflow.Solve(ctx, acflow.Problem{Network: p.study.Network, Loading: t.loading, Draws: draws},
		acflow.Options{Threads: p.options.Threads, Start: t.start, Reuse: reuse})
}

func (p *planner) solve(ctx context.Context, policy Policy) (*Result, error) {
	sol, err := p.solutionOf(ctx, policy)
	if err != nil {
		return nil, err
	}
	return p.result(sol), nil
}

func (p *planner) solutionOf(ctx context.Context, policy Policy) (*solution, error) {
	supported, err := p.withSupport(ctx, policy)
	if err != nil {
		return nil, err
	}
	switch policy {
	case Optimal:
		whole := supported.whole
		whole.rivals = p.rivals()
		return supported.optimise(ctx, &whole, p.options.Progress)
	case Online:
		return supported.online(ctx)
	}
	sol, err := supported.ignoreNetwork(ctx, policy)
	p.unloaded = supported.unloaded
	return sol, err
}
