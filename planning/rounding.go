package planning

// A charger gives nothing, or at least its floor, which is its least rate min_kw:
//
//	kW = 0  or  floor ≤ |kW| ≤ rating
//
// That is not convex. The optimum without the rule, the relaxed one, is brought to the floors in two ways:
//
//   - The search (rounding_search.go) decides slots and rates together, on the
//     limits linearised at an AC flow. It takes a small fleet whole.
//   - The pattern (rounding_pattern.go) rounds each device alone, and solves the
//     task again within the slots that are on. It takes a fleet of any size, and
//     plans generators and kvar too. The search then takes those that it fails.
//
// On a large feeder with controls a solve takes seconds, so the pattern is first only walked.
//
// All end on a schedule that holds the floors and the limits (rounding_hold.go).
// docs/least-rate.md has the rules.

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gridplan/busadmm"
	"gridplan/internal/solver/correction"
)

// floors are the chargers' least kW, in the task's order.
type floors struct {
	vehicles  []float64
	batteries [][]float64 // by stay
}

// A rounder brings one task to its floors.
type rounder struct {
	*planner
	task     *task
	relaxed  *solution // the optimum with no floors
	progress func(Progress)
	chargers chargers
	// The solver's work and the AC flows, with those of relaxed.
	work       correction.Work
	rounds     int
	searches   int     // so far
	lowerBound float64 // $: that of relaxed, unless a search has proved more
}

// round returns a solution that holds the floors. Its prices and binding limits
// are those of relaxed, which it does not change.
func (p *planner) round(ctx context.Context, t *task, relaxed *solution, progress func(Progress)) (*solution, error) {
	r := &rounder{planner: p, task: t, relaxed: relaxed, progress: progress, chargers: chargersOf(t),
		work: relaxed.work, rounds: relaxed.rounds, lowerBound: relaxed.lowerBound}
	best, err := r.best(ctx)
	if err != nil {
		return nil, err
	}
	sol := *relaxed
	sol.dispatch = best.dispatch
	sol.flow = best.flow
	sol.notes = best.notes
	sol.converged = relaxed.converged && best.converged
	sol.work = r.work
	sol.rounds = r.rounds
	sol.lowerBound = r.lowerBound
	sol.rounding = &Restriction{Cost: r.extraCost(best), UnservedKWh: r.lostKWh(best)}
	r.blameFloors(&sol)
	return &sol, nil
}

// best tries the search, the pattern or both.
func (r *rounder) best(ctx context.Context) (*solution, error) {
	if r.chargers.atFloors(r.relaxed.dispatch) && r.relaxed.converged {
		return r.relaxed, nil
	}
	if r.isCostlyToSolve() {
		return r.bestInBrief(ctx)
	}
	var searched *solution
	start := r.relaxed
	if r.chargers.slots() <= searchedSlots {
		found, corrected, err := r.search(ctx, r.relaxed, r.chargers.all())
		if err != nil || (found != nil && !r.patternMayHelp(found, corrected)) {
			return found, err
		}
		searched = found
		if found != nil && !corrected && !r.loses(found) {
			start = found
		}
	}
	patterned, err := r.solveWithinPattern(ctx, start, patternSolves)
	if err != nil {
		return nil, err
	}
	return r.better(patterned, searched), nil
}

// isCostlyToSolve reports a large fleet on a feeder with controls. The pattern's solves would take
// minutes there, and the luck of the taps would undo most of what they gain.
func (r *rounder) isCostlyToSolve() bool {
	const mostBuses = 1000 // a solve with its walk takes about a second
	controls := r.task.idleControls
	hasControls := controls != nil && len(controls.Sensed) > 0
	return hasControls && len(r.study.Network.Buses) > mostBuses && r.chargers.slots() > searchedSlots
}

// bestInBrief walks the pattern. If that loses more than shortTolerance of the need, it solves within
// the pattern a few times. Each walk gets only the effort of one that will be planned again.
func (r *rounder) bestInBrief(ctx context.Context) (*solution, error) {
	brief := *r.task
	brief.followed = cmp.Or(brief.followed, brief.slots())
	r.task = &brief
	needKWh := brief.missingKWh(correction.Uncharged(&brief.Problem, nil))
	walked, err := r.walkAlongPattern(ctx)
	if err != nil || walked.converged && r.lostKWh(walked) <= shortTolerance*needKWh {
		return walked, err
	}
	patterned, err := r.solveWithinPattern(ctx, r.relaxed, patternRounds)
	return r.better(patterned, walked), err
}

// patternMayHelp reports whether the search's result is far from the optimum, and
// the search was blind to something: generators, kvar, or what the AC flow corrected.
func (r *rounder) patternMayHelp(found *solution, corrected bool) bool {
	const closeShare = 0.005 // of the cost of the chargers' energy; not worth another solve
	t := r.task
	hasKVAR := slices.ContainsFunc(t.Batteries, func(b busadmm.Battery) bool { return b.KVA != nil })
	if len(t.Generators) == 0 && !hasKVAR {
		return corrected && r.loses(found)
	}
	idle := dispatch{Generators: r.relaxed.dispatch.Generators}
	energyCost := math.Abs(t.costs(r.relaxed.dispatch).Total - t.costs(idle).Total)
	return r.loses(found) || r.extraCost(found) > closeShare*energyCost
}

// better returns the solution that serves more, or else the one that converged, or
// else the cheaper. Either may be nil.
func (r *rounder) better(a, b *solution) *solution {
	if a == nil || b == nil {
		return cmp.Or(a, b)
	}
	lostA, lostB := r.lostKWh(a), r.lostKWh(b)
	prefersB := r.extraCost(b) < r.extraCost(a)
	switch {
	case math.Abs(lostA-lostB) > shortTolerance*max(lostA, lostB):
		prefersB = lostB < lostA
	case a.converged != b.converged:
		prefersB = b.converged
	}
	if prefersB {
		return b
	}
	return a
}

// shortTolerance is the share by which two shortfalls may differ and be the same.
// The limits that cause them are held to 0.1 %.
const shortTolerance = 1e-3

// lostKWh is what a solution leaves unserved, beyond what the optimum with no floors does.
func (r *rounder) lostKWh(sol *solution) float64 {
	return max(0, r.task.missingKWh(sol.dispatch)-r.task.missingKWh(r.relaxed.dispatch))
}

// loses reports whether that is more than the solver's own scatter.
func (r *rounder) loses(sol *solution) bool {
	return r.lostKWh(sol) > shortTolerance*r.task.missingKWh(r.relaxed.dispatch)
}

func (r *rounder) extraCost(sol *solution) float64 {
	return r.task.costs(sol.dispatch).Total - r.task.costs(r.relaxed.dispatch).Total
}

func (r *Result) restrictionNotes() (notes []string) {
	if d := r.Directions; d != nil {
		notes = append(notes, fmt.Sprintf("the convex optimum charges and discharges some batteries at once, "+
			"or outside their bounds, so directions were fixed; "+
			"that costs $%.2f more, and the lower bound is the convex one", d.Cost))
	}
	if d := r.Rounding; d != nil {
		note := fmt.Sprintf("rounding to min_kw costs $%.2f and %.1f kWh; the prices are those before rounding",
			d.Cost, d.UnservedKWh)
		if d.UnservedKWh > 0 {
			note += ", and another choice of slots may serve more"
		}
		notes = append(notes, note)
	}
	return notes
}
