package planning

import (
	"context"
	"math"
	"slices"

	"gridplan/acflow"
	"gridplan/busadmm"
	"gridplan/evsched"
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/linflow"
	"gridplan/study"
	"gridplan/validation"
)

// A planner holds what all policies share on one study.
type planner struct {
	study   *study.Study
	options Options
	ports   []feeders.Port
	stays   []evsched.Vehicle // by vehicle
	whole   task

	idle *acflow.Result // with every device at zero
	base *acflow.Result // with no charging, and the generators mending what they can
	// unloaded is the generators' optimum with no vehicles, once it is needed.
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
	tolerated []busadmm.Limit
	warm      *warmStart // nil for a cold start
}

// A warmStart holds the arguments of [busadmm.Solver.Resume].
type warmStart struct {
	solver *busadmm.Solver
	same   func(vehicle int) int
}

func newPlanner(ctx context.Context, s *study.Study, o Options) (p *planner, err error) {
	p = &planner{study: s, options: o, stays: stays(s)}
	t := &p.whole
	t.model, t.exchange, t.loading = o.Model, o.Exchange, s.Loading()
	if p.idle, err = p.flow(ctx, t, nil, nil); err != nil {
		return nil, err
	}
	if t.Model, err = linflow.New(s.Network, p.idle.Controls[0]); err != nil {
		return nil, err
	}
	t.Hours, t.PricePerMWh, t.CostQuadratic = s.Horizon.Hours(), s.PricePerMWh, s.CostQuadratic
	t.SupplyKW, t.Idle, t.Limits = t.Model.SupplyKW(t.loading), stateOf(p.idle), limitsOf(s)
	p.placeDevices()
	return p, p.acceptExisting(ctx)
}

// stays cuts each vehicle's stay into slots.
func stays(s *study.Study) []evsched.Vehicle {
	total := 0
	for _, v := range s.Vehicles {
		_, count := s.Horizon.Span(v)
		total += count
	}
	all, rates := make([]evsched.Vehicle, len(s.Vehicles)), make([]float64, 0, total)
	for i, v := range s.Vehicles {
		start := len(rates)
		all[i].First, rates = s.Horizon.AppendWindow(rates, v)
		all[i].MaxKW, all[i].NeedKWh = rates[start:len(rates):len(rates)], v.EnergyKWh
	}
	return all
}

// placeDevices gives the task its ports, in the network's order, and devices.
func (p *planner) placeDevices() {
	s, t := p.study, &p.whole
	p.ports, t.Ports, t.Generators = nil, nil, nil
	legsOf := make(map[feeders.Port][]network.Leg)
	add := func(port feeders.Port, legs []network.Leg) {
		if _, known := legsOf[port]; !known {
			legsOf[port], p.ports = legs, append(p.ports, port)
		}
	}
	for _, v := range s.Vehicles {
		add(v.Port, v.Legs)
	}
	for _, g := range s.Generators {
		add(g.Port, g.Legs)
	}
	type place struct {
		port feeders.Port
		rank int
	}
	places := make([]place, len(p.ports))
	for i, port := range p.ports {
		places[i] = place{port, 8*s.Network.Nodes[legsOf[port][0].From].Bus + int(port.Phases)}
	}
	slices.SortStableFunc(places, func(a, b place) int { return a.rank - b.rank })
	index := make(map[feeders.Port]int, len(places))
	for i, place := range places {
		p.ports[i], index[place.port], t.Ports = place.port, i, append(t.Ports, legsOf[place.port])
	}

	t.Vehicles = make([]busadmm.Vehicle, len(s.Vehicles))
	for i, v := range s.Vehicles {
		t.Vehicles[i] = busadmm.Vehicle{Port: index[v.Port], Vehicle: p.withoutUnsolved(p.stays[i])}
	}
	for _, g := range s.Generators {
		t.Generators = append(t.Generators, busadmm.Generator{Port: index[g.Port], MinKW: g.MinKW, MaxKW: g.MaxKW,
			MinKVAR: g.MinKVAR, MaxKVAR: g.MaxKVAR, CostQuadratic: g.CostQuadratic, CostPerMWh: g.CostPerMWh})
	}
}

// withoutUnsolved closes the slots in which the feeder cannot carry its own load.
func (p *planner) withoutUnsolved(stay evsched.Vehicle) evsched.Vehicle {
	if p.idle.Status == acflow.NoSolution {
		stay.MaxKW = slices.Clone(stay.MaxKW)
		for t := range stay.MaxKW {
			if p.idle.SlotStatus[stay.First+t] == acflow.NoSolution {
				stay.MaxKW[t] = 0
			}
		}
	}
	return stay
}

func stateOf(flow *acflow.Result) linflow.Result {
	return linflow.Result{VoltagePU: flow.VoltagePU, FlowP: flow.FlowP, FlowQ: flow.FlowQ, SourceKW: flow.SourceKW, SourceKVAR: flow.SourceKVAR}
}

// flow runs AC power flow with the controls live. It takes over reuse.
func (p *planner) flow(ctx context.Context, t *task, draws []acflow.Draw, reuse *acflow.Result) (*acflow.Result, error) {
	return acflow.Solve(ctx, acflow.Problem{Network: p.study.Network, Loading: t.loading, Draws: draws},
		acflow.Options{Threads: p.options.Threads, Start: t.start, Reuse: reuse})
}

