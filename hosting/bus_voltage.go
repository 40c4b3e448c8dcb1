package hosting

// The criterion of voltage. With V a voltage in the background, and ΔV the change
// that the addition makes in it, the utilisation is
//
//	u =  ΔV / (Vmax − V)   if it rises
//	u = −ΔV / (V − Vmin)   if it falls
//
// The denominators are the margins. They come from a limits.Range, which applies
// the rule for existing violations and keeps them above zero.
//
// A gauge is one of the network's Voltages.

import (
	"math"
	"slices"

	"gridplan/internal/solver/limits"
)

// voltageLimits are by gauge.
type voltageLimits struct {
	limits []*limits.Limit
	ranges []limits.Range
}

// A voltageBackground holds the voltages of a period with nothing added.
type voltageBackground struct {
	pu          [][]float64     // by slot, then gauge
	leastMargin []voltageMargin // by gauge: the least in any slot
}

// A voltageMargin is how far a voltage may move, in pu.
type voltageMargin struct{ down, up float64 }

// voltageUtilisation is u for a change of deltaPU from pu.
func voltageUtilisation(allowed *limits.Range, pu, deltaPU float64) float64 {
	if deltaPU < 0 {
		return -deltaPU / allowed.Down(pu)
	}
	return deltaPU / allowed.Up(pu)
}

// watchVoltage relies on [limits.Of], which lists every voltage in the network's order.
func (a *assessment) watchVoltage(l *limits.Limit, allowed limits.Range) {
	a.voltage.limits = append(a.voltage.limits, l)
	a.voltage.ranges = append(a.voltage.ranges, allowed)
}

// separateOwnRanges serves a study that limits voltage only at customers. A bus
// with no customer of its own is one while it has the addition, but not while
// another bus has. So its ranges move from the shared list to the candidate.
func (a *assessment) separateOwnRanges() {
	gauges := a.study.Network.Voltages
	withNothingAdded := a.study.VoltageLimits()
	for _, at := range a.candidates {
		if withNothingAdded[at.bus].Applies() {
			continue
		}
		for g := at.firstGauge; g < len(gauges) && gauges[g].Bus == at.bus; g++ {
			at.ownRanges = append(at.ownRanges, a.voltage.ranges[g])
			a.voltage.ranges[g] = limits.Unlimited()
		}
	}
}

// voltageRange is a gauge's range while this search's bus has the addition.
func (s *search) voltageRange(gauge int) *limits.Range {
	if k := gauge - s.firstGauge; k >= 0 && k < len(s.ownRanges) {
		return &s.ownRanges[k]
	}
	return &s.voltage.ranges[gauge]
}

func (p *period) surveyVoltage() (leastPU float64) {
	base, ranges := &p.baseVoltage, p.voltage.ranges
	for len(base.pu) < len(p.flow.SlotStatus) {
		base.pu = append(base.pu, make([]float64, len(ranges)))
	}
	base.leastMargin = slices.Repeat([]voltageMargin{{math.Inf(1), math.Inf(1)}}, len(ranges))
	for _, t := range p.solvedSlots {
		for g, row := range p.flow.VoltagePU {
			base.pu[t][g] = row[t]
			least := &base.leastMargin[g]
			least.down = min(least.down, ranges[g].Down(row[t]))
			least.up = min(least.up, ranges[g].Up(row[t]))
		}
	}

	leastPU = 1
	for _, margin := range base.leastMargin {
		leastPU = min(leastPU, margin.down, margin.up)
	}
	for _, at := range p.candidates {
		for k := range at.ownRanges {
			for _, t := range p.solvedSlots {
				pu := base.pu[t][at.firstGauge+k]
				leastPU = min(leastPU, at.ownRanges[k].Down(pu), at.ownRanges[k].Up(pu))
			}
		}
	}
	return leastPU
}

func (s *search) bindingVoltage(slot int) binding {
	basePU, leastMargin, deltaPU := s.baseVoltage.pu[slot], s.baseVoltage.leastMargin, s.response.deltaPU
	worst, gauge := 0.0, 0
	for g, delta := range deltaPU {
		// The least margin bounds u from above, which spares most gauges the division.
		if -delta > worst*leastMargin[g].down || delta > worst*leastMargin[g].up {
			if u := voltageUtilisation(&s.voltage.ranges[g], basePU[g], delta); u > worst {
				worst, gauge = u, g
			}
		}
	}
	for k := range s.ownRanges {
		g := s.firstGauge + k
		if u := voltageUtilisation(&s.ownRanges[k], basePU[g], deltaPU[g]); u > worst {
			worst, gauge = u, g
		}
	}
	return binding{utilisation: worst, index: gauge, rising: deltaPU[gauge] > 0}
}

func (s *search) nameVoltage(o outcome) (label limits.Label, existing bool) {
	label = limits.Name(s.study, s.voltage.limits[o.index], !o.rising)
	allowed, basePU := s.voltageRange(o.index), s.baseVoltage.pu[o.slot][o.index]
	if o.rising {
		return label, allowed.BrokenAbove(basePU)
	}
	return label, allowed.BrokenBelow(basePU)
}

func (s *search) predictVoltage(heavy, light outcome) {
	m := &s.sensitivity
	greatest := max(heavy.utilisation, light.utilisation) / heavy.kw // per kW, in any slot so far
	predict := func(g int) {
		basePU, allowed := s.flow.VoltagePU[g], s.voltageRange(g)
		heavyPU, lightPU := m.heavy.deltaPU[g], m.light.deltaPU[g]
		for _, t := range s.solvedSlots {
			puPerKW := m.weights[t].heavy*heavyPU + m.weights[t].light*lightPU
			if u := voltageUtilisation(allowed, basePU[t], puPerKW); u > m.utilisationPerKW[t] {
				m.utilisationPerKW[t] = u
				greatest = max(greatest, u)
			}
		}
	}
	leastMargin := s.baseVoltage.leastMargin
	for g, heavyPU := range m.heavy.deltaPU {
		lightPU := m.light.deltaPU[g]
		share := m.negligibleShare(greatest)
		down, up := -share*leastMargin[g].down, share*leastMargin[g].up
		if heavyPU < down || lightPU < down || heavyPU > up || lightPU > up {
			predict(g)
		}
	}
	for k := range s.ownRanges {
		predict(s.firstGauge + k)
	}
}
