package hosting

// The power flow keeps a reversible regulator on its forward settings, so a
// capacity that would reverse one cannot be trusted. Once the capacities are known,
// each bus's is tried in the slot where it comes nearest to reversing each regulator.

import (
	"context"
	"fmt"
	"slices"

	"gridplan/acflow"
	"gridplan/feeders/network"
	"gridplan/internal/solver/reversal"
)

// An addition is a bus's capacity, in one of a period's slots.
type addition struct {
	at *candidate
	trial
}

// refuseReversal refuses the capacities that were found if the background reverses a
// regulator, or if any of them does.
func (a *assessment) refuseReversal(ctx context.Context) error {
	regulators := reversal.Regulators(a.study.Network)
	if len(regulators) == 0 {
		return nil
	}
	p := &period{assessment: a}
	if err := p.eachInTurn(ctx, func() error { return p.checkRegulators(ctx, regulators) }); err != nil {
		return err
	}
	if a.Kind == Generation {
		a.notes = append(a.notes, "No capacity reverses a reversible regulator. "+
			"A larger figure, by one criterion alone, takes each to keep its forward settings.")
	}
	return nil
}

func (p *period) checkRegulators(ctx context.Context, regulators []reversal.Regulator) error {
	when := func(slot int) string { return p.when(slot) + ", with nothing added" }
	if err := reversal.Check(p.study.Network, p.flow, when); err != nil {
		return err
	}
	if p.Kind != Generation {
		return nil
	}
	var additions []addition
	marginKW := make([]float64, len(p.flow.SlotStatus))
	for _, r := range regulators {
		for _, t := range p.solvedSlots {
			marginKW[t] = r.ReverseKW - r.BackwardKW(p.flow, t)
		}
		for _, at := range p.candidates {
			if nearest := p.nearestReversal(at, marginKW); nearest.kw > 0 {
				additions = append(additions, addition{at, nearest})
			}
		}
	}
	for chunk := range slices.Chunk(additions, groupSize) {
		if err := p.checkAdditions(ctx, chunk); err != nil {
			return err
		}
	}
	return nil
}

// nearestReversal gives the slot in which a bus's generation leaves least of a
// regulator's margin, which is by slot. Its kw is 0 if no slot can reverse.
func (p *period) nearestReversal(at *candidate, marginKW []float64) (nearest trial) {
	// A kW of generation also saves losses, but never as much again.
	const mostKWPerKW = 2
	kw := at.least().kw
	for _, t := range p.solvedSlots {
		if at.envelopeKW != nil {
			kw = at.envelopeKW[p.firstSlot+t]
		}
		mayReverse := mostKWPerKW*kw > marginKW[t]
		nearer := nearest.kw == 0 || marginKW[t]-kw < marginKW[nearest.slot]-nearest.kw
		if mayReverse && nearer {
			nearest = trial{t, kw}
		}
	}
	return nearest
}

// checkAdditions solves each addition as a slot of one flow, with the background's controls.
func (p *period) checkAdditions(ctx context.Context, additions []addition) error {
	problem := acflow.Problem{Network: p.study.Network, Loading: network.Loading{StepHours: p.loading.StepHours}}
	options := acflow.Options{Threads: p.Threads}
	for k, added := range additions {
		t := added.slot
		problem.Loading.Scale = append(problem.Loading.Scale, p.loading.Scale[t])
		problem.Loading.SlotStartHours = append(problem.Loading.SlotStartHours, p.loading.SlotStartHours[t])
		options.Held = append(options.Held, p.flow.Controls[t])
		problem.Draws = append(problem.Draws, acflow.Draw{
			Legs:  added.at.legs,
			First: k,
			KW:    []float64{added.kw * real(p.drawPerKW)},
			KVAR:  []float64{added.kw * imag(p.drawPerKW)},
		})
		for _, device := range drawsWithin(p.draws, t, 1) {
			device.First = k
			problem.Draws = append(problem.Draws, device)
		}
	}
	flow, err := acflow.Solve(ctx, problem, options)
	if err != nil {
		return err
	}
	return reversal.Check(problem.Network, flow, func(k int) string {
		added := additions[k]
		return fmt.Sprintf("%s, with the %.1f kW of generation that bus %s could otherwise host",
			p.when(added.slot), added.kw, problem.Network.Buses[added.at.bus].Name)
	})
}

// when names one of the period's slots.
func (p *period) when(slot int) string {
	if p.study.Horizon.Step == 0 {
		return "at the feeder's stated load"
	}
	return "at " + p.study.Horizon.Label(p.firstSlot+slot)
}
