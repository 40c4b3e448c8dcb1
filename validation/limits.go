package validation

import (
	"gridplan/busadmm"
	"gridplan/internal/solver/limits"
	"gridplan/study"
)

// A limit counts as held within HeldPU of a voltage, or HeldFraction of a rating.
const (
	HeldPU       = limits.HeldPU
	HeldFraction = limits.HeldFraction
)

// RatingKVA gives the most that the study lets each of the network's current
// gauges carry, in kVA at nominal voltage. It is 0 where there is no rating, or
// an exception ignores it. The study must have a Network.
func RatingKVA(s *study.Study) []float64 {
	kva := make([]float64, len(s.Network.Currents))
	for _, l := range limits.Of(s) {
		if l.Kind == busadmm.Flow {
			kva[l.Gauge] = l.High
		}
	}
	return kva
}
