package hosting

// What relieving a limit is worth, from the multipliers of a schedule whose only
// cost is unserved energy. For each phase on which the limit binds, the estimate is
//
//	kWh = 1000·λ·δ·f / c
//
//	λ  the multiplier, in $ for each pu or kVA that the limit is eased
//	δ  how far the relief eases it
//	c  the price of unserved energy, in $/MWh
//	f  the mean of max(0, 1 − x/r) over the slots in which it binds
//	x  how far an existing violation is past the limit in a slot, as a share of it
//	r  the relief, as a share of the limit
//
// f is there because a limit that is already broken gains only what the relief
// adds beyond the violation.

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gridplan/internal/solver/limits"
	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

// A relief is a proposed change of one element's limit.
type relief struct {
	from, to float64 // in the unit of its limitKind
	easing   float64 // δ, in the multiplier's unit
}

// ownLimits holds each element's own limit, with bands and exceptions applied.
type ownLimits struct {
	study      *study.Study
	voltages   []study.VoltageLimit // by bus
	loading    []study.LoadingLimit // by current gauge
	ratingKVA  []float64            // by current gauge
	leastRated map[string]int       // by element: its gauge with the least rating
}

func newOwnLimits(s *study.Study) *ownLimits {
	own := &ownLimits{
		study:      s,
		voltages:   s.VoltageLimits(),
		loading:    s.LoadingLimits(),
		ratingKVA:  validation.RatingKVA(s),
		leastRated: make(map[string]int),
	}
	for g, gauge := range s.Network.Currents {
		least, seen := own.leastRated[gauge.Element]
		if !seen || own.ratingKVA[g] < own.ratingKVA[least] {
			own.leastRated[gauge.Element] = g
		}
	}
	return own
}

// estimateReliefs gives each binding limit a relief, the most valuable first. The
// phases of an element share one, and so do all the elements of a feeder-wide kind.
func estimateReliefs(s *study.Study, r *planning.Result) (all []Bottleneck, err error) {
	own := newOwnLimits(s)
	excesses := existingExcesses(r.Report)
	places := make(map[limits.Label]int) // in all
	for _, bound := range r.Binding {
		kind, known := limitKinds[bound.Kind]
		if !known || kind.propose == nil {
			return nil, fmt.Errorf("hosting: no relief is known for the limit %q on %s", bound.Kind, bound.Element)
		}
		proposed := kind.propose(own, bound.Element)
		if proposed.from == 0 {
			continue // the supply was capped for a failing flow, and has no rating to raise
		}
		key := limits.Label{Kind: bound.Kind, Element: bound.Element}
		if kind.feederWide {
			key.Element = ""
		}
		if _, listed := places[key]; !listed {
			places[key] = len(all)
			all = append(all, Bottleneck{
				Element: bound.Element, Kind: bound.Kind, From: proposed.from, To: proposed.to, Unit: kind.unit,
			})
		}
		useful := proposed.usefulShare(bound, excesses)
		all[places[key]].EstimatedKWh += bound.Worth * proposed.easing * useful / r.UnservedPricePerMWh * 1000
	}
	slices.SortStableFunc(all, func(a, b Bottleneck) int { return cmp.Compare(b.EstimatedKWh, a.EstimatedKWh) })
	for i := range all {
		all[i].EstimatedKWh = min(all[i].EstimatedKWh, r.UnservedKWh)
	}
	return all, nil
}

// usefulShare is f.
func (r relief) usefulShare(bound planning.Binding, excesses map[limitInSlot]float64) (share float64) {
	label := limits.Label{Element: bound.Element, Phase: bound.Phase, Kind: bound.Kind}
	for _, slot := range bound.Slots {
		excess := excesses[limitInSlot{label, slot}]
		share += max(0, 1-excess/math.Abs(r.to/r.from-1)) / float64(len(bound.Slots))
	}
	return share
}

type limitInSlot struct {
	limits.Label
	slot int
}

// existingExcesses gives x for each existing violation.
func existingExcesses(r *validation.Report) map[limitInSlot]float64 {
	excesses := make(map[limitInSlot]float64)
	for _, v := range r.Violations {
		if v.Existing && v.Limit > 0 {
			label := limits.Label{Element: v.Element, Phase: v.Phase, Kind: v.Kind}
			excesses[limitInSlot{label, v.Slot}] = excessShare(v)
		}
	}
	return excesses
}

// relieve returns a copy of s with the limit at b.To.
func (b *Bottleneck) relieve(s *study.Study) (*study.Study, error) {
	eased := *s
	eased.Bands = slices.Clone(s.Bands)
	eased.Exceptions = slices.Clone(s.Exceptions)
	if err := limitKinds[b.Kind].apply(&eased, b); err != nil {
		return nil, err
	}
	return &eased, nil
}
