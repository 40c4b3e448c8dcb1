package batch

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"gridplan/internal/format/sandbox"
)

// A ticket is all that a worker needs to know of a job.
type ticket struct {
	Version  string
	Job      Job
	Base     string
	Inputs   sandbox.Trace
	Attempts int
	Timeout  time.Duration
}

// A receipt says how a job ended, and which object holds its results, if any does.
type receipt struct {
	Record  Record
	Results string
}

const maxTicketBytes = 64 << 20

// ticket is nil for a job that has ended, or that its batch has withdrawn.
func (s *stores) ticket(ctx context.Context, id string) (*ticket, error) {
	if r, err := s.receipt(ctx, id); r != nil || err != nil {
		return nil, err
	}
	var text []byte
	err := s.get(ctx, "job/"+id, func(r io.Reader) (err error) {
		text, err = io.ReadAll(io.LimitReader(r, maxTicketBytes))
		return err
	})
	if errors.Is(err, jetstream.ErrObjectNotFound) {
		return nil, nil
	}
	t := &ticket{}
	if err == nil && json.Unmarshal(text, t) != nil {
		err = lasting{errors.New("the worker cannot read the job; give it the batch's version of gridplan")}
	}
	return t, err
}

// receipt is nil for a job that has not ended.
func (s *stores) receipt(ctx context.Context, id string) (*receipt, error) {
	entry, err := s.receipts.Get(ctx, id)
	if errors.Is(err, jetstream.ErrKeyNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	r := &receipt{}
	if err := json.Unmarshal(entry.Value(), r); err != nil || r.Record.Outcome != Solved && r.Record.Outcome != Unmet &&
		r.Record.Outcome != Failed {
		r = &receipt{Record: *failure("the worker's answer is garbled")}
	}
	return r, nil
}
