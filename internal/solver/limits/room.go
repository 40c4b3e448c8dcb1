package limits

import (
	"context"
	"math"
	"slices"

	"gridplan/acflow"
	"gridplan/study"
)

// leastRoom, in pu or as a share of a rating, keeps the power flow's rounding
// from breaking a limit that a reading sits on.
const leastRoom = 1e-6

// A Range says how far one gauge may move from wherever it stands, for a search
// that adds power to a background.
type Range struct {
	low, high               float64 // the study's limit
	allowedLow, allowedHigh float64 // with what its rule allows in every slot; infinite for no limit
	tolerance, least        float64
}

// Ranges gives the Range of each limit in all, under the study's rule for existing
// violations. Unless that is [study.SameSlot], it takes a power flow of every slot.
func Ranges(ctx context.Context, s *study.Study, all []Limit, threads int) ([]Range, error) {
	allowed := all
	if rule := s.Limits.Existing; rule != study.SameSlot {
		allowed = slices.Clone(all)
		err := EachIdlePart(ctx, s, threads, func(_ int, flow *acflow.Result) {
			state := StateOf(flow)
			for i := range all {
				// One tolerance is spared, as it is for a reading that is past its limit under SameSlot.
				eachBreach(&all[i], &state, flow.SlotStatus, 0, func(b Breach) { widen(&allowed[i], b, rule, 0, 1) })
			}
		})
		if err != nil {
			return nil, err
		}
	}
	ranges := make([]Range, len(all))
	for i, l := range all {
		r := Range{l.Low, l.High, allowed[i].Low, allowed[i].High, l.Tolerance, leastRoom}
		if FormOf(&l) != Band {
			r.least *= l.High
		}
		if r.allowedLow == 0 {
			r.allowedLow = math.Inf(-1)
		}
		ranges[i] = r
	}
	return ranges, nil
}

// Unlimited is the Range of a gauge that has no limit.
func Unlimited() Range {
	return Range{high: math.Inf(1), allowedLow: math.Inf(-1), allowedHigh: math.Inf(1)}
}

// Up is how far a reading may rise. It is above 0, and may be +Inf. A reading that
// is past the limit may always get worse by the tolerance.
func (r *Range) Up(reading float64) float64 { return r.room(r.allowedHigh-reading, reading > r.high) }

// Down is how far a reading may fall, as for Up.
func (r *Range) Down(reading float64) float64 { return r.room(reading-r.allowedLow, reading < r.low) }

func (r *Range) room(gap float64, broken bool) float64 {
	least := r.least
	if broken {
		least = r.tolerance
	}
	if gap < least { // max is slower, for the sake of NaN
		return least
	}
	return gap
}

// BrokenAbove reports whether the upper limit is passed before anything is added:
// by this reading, or in some other slot that the rule takes into account.
func (r *Range) BrokenAbove(reading float64) bool { return reading > r.high || r.allowedHigh > r.high }

// BrokenBelow is BrokenAbove for the lower limit.
func (r *Range) BrokenBelow(reading float64) bool { return reading < r.low || r.allowedLow < r.low }