// draws sums a schedule of the task's devices at each port.
func (t *task) draws(schedule validation.Schedule) []acflow.Draw {
	slots := len(t.PricePerMWh)
	draws, rows := make([]acflow.Draw, len(t.Ports)), make([]float64, len(t.Ports)*slots)
	for k, legs := range t.Ports {
		draws[k] = acflow.Draw{Legs: legs, KW: rows[k*slots : (k+1)*slots]}
	}
	for i, rates := range schedule.Vehicles {
		row := draws[t.Vehicles[i].Port].KW[rates.First:]
		for k, kw := range rates.KW {
			row[k] += kw
		}
	}
	for i, rates := range schedule.Generators {
		draws = append(draws, acflow.Draw{Legs: t.Ports[t.Generators[i].Port], KW: rates.KW, KVAR: rates.KVAR})
	}
	return draws
}

func (p *planner) solve(ctx context.Context, policy Policy) (*Result, error) {
	var made *plan
	var err error
	switch policy {
	case Optimal:
		made, err = p.optimise(ctx, &p.whole, p.options.Progress)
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

// ignoreNetwork is Immediate or Cheapest.
func (p *planner) ignoreNetwork(ctx context.Context, policy Policy) (made *plan, err error) {
	made = &plan{converged: true}
	if len(p.whole.Generators) > 0 {
		if p.unloaded == nil {
			alone := p.whole
			alone.Vehicles, alone.exchange = nil, busadmm.Sweep
			if p.unloaded, err = p.optimise(ctx, &alone, nil); err != nil {
				return nil, err
			}
		}
		made.schedule.Generators, made.converged = p.unloaded.schedule.Generators, p.unloaded.converged
	}
	made.schedule.Vehicles = chargeSimply(p.study, p.stays, policy)
	made.flow, err = p.flow(ctx, &p.whole, p.whole.draws(made.schedule), nil)
	return made, err
}

func chargeSimply(s *study.Study, stays []evsched.Vehicle, policy Policy) []validation.Rates {
	rates, hours := make([]validation.Rates, len(stays)), s.Horizon.Hours()
	for i, v := range stays {
		rates[i].First = v.First
		if policy == Cheapest && s.PricePerMWh != nil {
			rates[i].KW, _ = evsched.Cheapest(s.PricePerMWh[v.First:][:len(v.MaxKW)], v.MaxKW, v.NeedKWh, hours)
		} else {
			rates[i].KW, _ = evsched.Immediate(v.MaxKW, v.NeedKWh, hours)
		}
	}
	return rates
}

// result prices a plan of the whole horizon, and judges it.
func (p *planner) result(made *plan) *Result {
	s, t := p.study, &p.whole
	r := &Result{
		Schedule: made.schedule, CostLowerBound: made.lowerBound, Bounded: made.bounded, Notes: made.notes,
		Iterations: made.iterations, Rounds: max(1, made.rounds), History: made.history, UnservedPricePerMWh: made.shortPrice,
		Binding: p.nameBinding(made.binding), Report: validation.Judge(s, made.flow, p.base),
	}
	if s.Network.Census.Loops > 0 && len(made.binding) > 0 {
		r.Notes = append(r.Notes, "the AC check includes the feeder's loops, but the linear model leaves them open; "+
			"a cheaper schedule, or one that serves more, may exist")
	}
	draws := t.draws(made.schedule)
	marginal := p.addCosts(r, draws)
	for k, port := range p.ports {
		price := make([]float64, s.Horizon.Slots)
		for phase, share := range t.Model.SupplyShares(t.Ports[k]) {
			for slot, m := range marginal[phase] {
				price[slot] += share * m
			}
		}
		for slot, kw := range draws[k].KW {
			r.Bill += math.Abs(price[slot]) * kw * t.Hours / 1000
		}
		if made.prices != nil {
			price = made.prices[k]
		}
		r.Prices = append(r.Prices, Price{Port: port, PerMWh: price})
	}
	short := addOutcomes(r, s, p.stays, func(vehicle int) string { return p.blame(made, vehicle) })
	switch {
	case made.flow.Status == acflow.NoSolution:
		r.Status = NoPowerFlow
	case !made.converged:
		r.Status = NotConverged
	case r.Report.Worsened() || (!r.Report.Held() && !short):
		r.Status = LimitBroken
	case short:
		r.Status = Short
	}
	return r
}

// addCosts sets Cost, SupplyKW and BaseKW, and returns each phase's marginal cost.
func (p *planner) addCosts(r *Result, draws []acflow.Draw) (marginal [][]float64) {
	t := &p.whole
	r.SupplyKW, r.BaseKW = make([]float64, len(t.PricePerMWh)), make([]float64, len(t.PricePerMWh))
	for _, row := range t.SupplyKW {
		marginal = append(marginal, slices.Clone(row))
	}
	for _, d := range draws {
		t.Model.AddSupply(marginal, d)
	}
	for phase, row := range marginal {
		for slot, kw := range row {
			r.SupplyKW[slot] += kw
			r.BaseKW[slot] += t.SupplyKW[phase][slot]
			r.Cost += (t.CostQuadratic*kw/1000 + t.PricePerMWh[slot]) * kw / 1000 * t.Hours
			row[slot] = t.PricePerMWh[slot] + 2*t.CostQuadratic*kw/1000
		}
	}
	for i, rates := range r.Schedule.Generators {
		for _, kw := range rates.KW {
			g, mw := t.Generators[i], -kw/1000
			r.Cost += (g.CostQuadratic*mw + g.CostPerMWh) * mw * t.Hours
		}
	}
	return marginal
}
