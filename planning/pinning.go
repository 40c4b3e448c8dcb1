package planning

import (
	"context"

	"gridplan/busadmm"
)

// pinGenerators follows a plan that did not settle, and plans the charging alone.
// Generators can move a tap in a way that no cut in charging undoes, or mend a limit
// at the very end of their range. What they do with no charging is known to hold.
func (p *planner) pinGenerators(ctx context.Context, spent *plan) (*plan, error) {
	t := p.whole
	t.pinned, t.Idle = p.baseGenerators, stateOf(p.base)
	made, err := p.optimise(ctx, &t, p.options.Progress)
	if err != nil || !made.converged {
		return spent, err
	}
	// Energy comes before a proof.
	state := stateOf(spent.flow)
	held := breaches(t.tolerated, &state, spent.flow.SlotStatus, 1) == nil && failedSlots(spent.flow, p.base.SlotStatus) == nil
	if held && t.missingKWh(spent.dispatch) < t.missingKWh(made.dispatch) {
		return spent, nil
	}
	made.iterations, made.rounds = made.iterations+spent.iterations, made.rounds+spent.rounds
	made.notes = append(made.notes, "the AC rounds did not settle with the generators free, so they only mend limits, as they do with no charging; "+
		"the cost bound and any shortfall are proved for that output")
	return made, nil
}

// withoutPinned returns the problem for the solver, and the cost in $ that it leaves out.
func (t *task) withoutPinned() (problem busadmm.Problem, cost float64) {
	if t.pinned == nil {
		return t.Problem, 0
	}
	rest, pinned := *t, dispatch{Generators: t.pinned}
	rest.Generators, rest.SupplyKW = nil, t.supplyKW(pinned)
	return rest.Problem, t.cost(pinned).total - rest.cost(dispatch{}).total
}
