package planning

import (
	"context"

	"gridplan/acflow"
	"gridplan/busadmm"
	"gridplan/evsched"
	"gridplan/feeders/network"
	"gridplan/linflow"
	"gridplan/study"
)

// A planner holds what all policies share on one study.
type planner struct {
	study   *study.Study
	options Options
	outlets []outlet          // by port
	stays   []evsched.Vehicle // by vehicle
	units   []study.Unit      // by battery
	whole   task

	idle     *acflow.Result // with every device at zero
	base     *acflow.Result // with no charging, and generators and storage mending what they can
	unmended bool           // whether base breaks a limit
	// unloaded is the optimum with no vehicles, once it is needed.
	unloaded *plan
}

// A task is a scheduling problem over the slots from first to the horizon's end.
type task struct {
	busadmm.Problem
	model    Model
	exchange busadmm.Exchange
	first    int
	loading  network.Loading
	start    *network.Controls // nil for the feeder's own
	// tolerated holds the limits as the AC check judges them.
	tolerated      []busadmm.Limit
	floors         *floors    // nil if no charger has one
	warm           *warmStart // nil for a cold start
	mostIterations int        // of each solve; 0 for the solver's own limit
}

// A warmStart holds the arguments of [busadmm.Solver.Resume].
type warmStart struct {
	solver *busadmm.Solver
	same   func(vehicle int) int
}

func newPlanner(ctx context.Context, s *study.Study, o Options) (p *planner, err error) {
	p = &planner{study: s, options: o}
	t := &p.whole
	t.model, t.exchange, t.loading, t.mostIterations = o.Model, o.Exchange, s.Loading(), o.MaxIterations
	if p.idle, err = p.flow(ctx, t, nil, nil); err != nil {
		return nil, err
	}
	if t.Model, err = linflow.New(s.Network, p.idle.Controls[0]); err != nil {
		return nil, err
	}
	t.Hours, t.PricePerMWh, t.CostQuadratic = s.Horizon.Hours(), s.PricePerMWh, s.CostQuadratic
	t.SupplyKW = t.Model.SupplyKW(t.loading)
	p.placeDevices()
	return p, p.acceptExisting(ctx, p.fleetUnits())
}

func stateOf(flow *acflow.Result) linflow.Result {
	return linflow.Result{VoltagePU: flow.VoltagePU, FlowP: flow.FlowP, FlowQ: flow.FlowQ, SourceKW: flow.SourceKW, SourceKVAR: flow.SourceKVAR}
}

// flow runs AC power flow with the controls live. It takes over reuse.
func (p *planner) flow(ctx context.Context, t *task, draws []acflow.Draw, reuse *acflow.Result) (*acflow.Result, error) {
	return acflow.Solve(ctx, acflow.Problem{Network: p.study.Network, Loading: t.loading, Draws: draws},
		acflow.Options{Threads: p.options.Threads, Start: t.start, Reuse: reuse})
}

func (p *planner) solve(ctx context.Context, policy Policy) (*Result, error) {
	var made *plan
	var err error
	switch policy {
	case Optimal:
		var helped *planner
		if helped, err = p.withVehiclesMending(ctx); err == nil {
			made, err = helped.optimise(ctx, &helped.whole, p.options.Progress)
		}
	case Online:
		made, err = p.online(ctx)
	default:
		made, err = p.ignoreNetwork(ctx, policy)
	}
	if err != nil {
		return nil, err
	}
	return p.result(made), nil
}
