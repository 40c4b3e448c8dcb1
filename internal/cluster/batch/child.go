package batch

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"gridplan/internal/fault"
	"gridplan/internal/format/sandbox"
	"gridplan/study"
)

// An order is what a job's process reads on standard input.
type order struct {
	Job  Job
	Base string // the folder in which the batch was started
	// On the batch's own machine, the job may read from Allow but not from Results.
	Allow   []string
	Results string
	// Rehearse runs the command already interrupted, so that it only reads its inputs.
	Rehearse bool
	Replay   *sandbox.Replay // on a worker
}

// A Command runs a job with its results going into the working folder. It must
// refuse a job that would write anywhere else.
type Command func(context.Context, Job) (solved bool, err error)

// Serve is the whole of a job's process. It answers with a [Record] unless it is
// interrupted, and ends the process if in is closed, as it is when the parent dies.
func Serve(ctx context.Context, in io.Reader, out io.Writer, run Command) error {
	var o order
	if err := json.NewDecoder(in).Decode(&o); err != nil {
		return fmt.Errorf("this command is for \"gridplan batch\" to start: %w", err)
	}
	go func() {
		_, _ = io.Copy(io.Discard, in) // an error ends it just as well
		os.Exit(1)
	}()
	trace := o.confine()
	running, interrupt := context.WithCancel(ctx)
	defer interrupt()
	if o.Rehearse {
		interrupt()
	}
	solved, err := run(running, o.Job)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if o.Rehearse && (errors.Is(err, context.Canceled) || !errors.As(err, new(*fault.Error))) {
		err = nil // only a fault in the inputs is sure to be no effect of the rehearsal
	}
	record := &Record{Outcome: Unmet}
	switch {
	case err != nil:
		record = failure("%v", err)
	case solved:
		record.Outcome = Solved
	}
	if err == nil && sandbox.SettingsIgnored() {
		record = failure("a column sets a key of study.toml, but %s read none; name each column for one of its options",
			o.Job.Command)
	}
	record.Inputs = trace()
	return json.NewEncoder(out).Encode(record)
}

// confine enters the sandbox, and returns a function that says what was read.
func (o order) confine() func() sandbox.Trace {
	if o.Replay != nil {
		sandbox.Enter(o.Replay, o.Base, o.Job.Settings)
		return func() sandbox.Trace { return nil }
	}
	recorder := sandbox.NewRecorder(o.Base, o.Results)
	for _, folder := range append(o.Allow, o.Job.Study) {
		recorder.Allow(folder)
	}
	sandbox.Enter(recorder, o.Base, o.Job.Settings)
	if o.Job.Study != "" {
		recorder.Allow(study.FeederOf(o.Job.Study))
	}
	sandbox.Enter(recorder, o.Base, o.Job.Settings) // the command itself must take the settings
	return recorder.Trace
}
