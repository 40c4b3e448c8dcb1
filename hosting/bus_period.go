package hosting

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gridplan/acflow"
	"gridplan/feeders/network"
	"gridplan/internal/solver/limits"
)

// A period is the background over some of the slots, which it counts from 0.
type period struct {
	*assessment
	first   int
	loading network.Loading
	draws   []acflow.Draw
	flow    *acflow.Result

	solved          []int                   // the slots whose background has a solution
	heavy, light    int                     // those of them with the most and least supply
	volts           [][]float64             // by slot, then gauge
	kva             [][]complex128          // by slot, then rated gauge
	voltRoom        [][2]float64            // by gauge: the least room down and up in any slot
	kvaRoom         []float64               // by rated gauge: likewise
	tightest        [criterionCount]float64 // the least room anywhere, in pu or as a share
	unsolved, hunts int                     // slots so far
}

func newPeriod(a *assessment) *period { return &period{assessment: a} }

// advance solves the next count slots, with the controls going on from the last.
func (p *period) advance(ctx context.Context, first, count int) (err error) {
	p.first, p.draws, p.loading = first, nil, limits.Part(p.study.Loading(), first, count)
	for _, d := range p.Background.Draws(p.study) {
		if from, to := max(first-d.First, 0), min(first+count-d.First, len(d.KW)); from < to {
			d.First, d.KW = d.First+from-first, d.KW[from:to]
			if d.KVAR != nil {
				d.KVAR = d.KVAR[from:to]
			}
			p.draws = append(p.draws, d)
		}
	}
	options := acflow.Options{Threads: p.Threads, TolerancePU: 1e-9, Reuse: p.flow}
	if p.flow != nil {
		options.Start = &p.flow.Controls[len(p.flow.Controls)-1]
	}
	p.flow, err = acflow.Solve(ctx, acflow.Problem{Network: p.study.Network, Loading: p.loading, Draws: p.draws},
		options)
	if err == nil {
		p.survey()
	}
	return err
}

func (p *period) survey() {
	gauges := len(p.flow.VoltagePU)
	p.solved = p.solved[:0]
	p.voltRoom = slices.Repeat([][2]float64{{math.Inf(1), math.Inf(1)}}, gauges)
	p.kvaRoom = slices.Repeat([]float64{math.Inf(1)}, len(p.rated))
	for t, status := range p.flow.SlotStatus {
		if t == len(p.volts) {
			p.volts, p.kva = append(p.volts, make([]float64, gauges)), append(p.kva, make([]complex128, len(p.rated)))
		}
		if status == acflow.NoSolution {
			p.unsolved++
			continue
		}
		if status == acflow.ControlsHunt {
			p.hunts++
		}
		supply := p.flow.SourceKW
		if len(p.solved) == 0 || supply[t] > supply[p.heavy] {
			p.heavy = t
		}
		if len(p.solved) == 0 || supply[t] < supply[p.light] {
			p.light = t
		}
		p.solved = append(p.solved, t)
		for g, row := range p.flow.VoltagePU {
			p.volts[t][g] = row[t]
			down, up := p.voltRanges[g].Down(row[t]), p.voltRanges[g].Up(row[t])
			p.voltRoom[g] = [2]float64{min(p.voltRoom[g][0], down), min(p.voltRoom[g][1], up)}
		}
		for r, g := range p.rated {
			kw, kvar := flowRows(p.flow, g)
			p.kva[t][r] = complex(kw[t], kvar[t])
			size := math.Sqrt(square(p.kva[t][r]))
			p.kvaRoom[r] = min(p.kvaRoom[r], p.kvaRanges[r].Up(size))
		}
	}
	// The supply sums the error of every load, so it counts as tight.
	p.tightest = [...]float64{byChange: p.study.Limits.VoltageChangePU, byVoltage: 1, byRating: 1, byReverseFlow: 1e-3}
	for _, rooms := range p.voltRoom {
		p.tightest[byVoltage] = min(p.tightest[byVoltage], rooms[0], rooms[1])
	}
	for _, at := range p.sites {
		for k := range at.ownRanges {
			for _, t := range p.solved {
				pu := p.volts[t][at.gauge+k]
				p.tightest[byVoltage] = min(p.tightest[byVoltage], at.ownRanges[k].Down(pu), at.ownRanges[k].Up(pu))
			}
		}
	}
	for r, kva := range p.kvaRoom {
		p.tightest[byRating] = min(p.tightest[byRating], kva/p.ratingKVA[r])
	}
}

func flowRows(flow *acflow.Result, gauge int) (kw, kvar []float64) {
	if gauge < 0 {
		return flow.SourceKW, flow.SourceKVAR
	}
	return flow.FlowP[gauge], flow.FlowQ[gauge]
}

func (p *period) remarks() (notes []string) {
	if p.unsolved > 0 {
		notes = append(notes,
			fmt.Sprintf("Slots with no AC solution before anything is added, and so no capacity: %d.", p.unsolved))
	}
	if p.hunts > 0 {
		notes = append(notes,
			fmt.Sprintf("Slots whose controls do not settle, and are taken at their last state: %d.", p.hunts))
	}
	return notes
}

// roomToReverse is the kW that the supply may lose in a slot. Where it is reversed
// already, that is the tolerance of a rating.
func (p *period) roomToReverse(slot int) float64 {
	const leastKW = 1e-6 // keeps the power flow's rounding from reversing a supply of 0
	kw := p.flow.SourceKW[slot]
	if kw < 0 {
		return -kw * limits.HeldFraction
	}
	return max(kw, leastKW)
}

// voltageUse is the share of its room that a step from pu takes.
func voltageUse(r *limits.Range, pu, step float64) float64 {
	if step < 0 {
		return -step / r.Down(pu)
	}
	return step / r.Up(pu)
}

// ratingUse is the u for which |kva + step/u| is all that is allowed.
func ratingUse(r *limits.Range, kva, step complex128) float64 {
	size := math.Sqrt(square(kva))
	allowed := size + r.Up(size)
	slack, along := allowed*allowed-square(kva), real(kva)*real(step)+imag(kva)*imag(step)
	return (along + math.Sqrt(along*along+square(step)*slack)) / slack
}

func square(x complex128) float64 { return real(x)*real(x) + imag(x)*imag(x) }
