package main

import (
	"io"
	"slices"
	"testing"

	"gridplan/internal/cluster/batch"
)

// A worker cannot count on the batch having checked a job.
func TestJobsAreCheckedWhereTheyRun(t *testing.T) {
	app := newApp(io.Discard, io.Discard)
	for _, job := range []batch.Job{
		{Command: "benchmark"}, {Command: "batch"}, {Command: "agent"}, {Command: "init"},
		{Command: "schedule", Flags: []string{"--out=.."}},
		{Command: "schedule", Flags: []string{"-o=.."}},
		{Command: "schedule", Flags: []string{"--o=.."}},
		{Command: "schedule", Flags: []string{"--policy", "--out=.."}},
		{Command: "schedule", Flags: []string{"--export-problem=../a.mps"}},
		{Command: "schedule", Flags: []string{"--export-problem=job.json"}},
	} {
		if args, err := jobArguments(app, job); err == nil {
			t.Errorf("%q would run", args)
		}
	}
	args, err := jobArguments(app, batch.Job{Command: "hosting", Study: "--out=..", Flags: []string{"--kind=ev"}})
	if want := []string{"gridplan", "hosting", "--out=.", "--kind=ev", "--", "--out=.."}; !slices.Equal(args, want) {
		t.Errorf("got %q and %v", args, err)
	}
}
