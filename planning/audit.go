package planning

import (
	"context"
	"fmt"

	"gridplan/acflow"
	"gridplan/internal/solver/reversal"
	"gridplan/internal/solver/shortstay"
	"gridplan/study"
)

// audit looks for what a result's own check cannot see. It refuses an AC flow that reverses a
// regulator. For the policy asked for, it notes an overload in part of a slot.
func audit(ctx context.Context, s *study.Study, o Options, r *Result) error {
	var flow *acflow.Result
	if r.Report != nil {
		flow = r.Report.Flow
		when := func(slot int) string {
			return fmt.Sprintf("at %s under the %v policy", s.Horizon.Label(slot), r.Policy)
		}
		if err := reversal.Check(s.Network, flow, when); err != nil {
			return err
		}
	}
	if r.Policy != o.Policy {
		return nil
	}
	note, err := shortstay.Note(ctx, s, r.Schedule, flow, o.Threads)
	if note != "" {
		r.Notes = append(r.Notes, note)
	}
	return err
}
