package batch

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"gridplan/internal/format/sandbox"
)

// errLost is of results that the server no longer has.
var errLost = lasting{errors.New("its results are lost")}

// runOnWorker rehearses a job to learn its inputs, queues it, and keeps what comes back.
func (b *runner) runOnWorker(ctx context.Context, job Job) (*Record, error) {
	var record *Record
	if err := b.inSlot(ctx, func(w workspace) (err error) {
		record, err = b.runHere(ctx, job, w, true)
		if err == nil && record.Outcome == Failed {
			err = b.keep(job, record, w)
		}
		return err
	}); err != nil || record.Outcome == Failed {
		return record, err
	}
	t := ticket{b.Version, job, b.base, record.Inputs, b.Attempts, b.Timeout}
	// The ID is the same when the batch is resumed, so work done meanwhile is found.
	id := fingerprint(t, sandbox.Locate(b.base, b.Out))
	for {
		r, err := b.await(ctx, id, t)
		if errors.As(err, new(lasting)) {
			r, err = &receipt{Record: *failure("%v", err)}, nil
		}
		if err != nil {
			return nil, err
		}
		r.Record.Inputs = t.Inputs
		collected := b.inSlot(ctx, func(w workspace) error { return b.collect(ctx, job, r, w) })
		if collected != nil && !errors.Is(collected, errLost) {
			return nil, collected
		}
		if err := b.Queue.clear(ctx, id, r); err != nil || collected == nil {
			return &r.Record, err
		}
	}
}

// await keeps a job on the queue until it has a receipt. The worker's word that
// there is one only saves time: it may be missed.
func (b *runner) await(ctx context.Context, id string, t ticket) (*receipt, error) {
	q, word := b.Queue, make(chan *nats.Msg, 8)
	subscription, err := q.Conn.NATS.ChanSubscribe(q.subject("ended", id), word)
	if err != nil {
		return nil, err
	}
	defer subscription.Unsubscribe() //nolint:errcheck // it fails only on a closed connection
	for pause := time.Second; ; pause = min(2*pause, 30*time.Second) {
		r, err := persist(ctx, q, func(ctx context.Context, s *stores) (*receipt, error) {
			r, err := s.receipt(ctx, id)
			if r == nil && err == nil {
				err = b.submit(ctx, s, id, t)
			}
			return r, err
		})
		if r != nil || err != nil {
			return r, err
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-word:
		case <-time.After(pause):
		}
	}
}

// submit sends whatever the server lacks of a job. The ticket goes after its inputs.
func (b *runner) submit(ctx context.Context, s *stores, id string, t ticket) error {
	sent, err := s.has(ctx, "job/"+id)
	if err == nil && !sent {
		err = b.inSlot(ctx, func(workspace) error {
			for path, input := range t.Inputs {
				if err := b.sendInput(ctx, s, path, input); err != nil {
					return fmt.Errorf("%s: %w", path, err)
				}
			}
			return s.put(ctx, "job/"+id, func(w io.Writer) error { return json.NewEncoder(w).Encode(t) })
		})
	}
	if err != nil {
		return err
	}
	return b.Queue.enqueue(ctx, id)
}

// sendInput sends a file once, however many jobs read it.
func (b *runner) sendInput(ctx context.Context, s *stores, path string, input sandbox.Entry) error {
	if input.SHA256 == "" {
		return nil
	}
	held, _ := b.Queue.sending.LoadOrStore(input.SHA256, &sync.Mutex{})
	held.(*sync.Mutex).Lock()
	defer held.(*sync.Mutex).Unlock()
	if sent, err := s.has(ctx, "in/"+input.SHA256); sent || err != nil {
		return err
	}
	return s.put(ctx, "in/"+input.SHA256, func(w io.Writer) error {
		file, err := os.Open(sandbox.Locate(b.base, path))
		if err != nil {
			return lasting{errChanged}
		}
		defer file.Close()
		return copyChecked(w, file, input.Bytes, input.SHA256)
	})
}

// collect fetches a job's results and keeps them.
func (b *runner) collect(ctx context.Context, job Job, r *receipt, w workspace) error {
	if r.Results == "" {
		return b.keep(job, &r.Record, w)
	}
	fetched, err := persist(ctx, b.Queue, func(ctx context.Context, s *stores) (workspace, error) {
		own, err := newWorkspace(string(w))
		if err == nil {
			err = s.get(ctx, r.Results, func(archive io.Reader) error { return unpack(archive, own.results()) })
		}
		if errors.Is(err, jetstream.ErrObjectNotFound) {
			err = errLost
		}
		return own, err
	})
	if errors.As(err, new(lasting)) && !errors.Is(err, errLost) {
		r.Record.Outcome, r.Record.Message, fetched, err = Failed, err.Error(), w, nil
	}
	if err != nil {
		return err
	}
	return b.keep(job, &r.Record, fetched)
}

// clear removes a job from the server. The ticket goes first: a worker that is
// given the job once more then drops it.
func (q *Queue) clear(ctx context.Context, id string, r *receipt) error {
	_, err := persist(ctx, q, func(ctx context.Context, s *stores) (none struct{}, err error) {
		for _, name := range []string{"job/" + id, r.Results} {
			if name != "" && err == nil {
				err = s.objects.Delete(ctx, name)
				if errors.Is(err, jetstream.ErrObjectNotFound) {
					err = nil
				}
			}
		}
		if err == nil {
			err = s.receipts.Delete(ctx, id)
		}
		return none, err
	})
	return err
}
