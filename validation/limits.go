package validation

import (
	"strings"

	"gridplan/feeders/network"
	"gridplan/study"
)

// A limit counts as held within HeldPU of a voltage, or HeldFraction of a rating.
const (
	HeldPU       = 1e-4
	HeldFraction = 1e-3
)

// RatingKVA gives the most that the study lets each of the network's current
// gauges carry, in kVA at nominal voltage. It is 0 where there is no rating.
// The study must have a Network.
func RatingKVA(s *study.Study) []float64 {
	kva := nameplateKVA(s.Network, s.Limits.DefaultAmps)
	for g, gauge := range s.Network.Currents {
		_, percent := loadingLimit(s.Limits, gauge)
		kva[g] *= percent / 100
	}
	return kva
}

func nameplateKVA(n *network.Network, defaultAmps float64) []float64 {
	kva := make([]float64, len(n.Currents))
	for g, gauge := range n.Currents {
		amps := gauge.RatingAmps
		if amps == 0 && strings.HasPrefix(gauge.Element, "line.") {
			amps = defaultAmps
		}
		kva[g] = amps * gauge.NominalVolts / 1000
	}
	return kva
}

func loadingLimit(limits study.Limits, gauge network.CurrentGauge) (kind string, percent float64) {
	if gauge.Transformer {
		return TransformerOverload, limits.TransformerLoadingPercent
	}
	return LineOverload, limits.LineLoadingPercent
}
