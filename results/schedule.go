package results

import (
	"context"
	"errors"
	"io"

	"gridplan/internal/format/output"
	"gridplan/internal/present/scheduleview"
	"gridplan/internal/task/dssexport"
	"gridplan/planning"
	"gridplan/study"
)

// ScheduleOptions are those of "gridplan schedule".
type ScheduleOptions struct {
	// Solver chooses the policy and tunes the solve. Its Seed is used as it is, where
	// the command's default is 1.
	Solver planning.Options
	// ExportDSS also writes schedule.dss, which replays the schedule in OpenDSS. The
	// study must have a feeder. If its FeederPath is an OpenDSS script, schedule.dss
	// loads that script, so clear FeederPath after editing the Feeder.
	ExportDSS bool
}

// RunSchedule is "gridplan schedule". Its Result has the schedule under o.Solver.Policy,
// and then that of immediate charging, unless that is the policy.
func RunSchedule(ctx context.Context, s *study.Study, dir string, o ScheduleOptions) (*Run[[]*planning.Result], error) {
	s, err := scheduledStudy(s, o)
	if err != nil {
		return nil, err
	}
	var others []planning.Policy
	if o.Solver.Policy != planning.Immediate {
		others = []planning.Policy{planning.Immediate}
	}
	return write(ctx, dir, s.Inputs, o.Solver.Threads, func(*output.Folder) ([]*planning.Result, view, error) {
		solved, err := planning.Compare(ctx, s, o.Solver, others...)
		if err != nil {
			return nil, nil, err
		}
		shown, err := viewSchedule(ctx, s, dir, o, solved)
		return solved, shown, err
	})
}

// WriteSchedule writes what [planning.Solve] or [planning.Compare] returned for s under
// o.Solver. The first result is the chosen one, and the report compares it with the rest.
// With the two results that [RunSchedule] would find, the files are the command's.
//
// It is an error if a result does not fit the study's devices, stays, requests, slots
// or network. Other edits since the solve, such as of a price, a limit or a vehicle's
// bus, are not detected.
func WriteSchedule(ctx context.Context, s *study.Study, dir string, o ScheduleOptions,
	solved ...*planning.Result) (*Run[[]*planning.Result], error) {
	s, err := scheduledStudy(s, o)
	if err != nil {
		return nil, err
	}
	if err := checkResults(s, solved); err != nil {
		return nil, err
	}
	return write(ctx, dir, s.Inputs, o.Solver.Threads, func(*output.Folder) ([]*planning.Result, view, error) {
		shown, err := viewSchedule(ctx, s, dir, o, solved)
		return solved, shown, err
	})
}

// WriteOpenDSS writes one OpenDSS script that holds the feeder of s and replays r on it,
// with the taps and capacitors where r's AC check found them. r is checked as in [WriteSchedule].
func WriteOpenDSS(w io.Writer, s *study.Study, r *planning.Result) error {
	if w == nil {
		return errors.New("results: the writer is nil")
	}
	s, err := scheduledStudy(s, ScheduleOptions{ExportDSS: true})
	if err != nil {
		return err
	}
	if err := checkResults(s, []*planning.Result{r}); err != nil {
		return err
	}
	return dssexport.OfStudy("", s, r.Schedule, r.Report.Flow).Write(w)
}

func scheduledStudy(s *study.Study, o ScheduleOptions) (*study.Study, error) {
	s, err := ownCopy(s)
	if err != nil {
		return nil, err
	}
	if o.ExportDSS && s.Feeder == nil {
		return nil, errors.New("results: only a study with a feeder can be exported to OpenDSS")
	}
	if s.TargetKW != nil {
		s.Notes = append(s.Notes,
			`target_kw is not used: "gridplan shape" follows it, and "gridplan schedule" finds the least cost`)
	}
	return s, nil
}

func viewSchedule(ctx context.Context, s *study.Study, dir string, o ScheduleOptions,
	solved []*planning.Result) (view, error) {
	shown := scheduleview.Schedule{Study: s, Options: o.Solver, Results: solved}
	if o.ExportDSS {
		master := dssexport.MasterFrom(dir, s.FeederPath)
		shown.WriteOpenDSS = dssexport.OfStudy(master, s, solved[0].Schedule, solved[0].Report.Flow).Write
	}
	err := shown.FindExisting(ctx)
	return shown, err
}
