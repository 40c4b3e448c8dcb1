// Package benchmark times the gridplan program on studies, and Clp's barrier
// method and SCS on the same linear problems.
//
// Everything runs in child processes, so that times include start-up and files,
// and peak memory is each run's own.
package benchmark

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"time"
)

var generatedBuses = []int{13, 123, 2500}

// A Bench says what to run.
type Bench struct {
	Gridplan        string // the program's path
	Runs, Threads   int
	SkipUnsupported bool
	Clp             string        // the program's path, or empty to leave it out
	SCS             string        // a folder in which scs-solver is installed, or empty
	Timeout         time.Duration // of each peer
}

// A Timing is one study's figures.
type Timing struct {
	Study      string
	Linear, AC Run
	Clp, SCS   *PeerRun // nil if left out
}

// A Run is the schedule command's result, with the median of its times.
type Run struct {
	Status                       string
	Vehicles, Iterations         int
	Cost, Bill, UnservedKWh      float64
	CostBound, UnservedBoundKWh  float64
	SolveSeconds, ProcessSeconds float64
	PeakMB                       float64 // the most of any run; 0 where the system does not tell
}

// Speedup is a peer's time over that of the linear solve. It is a lower bound if
// the peer timed out.
func (t Timing) Speedup(peer *PeerRun) float64 { return peer.Seconds / t.Linear.SolveSeconds }

// Comparable reports whether both solvers have a cost for serving every vehicle.
func (t Timing) Comparable() bool {
	return t.Clp != nil && t.Clp.Status == Optimal && t.Linear.UnservedKWh == 0
}

// CostsAgree reports whether the costs are within 0.05 % of the vehicles' bill,
// allowing for the ten digits that Clp prints.
func (t Timing) CostsAgree() bool {
	return math.Abs(t.Linear.Cost-t.Clp.Cost) <= 5e-4*t.Linear.Bill+1e-9*math.Abs(t.Clp.Cost)+1e-6
}

// Sound is false where Clp contradicts the schedule's cost.
func (t Timing) Sound() bool { return !t.Comparable() || t.CostsAgree() }

// Run times each study, or generated ones if there are none, and calls done
// after each.
func (b Bench) Run(ctx context.Context, studies []string, done func(Timing)) ([]Timing, error) {
	scratch, err := os.MkdirTemp("", "gridplan-benchmark-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)

	names := slices.Clone(studies)
	if len(studies) == 0 {
		for _, buses := range generatedBuses {
			name := fmt.Sprintf("feeder-%d", buses)
			path := filepath.Join(scratch, name)
			if _, err := b.gridplan(ctx, "generate", "feeder", "--size", strconv.Itoa(buses), "--out",
				path); err != nil {
				return nil, err
			}
			names, studies = append(names, name), append(studies, path)
		}
	}
	timings := make([]Timing, len(studies))
	for i, path := range studies {
		timings[i], err = b.timeStudy(ctx, path, scratch)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", names[i], err)
		}
		timings[i].Study = names[i]
		done(timings[i])
	}
	return timings, nil
}

func (b Bench) timeStudy(ctx context.Context, study, scratch string) (t Timing, err error) {
	out := filepath.Join(scratch, "results")
	t.Linear, err = b.Schedule(ctx, study, out, b.Runs, "--model", "linear")
	if err != nil {
		return t, err
	}
	t.AC, err = b.Schedule(ctx, study, out, b.Runs)
	if err != nil || b.Clp+b.SCS == "" {
		return t, err
	}
	problem := filepath.Join(scratch, "problem.mps")
	_, err = b.Schedule(ctx, study, out, 1, "--policy", "immediate", "--export-problem", problem)
	if err != nil {
		return t, err
	}
	if b.Clp != "" {
		t.Clp, err = runClp(ctx, b.Clp, problem, b.Timeout)
	}
	if b.SCS != "" && err == nil {
		t.SCS, err = runSCS(ctx, b.SCS, problem, b.Timeout)
	}
	return t, err
}

// Schedule times the schedule command, which writes into out.
func (b Bench) Schedule(ctx context.Context, study, out string, runs int, flags ...string) (Run, error) {
	args := slices.Concat([]string{
		"schedule", "--out", out, "--threads", strconv.Itoa(b.Threads),
		"--skip-unsupported=" + strconv.FormatBool(b.SkipUnsupported),
	},
		flags, []string{"--", study})
	all := make([]Run, runs)
	for i := range all {
		began := time.Now()
		state, err := b.gridplan(ctx, args...)
		if err != nil {
			return Run{}, err
		}
		took := time.Since(began)
		all[i], err = readSummary(filepath.Join(out, "summary.csv"))
		if err != nil {
			return Run{}, err
		}
		all[i].ProcessSeconds, all[i].PeakMB = took.Seconds(), PeakMB(state)
	}
	return Median(all), nil
}

// Median joins one or more runs of the same command.
func Median(runs []Run) Run {
	joined := runs[0]
	var solves, processes []float64
	for _, run := range runs {
		solves, processes = append(solves, run.SolveSeconds), append(processes, run.ProcessSeconds)
		joined.PeakMB = max(joined.PeakMB, run.PeakMB)
	}
	joined.SolveSeconds, joined.ProcessSeconds = median(solves), median(processes)
	return joined
}

// gridplan runs the program. Exit code 3 still has results, so it is no error.
func (b Bench) gridplan(ctx context.Context, args ...string) (*os.ProcessState, error) {
	var stderr bytes.Buffer
	command := exec.CommandContext(ctx, b.Gridplan, args...)
	command.Stderr = &stderr
	if err := command.Run(); err != nil && command.ProcessState.ExitCode() != 3 {
		return nil, fmt.Errorf("gridplan %s failed (%w):\n%s", args[0], err, bytes.TrimSpace(stderr.Bytes()))
	}
	return command.ProcessState, nil
}

func readSummary(path string) (Run, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return Run{}, err
	}
	rows, err := csv.NewReader(bytes.NewReader(content)).ReadAll()
	if err != nil {
		return Run{}, err
	}
	values := make(map[string]string, len(rows))
	for _, row := range rows {
		values[row[0]] = row[len(row)-1]
	}
	number := func(key string) float64 {
		x, bad := strconv.ParseFloat(values[key], 64)
		if bad != nil {
			err = errors.Join(err, fmt.Errorf("%s has no %s", path, key))
		}
		return x
	}
	run := Run{
		Status: values["status"], Vehicles: int(number("vehicles")), Iterations: int(number("iterations")),
		Cost: number("cost"), Bill: number("bill"), UnservedKWh: number("unserved_kwh"),
		SolveSeconds: number("solve_seconds"),
	}
	if _, bounded := values["unserved_lower_bound_kwh"]; bounded {
		run.CostBound, run.UnservedBoundKWh = number("cost_lower_bound"), number("unserved_lower_bound_kwh")
	}
	return run, err
}

func median(xs []float64) float64 {
	slices.Sort(xs)
	return (xs[(len(xs)-1)/2] + xs[len(xs)/2]) / 2
}
