package agent

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/gob"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"gridplan/internal/cluster/broker"
	"gridplan/stations"
)

const (
	bucket      = "gridplan-stations"
	keptFor     = 7 * 24 * time.Hour
	requestWait = 2 * time.Second
)

// A record is the one truth about a run. It changes only by compare-and-swap, and never
// once it has a Final.
type record struct {
	ID          string // random, and so unlike that of any other run of the same name
	Fingerprint [32]byte
	Epoch       int
	Members     []string
	// Final is the total of the last round, whose plans are the result.
	Final      *stations.Sums
	FinalRound int
}

// A ledger keeps a run's record in a JetStream key-value store.
type ledger struct {
	store    jetstream.KeyValue
	key      string
	record   record
	revision uint64
}

func encode(value any) []byte {
	var data bytes.Buffer
	_ = gob.NewEncoder(&data).Encode(value) // plain data cannot fail to go into memory
	return data.Bytes()
}

func decode(data []byte, value any) error { return gob.NewDecoder(bytes.NewReader(data)).Decode(value) }

// openLedger founds the run or joins it, and claims the agent's name.
func openLedger(ctx context.Context, js jetstream.JetStream, o Options, fingerprint [32]byte) (*ledger, error) {
	l, nonce := &ledger{key: broker.Token(o.Run)}, rand.Text()
	var holder jetstream.KeyValueEntry
	err := persist(ctx, o.Timeout, func(ctx context.Context) (err error) {
		l.store, err = js.KeyValue(ctx, bucket)
		if errors.Is(err, jetstream.ErrBucketNotFound) {
			l.store, err = js.CreateKeyValue(ctx,
				jetstream.KeyValueConfig{Bucket: bucket, TTL: keptFor, Replicas: o.Replicas})
		}
		if err != nil {
			return err
		}
		if err := l.create(ctx, l.key,
			encode(record{ID: nonce, Fingerprint: fingerprint, Members: o.Agents})); err != nil {
			return err
		}
		return l.read(ctx)
	})
	if err != nil {
		return nil, err
	}
	if l.record.Fingerprint != fingerprint {
		return nil, fmt.Errorf("run %q began with other agents, intervals, prices, capacities or tolerances; "+
			"give every agent the same, or choose a new --run", o.Run)
	}
	claim := l.key + ".claim." + broker.Token(o.Name)
	err = persist(ctx, o.Timeout, func(ctx context.Context) (err error) {
		err = l.create(ctx, claim, []byte(nonce))
		if err == nil {
			holder, err = l.store.Get(ctx, claim)
		}
		return err
	})
	if err == nil && string(holder.Value()) != nonce {
		err = fmt.Errorf("run %q has already had an agent %q; choose a new --run", o.Run, o.Name)
	}
	return l, err
}

// create leaves a key that exists as it is.
func (l *ledger) create(ctx context.Context, key string, value []byte) error {
	if _, err := l.store.Create(ctx, key, value); !errors.Is(err, jetstream.ErrKeyExists) {
		return err
	}
	return nil
}

// read brings the record up to date. A replica that lags cannot take it back.
func (l *ledger) read(ctx context.Context) error {
	entry, err := l.store.Get(ctx, l.key)
	if err != nil {
		return err
	}
	var latest record
	if err := decode(entry.Value(), &latest); err != nil {
		return err
	}
	if l.revision > 0 && latest.ID != l.record.ID {
		return errors.New("the run's record was replaced")
	}
	if entry.Revision() > l.revision {
		l.record, l.revision = latest, entry.Revision()
	}
	return nil
}

// propose offers the next record, and reads what became of it. Another agent's may have won.
func (l *ledger) propose(ctx context.Context, next record) error {
	revision := l.revision
	_, refused := l.store.Update(ctx, l.key, encode(next), revision)
	if err := l.read(ctx); err != nil || l.revision > revision {
		return err
	}
	return errors.Join(errors.New("the store did not take the change"), refused)
}

// without is the next epoch's record.
func (r record) without(lost []string) record {
	r.Epoch++
	r.Members = slices.DeleteFunc(slices.Clone(r.Members), func(name string) bool {
		return slices.Contains(lost, name)
	})
	return r
}

// persist repeats a request to the store until it works or patience runs out.
func persist(ctx context.Context, patience time.Duration, request func(context.Context) error) error {
	// The deadline starts at the first failure, which a stall of this process may have caused.
	var deadline time.Time
	for {
		attempt, cancel := context.WithTimeout(ctx, requestWait)
		err := request(attempt)
		cancel()
		switch {
		case err == nil:
			return nil
		case ctx.Err() != nil:
			return ctx.Err()
		case deadline.IsZero():
			deadline = time.Now().Add(patience)
		case time.Now().After(deadline):
			return fmt.Errorf("%w: the run's record has been out of reach for %v (%w)", ErrCutOff, patience, err)
		}
		time.Sleep(100 * time.Millisecond)
	}
}
