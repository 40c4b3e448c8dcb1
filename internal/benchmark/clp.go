package benchmark

import (
	"context"
	"errors"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// The ways in which Clp ends, besides those that it names itself.
const (
	ClpOptimal  = "optimal"
	ClpTimedOut = "timed_out"
)

// A ClpRun is one run of Clp's barrier method.
type ClpRun struct {
	Status string
	// Seconds is the time that Clp reports for its solve, without reading the
	// file. After a time-out or a failure it is the time for which Clp ran.
	Seconds float64
	Cost    float64 // with ClpOptimal
	PeakMB  float64
}

func runClp(ctx context.Context, program, problem string, timeout time.Duration) (*ClpRun, error) {
	limited, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	command := exec.CommandContext(limited, program, problem, "-barrier")
	command.WaitDelay = time.Second
	began := time.Now()
	log, err := command.CombinedOutput()
	elapsed := time.Since(began)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	run := ClpRun{Status: ClpTimedOut, Seconds: timeout.Seconds()}
	if err == nil || limited.Err() == nil {
		if err != nil && !errors.As(err, new(*exec.ExitError)) {
			return nil, err
		}
		run = parseClp(string(log), elapsed, err)
	}
	if command.ProcessState != nil {
		run.PeakMB = peakMegabytes(command.ProcessState)
	}
	return &run, nil
}

// parseClp reads a closing line such as
// "Optimal objective 1234.5 - 20 iterations time 0.122, Presolve 0.01".
func parseClp(log string, elapsed time.Duration, exit error) ClpRun {
	run := ClpRun{Seconds: elapsed.Seconds()}
	closings := regexp.MustCompile(`(?m)^(\w[\w ]*) objective (\S+) - \d+ iterations time ([\d.]+)`).FindAllStringSubmatch(log, -1)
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
		if run.Status = "failed: " + last[0]; costErr == nil && secondsErr == nil {
			run.Status, run.Cost, run.Seconds = strings.ToLower(last[1]), cost, seconds
		}
	}
	return run
}
