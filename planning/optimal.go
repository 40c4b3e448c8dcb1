package planning

import (
	"context"
	"math"
	"slices"

	"gridplan/acflow"
	"gridplan/busadmm"
)

// The linear optimum breaks the real limits, because the model has no losses,
// no voltage-dependent loads and no moving taps. So each round runs AC flow on
// the schedule, shifts the model by the difference, and goes on from where the
// solver stood. Taps move in steps and can make the rounds hunt. Once they stop
// closing in, the model is left alone and only tightened; see repair.go.
const (
	mostCorrections = 10
	mostRounds      = 40
)

// A plan is a task's schedule, with its AC flow and what the solver knows of it.
type plan struct {
	dispatch  dispatch
	flow      *acflow.Result
	converged bool

	lowerBound           float64
	bounded              bool
	shortPrice           float64     // $/MWh
	prices               [][]float64 // by port; nil for the supply's
	binding              []busadmm.Binding
	blames               []busadmm.Blame // by vehicle; nil if none is short
	batteryBlames        []busadmm.Blame
	directions, rounding *Restriction

	iterations, rounds int
	history            []Progress
	notes              []string
	solver             *busadmm.Solver // closed
	repairs            *repairer       // nil unless the model had to be tightened
}

func (p *planner) optimise(ctx context.Context, t *task, progress func(Progress)) (*plan, error) {
	kept, made, err := p.relaxBatteries(ctx, t, progress)
	if err == nil && t.floors != nil && (made.converged || t.firm == nil) {
		made, err = p.roundBatteries(ctx, t, kept, made, progress)
	}
	if err != nil || made.converged || t.firm == nil {
		return made, err
	}
	spent := made
	if made, err = p.optimise(ctx, t.unhelped(), progress); err == nil {
		made.iterations, made.rounds = made.iterations+spent.iterations, made.rounds+spent.rounds
		made.notes = append(made.notes, "no schedule was found in which batteries mend the limits that are already broken, so those are only not made worse")
	}
	return made, err
}

// relax solves a task without its floors.
func (p *planner) relax(ctx context.Context, t *task, progress func(Progress)) (*plan, error) {
	made, iterations := &plan{}, p.options.MaxIterations
	if iterations == 0 && t.firm != nil && t.exchange == busadmm.Sweep {
		iterations = helpedIterations
	}
	problem, pinnedCost := t.withoutPinned()
	solver, err := busadmm.New(problem, busadmm.Options{
		Exchange: t.exchange, Threads: p.options.Threads, MaxIterations: iterations,
		Progress: func(at busadmm.Progress) {
			now := Progress{Iteration: at.Iteration, Round: made.rounds, Gap: at.Gap, GapTarget: at.GapTarget, Excess: at.Excess}
			if made.history = append(made.history, now); progress != nil {
				progress(now)
			}
		},
	})
	if err != nil {
		return nil, err
	}
	defer solver.Close()
	if made.solver = solver; t.warm != nil {
		solver.Resume(t.warm.solver, t.warm.same)
	}
	answer, err := p.runRounds(ctx, t, solver, made, t.warm == nil)
	if err != nil {
		return nil, err
	}
	made.lowerBound, made.bounded = answer.CostLowerBound+pinnedCost, true
	for convexCost, convexKWh := answer.Cost, t.missingKWh(made.dispatch); solver.FixDirections(); {
		if answer, err = p.runRounds(ctx, t, solver, made, false); err != nil {
			return nil, err
		}
		made.directions = &Restriction{Cost: answer.Cost - convexCost, UnservedKWh: max(0, t.missingKWh(made.dispatch)-convexKWh)}
	}
	made.shortPrice = answer.UnservedPricePerMWh
	made.prices, made.binding, made.iterations = answer.PricePerMWh, answer.Binding, answer.Iterations
	if t.missingKWh(made.dispatch) > 0 {
		made.blames, made.batteryBlames = solver.Blame()
	}
	made.repairs.trace(made)
	return made, nil
}

// runRounds leaves the last schedule and its flow in made.
func (p *planner) runRounds(ctx context.Context, t *task, solver *busadmm.Solver, made *plan, cold bool) (answer *busadmm.Result, err error) {
	slack, lastWorst := 1.0, math.Inf(1)
	if t.model == AC && cold {
		slack = firstSlack
	}
	for round := 1; ; round++ {
		made.rounds++
		if slack > 1 {
			answer, err = solver.Approach(ctx, slack)
		} else {
			answer, err = solver.Solve(ctx)
		}
		if err != nil {
			return nil, err
		}
		made.dispatch, made.converged = t.dispatch(answer), answer.Status == busadmm.Solved || answer.Status == busadmm.Short
		if made.flow, err = p.flow(ctx, t, t.draws(made.dispatch), made.flow); err != nil || t.model == Linear {
			return answer, err
		}
		state := stateOf(made.flow)
		tolerated := t.tolerated
		if made.repairs != nil && t.firm != nil {
			tolerated = t.firm.tolerated
		}
		broken, failed := p.breaches(tolerated, &state, made.flow.SlotStatus, 1), failedSlots(made.flow, p.base.SlotStatus[t.first:])
		if t.followed > 0 && failed == nil {
			broken = slices.DeleteFunc(broken, func(b breach) bool { return b.slot >= t.followed })
		}
		held, worst := len(broken) == 0 && len(failed) == 0, worstExcess(t.tolerated, broken)
		if made.repairs == nil && (round >= mostCorrections || (round > 3 && slack == 1 && worst > 0.7*lastWorst)) {
			if made.repairs = newRepairer(p, t, solver); t.firm != nil {
				continue // to judge it by the firm limits
			}
		}
		gaveUp := round == mostRounds || (slack == 1 && !made.converged) || answer.Status == busadmm.Infeasible
		switch {
		case held && (gaveUp || made.repairs != nil && slack == 1):
			made.notes = made.repairs.notes()
			return answer, nil
		case gaveUp:
			if made.converged = false; t.firm != nil {
				return answer, nil
			}
			return answer, p.cutBack(ctx, t, made)
		case made.repairs != nil && slack == 1:
			made.repairs.tighten(made.flow, broken, failed)
			continue
		}
		if err := solver.Correct(state, unsolved(made.flow)); err != nil {
			return nil, err
		}
		if held {
			if proved := solver.Recheck(); proved != nil {
				made.converged = true
				return proved, nil
			}
		}
		capFailed(solver, failed)
		if lastWorst = worst; held {
			lastWorst = math.Inf(1)
		}
		if slack = min(slack/2, worst/slackShare); slack < 2 {
			slack = 1
		}
	}
}

// The first round is solved roughly, since the correction will move the limits
// by tens of tolerances. Later ones are solved to a share of the last excess.
const (
	firstSlack = 30
	slackShare = 5
)

// failedSlots lists the slots whose flow fails in a way that it did not before.
func failedSlots(flow *acflow.Result, before []acflow.Status) (slots []int) {
	for slot, status := range flow.SlotStatus {
		if status != acflow.Solved && status != before[slot] {
			slots = append(slots, slot)
		}
	}
	return slots
}

// worstExcess is in tolerances.
func worstExcess(limits []busadmm.Limit, broken []breach) (worst float64) {
	for _, b := range broken {
		worst = max(worst, math.Abs(b.value-b.bound)/limits[b.limit].Tolerance)
	}
	return worst
}
