package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"

	"gridplan/internal/benchmark"
	"gridplan/study"
)

// time refuses a run that has no proved answer, whose time would mean nothing.
func (s *survey) time(ctx context.Context, bench benchmark.Bench, study string, flags ...string) (benchmark.Run, error) {
	run, err := bench.Schedule(ctx, study, filepath.Join(s.scratch, "results"), bench.Runs, flags...)
	if err == nil && (run.Status == "not_converged" || run.Status == "no_power_flow") {
		err = fmt.Errorf("%s ended %s", study, run.Status)
	}
	return run, err
}

func (s *survey) schedules(ctx context.Context) (err error) {
	one, two := s.bench, s.bench
	one.Threads, two.Threads, s.noasm = 1, 2, s.bench
	if s.noasm.Gridplan, err = s.build(ctx, "noasm"); err != nil {
		return err
	}
	header("Study", "Iterations", "Solve, ms", "Whole process, ms", "MB", "AC / linear", "The rest / solve", "One thread / two", "`noasm` / assembly")
	for _, study := range s.studies {
		var runs [5]benchmark.Run
		for i, bench := range []benchmark.Bench{s.bench, one, two, s.noasm} {
			if runs[i], err = s.time(ctx, bench, study); err != nil {
				return err
			}
		}
		if runs[4], err = s.time(ctx, s.bench, study, "--model", "linear"); err != nil {
			return err
		}
		ac := runs[0]
		fmt.Printf("| %s | %d | %.0f | %.0f | %.0f | %.1f | %.1f | %.1f | %.1f |\n", filepath.Base(study), ac.Iterations,
			1000*ac.SolveSeconds, 1000*ac.ProcessSeconds, ac.PeakMB, ac.SolveSeconds/runs[4].SolveSeconds,
			ac.ProcessSeconds/ac.SolveSeconds-1, runs[1].SolveSeconds/runs[2].SolveSeconds, runs[3].SolveSeconds/ac.SolveSeconds)
	}
	return nil
}

func (s *survey) comparePeers(ctx context.Context) error {
	s.peers.Gridplan, s.peers.Runs = s.bench.Gridplan, s.bench.Runs
	s.peers.Clp, _ = exec.LookPath("clp")
	header("Study", "Linear solve, ms", "Whole process, ms", "Clp, s", "Clp / whole process", "SCS, s", "SCS / whole process")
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
		fmt.Printf("| %s | %.0f | %.0f | %s | %s |\n", filepath.Base(t.Study), 1000*t.Linear.SolveSeconds, 1000*t.Linear.ProcessSeconds, cells(t.Clp), cells(t.SCS))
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
		size, besideSize   int
		change             func(*study.Study)
	}{
		{"123 buses, four times the energy", "the usual fleet", "feeder", 123, 123, overloadFleet},
		{"2,500 buses, a week of 672 slots", "a day", "feeder", 2500, 2500, repeatForWeek},
		{"100,000 buses and vehicles", "10,000", "feeder", 100_000, 10_000, nil},
		{"Valley filling, a million vehicles", "100,000", "valley", 1_000_000, 100_000, nil},
	} {
		measure := func(size int, change func(*study.Study)) (benchmark.Run, error) {
			folder, err := s.generate(ctx, pair.kind, size)
			if err == nil && change != nil {
				folder, err = changed(folder, change)
			}
			if err != nil {
				return benchmark.Run{}, err
			}
			bench := s.bench
			if size == pair.size && size >= 100_000 {
				bench.Runs = 1
			}
			return s.time(ctx, bench, folder)
		}
		small, err := measure(pair.besideSize, nil)
		if err != nil {
			return err
		}
		large, err := measure(pair.size, pair.change)
		if err != nil {
			return err
		}
		fmt.Printf("| %s | %s | %.2f | %.0f | %s | %.1f | %.1f |\n", pair.name, large.Status, large.ProcessSeconds, large.PeakMB,
			pair.beside, large.SolveSeconds/small.SolveSeconds, large.ProcessSeconds/small.ProcessSeconds)
	}
	return nil
}
