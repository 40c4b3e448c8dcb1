package results

import (
	"cmp"
	"context"
	"errors"
	"time"

	"gridplan/dispatch"
	"gridplan/internal/format/output"
	"gridplan/internal/present/dispatchview"
	"gridplan/study"
)

// DispatchOptions are those of "gridplan dispatch".
type DispatchOptions struct {
	// Solver tunes the solve. A Tolerance of 0 is the study's.
	Solver dispatch.Options
	// WindowSlots, if not 0, rolls the horizon: so many slots are planned, and the first
	// ExecuteSlots of them are kept, by default half.
	WindowSlots, ExecuteSlots int
}

// RunDispatch is "gridplan dispatch". Some devices keep work space, so one study must
// not be in two runs at once.
func RunDispatch(ctx context.Context, s *study.Dispatch, dir string,
	o DispatchOptions) (*Run[*dispatch.Result], error) {
	switch {
	case s == nil:
		return nil, errNoStudy
	case len(s.Nets) != s.Network.Nets || len(s.Devices) != len(s.Network.Devices),
		s.Horizon.Slots != s.Network.Slots:
		return nil, errors.New("results: the study's Nets, Devices and Horizon do not match its Network")
	case o.WindowSlots == 0 && o.ExecuteSlots != 0:
		return nil, errors.New("results: ExecuteSlots needs WindowSlots")
	}
	o.Solver.Tolerance = cmp.Or(o.Solver.Tolerance, s.Tolerance)
	return write(ctx, dir, s.Inputs, o.Solver.Threads, func(*output.Folder) (*dispatch.Result, view, error) {
		began := time.Now()
		r, err := solveDispatch(ctx, s, o)
		if err != nil {
			return nil, nil, err
		}
		return r, dispatchview.New(s, r, time.Since(began).Seconds()), nil
	})
}

func solveDispatch(ctx context.Context, s *study.Dispatch, o DispatchOptions) (*dispatch.Result, error) {
	if o.WindowSlots == 0 {
		return dispatch.Solve(ctx, &s.Network, o.Solver)
	}
	execute := executedSlots(o.WindowSlots, o.ExecuteSlots)
	forecast := func(now int) *dispatch.Problem { return s.Foreseen(now + execute) }
	return dispatch.Recede(ctx, forecast, o.WindowSlots, execute, o.Solver)
}
