package batch

// On the server a queue is three things:
//
//	a work-queue stream   an empty message for each waiting job, on a subject of its own
//	an object store       in/SHA256 for each input, job/ID for each ticket, out/ID/... for results
//	a key-value bucket    a receipt for each job that has ended, by ID
//
// Every step may be repeated. A subject holds one message, so no job is queued
// twice; a receipt can only be created, so of two workers that ran a job, one counts.

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"gridplan/internal/cluster/broker"
)

const (
	consumerName = "workers"
	retention    = 7 * 24 * time.Hour // of whatever no batch comes back for
	heartbeat    = 500 * time.Millisecond
	// MinLease is a few of a worker's heartbeats.
	MinLease = 4 * heartbeat
)

// A Queue is a pool of workers' place on a server.
type Queue struct {
	Conn *broker.Conn
	Name string
	// The rest is for a batch to set.
	Lease    time.Duration // of silence, after which a worker's job goes to another
	Replicas int           // copies in a cluster, if the queue is new
	Depth    int           // the most jobs that the batch has on the server

	mu      sync.Mutex
	opened  *stores
	sending sync.Map // a *sync.Mutex for each input's digest
}

type stores struct {
	objects  jetstream.ObjectStore
	receipts jetstream.KeyValue
	consumer jetstream.Consumer
}

func (q *Queue) store() string { return "gridplan-" + broker.Token(q.Name) }

func (q *Queue) subject(kind, id string) string {
	return "gridplan.batch." + broker.Token(q.Name) + "." + kind + "." + id
}

// open finds the queue's parts. For a batch it first makes those that are missing.
func (q *Queue) open(ctx context.Context) (*stores, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.opened != nil {
		return q.opened, nil
	}
	js, name, s := q.Conn.JetStream, q.store(), &stores{}
	var err error
	if q.Lease > 0 {
		err = q.create(ctx)
	}
	if err == nil {
		s.consumer, err = js.Consumer(ctx, name, consumerName)
	}
	if err == nil {
		s.objects, err = js.ObjectStore(ctx, name)
	}
	if err == nil {
		s.receipts, err = js.KeyValue(ctx, name)
	}
	if err != nil {
		return nil, err
	}
	q.opened = s
	return s, nil
}

// forget makes the next open look again, as the server may have lost its data.
func (q *Queue) forget() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.opened = nil
}

// create leaves a stream or a bucket that exists as it is, since an operator may have tuned it.
func (q *Queue) create(ctx context.Context) error {
	js, name := q.Conn.JetStream, q.store()
	_, err := js.ObjectStore(ctx, name)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		_, err = js.CreateObjectStore(ctx,
			jetstream.ObjectStoreConfig{Bucket: name, TTL: retention, Replicas: q.Replicas})
	}
	if err != nil {
		return err
	}
	_, err = js.KeyValue(ctx, name)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		_, err = js.CreateKeyValue(ctx, jetstream.KeyValueConfig{Bucket: name, TTL: retention, Replicas: q.Replicas})
	}
	if err != nil {
		return err
	}
	_, err = js.Stream(ctx, name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		_, err = js.CreateStream(ctx, jetstream.StreamConfig{
			Name: name, Subjects: []string{q.subject("job", "*")}, Retention: jetstream.WorkQueuePolicy,
			MaxAge: retention, Replicas: q.Replicas,
			MaxMsgsPerSubject: 1, Discard: jetstream.DiscardNew, DiscardNewPerSubject: true,
		})
	}
	if err != nil {
		return err
	}
	_, err = js.CreateOrUpdateConsumer(ctx, name, jetstream.ConsumerConfig{
		Durable: consumerName, AckPolicy: jetstream.AckExplicitPolicy, AckWait: q.Lease, MaxAckPending: -1,
		MaxWaiting: 1 << 16,
	})
	return err
}

// enqueue puts a job on the queue, unless it is there.
func (q *Queue) enqueue(ctx context.Context, id string) error {
	const storeFailed = 10077 // the server's code, which it also gives for a subject that is full
	_, err := q.Conn.JetStream.Publish(ctx, q.subject("job", id), nil)
	refusal, ok := errors.AsType[*jetstream.APIError](err)
	if ok && refusal.ErrorCode == storeFailed && refusal.Description == "maximum messages per subject exceeded" {
		return nil
	}
	return err
}
