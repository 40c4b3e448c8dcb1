package batch

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"gridplan/internal/format/sandbox"
	"gridplan/internal/format/scratch"
)

// A Worker takes jobs from a queue.
type Worker struct {
	Machine
	Queue   *Queue
	Scratch string        // the folder in which jobs are run
	Idle    time.Duration // after so long with no job, Work ends; 0 for never
	// Log hears of each job's start and end, one call at a time.
	Log func(string)

	scratch *scratch.Folder
	mu      sync.Mutex
	busy    int
	since   time.Time // when a job last ended
	ended   int
}

// Work runs jobs until ctx ends or the worker has been idle, and returns how many it
// ended. Jobs under way go back on the queue.
func (w *Worker) Work(ctx context.Context) (int, error) {
	var err error
	w.scratch, err = newScratch(w.Scratch)
	if err != nil {
		return 0, err
	}
	defer w.scratch.Remove()
	running, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	w.since = time.Now()
	var wait sync.WaitGroup
	for range w.Slots {
		wait.Go(func() {
			for running.Err() == nil && !w.idle() {
				if err := w.takeNext(running); err != nil {
					stop(err)
				}
			}
		})
	}
	wait.Wait()
	if ctx.Err() != nil {
		return w.ended, nil
	}
	return w.ended, context.Cause(running)
}

func (w *Worker) locked(do func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	do()
}

func (w *Worker) idle() (idle bool) {
	w.locked(func() { idle = w.Idle > 0 && w.busy == 0 && time.Since(w.since) > w.Idle })
	return idle
}

func (w *Worker) logf(format string, args ...any) {
	w.locked(func() { w.Log(fmt.Sprintf(format, args...)) })
}

// takeNext waits a moment for a job, and does it. Its error ends the worker.
func (w *Worker) takeNext(ctx context.Context) error {
	q := w.Queue
	s, err := try(ctx, q, func(_ context.Context, s *stores) (*stores, error) { return s, nil })
	var message jetstream.Msg
	if err == nil {
		// This is never abandoned, as a job sent to nobody would lose an attempt.
		message, err = s.consumer.Next(jetstream.FetchMaxWait(time.Second))
	}
	switch {
	case q.Conn.NATS.IsClosed():
		return q.closed()
	case errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount):
		return q.unfit(err)
	case errors.Is(err, nats.ErrTimeout):
		return nil
	case err != nil: // the server is away, or no batch has made the queue yet
		q.forget()
		sleep(ctx, heartbeat/2)
		return nil
	}
	w.locked(func() { w.busy++ })
	defer w.locked(func() { w.busy, w.since = w.busy-1, time.Now() })
	id := message.Subject()[strings.LastIndex(message.Subject(), ".")+1:]
	release := hold(message)
	err = w.do(ctx, id, message)
	release()
	// If any of these answers is lost, the lease runs out, to the same end.
	switch {
	case err == nil:
		_ = message.Ack()
	case errors.Is(err, errDied) && ctx.Err() == nil:
		_ = message.Nak()
	default:
		// The job is not to blame, so it is queued afresh, with all its attempts.
		parting, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
		defer cancel()
		if message.DoubleAck(parting) == nil {
			_ = q.enqueue(parting, id)
		}
		return err
	}
	return nil
}

// hold renews a job's lease until it is released.
func hold(message jetstream.Msg) (release func()) {
	ctx, release := context.WithCancel(context.Background())
	go func() {
		for sleep(ctx, heartbeat); ctx.Err() == nil; sleep(ctx, heartbeat) {
			_ = message.InProgress() // the next may get through
		}
	}()
	return release
}

// do ends a job, with a receipt, unless that has been done.
func (w *Worker) do(ctx context.Context, id string, message jetstream.Msg) error {
	metadata, err := message.Metadata()
	if err != nil || !sandbox.IsDigest(id) {
		return nil // no batch sent it
	}
	attempt := int(metadata.NumDelivered)
	t, err := persist(ctx, w.Queue, func(ctx context.Context, s *stores) (*ticket, error) { return s.ticket(ctx, id) })
	if errors.As(err, new(lasting)) {
		return w.deliver(ctx, id, failure("%v", err), "")
	}
	if t == nil || err != nil {
		return err
	}
	space, err := newWorkspace(w.scratch.Path())
	if err != nil {
		return err
	}
	defer space.remove()
	w.logf("job %q: started, attempt %d", t.Job.Name, attempt)
	record, err := w.attempt(ctx, t, attempt, space)
	if errors.As(err, new(lasting)) || errors.Is(err, errDied) && attempt >= t.Attempts {
		record, err = failure("%v, on attempt %d", err, attempt), space.clearResults()
	}
	if err == nil {
		record.Attempts, record.Worker = min(attempt, t.Attempts), processName()
		err = w.deliver(ctx, id, record, space.results())
	}
	if err != nil {
		w.logf("job %q: handed back: %v", t.Job.Name, err)
		return err
	}
	w.logf("job %q: %s", t.Job.Name, record.Outcome)
	w.locked(func() { w.ended++ })
	return nil
}

func (w *Worker) attempt(ctx context.Context, t *ticket, attempt int, space workspace) (*Record, error) {
	switch {
	case t.Version != w.Version:
		return failure("the batch is gridplan %s, but the worker on %s is %s; give both the same version",
			t.Version, hostName(), w.Version), nil
	case attempt > t.Attempts:
		return failure("its worker was lost on each of %d attempts; look for a lack of memory, or raise --attempts",
			t.Attempts), nil
	}
	inputs, err := persist(ctx, w.Queue, func(ctx context.Context, s *stores) (workspace, error) {
		own, err := newWorkspace(string(space))
		if err == nil {
			err = s.fetch(ctx, t.Inputs, string(own))
		}
		return own, err
	})
	if errors.Is(err, jetstream.ErrObjectNotFound) { // for longer than a replica lags
		return failure("its inputs have left the server; run the batch again"), nil
	}
	if err != nil {
		return nil, err
	}
	o := order{Job: t.Job, Base: t.Base, Replay: &sandbox.Replay{Trace: t.Inputs, Dir: string(inputs)}}
	return w.run(ctx, o, space, t.Timeout)
}

// deliver sends the results in dir, if it is named, and then the receipt. Where
// another worker was first, its results stand.
func (w *Worker) deliver(ctx context.Context, id string, record *Record, dir string) error {
	r, q := receipt{Record: *record}, w.Queue
	var err error
	if dir != "" {
		r.Results, err = persist(ctx, q, func(ctx context.Context, s *stores) (string, error) {
			name := "out/" + id + "/" + rand.Text()
			return name, s.put(ctx, name, func(archive io.Writer) error { return pack(archive, dir) })
		})
	}
	if err != nil {
		// Results that the server has no room for would end each worker in turn.
		r.Results, r.Record.Outcome, r.Record.Message = "", Failed, "its results cannot be sent: "+err.Error()
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	text, err := json.Marshal(r)
	if err != nil {
		return err
	}
	if _, err := persist(ctx, q, func(ctx context.Context, s *stores) (uint64, error) {
		revision, err := s.receipts.Create(ctx, id, text)
		if errors.Is(err, jetstream.ErrKeyExists) {
			err = nil // these results expire unread
		}
		return revision, err
	}); err != nil {
		return err
	}
	_ = q.Conn.NATS.Publish(q.subject("ended", id), nil) // the batch also asks
	return nil
}
