package main

import (
	"context"
	"path/filepath"

	"gridplan/busadmm"
	"gridplan/planning"
	"gridplan/study"
)

// innerSteps sets the default inner method beside the nested Frank-Wolfe steps of
// Zhang, Kekatos and Giannakis, and ends with the runs that their paper reports.
func (s *survey) innerSteps(ctx context.Context) (*table, error) {
	large, err := s.generate(ctx, "feeder", 2500)
	if err != nil {
		return nil, err
	}
	ieee13 := filepath.Join(s.examples, "ieee13")
	ieee123 := filepath.Join(s.examples, "ieee123")
	type row struct {
		study    string
		exchange busadmm.Exchange
	}
	t := newTable("Study", "Vehicles", "`--exchange`", "Iterations", "Solve, ms", "Water-filled, % of updates",
		"% of moves", "Frank-Wolfe: iterations", "Solve, ms", "Steps in an update")
	for _, row := range rowsOf(s, row{ieee13, busadmm.Sweep}, row{ieee123, busadmm.Sweep}, row{large, busadmm.Sweep},
		row{ieee13, busadmm.Neighbor}, row{ieee123, busadmm.Neighbor}) {
		read, err := study.Read(row.study, study.Options{})
		if err != nil {
			return nil, err
		}
		runs, err := s.inTurn(ctx, linearTrial(read, row.exchange, planning.WaterFilling),
			linearTrial(read, row.exchange, planning.FrankWolfe))
		if err != nil {
			return nil, err
		}
		usual, nested := runs[0], runs[1]
		waterFillings := float64(usual.inner.WaterFillings)
		t.add(filepath.Base(row.study), len(read.Vehicles), row.exchange, usual.Iterations, 1000*usual.SolveSeconds,
			100*waterFillings/float64(usual.inner.Updates), 100*waterFillings/float64(usual.inner.Moves),
			nested.Iterations, 1000*nested.SolveSeconds, float64(nested.inner.Steps)/float64(nested.inner.Updates))
	}
	for _, paper := range []struct {
		name                     string
		vehicles, iterations, ms int
	}{
		{"The paper: IEEE 13", 68, 350, 4800},
		{"The paper: IEEE 13, at a voltage limit", 48, 700, 12_000},
		{"The paper: IEEE 123", 60, 2000, 26_000},
	} {
		t.add(paper.name, paper.vehicles, busadmm.Neighbor, "", "", "", "", paper.iterations, paper.ms, "")
	}
	return t, nil
}

// linearTrial calls the library, since the command does not report the inner steps.
func linearTrial(s *study.Study, exchange busadmm.Exchange, inner planning.Inner) trial {
	return func(ctx context.Context) (run, error) {
		r, err := planning.Solve(ctx, s, planning.Options{Model: planning.Linear, Exchange: exchange, Inner: inner})
		if err != nil {
			return run{}, err
		}
		return run{
			Status: r.Status.String(), Iterations: r.Iterations, SolveSeconds: r.SolveSeconds, inner: r.InnerSteps,
		}, nil
	}
}
