package planning

// With no feeder and only vehicles, the problem is valley filling, which package evsched solves:
//
//	minimise Σ (a·P + price)·P·hours over the slots, with P = base + Σ vehicles, in MW
//
// where a is CostQuadratic, and each vehicle gets its energy within its stay and rating.

import (
	"context"
	"math"

	"gridplan/evsched"
	"gridplan/internal/solver/cost"
	"gridplan/study"
	"gridplan/validation"
)

// solvePlain schedules a study that has no feeder. The last policy may spoil p.
func solvePlain(ctx context.Context, s *study.Study, p evsched.Problem, o Options, policy Policy,
	last bool) (*Result, error) {
	r := &Result{BaseKW: p.BaseKW}
	if policy == Immediate || policy == Cheapest {
		// The outcomes need MaxKW only for a vehicle that is short, and so charges at it.
		r.Schedule.Vehicles = chargeSimply(s, p.Vehicles, policy, last)
	} else if err := optimisePlain(ctx, p, o, policy, r); err != nil {
		return nil, err
	}
	fleetKW, price := make([]float64, s.Horizon.Slots), make([]float64, s.Horizon.Slots)
	for _, rates := range r.Schedule.Vehicles {
		for k, kw := range rates.KW {
			fleetKW[rates.First+k] += kw
		}
	}
	for t, kw := range fleetKW {
		r.SupplyKW = append(r.SupplyKW, p.BaseKW[t]+kw)
		price[t] = cost.Marginal(p.PricePerMWh[t], p.CostQuadratic, r.SupplyKW[t])
		r.Bill += math.Abs(price[t]) * kw * p.Hours / 1000
	}
	r.Cost, r.Prices = p.Cost(fleetKW), []Price{{PerMWh: price}}
	addOutcomes(r, s, p.Vehicles, func(int) string { return "the solver did not settle" })
	if r.UnservedKWh > 0 && r.Status == Solved {
		r.Status = Short
	}
	if r.Bounded {
		r.UnservedLowerBoundKWh = r.UnservedKWh // with no network, only a stay's own length leaves it short
	}
	return r, nil
}

func plainProblem(s *study.Study) evsched.Problem {
	orZeros := func(row []float64) []float64 {
		if row == nil {
			return make([]float64, s.Horizon.Slots)
		}
		return row
	}
	return evsched.Problem{
		BaseKW: orZeros(s.BaseKW), PricePerMWh: orZeros(s.PricePerMWh), CostQuadratic: s.CostQuadratic,
		Hours: s.Horizon.Hours(), Vehicles: stays(s),
	}
}

func optimisePlain(ctx context.Context, p evsched.Problem, o Options, policy Policy, r *Result) error {
	solve := evsched.Solve
	if policy == Online {
		solve = evsched.Online
	}
	answer, err := solve(ctx, p, evsched.Options{
		Method: o.Method, Threads: o.Threads, Seed: o.Seed, Probability: o.Probability, MaxIterations: o.MaxIterations,
		Progress: func(at evsched.Progress) {
			now := Progress{Iteration: at.Iteration, Round: 1, Gap: at.Gap, GapTarget: at.GapTarget}
			r.History = append(r.History, now)
			if o.Progress != nil {
				o.Progress(now)
			}
		},
	})
	if err != nil {
		return err
	}
	r.Schedule.Vehicles = make([]validation.Rates, len(answer.KW))
	for i, kw := range answer.KW {
		r.Schedule.Vehicles[i] = validation.Rates{First: p.Vehicles[i].First, KW: kw}
	}
	r.Iterations = answer.Iterations
	r.CostLowerBound = answer.CostLowerBound
	r.Bounded = policy == Optimal
	if answer.Status == evsched.NotConverged {
		r.Status = NotConverged
	}
	return nil
}
