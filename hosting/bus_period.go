package hosting

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gridplan/acflow"
	"gridplan/feeders/network"
	"gridplan/validation"
)

// leastRoom, in pu or as a share of a rating, keeps the power flow's rounding
// from breaking a limit that the background sits on.
const leastRoom = 1e-6

// A period is the background over some of the slots, which it counts from 0.
type period struct {
	*assessment
	first   int
	loading network.Loading
	draws   []acflow.Draw
	flow    *acflow.Result
	// rated lists the current gauges that have a limit, the substation being
	// -1, and ratingKVA their limits. "Rated gauge" is an index of these.
	rated     []int
	ratingKVA []float64

	solved          []int                   // the slots whose background has a solution
	heavy, light    int                     // those of them with the most and least supply
	volts           [][]float64             // by slot, then gauge
	kva             [][]complex128          // by slot, then rated gauge
	voltRoom        [][2]float64            // by gauge: the least room down and up in any slot
	kvaRoom         []float64               // by rated gauge: likewise
	tightest        [criterionCount]float64 // the least room anywhere, in pu or as a share
	unsolved, hunts int                     // slots so far
}

func newPeriod(a *assessment) *period {
	p := &period{assessment: a}
	for g, kva := range append([]float64{a.study.Limits.SubstationKVA}, validation.RatingKVA(a.study)...) {
		if kva > 0 {
			p.rated, p.ratingKVA = append(p.rated, g-1), append(p.ratingKVA, kva)
		}
	}
	return p
}

// advance solves the next count slots, with the controls going on from the last.
func (p *period) advance(ctx context.Context, first, count int) (err error) {
	whole := p.study.Loading()
	p.first, p.draws = first, nil
	p.loading = network.Loading{Scale: whole.Scale[first : first+count], StepHours: whole.StepHours}
	for t := range count {
		p.loading.SlotStartHours = append(p.loading.SlotStartHours, whole.SlotStart(first+t))
	}
	for _, d := range p.Background.Draws(p.study) {
		if from, to := max(first-d.First, 0), min(first+count-d.First, len(d.KW)); from < to {
			if d.First, d.KW = d.First+from-first, d.KW[from:to]; d.KVAR != nil {
				d.KVAR = d.KVAR[from:to]
			}
			p.draws = append(p.draws, d)
		}
	}
	options := acflow.Options{Threads: p.Threads, TolerancePU: 1e-9, Reuse: p.flow}
	if p.flow != nil {
		options.Start = &p.flow.Controls[len(p.flow.Controls)-1]
	}
	p.flow, err = acflow.Solve(ctx, acflow.Problem{Network: p.study.Network, Loading: p.loading, Draws: p.draws}, options)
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
			p.voltRoom[g] = [2]float64{min(p.voltRoom[g][0], p.roomDown(row[t])), min(p.voltRoom[g][1], p.roomUp(row[t]))}
		}
		for r, g := range p.rated {
			kw, kvar := flowRows(p.flow, g)
			p.kva[t][r] = complex(kw[t], kvar[t])
			size := math.Sqrt(square(p.kva[t][r]))
			p.kvaRoom[r] = min(p.kvaRoom[r], allowedKVA(size, p.ratingKVA[r])-size)
		}
	}
	// The supply sums the error of every load, so it counts as tight.
	p.tightest = [...]float64{byChange: p.study.Limits.VoltageChangePU, byVoltage: 1, byRating: 1, byReverseFlow: 1e-3}
	for _, rooms := range p.voltRoom {
		p.tightest[byVoltage] = min(p.tightest[byVoltage], rooms[0], rooms[1])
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
		notes = append(notes, fmt.Sprintf("Slots with no AC solution before anything is added, and so no capacity: %d.", p.unsolved))
	}
	if p.hunts > 0 {
		notes = append(notes, fmt.Sprintf("Slots whose controls do not settle, and are taken at their last state: %d.", p.hunts))
	}
	return notes
}

// room is how far a reading may move towards a limit that lies gap away. Where
// the limit is broken already, that is the tolerance.
func room(gap, tolerance, least float64) float64 {
	switch {
	case gap < 0:
		return tolerance
	case gap < least:
		return least
	}
	return gap
}

func (p *period) roomDown(pu float64) float64 {
	return room(pu-p.study.Limits.VMinPU, validation.HeldPU, leastRoom)
}

func (p *period) roomUp(pu float64) float64 {
	return room(p.study.Limits.VMaxPU-pu, validation.HeldPU, leastRoom)
}

func (p *period) roomToReverse(slot int) float64 {
	kw := p.flow.SourceKW[slot]
	return room(kw, -kw*validation.HeldFraction, leastRoom)
}

func allowedKVA(kva, ratingKVA float64) float64 {
	return kva + room(ratingKVA-kva, ratingKVA*validation.HeldFraction, ratingKVA*leastRoom)
}

// voltageUse is the share of its room that a step from pu takes.
func (p *period) voltageUse(pu, step float64) float64 {
	if step < 0 {
		return -step / p.roomDown(pu)
	}
	return step / p.roomUp(pu)
}

// ratingUse is the u for which |kva + step/u| is all that is allowed.
func ratingUse(kva, step complex128, ratingKVA float64) float64 {
	allowed := allowedKVA(math.Sqrt(square(kva)), ratingKVA)
	slack, along := allowed*allowed-square(kva), real(kva)*real(step)+imag(kva)*imag(step)
	return (along + math.Sqrt(along*along+square(step)*slack)) / slack
}

func square(x complex128) float64 { return real(x)*real(x) + imag(x)*imag(x) }
