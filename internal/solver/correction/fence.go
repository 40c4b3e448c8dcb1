package correction

import (
	"math"
	"slices"
)

// A fence is the range of settings in which a slot must end, and the breach that it prevents.
type fence struct {
	low, high []float64
	cause     cause
}

// fenceBefore narrows the fence of the slot before a dead end, which may be nil. It shuts
// out the state that the search started from, by the knobs that are most to blame.
func (s *slotSearch) fenceBefore(before *fence) *fence {
	start, base := settingsOf(s.start), settingsOf(s.refuge.before(s.slot))
	if before == nil {
		before = &fence{
			low:  slices.Repeat([]float64{math.Inf(-1)}, len(start)),
			high: slices.Repeat([]float64{math.Inf(1)}, len(start)),
		}
	}
	before.cause = s.worstCause()
	var strayed, blamed []int
	for k := range start {
		if start[k] != base[k] {
			strayed = append(strayed, k)
			if s.harm[k]*(start[k]-base[k]) > 0 {
				blamed = append(blamed, k)
			}
		}
	}
	if blamed == nil {
		blamed = strayed
	}
	for _, k := range blamed {
		// Half a step keeps rounding out of the comparison.
		half := s.controls.knobs[k].step / 2
		if start[k] > base[k] {
			before.high[k] = min(before.high[k], max(base[k], start[k]-half))
		} else {
			before.low[k] = max(before.low[k], min(base[k], start[k]+half))
		}
	}
	return before
}

// holds reports whether settings lie within the fence, which may be nil.
func (f *fence) holds(settings []float64) bool {
	for k := 0; f != nil && k < len(settings); k++ {
		if settings[k] < f.low[k] || settings[k] > f.high[k] {
			return false
		}
	}
	return true
}
