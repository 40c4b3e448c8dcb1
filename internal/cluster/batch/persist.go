package batch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// A lasting error is one that trying again would not mend.
type lasting struct{ error }

func (l lasting) Unwrap() error { return l.error }

// persist tries a step until it succeeds. It waits for as long as the server is away,
// and gives up after some 25 s of errors from one that is there. A try that a
// lost connection leaves hanging is abandoned, so tries must share nothing.
func persist[T any](ctx context.Context, q *Queue, step func(context.Context, *stores) (T, error)) (T, error) {
	for pause := 50 * time.Millisecond; ; {
		value, err := try(ctx, q, step)
		switch {
		case err == nil || errors.As(err, new(lasting)):
			return value, err
		case ctx.Err() != nil:
			return value, ctx.Err()
		case q.Conn.NATS.IsClosed():
			return value, q.closed()
		case errors.Is(err, errAway):
			sleep(ctx, heartbeat/2)
		case pause > 10*time.Second, errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount):
			return value, q.unfit(err)
		default:
			pause *= 2
		}
		q.forget()
		sleep(ctx, pause)
	}
}

func (q *Queue) closed() error {
	return fmt.Errorf("NATS at %s has closed the connection: %w",
		q.Conn.URL, cmp.Or(q.Conn.NATS.LastError(), nats.ErrConnectionClosed))
}

func (q *Queue) unfit(err error) error {
	return fmt.Errorf("NATS at %s: %w; check that it has JetStream, with room for the queue", q.Conn.URL, err)
}

var errAway = errors.New("the server is away")

func try[T any](ctx context.Context, q *Queue, step func(context.Context, *stores) (T, error)) (none T, err error) {
	reconnects := q.Conn.NATS.Stats().Reconnects
	away := func() bool { return !q.Conn.NATS.IsConnected() || q.Conn.NATS.Stats().Reconnects != reconnects }
	if away() {
		return none, errAway
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var value T
	ended := make(chan error, 1)
	go func() {
		s, err := q.open(ctx)
		if err == nil {
			value, err = step(ctx, s)
		}
		ended <- err
	}()
	for tick := time.Tick(heartbeat / 2); ; {
		select {
		case err := <-ended:
			return value, err
		case <-ctx.Done():
			return none, ctx.Err()
		case <-tick:
			if away() {
				return none, errAway
			}
		}
	}
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}
