// Package limits lists what a study's feeder must hold, and decides whether a
// power flow holds it. Scheduling, validation and hosting all ask here.
package limits

import (
	"math"
	"strings"

	"gridplan/busadmm"
	"gridplan/linflow"
	"gridplan/study"
)

// A limit counts as held within HeldPU of a voltage, or HeldFraction of a rating.
const (
	HeldPU       = 1e-4
	HeldFraction = 1e-3
)

// A Limit bounds one gauge, in the form that the solver takes. A side that is
// not limited is 0 or +Inf.
type Limit = busadmm.Limit

// The places in what [Of] returns.
const (
	Substation   = 0
	FirstVoltage = 1
)

// Of lists the substation's limit, every voltage's in the network's order, the
// rated flows' and the sites'. The substation is listed even without a rating.
func Of(s *study.Study) []Limit {
	n := s.Network
	all := make([]Limit, 0, 1+len(n.Voltages)+len(n.Currents))
	all = append(all, rated(busadmm.Substation, 0, s.Limits.SubstationKVA))
	for g := range n.Voltages {
		all = append(all, Limit{Kind: busadmm.Voltage, Gauge: g, Low: s.Limits.VMinPU, High: s.Limits.VMaxPU, Tolerance: HeldPU})
	}
	for g, gauge := range n.Currents {
		amps, percent := gauge.RatingAmps, s.Limits.LineLoadingPercent
		if amps == 0 && strings.HasPrefix(gauge.Element, "line.") {
			amps = s.Limits.DefaultAmps
		}
		if gauge.Transformer {
			percent = s.Limits.TransformerLoadingPercent
		}
		if kva := amps * gauge.NominalVolts / 1000 * (percent / 100); kva > 0 {
			all = append(all, rated(busadmm.Flow, g, kva))
		}
	}
	for i, site := range s.Sites {
		all = append(all, rated(busadmm.Site, i, site.MaxKW))
	}
	return all
}

func rated(kind busadmm.Kind, gauge int, kva float64) Limit {
	if kva == 0 {
		return Limit{Kind: kind, Gauge: gauge, High: math.Inf(1), Tolerance: 1}
	}
	return Limit{Kind: kind, Gauge: gauge, High: kva, Tolerance: kva * HeldFraction}
}

// Reading is a limit's gauge in one slot, in pu or kVA. It is not for a site.
func Reading(state *linflow.Result, l *Limit, slot int) float64 {
	p, q := state.SourceKW[slot], state.SourceKVAR[slot]
	switch l.Kind {
	case busadmm.Voltage:
		return state.VoltagePU[l.Gauge][slot]
	case busadmm.Flow:
		p, q = state.FlowP[l.Gauge][slot], state.FlowQ[l.Gauge][slot]
	}
	return math.Sqrt(p*p + q*q)
}

// Bounds is what a limit allows in one slot.
func Bounds(l *Limit, slot int) (low, high float64) {
	low, high = l.Low, l.High
	if l.Lows != nil {
		low = l.Lows[slot]
	}
	if l.Highs != nil {
		high = l.Highs[slot]
	}
	return low, high
}
