// Package planning is gridplan's main job. It finds each device's power in each slot, to
//
//	minimise    the supply's cost + the generators' costs + the batteries' wear
//	subject to  each device's own ratings, state of charge and need of energy,
//	            each site's cap, and
//	            the limits on voltage and loading in AC flow, with controls acting.
//
// Limits come first, then energy, then cost. A limit that is broken with no charging
// is relieved where generators or batteries can do so, and is otherwise not made worse.
//
// [Solve] takes these steps, each in the file named:
//
//  1. Solve AC flow with no charging, and linearise the feeder (planner.go, devices.go).
//  2. Ease the limits that are broken already (existing.go, relief.go, support.go).
//  3. Solve the convex problem with package busadmm, and correct it until it holds in AC
//     (optimal.go). The other policies are in online.go and simple.go.
//  4. Apply the rules that are not convex: those of batteries (battery_*.go), and the
//     chargers' least rates (rounding*.go).
//  5. Price and judge the schedule, and say why any device is short (verdict.go, outcomes.go).
//
// A study with no feeder goes to package evsched (plain.go), or is put on one ideal bus
// (busbar.go). docs/method.md has the method, and docs/glossary.md the words.
package planning

import (
	"context"
	"errors"
	"time"

	"gridplan/study"
)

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
