package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"gridplan/internal/dev/benchmark"
)

// A program is a build of gridplan.
type program struct {
	path string
	out  string // the folder that holds the results of its latest trial
}

func (s *survey) build(ctx context.Context, tags string) (program, error) {
	p := program{path: filepath.Join(s.scratch, "gridplan"+tags+".exe"), out: filepath.Join(s.scratch, "results")}
	_, err := goTool(ctx, "build", "-tags", tags, "-o", p.path, "gridplan/cmd/gridplan")
	return p, err
}

// goTool returns the standard output of the go command.
func goTool(ctx context.Context, args ...string) (string, error) {
	var stderr bytes.Buffer
	command := exec.CommandContext(ctx, "go", args...)
	command.Stderr = &stderr
	stdout, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("go %s: %w\n%s%s", args[0], err, stdout, &stderr)
	}
	return string(stdout), nil
}

// command leaves out gridplan's environment variables, which could send a batch to
// the user's cluster.
func (p program) command(ctx context.Context, args ...string) *exec.Cmd {
	command := exec.CommandContext(ctx, p.path, args...)
	command.Env = slices.DeleteFunc(os.Environ(), func(pair string) bool {
		return strings.HasPrefix(pair, "GRIDPLAN_")
	})
	return command
}

// trial runs a command in a fresh process, with an empty folder for its results.
func (p program) trial(args ...string) trial {
	const unmet = 3 // the exit code of a run that has results, but falls short
	return func(ctx context.Context) (run, error) {
		if err := os.RemoveAll(p.out); err != nil {
			return run{}, err
		}
		var stderr bytes.Buffer
		command := p.command(ctx, slices.Concat(args, []string{"--json", "--out", p.out})...)
		command.Stderr = &stderr
		began := time.Now()
		summary, err := command.Output()
		took := time.Since(began)
		if err != nil && command.ProcessState.ExitCode() != unmet {
			return run{}, fmt.Errorf("gridplan %s: %w\n%s", strings.Join(args, " "), err, &stderr)
		}
		r := run{
			processSeconds: took.Seconds(),
			cpuSeconds:     cpuSeconds(command.ProcessState),
			peakMB:         benchmark.PeakMB(command.ProcessState),
		}
		err = json.Unmarshal(summary, &r)
		return r, err
	}
}

// cpuSeconds is the processor time of an ended process. On Unix it includes that of its children.
func cpuSeconds(state *os.ProcessState) float64 {
	return (state.UserTime() + state.SystemTime()).Seconds()
}
