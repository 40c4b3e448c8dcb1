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
	whole   task
	// ownLimits are the study's, before the rule for existing violations widens them.
	ownLimits []busadmm.Limit

	idle           *acflow.Result     // with every device at zero
	base           *acflow.Result     // with no charging, and the generators mending what they can
	firmBase       *acflow.Result     // base before batteries mended anything; nil if they do not
	baseGenerators []validation.Rates // as they run in base
	unmended       bool               // whether base breaks a limit
	// unloaded is the optimum with no vehicles, once it is needed.
	unloaded *plan
}

// A task is a scheduling problem over the slots from first to the horizon's end.
type task struct {
	busadmm.Problem
	model    Model
	exchange busadmm.Exchange
	first    int
	// followed is how many slots must hold in AC, since the rest will be planned
	// again. It is 0 for all.
	followed int
	loading  network.Loading
	start    *network.Controls // nil for the feeder's own
	// tolerated holds the limits as the AC check judges them.
	tolerated []busadmm.Limit
	// firm, if not nil, is the limits before batteries mended any. The task's own
	// are then an aim, and these are what must hold.
	firm *limitSet
	// idleControls is what the controls do in Idle. It is nil with the Linear model.
	idleControls *busadmm.Controls
	// rivals give the schedules to compare with where energy is short.
	rivals []correction.Rival
	floors *floors    // nil if no charger has one
	warm   *warmStart // nil for a cold start
}

func (t *task) slots() int { return len(t.PricePerMWh) }

type limitSet struct{ solver, tolerated []busadmm.Limit }

// A warmStart holds the arguments of [busadmm.Solver.Resume].
type warmStart struct {
	solver *busadmm.Solver
	same   func(vehicle int) int
}

func newPlanner(ctx context.Context, s *study.Study, o Options) (p *planner, err error) {
	p = &planner{study: s, options: o}
	t := &p.whole
	t.model, t.exchange, t.loading = o.Model, o.Exchange, s.Loading()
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
	return p, p.acceptExisting(ctx, len(p.units))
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
	made, err := p.plan(ctx, policy)
	if err != nil {
		return nil, err
	}
	return p.result(made), nil
}

func (p *planner) plan(ctx context.Context, policy Policy) (*plan, error) {
	helped, err := p.helped(ctx, policy)
	if err != nil {
		return nil, err
	}
	switch policy {
	case Optimal:
		whole := helped.whole
		whole.rivals = p.rivals()
		return helped.optimise(ctx, &whole, p.options.Progress)
	case Online:
		return helped.online(ctx)
	}
	made, err := helped.ignoreNetwork(ctx, policy)
	p.unloaded = helped.unloaded
	return made, err
}
