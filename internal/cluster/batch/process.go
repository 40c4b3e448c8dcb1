package batch

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A Machine says how this process runs jobs.
type Machine struct {
	Program    []string // the command line of a process that calls [Serve]
	Version    string   // results of another version are never mixed with this one's
	Slots      int      // jobs at once
	JobThreads int
}

// errDied is wrapped by the error of a job whose process ended with no answer.
var errDied = errors.New("its process died")

// run carries out an order in an empty workspace, and stops it after timeout
// unless that is zero. A job that fails is no error.
func (m Machine) run(ctx context.Context, o order, w workspace, timeout time.Duration) (*Record, error) {
	limited, cancel := ctx, func() {}
	if timeout > 0 {
		limited, cancel = context.WithTimeout(ctx, timeout)
	}
	defer cancel()
	var answer, log bytes.Buffer
	process := exec.CommandContext(limited, m.Program[0], m.Program[1:]...)
	process.Dir, process.Env, process.Stdout, process.Stderr = w.results(), m.environment(), &answer, &log
	in, err := process.StdinPipe() // open until the process ends, or this one
	if err != nil {
		return nil, err
	}
	began := time.Now()
	err = process.Start()
	if err == nil {
		_ = json.NewEncoder(in).Encode(o) // if this fails, the process has died
		err = process.Wait()
	}
	record := &Record{}
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil && limited.Err() != nil:
		record = failure("it was stopped after %v; raise --job-timeout", timeout)
		if err := w.clearResults(); err != nil {
			return nil, err
		}
	case process.ProcessState == nil:
		return nil, err
	case err != nil:
		return nil, fmt.Errorf("%w (%w)%s", errDied, err, lastWords(log.String()))
	default:
		if err := json.Unmarshal(answer.Bytes(), record); err != nil {
			return nil, fmt.Errorf("%w with a garbled answer: %w", errDied, err)
		}
	}
	record.Worker, record.Seconds = processName(), time.Since(began).Seconds()
	record.CPU = (process.ProcessState.UserTime() + process.ProcessState.SystemTime()).Seconds()
	if log.Len() == 0 {
		return record, nil
	}
	return record, os.WriteFile(filepath.Join(w.results(), logFile), log.Bytes(), 0o666)
}

// environment keeps the addresses and secrets of NATS from a job.
func (m Machine) environment() []string {
	kept := slices.DeleteFunc(os.Environ(), func(pair string) bool { return strings.HasPrefix(pair, "GRIDPLAN_") })
	return append(kept, "GOMAXPROCS="+strconv.Itoa(m.JobThreads))
}

// lastWords is the line in which Go's run time says why it ended a process, if any.
func lastWords(log string) string {
	for line := range strings.Lines(log) {
		if strings.HasPrefix(line, "panic: ") || strings.HasPrefix(line, "fatal error: ") {
			return ": " + strings.TrimSpace(line)
		}
	}
	return ""
}

func hostName() string {
	host, _ := os.Hostname() // it only tells machines apart
	return host
}

func processName() string { return hostName() + ":" + strconv.Itoa(os.Getpid()) }
