package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/gocarina/gocsv"
)

// batchJobs shares the start of the batch, the worker and the server among many jobs.
const batchJobs = 20

// batches schedules feeders of one size in place, and then through a server on loopback.
func (s *survey) batches(ctx context.Context) (*table, error) {
	t := newTable("For each job of", "In place, ms", "Through NATS, ms", "Job, CPU ms", "Worker, CPU ms",
		"Batch, CPU ms", "Server, CPU ms", "Inputs, MB", "Results, MB")
	for _, buses := range rowsOf(s, 123, 2500) {
		jobs := sized(s, batchJobs, 2)
		args := []string{"batch", "schedule"}
		for seed := 1; seed <= jobs; seed++ {
			folder, err := s.generate(ctx, "feeder", buses, "--seed", strconv.Itoa(seed))
			if err != nil {
				return nil, err
			}
			args = append(args, folder)
		}
		inPlace, err := s.repeat(ctx, s.gridplan.trial(args...))
		if err != nil {
			return nil, err
		}
		queued, err := s.throughNATS(ctx, args)
		if err != nil {
			return nil, err
		}
		all, err := sumJobs(filepath.Join(s.gridplan.out, "jobs.csv"))
		if err != nil {
			return nil, err
		}
		ms := 1000 / float64(jobs) // from the seconds of all to the ms of one
		mb := 1e-6 / float64(jobs)
		t.add(fmt.Sprint("feeder-", buses), ms*inPlace.processSeconds, ms*queued.batch.processSeconds,
			ms*all.CPUSeconds, ms*(queued.workerCPUSeconds-all.CPUSeconds), ms*queued.batch.cpuSeconds,
			ms*queued.serverCPUSeconds, mb*all.InputBytes, mb*all.ResultBytes)
	}
	return t, nil
}

// A queuedRun is one run of a batch through NATS. The worker's time includes its jobs'.
type queuedRun struct {
	batch                              run
	workerCPUSeconds, serverCPUSeconds float64
}

// throughNATS runs a batch once, with a server and a worker of its own.
func (s *survey) throughNATS(ctx context.Context, args []string) (r queuedRun, err error) {
	server, url, err := s.startWorker(ctx, "--nats ", "--listen", "127.0.0.1:0", "--serve-only")
	if err != nil {
		return r, err
	}
	defer func() { r.serverCPUSeconds = stopWorker(server) }()
	worker, _, err := s.startWorker(ctx, "Taking jobs", "--nats", url)
	if err != nil {
		return r, err
	}
	defer func() { r.workerCPUSeconds = stopWorker(worker) }()
	r.batch, err = s.gridplan.trial(slices.Concat(args, []string{"--nats", url})...)(ctx)
	if err == nil && r.batch.Status != "solved" {
		err = fmt.Errorf("the batch ended with the status %q", r.batch.Status)
	}
	return r, err
}

// startWorker runs the worker command until it prints ready, and returns the rest of that line.
func (s *survey) startWorker(ctx context.Context, ready string, flags ...string) (*exec.Cmd, string, error) {
	command := s.gridplan.command(ctx, slices.Concat([]string{"worker"}, flags)...)
	output, err := command.StdoutPipe()
	if err != nil {
		return nil, "", err
	}
	command.Stderr = command.Stdout
	if err := command.Start(); err != nil {
		return nil, "", err
	}
	var log []string
	for lines := bufio.NewScanner(output); lines.Scan(); {
		if _, rest, found := strings.Cut(lines.Text(), ready); found {
			go func() { _, _ = io.Copy(io.Discard, output) }() // or a full pipe would stall the worker
			return command, rest, nil
		}
		log = append(log, lines.Text())
	}
	return nil, "", errors.Join(errors.New("a worker did not start"), command.Wait(),
		errors.New(strings.Join(log, "\n")))
}

// stopWorker ends a worker, and returns its processor time in seconds.
func stopWorker(command *exec.Cmd) float64 {
	if command.Process.Signal(os.Interrupt) != nil { // Windows has no such signal
		_ = command.Process.Kill()
	}
	_ = command.Wait() // being interrupted is no failure
	return cpuSeconds(command.ProcessState)
}

// A jobEffort is a row of a batch's jobs.csv, or the sum of them.
type jobEffort struct {
	CPUSeconds  float64 `csv:"cpu_seconds"`
	InputBytes  float64 `csv:"input_bytes"`
	ResultBytes float64 `csv:"result_bytes"`
}

func sumJobs(path string) (sum jobEffort, err error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return sum, err
	}
	var jobs []jobEffort
	err = gocsv.UnmarshalBytes(content, &jobs)
	for _, job := range jobs {
		sum.CPUSeconds += job.CPUSeconds
		sum.InputBytes += job.InputBytes
		sum.ResultBytes += job.ResultBytes
	}
	return sum, err
}
