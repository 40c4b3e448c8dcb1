package benchmark

import (
	"context"
	_ "embed"
	"errors"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// The ways in which a peer ends, besides those that it names itself.
const (
	Optimal  = "optimal"
	TimedOut = "timed_out"
)

// A PeerRun is one run of another solver.
type PeerRun struct {
	Status string
	// Seconds is the time that the peer reports for its solve, without reading the
	// file. After a time-out or a failure it is the time for which it ran.
	Seconds float64
	Cost    float64 // with Optimal
	PeakMB  float64
}

// Timed reports whether Seconds is the time of a solve, or a lower bound on it.
func (p *PeerRun) Timed() bool { return p.Status == Optimal || p.Status == TimedOut }

//go:embed scs.js
var scsScript string

func runClp(ctx context.Context, program, problem string, timeout time.Duration) (*PeerRun, error) {
	return runPeer(ctx, timeout, "", program, problem, "-barrier")
}

// runSCS needs Node.js, and the package scs-solver within reach of dir.
func runSCS(ctx context.Context, dir, problem string, timeout time.Duration) (*PeerRun, error) {
	return runPeer(ctx, timeout, dir, "node", "--max-old-space-size=8192", "-e", scsScript, problem)
}

func runPeer(ctx context.Context, timeout time.Duration, dir, program string, args ...string) (*PeerRun, error) {
	limited, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	command := exec.CommandContext(limited, program, args...)
	command.Dir, command.WaitDelay = dir, time.Second
	began := time.Now()
	log, err := command.CombinedOutput()
	elapsed := time.Since(began)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	run := PeerRun{Status: TimedOut, Seconds: timeout.Seconds()}
	if err == nil || limited.Err() == nil {
		if err != nil && !errors.As(err, new(*exec.ExitError)) {
			return nil, err
		}
		run = parseLog(string(log), elapsed, err)
	}
	if command.ProcessState != nil {
		run.PeakMB = PeakMB(command.ProcessState)
	}
	return &run, nil
}

// parseLog reads a closing line in the form of Clp's, such as
// "Optimal objective 1234.5 - 20 iterations time 0.122, Presolve 0.01".
func parseLog(log string, elapsed time.Duration, exit error) PeerRun {
	run := PeerRun{Seconds: elapsed.Seconds()}
	closings := regexp.MustCompile(
		`(?m)^(\w[\w ]*) objective (\S+) - \d+ iterations time ([\d.]+)`).FindAllStringSubmatch(log, -1)
	switch {
	case exit != nil:
		run.Status = "failed: " + exit.Error()
	case len(closings) == 0:
		log = strings.TrimSpace(log)
		run.Status = "failed: " + log[strings.LastIndexByte(log, '\n')+1:]
	default:
		last := closings[len(closings)-1]
		cost, costErr := strconv.ParseFloat(last[2], 64)
		seconds, secondsErr := strconv.ParseFloat(last[3], 64)
		run.Status = "failed: " + last[0]
		if costErr == nil && secondsErr == nil {
			run.Status, run.Cost, run.Seconds = strings.ToLower(last[1]), cost, seconds
		}
	}
	return run
}
