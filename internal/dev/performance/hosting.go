package main

import (
	"context"
	"path/filepath"
)

// hosting times the command on the examples and on a large feeder.
func (s *survey) hosting(ctx context.Context) (*table, error) {
	large, err := s.generate(ctx, "feeder", sized(s, 2500, 13))
	if err != nil {
		return nil, err
	}
	ieee13 := filepath.Join(s.examples, "ieee13")
	ieee123 := filepath.Join(s.examples, "ieee123")
	type row struct{ study, kind string }
	t := newTable("Study", "`--kind`", "Whole process, s", "MB")
	for _, row := range rowsOf(s, row{ieee123, "load"}, row{ieee123, "generation"}, row{large, "load"},
		row{ieee13, "ev"}, row{ieee123, "ev"}) {
		r, err := s.repeat(ctx, s.gridplan.trial("hosting", row.study, "--kind", row.kind))
		if err != nil {
			return nil, err
		}
		t.add(filepath.Base(row.study), row.kind, r.processSeconds, r.peakMB)
	}
	return t, nil
}

// hostingBesideBisection tabulates BenchmarkBuses of package hosting.
func (s *survey) hostingBesideBisection(ctx context.Context) (*table, error) {
	t := newTable("Kind", "AC flows of one slot, for each bus", "Bisection's time / gridplan's",
		"Greatest difference, %")
	for _, kind := range rowsOf(s, "load", "generation") {
		results, err := s.benchmark(ctx, "hosting", "^BenchmarkBuses$/"+kind, 1)
		if err != nil {
			return nil, err
		}
		figures, err := results.figures("Buses/"+kind, "flows/bus", "x-bisection", "%-apart")
		if err != nil {
			return nil, err
		}
		t.add(kind, figures[0], figures[1], figures[2])
	}
	return t, nil
}
