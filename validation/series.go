package validation

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"gridplan/acflow"
	"gridplan/feeders/network"
	"gridplan/internal/solver/reversal"
)

// nodeStepsAtOnce bounds a series' memory, which is some hundred bytes for each
// node in each step that is held.
const nodeStepsAtOnce = 1 << 19

// A Series is a feeder following its own load shapes from their first point,
// with its controls acting.
type Series struct {
	Network   *network.Network
	LoadScale float64 // multiplies the loads; 1 is the feeder as stated
	Steps     int
	Step      time.Duration
	Threads   int // 0 for all cores
}

// Run solves the series a part at a time, in memory that does not grow with
// Steps. visit, if not nil, gets each part and the index of its first step; the
// part is valid only during the call, and an error ends the run. The Report
// returned has the whole series' extremes and totals, as [Measure] would give
// them, but no Flow, Envelope, Buses or Elements.
func (s Series) Run(ctx context.Context, visit func(first int, part *Report) error) (*Report, error) {
	switch {
	case s.Network == nil || len(s.Network.Nodes) == 0:
		return nil, errors.New("a series needs a compiled network")
	case s.Steps < 1 || s.Step <= 0:
		return nil, errors.New("a series needs at least one step, of a positive length")
	}
	partSteps := min(max(nodeStepsAtOnce/len(s.Network.Nodes)&^15, 16), 512)
	scale := slices.Repeat([]float64{s.LoadScale}, partSteps)
	options := acflow.Options{Threads: s.Threads}
	total, ratings := new(Report), statedRatings(s.Network)
	var lastSolved *network.Controls
	for first := 0; first < s.Steps; first += partSteps {
		hours := s.Step.Hours()
		loading := network.Loading{
			Scale: scale[:min(partSteps, s.Steps-first)], StartHours: float64(first) * hours, StepHours: hours,
		}
		flow, err := acflow.Solve(ctx, acflow.Problem{Network: s.Network, Loading: loading}, options)
		if err == nil {
			err = reversal.Check(s.Network, flow, func(t int) string { return fmt.Sprintf("in step %d", first+t+1) })
		}
		if err != nil {
			return nil, err
		}
		part := survey(s.Network, flow, hours, ratings)
		if visit != nil {
			if err := visit(first, part.Report); err != nil {
				return nil, err
			}
		}
		if part.SolvedSlots > 0 {
			if lastSolved != nil {
				taps, capacitors := operations(s.Network.Feeder, *lastSolved, flow.Controls[part.solved[0].first])
				total.TapOperations += taps
				total.CapacitorOperations += capacitors
			}
			total.extend(first, part.Report)
			lastSolved = new(flow.Controls[part.solved[len(part.solved)-1].end-1].Clone())
		}
		options.Start, options.Reuse = lastSolved, flow
	}
	return total, nil
}

// extend takes in the figures of a later part, which starts at slot first.
func (r *Report) extend(first int, part *Report) {
	empty := r.SolvedSlots == 0
	keep := func(sign float64, extreme *float64, at *Place, value float64, place Place) {
		if empty || sign*value > sign**extreme {
			place.Slot += first
			*extreme, *at = value, place
		}
	}
	keep(-1, &r.VMinPU, &r.VMinAt, part.VMinPU, part.VMinAt)
	keep(1, &r.VMaxPU, &r.VMaxAt, part.VMaxPU, part.VMaxAt)
	keep(1, &r.MaxLoadingPercent, &r.MaxLoadingAt, part.MaxLoadingPercent, part.MaxLoadingAt)
	keep(1, &r.UnbalancePercent, &r.UnbalanceAt, part.UnbalancePercent, part.UnbalanceAt)
	keep(1, &r.PeakKW, new(Place), part.PeakKW, Place{})
	r.MaxTransformerLoadingPercent = max(r.MaxTransformerLoadingPercent, part.MaxTransformerLoadingPercent)
	r.LossesKWh += part.LossesKWh
	r.TapOperations += part.TapOperations
	r.CapacitorOperations += part.CapacitorOperations
	r.SolvedSlots += part.SolvedSlots
	r.UnratedLines = part.UnratedLines
}
