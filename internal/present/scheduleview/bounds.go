package scheduleview

import (
	"fmt"
	"math"

	"gridplan/planning"
)

// nearShare of the energy asked for is how far above its bound a shortfall still counts as
// proved. The limits that cause it are only held to 0.1 %.
const nearShare = 1e-3

// optimalShare of the bill is how far above its bound a cost still counts as optimal.
const optimalShare = 5e-4

// shortfallProof says how much of a shortfall is proved, and how much more may fit. It starts
// with a blank, and is empty if nothing is short or the policy has no bound.
func (s Schedule) shortfallProof() string {
	const leastKWh = 0.05 // less is shown as 0.0
	r := s.chosen()
	if !r.Bounded || r.UnservedKWh < leastKWh {
		return ""
	}
	switch mayFitKWh := r.UnservedKWh - r.UnservedLowerBoundKWh; {
	case r.UnservedLowerBoundKWh < leastKWh:
		return fmt.Sprintf(" That shortfall is not proved: up to %.1f kWh more may fit.", mayFitKWh)
	case mayFitKWh < leastKWh:
		return " No schedule can serve more."
	case mayFitKWh <= nearShare*s.requestedKWh():
		return fmt.Sprintf(" No schedule can serve over %.1f kWh more.", math.Ceil(10*mayFitKWh)/10)
	default:
		return fmt.Sprintf(" No schedule can serve %.1f kWh of that, and up to %.1f kWh more may fit.",
			r.UnservedLowerBoundKWh, mayFitKWh)
	}
}

// costProof says how far the cost may be from the least, in a sentence with no stop.
func costProof(r *planning.Result) string {
	gap := math.Ceil(100*max(r.Cost-r.CostLowerBound, 1e-9)) / 100
	text := fmt.Sprintf("The cost is within $%.2f of a proven lower bound", gap)
	if r.Bill > 0 && gap > max(0.01, 2*optimalShare*r.Bill) {
		text += fmt.Sprintf(" (%.1f %% of the vehicles' bill)", 100*gap/r.Bill)
	}
	return text
}
