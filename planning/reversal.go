package planning

import (
	"fmt"

	"gridplan/internal/reversal"
	"gridplan/study"
)

// refuseReversal refuses a result whose AC flow reverses a regulator.
func refuseReversal(s *study.Study, r *Result) error {
	if r.Report == nil {
		return nil
	}
	return reversal.Check(s.Network, r.Report.Flow, func(slot int) string {
		return fmt.Sprintf("at %s under the %v policy", s.Horizon.Label(slot), r.Policy)
	})
}
