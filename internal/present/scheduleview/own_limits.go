package scheduleview

import (
	"math"
	"slices"

	"gridplan/internal/present/show"
	"gridplan/study"
	"gridplan/validation"
)

// sharedBand is the band of every bus that is limited, if they all have the same.
func sharedBand(s *study.Study, voltages []study.VoltageLimit) (band study.VoltageLimit, shared bool) {
	first := slices.IndexFunc(voltages, study.VoltageLimit.Applies)
	if first < 0 {
		return study.VoltageLimit{MinPU: s.Limits.VMinPU, MaxPU: s.Limits.VMaxPU}, true
	}
	band = voltages[first]
	return band, !slices.ContainsFunc(voltages, func(l study.VoltageLimit) bool { return l.Applies() && l != band })
}

// leastOverLimited gives each slot's least value of a figure over the voltage gauges
// that are limited. It is NaN where there is none, or no power flow.
func leastOverLimited(s *study.Study, r *validation.Report,
	figure func(float64, study.VoltageLimit) float64) []float64 {
	least, voltages := slices.Repeat([]float64{math.NaN()}, len(r.Envelope.Solved)), s.VoltageLimits()
	for g, gauge := range s.Network.Voltages {
		own := voltages[gauge.Bus]
		if !own.Applies() {
			continue
		}
		for t, pu := range r.Flow.VoltagePU[g] {
			if x := figure(pu, own); r.Envelope.Solved[t] && !(x >= least[t]) {
				least[t] = x
			}
		}
	}
	return least
}

// limitedExtremes are each slot's lowest and highest voltage where a limit applies.
func limitedExtremes(s *study.Study, r *validation.Report) (lows, highs []float64) {
	lows = leastOverLimited(s, r, func(pu float64, _ study.VoltageLimit) float64 { return pu })
	highs = leastOverLimited(s, r, func(pu float64, _ study.VoltageLimit) float64 { return -pu })
	for t := range highs {
		highs[t] = -highs[t]
	}
	return lows, highs
}

// roomPU is how far a voltage is within its limit, and negative beyond it.
func roomPU(pu float64, own study.VoltageLimit) float64 { return min(pu-own.MinPU, own.MaxPU-pu) }

// hasOwnLoadingLimits reports whether any element's limit differs from the study's percent.
func hasOwnLoadingLimits(s *study.Study, r *validation.Report) bool {
	return slices.ContainsFunc(r.Elements, func(e validation.ElementLoading) bool {
		if e.Transformer {
			return e.LimitPercent != s.Limits.TransformerLoadingPercent
		}
		return e.LimitPercent != s.Limits.LineLoadingPercent
	})
}

// worstPercentOfLimit is each slot's greatest loading, in percent of the conductor's own limit.
func worstPercentOfLimit(s *study.Study, r *validation.Report) []float64 {
	worst := make([]float64, len(r.Envelope.Solved))
	for g, kva := range validation.RatingKVA(s) {
		for t := 0; kva > 0 && t < len(worst); t++ {
			worst[t] = max(worst[t], 100*math.Hypot(r.Flow.FlowP[g][t], r.Flow.FlowQ[g][t])/kva)
		}
	}
	return show.WithGaps(worst, r.Envelope.Solved)
}
