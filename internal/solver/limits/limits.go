// Package limits lists what a study's feeder must hold, and decides whether a
// power flow holds it. Scheduling, validation and hosting all ask here.
package limits

import (
	"math"

	"gridplan/busadmm"
	"gridplan/feeders"
	"gridplan/internal/kernel/tree"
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
	all := make([]Limit, 0, 1+len(s.Network.Voltages)+len(s.Network.Currents))
	for _, k := range listed {
		all = kinds[k].list(all, s)
	}
	return all
}

// FormOf gives the shape of what a limit allows.
func FormOf(l *Limit) Form { return kinds[l.Kind].form }

// A Label names one side of a limit, as results do.
type Label struct{ Element, Phase, Kind string }

// Name labels the lower or the upper side of one of a study's limits.
func Name(s *study.Study, l *Limit, low bool) Label {
	if int(l.Kind) >= len(kinds) {
		return Label{Element: "feeder", Kind: "unknown"}
	}
	return kinds[l.Kind].label(s, l.Gauge, low)
}

// Probes gives the rows of the linear model that a limit reads: one for a Band's V², and
// two for a Disc's P and Q. They must not be changed. It is not for a Sum.
func Probes(linear *tree.Network, l *Limit) []tree.Probe {
	return kinds[l.Kind].probes(linear, l.Gauge)
}

// Value is what a limit bounds in one slot: V and 0 for a Band, and P and Q for a Disc.
// It is not for a Sum.
func Value(state *linflow.Result, l *Limit, slot int) (x, y float64) {
	xs, ys := kinds[l.Kind].rows(state, l.Gauge)
	if ys == nil {
		return xs[slot], 0
	}
	return xs[slot], ys[slot]
}

// Reading is the size of a limit's Value, in pu or kVA.
func Reading(state *linflow.Result, l *Limit, slot int) float64 {
	x, y := Value(state, l, slot)
	if FormOf(l) == Band {
		return x
	}
	return math.Sqrt(x*x + y*y)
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
