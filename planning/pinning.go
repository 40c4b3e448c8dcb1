package planning

import (
	"context"

	"gridplan/busadmm"
	"gridplan/validation"
)

// pinGenerators follows a plan that did not settle, and plans the charging alone.
// Generators can move a tap in a way that no cut in charging undoes, or mend a limit
// at the very end of their range. Two outputs are known to hold: theirs with no
// charging, and theirs in the spent plan once that is cut back.
func (p *planner) pinGenerators(ctx context.Context, spent *plan) (*plan, error) {
	t := &p.whole
	state := stateOf(spent.flow)
	held := len(p.breaches(t.tolerated, &state, spent.flow.SlotStatus, 1)) == 0 && failedSlots(spent.flow, p.base.SlotStatus) == nil
	for _, pin := range []struct {
		output []validation.Rates
		known  bool
		note   string
	}{
		{p.baseGenerators, true, "they only mend limits, as they do with no charging"},
		{spent.dispatch.Generators, held, "they are held at the last output that kept the limits"},
	} {
		if !pin.known {
			continue
		}
		made, err := p.optimiseCharging(ctx, pin.output)
		if err != nil {
			return nil, err
		}
		// Energy comes before a proof, unless the cut may have left chargers below their floors.
		if made.converged && (!held || t.floors != nil || t.missingKWh(made.dispatch) <= t.missingKWh(spent.dispatch)*(1+pinnedShare)) {
			made.iterations, made.rounds = made.iterations+spent.iterations, made.rounds+spent.rounds
			made.notes = append(made.notes, "the AC rounds did not settle with the generators free, so "+pin.note+
				"; the cost bound and any shortfall are proved for that output")
			return made, nil
		}
	}
	return spent, nil
}

// pinnedShare is how much more a proved plan may leave unserved than one that is not.
const pinnedShare = 2e-4

// optimiseCharging solves the whole task with the generators at a given output.
func (p *planner) optimiseCharging(ctx context.Context, output []validation.Rates) (*plan, error) {
	t := p.whole
	idle, err := p.flow(ctx, &t, t.draws(dispatch{Generators: output}), nil)
	if err != nil {
		return nil, err
	}
	t.pinned, t.Idle = output, stateOf(idle)
	return p.optimise(ctx, &t, p.options.Progress)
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
