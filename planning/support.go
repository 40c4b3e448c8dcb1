package planning

// Batteries support the feeder where generators leave a limit broken. Their energy may not last once
// AC flow has corrected the model, so the limits that count on them are only an aim. If no schedule
// holds those, the task is solved again under the required limits, which do not count on them.

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/busadmm"
	"gridplan/internal/solver/limits"
)

// supportIterations bounds a solve whose limits count on batteries. Their energy
// may not last through the AC corrections, and then it has no answer.
const supportIterations = 5000

// withSupport returns a planner in which storage, and under Optimal the vehicles that
// can discharge or give kvar, relieve the limits that generators leave broken.
func (p *planner) withSupport(ctx context.Context, policy Policy) (*planner, error) {
	firstSupporter := p.fleetUnits()
	if policy == Optimal {
		firstSupporter = 0
	}
	if !p.baseBreaks || !slices.ContainsFunc(p.whole.Batteries[firstSupporter:], canSupport) {
		return p, nil
	}
	supported := *p
	supported.whole.Batteries = slices.Clone(p.whole.Batteries)
	supported.whole.required = &limitSet{p.whole.Limits, p.whole.acLimits}
	if err := supported.acceptExisting(ctx, firstSupporter); err != nil {
		return nil, err
	}
	narrow(supported.whole.Limits, p.whole.Limits)
	narrow(supported.whole.acLimits, p.whole.acLimits)
	supported.baseGenerators, supported.unsupportedBase = p.baseGenerators, p.base
	return &supported, nil
}

// narrow keeps eased limits within others.
func narrow(eased, within []busadmm.Limit) {
	for i, l := range eased {
		eased[i].Low = max(l.Low, within[i].Low)
		eased[i].High = min(l.High, within[i].High)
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

// withoutSupport returns the task with its required limits.
func (t *task) withoutSupport() *task {
	plain := *t
	plain.Limits = t.required.solver
	plain.acLimits = t.required.ac
	plain.required = nil
	plain.warm = nil
	plain.Batteries = slices.Clone(t.Batteries)
	for i := range plain.Batteries {
		plain.Batteries[i].Rest = nil
	}
	return &plain
}

// canSupport reports whether a battery can discharge or give kvar.
func canSupport(b busadmm.Battery) bool {
	return b.KVA != nil || slices.ContainsFunc(b.MinKW, func(kw float64) bool { return kw < 0 })
}

// uncharged returns b as it would be if all that it needs came from elsewhere,
// so that it only cycles.
func uncharged(b busadmm.Battery) busadmm.Battery {
	const share = 0.98 // of its power and energy; the rest is kept for the corrections by AC flow
	scaled := func(row []float64) []float64 {
		row = slices.Clone(row)
		floats.Scale(share, row)
		return row
	}
	b.MinKW, b.MaxKW = scaled(b.MinKW), scaled(b.MaxKW)
	b.LowKWh, b.HighKWh = scaled(b.LowKWh), scaled(b.HighKWh)
	b.KVA = scaled(b.KVA)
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
