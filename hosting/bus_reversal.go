package hosting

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
	at *site
	trial
}

// refuseReversal refuses the capacities that were found if the background reverses a
// regulator, or if any of them does.
func (a *assessment) refuseReversal(ctx context.Context) error {
	n, slots := a.study.Network, len(a.study.LoadScale)
	regulators := reversal.Regulators(n)
	if len(regulators) == 0 {
		return nil
	}
	p := newPeriod(a)
	for first := 0; first < slots; first += a.periodSlots {
		if err := p.advance(ctx, first, min(a.periodSlots, slots-first)); err != nil {
			return err
		}
		if err := reversal.Check(n, p.flow, func(t int) string {
			return p.when(t) + ", with nothing added"
		}); err != nil {
			return err
		}
		for additions := range slices.Chunk(p.nearestReversal(regulators), groupSize) {
			if err := p.checkAdditions(ctx, additions); err != nil {
				return err
			}
		}
	}
	if a.Kind == Generation {
		a.notes = append(a.notes, "No capacity reverses a reversible regulator. "+
			"A larger figure, by one criterion alone, takes each to keep its forward settings.")
	}
	return nil
}

// nearestReversal lists, for each bus and regulator, the slot in which the bus's generation
// comes nearest to reversing the regulator, unless it cannot.
func (p *period) nearestReversal(regulators []reversal.Regulator) (additions []addition) {
	// A kW of generation also saves losses, but never as much again.
	const mostKWPerKW = 2
	if p.Kind != Generation {
		return nil
	}
	roomKW := make([]float64, len(p.flow.SlotStatus))
	for _, r := range regulators {
		for _, t := range p.solved {
			roomKW[t] = r.ReverseKW - r.BackwardKW(p.flow, t)
		}
		for _, at := range p.sites {
			var nearest trial
			for _, t := range p.solved {
				kw := at.least().kw
				if at.envelopeKW != nil {
					kw = at.envelopeKW[p.first+t]
				}
				if mostKWPerKW*kw > roomKW[t] && (nearest.kw == 0 || roomKW[t]-kw < roomKW[nearest.slot]-nearest.kw) {
					nearest = trial{t, kw}
				}
			}
			if nearest.kw > 0 {
				additions = append(additions, addition{at, nearest})
			}
		}
	}
	return additions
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
			Legs: added.at.legs, First: k, KW: []float64{added.kw * real(p.perKW)},
			KVAR: []float64{added.kw * imag(p.perKW)},
		})
		for _, d := range p.draws {
			if i := t - d.First; i >= 0 && i < len(d.KW) {
				d.First, d.KW = k, d.KW[i:i+1]
				if d.KVAR != nil {
					d.KVAR = d.KVAR[i : i+1]
				}
				problem.Draws = append(problem.Draws, d)
			}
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
	return "at " + p.study.Horizon.Label(p.first+slot)
}
