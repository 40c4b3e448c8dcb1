package evsched

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Online is the real-time Algorithm 2 of "Scalable Electric Vehicle Charging
// Protocols". It learns of each vehicle in its First slot, and then plans the
// remaining needs of all who are plugged in by o.Method, as if no more will
// come. Between arrivals the plan stays optimal, so it is kept.
//
// The Status says whether every plan converged; the whole is seldom optimal.
// CostLowerBound holds for a schedule with foresight. MaxIterations applies to
// each plan, and History has the iterations of one plan after another.
func Online(ctx context.Context, p Problem, o Options) (*Result, error) {
	return schedule(ctx, p, o, func(s *solver, o Options, r *Result) (bool, error) {
		arrivals := make([][]int, p.slots())
		for i := range s.stays {
			if v := &s.stays[i]; v.needKW > 0 {
				arrivals[v.first] = append(arrivals[v.first], i)
			}
		}
		var plugged []stay
		converged, plannedAt := true, 0
		for now, arrived := range arrivals {
			if len(arrived) == 0 {
				continue
			}
			plugged = advance(plugged, now-plannedAt)
			for _, i := range arrived {
				v := s.stays[i]
				v.first = 0
				plugged = append(plugged, v)
			}
			rest := newSolver(s.problem.from(now, plugged), plugged, s.workers)
			rest.sumRates()
			done, err := rest.run(ctx, o, r.recorder(o))
			if err != nil {
				return false, err
			}
			converged, plannedAt = converged && done, now
			o.Seed++
		}
		s.sumRates()
		s.probe(0)
		return converged, nil
	})
}

// advance carries out the first slots of the stays' plans, and drops the stays
// that have left or are charged.
func advance(plugged []stay, slots int) []stay {
	for i := range plugged {
		v := &plugged[i]
		done := min(slots, len(v.kw))
		v.kw, v.maxKW = v.kw[done:], v.maxKW[done:]
		v.needKW = floats.Sum(v.kw)
	}
	return slices.DeleteFunc(plugged, func(v stay) bool { return v.needKW == 0 })
}

// from returns p's costs from slot now until the last of the stays, which all
// start now, has left.
func (p Problem) from(now int, stays []stay) Problem {
	end := now
	for i := range stays {
		end = max(end, now+len(stays[i].maxKW))
	}
	if len(p.BaseKW) > 0 {
		p.BaseKW = p.BaseKW[now:end]
	}
	if len(p.PricePerMWh) > 0 {
		p.PricePerMWh = p.PricePerMWh[now:end]
	}
	return p
}
