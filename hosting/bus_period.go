package hosting

import (
	"context"
	"fmt"

	"gridplan/acflow"
	"gridplan/feeders/network"
	"gridplan/internal/solver/limits"
)

// backgroundTolerancePU is finer than that of any trial, since every response is
// a difference from the background.
const backgroundTolerancePU = 1e-9

// A period is the background over a run of slots, which it counts from 0. Only one
// is held at a time, so that memory does not grow with the horizon.
type period struct {
	*assessment
	firstSlot int // in the study
	loading   network.Loading
	draws     []acflow.Draw // of the study's devices
	flow      *acflow.Result

	solvedSlots          []int // those whose background has a solution
	heavySlot, lightSlot int   // those of them with the most and the least supply
	baseVoltage          voltageBackground
	baseThermal          thermalBackground
	leastMargin          [criterionCount]float64 // of any limit in any slot, in pu or as a share

	// These count the slots of this period and the earlier ones.
	unsolvedCount, huntingCount int
}

// eachInTurn makes p each of the study's periods in order, and calls visit.
func (p *period) eachInTurn(ctx context.Context, visit func() error) error {
	slots := len(p.study.LoadScale)
	for first := 0; first < slots; first += p.periodSlots {
		if err := p.solveBackground(ctx, first, min(p.periodSlots, slots-first)); err != nil {
			return err
		}
		p.classifySlots()
		for c := range methods {
			p.leastMargin[c] = methods[c].survey(p)
		}
		if err := visit(); err != nil {
			return err
		}
	}
	return nil
}

// solveBackground solves count slots from first, with the controls going on from
// where the last period left them.
func (p *period) solveBackground(ctx context.Context, first, count int) (err error) {
	p.firstSlot = first
	p.loading = limits.Part(p.study.Loading(), first, count)
	p.draws = drawsWithin(p.Background.Draws(p.study), first, count)
	problem := acflow.Problem{Network: p.study.Network, Loading: p.loading, Draws: p.draws}
	options := acflow.Options{Threads: p.Threads, TolerancePU: backgroundTolerancePU, Reuse: p.flow}
	if p.flow != nil {
		options.Start = &p.flow.Controls[len(p.flow.Controls)-1]
	}
	p.flow, err = acflow.Solve(ctx, problem, options)
	return err
}

// drawsWithin cuts draws to count slots from first, which becomes their slot 0.
func drawsWithin(draws []acflow.Draw, first, count int) (within []acflow.Draw) {
	for _, d := range draws {
		from, to := max(first-d.First, 0), min(first+count-d.First, len(d.KW))
		if from >= to {
			continue
		}
		d.First += from - first
		d.KW = d.KW[from:to]
		if d.KVAR != nil {
			d.KVAR = d.KVAR[from:to]
		}
		within = append(within, d)
	}
	return within
}

// classifySlots lists the slots that have a solution, and finds the heaviest and
// the lightest of them.
func (p *period) classifySlots() {
	supplyKW := p.flow.SourceKW
	p.solvedSlots = p.solvedSlots[:0]
	for t, status := range p.flow.SlotStatus {
		switch status {
		case acflow.NoSolution:
			p.unsolvedCount++
			continue
		case acflow.ControlsHunt:
			p.huntingCount++
		}
		if len(p.solvedSlots) == 0 || supplyKW[t] > supplyKW[p.heavySlot] {
			p.heavySlot = t
		}
		if len(p.solvedSlots) == 0 || supplyKW[t] < supplyKW[p.lightSlot] {
			p.lightSlot = t
		}
		p.solvedSlots = append(p.solvedSlots, t)
	}
}

func (p *period) backgroundNotes() (notes []string) {
	if p.unsolvedCount > 0 {
		notes = append(notes, fmt.Sprintf(
			"Slots with no AC solution before anything is added, and so no capacity: %d.", p.unsolvedCount))
	}
	if p.huntingCount > 0 {
		notes = append(notes, fmt.Sprintf(
			"Slots whose controls do not settle, and are taken at their last state: %d.", p.huntingCount))
	}
	return notes
}
