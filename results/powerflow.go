package results

import (
	"cmp"
	"context"
	"errors"
	"time"

	"gridplan/acflow"
	"gridplan/feeders/network"
	"gridplan/internal/format/output"
	"gridplan/internal/present/feederview"
	"gridplan/internal/solver/reversal"
	"gridplan/study"
	"gridplan/validation"
)

// PowerFlowOptions are those of "gridplan powerflow".
type PowerFlowOptions struct {
	// LoadScale multiplies the feeder's loads. The default is 1.
	LoadScale *float64
	// Steps, if not 0, solves a series in which the loads follow their shapes. Step is
	// the length of each, and 0 for a minute.
	Steps int
	Step  time.Duration
	// Threads is 0 for all cores.
	Threads int
	// Progress, if not nil, is told how many steps of a series are written.
	Progress func(steps int)
}

// RunPowerFlow is "gridplan powerflow", on a feeder from [study.OpenFeeder]. The Result
// of a series is as from [validation.Series.Run], and that of a snapshot as from [validation.Measure].
func RunPowerFlow(ctx context.Context, feeder *study.Opened, dir string,
	o PowerFlowOptions) (*Run[*validation.Report], error) {
	switch {
	case feeder == nil || feeder.Network == nil:
		return nil, errors.New("results: the feeder is nil")
	case o.Steps == 0 && o.Step != 0:
		return nil, errors.New("results: Step needs Steps")
	}
	return write(ctx, dir, feeder.Inputs, o.Threads, func(folder *output.Folder) (*validation.Report, view, error) {
		if o.Steps == 0 {
			return solveSnapshot(ctx, feeder, o)
		}
		return solveSeries(ctx, feeder, folder, o)
	})
}

func solveSnapshot(ctx context.Context, feeder *study.Opened, o PowerFlowOptions) (*validation.Report, view, error) {
	began := time.Now()
	n := feeder.Network
	problem := acflow.Problem{Network: n, Loading: network.Loading{Scale: []float64{valueOr(o.LoadScale, 1)}}}
	flow, err := acflow.Solve(ctx, problem, acflow.Options{Threads: o.Threads})
	if err == nil {
		err = reversal.Check(n, flow, func(int) string { return "in the snapshot" })
	}
	if err != nil {
		return nil, nil, err
	}
	shown := feederview.NewSnapshot(feeder, flow, time.Since(began))
	return shown.Report, shown, nil
}

func solveSeries(ctx context.Context, feeder *study.Opened, folder *output.Folder,
	o PowerFlowOptions) (*validation.Report, view, error) {
	series := validation.Series{
		Network: feeder.Network, LoadScale: valueOr(o.LoadScale, 1), Steps: o.Steps, Step: cmp.Or(o.Step, time.Minute),
		Threads: o.Threads,
	}
	shown, err := feederview.NewSeries(folder, series, feeder.Notes)
	if err != nil {
		return nil, nil, err
	}
	began := time.Now()
	total, err := series.Run(ctx, func(first int, part *validation.Report) error {
		if o.Progress != nil {
			o.Progress(first)
		}
		return shown.Add(first, part)
	})
	if err != nil {
		return nil, nil, err
	}
	shown.Finish(total, time.Since(began))
	return total, shown, nil
}
