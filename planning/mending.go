package planning

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/busadmm"
	"gridplan/internal/solver/limits"
)

// helpedIterations bounds a solve whose limits count on batteries. Their energy
// may not last through the AC corrections, and then it has no answer.
const helpedIterations = 5000

// helped returns a planner in which storage, and under Optimal the vehicles that
// can discharge or give kvar, mend the limits that generators leave broken.
func (p *planner) helped(ctx context.Context, policy Policy) (*planner, error) {
	firstMender := p.fleetUnits()
	if policy == Optimal {
		firstMender = 0
	}
	if !p.unmended || !slices.ContainsFunc(p.whole.Batteries[firstMender:], canMend) {
		return p, nil
	}
	helped := *p
	helped.whole.Batteries = slices.Clone(p.whole.Batteries)
	helped.whole.firm = &limitSet{p.whole.Limits, p.whole.tolerated}
	if err := helped.acceptExisting(ctx, firstMender); err != nil {
		return nil, err
	}
	narrow(helped.whole.Limits, p.whole.Limits)
	narrow(helped.whole.tolerated, p.whole.tolerated)
	helped.baseGenerators, helped.firmBase = p.baseGenerators, p.base
	return &helped, nil
}

// narrow keeps eased limits within others.
func narrow(eased, within []busadmm.Limit) {
	for i, l := range eased {
		eased[i].Low, eased[i].High = max(l.Low, within[i].Low), min(l.High, within[i].High)
		for t := range max(len(l.Lows), len(l.Highs)) {
			low, high := limits.Bounds(&within[i], t)
			if l.Lows != nil {
				l.Lows[t] = max(l.Lows[t], low)
			}
			if l.Highs != nil {
				l.Highs[t] = min(l.Highs[t], high)
			}
		}
	}
}

// unhelped returns the task with its firm limits.
func (t *task) unhelped() *task {
	plain := *t
	plain.Limits, plain.tolerated, plain.firm, plain.warm, plain.Batteries = t.firm.solver, t.firm.tolerated, nil, nil,
		slices.Clone(t.Batteries)
	for i := range plain.Batteries {
		plain.Batteries[i].Rest = nil
	}
	return &plain
}

func canMend(b busadmm.Battery) bool {
	return b.KVA != nil || slices.ContainsFunc(b.MinKW, func(kw float64) bool { return kw < 0 })
}

// uncharged returns b as it would be if all that it needs came from elsewhere,
// so that it only cycles. It keeps a little in hand for the AC rounds.
func uncharged(b busadmm.Battery) busadmm.Battery {
	const share = 0.98
	scaled := func(row []float64) []float64 {
		row = slices.Clone(row)
		floats.Scale(share, row)
		return row
	}
	b.MinKW, b.MaxKW, b.KVA, b.LowKWh, b.HighKWh = scaled(b.MinKW), scaled(b.MaxKW), scaled(b.KVA),
		scaled(b.LowKWh), scaled(b.HighKWh)
	b.TopUps, b.Rest = slices.Clone(b.TopUps), nil
	for k, topUp := range b.TopUps {
		floats.AddConst(-share*topUp.MostKWh, b.LowKWh[topUp.Slot:])
		floats.AddConst(-share*topUp.MostKWh, b.HighKWh[topUp.Slot:])
		b.TopUps[k].MostKWh = 0
	}
	for t := range b.LowKWh {
		b.LowKWh[t], b.HighKWh[t] = min(b.LowKWh[t], 0), max(b.HighKWh[t], 0)
	}
	return b
}
