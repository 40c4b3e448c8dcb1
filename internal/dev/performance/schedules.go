package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"

	"gridplan/internal/dev/benchmark"
	"gridplan/study"
)

// A trial is one way to run the schedule command.
type trial struct {
	bench benchmark.Bench
	study string
	flags []string
}

// inTurn runs the trials by turns, so that a busy spell slows them alike. It refuses a
// run that has no proved answer, whose time would mean nothing.
func (s *survey) inTurn(ctx context.Context, turns int, trials ...trial) ([]benchmark.Run, error) {
	runs := make([][]benchmark.Run, len(trials))
	for range turns {
		for i, t := range trials {
			run, err := t.bench.Schedule(ctx, t.study, filepath.Join(s.scratch, fmt.Sprint("results-", i)), 1,
				t.flags...)
			if err != nil {
				return nil, err
			}
			if run.Status == "not_converged" || run.Status == "no_power_flow" {
				return nil, fmt.Errorf("%s ended %s", t.study, run.Status)
			}
			runs[i] = append(runs[i], run)
		}
	}
	medians := make([]benchmark.Run, len(trials))
	for i := range runs {
		medians[i] = benchmark.Median(runs[i])
	}
	return medians, nil
}

func (s *survey) schedules(ctx context.Context) (err error) {
	one, two, noasm := s.bench, s.bench, s.bench
	one.Threads, two.Threads = 1, 2
	noasm.Gridplan, err = s.build(ctx, "noasm")
	if err != nil {
		return err
	}
	header("Study", "Iterations", "Solve, ms", "Whole process, ms", "MB", "AC / linear", "The rest / solve",
		"One thread / two", "`noasm` / assembly")
	for _, study := range s.studies {
		runs, err := s.inTurn(ctx, s.bench.Runs, trial{s.bench, study, nil}, trial{one, study, nil},
			trial{two, study, nil},
			trial{noasm, study, nil}, trial{s.bench, study, []string{"--model", "linear"}})
		if err != nil {
			return err
		}
		ac := runs[0]
		fmt.Printf("| %s | %d | %.0f | %.0f | %.0f | %.1f | %.1f | %.2f | %.1f |\n",
			filepath.Base(study), ac.Iterations,
			1000*ac.SolveSeconds, 1000*ac.ProcessSeconds, ac.PeakMB, ac.SolveSeconds/runs[4].SolveSeconds,
			ac.ProcessSeconds/ac.SolveSeconds-1, runs[1].SolveSeconds/runs[2].SolveSeconds,
			runs[3].SolveSeconds/ac.SolveSeconds)
	}
	return nil
}

func (s *survey) comparePeers(ctx context.Context) error {
	s.peers.Gridplan, s.peers.Runs = s.bench.Gridplan, s.bench.Runs
	s.peers.Clp, _ = exec.LookPath("clp")
	header("Study", "Linear solve, ms", "Whole process, ms", "Clp, s", "Clp / whole process", "SCS, s",
		"SCS / whole process")
	sound := true
	_, err := s.peers.Run(ctx, s.studies, func(t benchmark.Timing) {
		sound = sound && t.Sound()
		cells := func(peer *benchmark.PeerRun) string {
			switch {
			case peer == nil:
				return "not installed |"
			case peer.Status == benchmark.Optimal:
				return fmt.Sprintf("%.1f | %.0f", peer.Seconds, peer.Seconds/t.Linear.ProcessSeconds)
			case peer.Status == benchmark.TimedOut:
				return fmt.Sprintf("over %.0f | over %.0f", peer.Seconds, peer.Seconds/t.Linear.ProcessSeconds)
			}
			return fmt.Sprintf("%s after %.0f |", peer.Status, peer.Seconds)
		}
		fmt.Printf("| %s | %.0f | %.0f | %s | %s |\n", filepath.Base(t.Study), 1000*t.Linear.SolveSeconds,
			1000*t.Linear.ProcessSeconds, cells(t.Clp), cells(t.SCS))
	})
	if !sound {
		return cmp.Or(err, errors.New("a cost disagrees with that of Clp"))
	}
	return err
}

// growth sets each study beside a smaller or easier one.
func (s *survey) growth(ctx context.Context) error {
	header("Study", "Status", "Whole process, s", "MB", "Beside", "Ratio of solves", "Ratio of processes")
	for _, pair := range []struct {
		name, beside, kind string
		besideSize         int
		change             func(*study.Study) // nil for ten times the size
	}{
		{"123 buses, four times the energy", "the usual fleet", "feeder", 123, overloadFleet},
		{"2,500 buses, a week of 672 slots", "a day", "feeder", 2500, repeatForWeek},
		{"100,000 buses and vehicles", "10,000", "feeder", 10_000, nil},
		{"Valley filling, a million vehicles", "100,000", "valley", 100_000, nil},
	} {
		beside, err := s.generate(ctx, pair.kind, pair.besideSize)
		if err != nil {
			return err
		}
		var folder string
		turns := s.bench.Runs
		if pair.change != nil {
			folder, err = changed(beside, pair.change)
		} else {
			folder, err = s.generate(ctx, pair.kind, 10*pair.besideSize)
			turns = min(turns, 3)
		}
		if err != nil {
			return err
		}
		runs, err := s.inTurn(ctx, turns, trial{s.bench, beside, nil}, trial{s.bench, folder, nil})
		if err != nil {
			return err
		}
		small, large := runs[0], runs[1]
		fmt.Printf("| %s | %s | %.2f | %.0f | %s | %.1f | %.1f |\n",
			pair.name, large.Status, large.ProcessSeconds, large.PeakMB,
			pair.beside, large.SolveSeconds/small.SolveSeconds, large.ProcessSeconds/small.ProcessSeconds)
	}
	return nil
}
