package batch

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"gridplan/internal/fault"
	"gridplan/internal/format/scratch"
)

// A Shard is every Nth job, from the Kth. K = 0 means K = N, so that shards may be
// numbered from 0 or from 1. The zero value is the whole batch.
type Shard struct{ K, N int }

func (s Shard) holds(index int) bool { return s.N == 0 || (index+1)%s.N == s.K%s.N }

// Options say where and how a batch runs.
type Options struct {
	Machine
	Out      string
	Allow    []string // further folders that jobs may read
	Shard    Shard
	Attempts int           // how often a job may lose its process or its worker
	Timeout  time.Duration // of one job; 0 for none
	Redo     bool          // run even the jobs whose results stand
	Gather   bool          // run nothing
	From     []string      // other batches' Out, whose results are copied in
	Queue    *Queue        // nil to run the jobs on this machine
	// Progress hears of each job as it ends, one call at a time.
	Progress func(done, total int, r *Record)
}

type runner struct {
	Options
	base    string
	scratch *scratch.Folder
	slots   chan struct{} // held while a job uses this machine's cores or disk
}

// Run runs the jobs whose results are not yet in o.Out for the present inputs. A job
// that fails is no error. After an error, the jobs that ended are kept for the next run.
func Run(ctx context.Context, p *Plan, o Options) (*Result, error) {
	began := time.Now()
	b := &runner{Options: o, slots: make(chan struct{}, o.Slots)}
	var err error
	b.base, err = os.Getwd()
	if err != nil {
		return nil, err
	}
	err = os.MkdirAll(jobsIn(o.Out), 0o777)
	if err == nil {
		b.scratch, err = newScratch(o.Out)
	}
	if err != nil {
		return nil, fault.At(o.Out, 0, "choose another folder with --out", "results cannot be written here: %w", err)
	}
	defer b.scratch.Remove()
	var jobs []Job
	for i, job := range p.Jobs {
		if !o.Shard.holds(i) {
			continue
		}
		if dir := b.folder(job); scratch.Exists(dir) && !scratch.Exists(filepath.Join(dir, recordFile)) {
			return nil, fault.At(dir, 0, "remove it, or choose another folder with --out",
				"a job's results would replace this, which no batch wrote")
		}
		jobs = append(jobs, job)
	}
	records, err := b.settleAll(ctx, jobs)
	if err != nil {
		return nil, err
	}
	return &Result{p, records, o.Shard, o.Out, time.Since(began).Seconds()}, nil
}

func jobsIn(out string) string          { return filepath.Join(out, "jobs") }
func (b *runner) folder(job Job) string { return filepath.Join(jobsIn(b.Out), job.Name) }

func (b *runner) settleAll(ctx context.Context, jobs []Job) ([]*Record, error) {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	width := b.Slots
	if b.Queue != nil {
		width = b.Queue.Depth
	}
	records, done := make([]*Record, len(jobs)), 0
	var next atomic.Int64
	var reporting sync.Mutex
	var wait sync.WaitGroup
	for range min(width, len(jobs)) {
		wait.Go(func() {
			for i := int(next.Add(1)) - 1; i < len(jobs) && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
				r, err := b.settle(ctx, jobs[i])
				if err != nil {
					stop(fmt.Errorf("job %s: %w", jobs[i].Name, err))
					return
				}
				for _, input := range r.Inputs {
					if input.SHA256 != "" {
						r.inputBytes += input.Bytes
					}
				}
				r.Job, r.Inputs, records[i] = jobs[i], nil, r
				reporting.Lock()
				done++
				if b.Progress != nil {
					b.Progress(done, len(jobs), r)
				}
				reporting.Unlock()
			}
		})
	}
	wait.Wait()
	return records, context.Cause(ctx)
}

// settle finds a job's results, or else makes them.
func (b *runner) settle(ctx context.Context, job Job) (record *Record, err error) {
	err = b.inSlot(ctx, func(w workspace) (err error) {
		record, err = b.reuse(job, w)
		switch {
		case err != nil || record != nil:
		case b.Gather:
			record = &Record{Outcome: Missing, Message: "it has not run with these inputs"}
		case b.Queue == nil:
			record, err = b.runHere(ctx, job, w, false)
			if err == nil {
				err = b.keep(job, record, w)
			}
		}
		return err
	})
	if err != nil || record != nil {
		return record, err
	}
	return b.runOnWorker(ctx, job)
}

func (b *runner) inSlot(ctx context.Context, do func(workspace) error) error {
	select {
	case b.slots <- struct{}{}:
		defer func() { <-b.slots }()
	case <-ctx.Done():
		return ctx.Err()
	}
	w, err := newWorkspace(b.scratch.Path())
	if err != nil {
		return err
	}
	defer w.remove()
	return do(w)
}

func (b *runner) runHere(ctx context.Context, job Job, w workspace, rehearse bool) (*Record, error) {
	o := order{Job: job, Base: b.base, Allow: b.Allow, Results: jobsIn(b.Out), Rehearse: rehearse}
	for attempt := 1; ; attempt++ {
		record, err := b.run(ctx, o, w, b.Timeout)
		if errors.Is(err, errDied) {
			record, err = failure("%v, on each of %d attempts", err, attempt), w.clearResults()
			if err == nil && attempt < b.Attempts {
				continue
			}
		}
		if err != nil {
			return nil, err
		}
		record.Attempts = attempt
		return record, nil
	}
}
