package validation

import (
	"math"

	"gridplan/acflow"
	"gridplan/study"
)

// Judge is [Replay] for a caller that has solved the flows already: flow under
// the schedule, and base with every device idle. If base is nil, no violation is
// Existing. Judge checks nothing: the schedule must pass [Schedule.Check], and
// both flows must be of the study's network and slots.
func Judge(s *study.Study, sc Schedule, flow, base *acflow.Result) *Report {
	j := judge{surveyor: survey(s.Network, flow, s.Horizon.Hours(), s.Limits.DefaultAmps), limits: s.Limits, base: base}
	j.sites, j.siteKW = s.Sites, sc.SiteKW(s)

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

// A judge finds the violations in what its surveyor has measured.
type judge struct {
	*surveyor
	limits study.Limits
	base   *acflow.Result
	sites  []study.Site
	siteKW [][]float64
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
	if j.SolvedSlots > 0 {
		j.walkSubstation(emit)
		j.walkLoading(emit)
		j.walkVoltages(emit)
	}
	j.walkSites(emit)
}

// walkSites needs no power flow, so it covers the unsolved slots too.
func (j *judge) walkSites(emit func(Violation)) {
	for i, site := range j.sites {
		for t, kw := range j.siteKW[i] {
			if math.Abs(kw) > site.MaxKW*(1+HeldFraction) {
				emit(Violation{Slot: t, Element: "site." + site.Name, Kind: SiteOverload, Value: math.Abs(kw), Limit: site.MaxKW})
			}
		}
	}
}

func (j *judge) walkSubstation(emit func(Violation)) {
	if kva := j.limits.SubstationKVA; kva > 0 {
		j.check(emit, Violation{Element: "substation", Kind: SubstationOverload, Limit: kva}, kva*HeldFraction,
			func(flow *acflow.Result, t int) float64 { return math.Hypot(flow.SourceKW[t], flow.SourceKVAR[t]) })
	}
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
