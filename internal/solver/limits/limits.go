// Package limits lists what a study's feeder must hold, and decides whether a
// power flow holds it. Scheduling, validation and hosting all ask here.
package limits

import (
	"math"

	"gridplan/busadmm"
	"gridplan/feeders"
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
	voltages := s.VoltageLimits()
	for g, gauge := range n.Voltages {
		own := voltages[gauge.Bus]
		all = append(all, Limit{Kind: busadmm.Voltage, Gauge: g, Low: own.MinPU, High: own.MaxPU, Tolerance: HeldPU})
	}
	for g, own := range s.LoadingLimits() {
		if own.Applies() {
			all = append(all, rated(busadmm.Flow, g, own.RatingAmps*n.Currents[g].NominalVolts/1000*(own.Percent/100)))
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

// UnratedLines counts the supplied lines, switches aside, whose loading is not
// assessed for want of a rating. loading is the study's LoadingLimits.
func UnratedLines(s *study.Study, loading []study.LoadingLimit) int {
	if s.Limits.DefaultAmps > 0 {
		return 0
	}
	ratedByStudy := make(map[string]bool)
	for g := range s.Network.Currents {
		if gauge := &s.Network.Currents[g]; gauge.RatingAmps == 0 && loading[g].RatingAmps > 0 {
			ratedByStudy[gauge.Element] = true
		}
	}
	unrated, lines := s.Network.Census.UnratedLines, s.Network.Feeder.Lines
	for i := 0; len(ratedByStudy) > 0 && i < len(lines); i++ {
		if lines[i].Kind == feeders.Conductor && ratedByStudy["line."+lines[i].Name] {
			unrated--
		}
	}
	return unrated
}
