package validation

import (
	"math"
	"strings"

	"gridplan/acflow"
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

// Judge measures a flow on the study's network and lists the limits that it
// breaks. base is the flow with no charging; if it is nil, no violation is
// Existing.
func Judge(s *study.Study, flow, base *acflow.Result) *Report {
	j := judge{surveyor: survey(s.Network, flow, s.Horizon.Hours(), s.Limits.DefaultAmps), limits: s.Limits, base: base}

	// One walk counts and a second places, which sorts by slot without moving anything.
	next := make([]int, len(flow.SlotStatus)+1)
	j.walk(func(v Violation) { next[v.Slot+1]++ })
	for t := range flow.SlotStatus {
		next[t+1] += next[t]
	}
	if total := next[len(next)-1]; total > 0 {
		j.Violations = make([]Violation, total)
		j.walk(func(v Violation) {
			j.Violations[next[v.Slot]] = v
			next[v.Slot]++
		})
	}
	return j.Report
}

type judge struct {
	*surveyor
	limits study.Limits
	base   *acflow.Result
}

func (j *judge) walk(emit func(Violation)) {
	for t, status := range j.Flow.SlotStatus {
		if status == acflow.Solved {
			continue
		}
		kind := ControlsHunt
		if status == acflow.NoSolution {
			kind = NoSolution
		}
		emit(Violation{Slot: t, Element: "feeder", Kind: kind, Existing: j.base != nil && j.base.SlotStatus[t] == status})
	}
	if j.SolvedSlots == 0 {
		return
	}
	if kva := j.limits.SubstationKVA; kva > 0 {
		j.check(emit, Violation{Element: "substation", Kind: SubstationOverload, Limit: kva}, kva*HeldFraction,
			func(flow *acflow.Result, t int) float64 { return math.Hypot(flow.SourceKW[t], flow.SourceKVAR[t]) })
	}
	j.walkLoading(emit)
	j.walkVoltages(emit)
}

func (j *judge) walkVoltages(emit func(Violation)) {
	for g, gauge := range j.network.Voltages {
		check := func(kind string, limit float64) {
			j.check(emit, Violation{Element: busElement(j.network, gauge.Bus), Phase: gauge.Phase, Kind: kind, Limit: limit}, HeldPU,
				func(flow *acflow.Result, t int) float64 { return flow.VoltagePU[g][t] })
		}
		if j.limits.VMinPU-j.voltages[g].MinPU > HeldPU {
			check(UnderVoltage, j.limits.VMinPU)
		}
		if j.voltages[g].MaxPU-j.limits.VMaxPU > HeldPU {
			check(OverVoltage, j.limits.VMaxPU)
		}
	}
}

// walkLoading takes a transformer's windings on one phase together, at the
// loading of the worst.
func (j *judge) walkLoading(emit func(Violation)) {
	var broken [][]int
	index := make(map[Place]int)
	for g, gauge := range j.network.Currents {
		if _, percent := loadingLimit(j.limits, gauge); j.loadingPercent[g] <= percent*(1+HeldFraction) {
			continue
		}
		place := Place{Element: gauge.Element, Phase: gauge.Phase}
		if i, known := index[place]; known {
			broken[i] = append(broken[i], g)
		} else {
			index[place] = len(broken)
			broken = append(broken, []int{g})
		}
	}
	for _, gauges := range broken {
		gauge := j.network.Currents[gauges[0]]
		kind, percent := loadingLimit(j.limits, gauge)
		j.check(emit, Violation{Element: gauge.Element, Phase: gauge.Phase, Kind: kind, Limit: percent}, percent*HeldFraction,
			func(flow *acflow.Result, t int) (worst float64) {
				for _, g := range gauges {
					p, q := flow.FlowP[g][t], flow.FlowQ[g][t]
					worst = max(worst, 100*math.Sqrt(p*p+q*q)/j.nameplateKVA[g])
				}
				return worst
			})
	}
}

// check emits v for each solved slot whose reading passes v.Limit by more than
// the tolerance.
func (j *judge) check(emit func(Violation), v Violation, tolerance float64, read func(*acflow.Result, int) float64) {
	sign := 1.0
	if v.Kind == UnderVoltage {
		sign = -1
	}
	for _, s := range j.solved {
		for t := s.first; t < s.end; t++ {
			value := read(j.Flow, t)
			excess := sign * (value - v.Limit)
			if excess <= tolerance {
				continue
			}
			v.Slot, v.Value, v.Existing = t, value, false
			if hasSolution(j.base, t) {
				before := sign * (read(j.base, t) - v.Limit)
				v.Existing = before > 0 && excess <= before+tolerance
			}
			emit(v)
		}
	}
}
