package hosting

// The thermal criterion, for lines, transformer windings and the substation. With
// S the complex power through one of them in the background, ΔS the change that
// the addition makes in it, and Smax the kVA allowed, the utilisation u solves
//
//	|S + ΔS/u| = Smax
//
// So 1/u times the addition would just reach the rating, even where ΔS first
// cancels S. The positive root is
//
//	u = (a + √(a² + |ΔS|²·h)) / h,   a = Re(S·ΔS*),   h = Smax² − |S|²
//
// The margin is Smax − |S|. It comes from a limits.Range, which applies the rule
// for existing violations and keeps it above zero.

import (
	"math"
	"slices"

	"gridplan/acflow"
	"gridplan/busadmm"
	"gridplan/internal/kernel/lanes"
	"gridplan/internal/solver/limits"
)

// thermalLimits are by rating: one for each flow that has a limit.
type thermalLimits struct {
	limits []*limits.Limit
	ranges []limits.Range
	gauges []int // in the network's Currents, or supplyGauge
}

// supplyGauge stands for the substation, which is not among the network's Currents.
const supplyGauge = -1

// A thermalBackground holds the rated flows of a period with nothing added.
type thermalBackground struct {
	kva            [][]complex128 // by slot, then rating
	leastMarginKVA []float64      // by rating: the least in any slot
}

// thermalUtilisation is u for a change of deltaKVA from kva.
func thermalUtilisation(allowed *limits.Range, kva, deltaKVA complex128) float64 {
	size := math.Sqrt(absSquared(kva))
	most := size + allowed.Up(size)
	h := most*most - absSquared(kva)
	a := real(kva)*real(deltaKVA) + imag(kva)*imag(deltaKVA)
	return (a + math.Sqrt(a*a+absSquared(deltaKVA)*h)) / h
}

func absSquared(x complex128) float64 { return real(x)*real(x) + imag(x)*imag(x) }

// flowRows gives a gauge's power by slot.
func flowRows(flow *acflow.Result, gauge int) (kw, kvar []float64) {
	if gauge == supplyGauge {
		return flow.SourceKW, flow.SourceKVAR
	}
	return flow.FlowP[gauge], flow.FlowQ[gauge]
}

func (a *assessment) watchThermal(l *limits.Limit, allowed limits.Range) {
	if math.IsInf(allowed.Up(0), 1) {
		return // it has no rating, or the rule for existing violations ignores it
	}
	gauge := l.Gauge
	if l.Kind == busadmm.Substation {
		gauge = supplyGauge
	}
	a.thermal.limits = append(a.thermal.limits, l)
	a.thermal.ranges = append(a.thermal.ranges, allowed)
	a.thermal.gauges = append(a.thermal.gauges, gauge)
}

func (p *period) surveyThermal() (leastShare float64) {
	base, ranges := &p.baseThermal, p.thermal.ranges
	for len(base.kva) < len(p.flow.SlotStatus) {
		base.kva = append(base.kva, make([]complex128, len(ranges)))
	}
	base.leastMarginKVA = slices.Repeat([]float64{math.Inf(1)}, len(ranges))
	for _, t := range p.solvedSlots {
		for r, gauge := range p.thermal.gauges {
			kw, kvar := flowRows(p.flow, gauge)
			base.kva[t][r] = complex(kw[t], kvar[t])
			size := math.Sqrt(absSquared(base.kva[t][r]))
			base.leastMarginKVA[r] = min(base.leastMarginKVA[r], ranges[r].Up(size))
		}
	}

	leastShare = 1
	for r, marginKVA := range base.leastMarginKVA {
		leastShare = min(leastShare, marginKVA/p.thermal.limits[r].High)
	}
	return leastShare
}

func (b *batch) readThermal(busy []int) {
	var deltaKVA, baseKVA [lanes.Count][]complex128
	for _, lane := range busy {
		s := &b.searches[lane]
		if s.response.deltaKVA == nil {
			s.response.deltaKVA = make([]complex128, len(b.thermal.gauges))
		}
		deltaKVA[lane] = s.response.deltaKVA
		baseKVA[lane] = b.baseThermal.kva[s.pending.slot]
	}
	for r, gauge := range b.thermal.gauges {
		kw, kvar := flowRows(b.lastFlow, gauge)
		for _, lane := range busy {
			deltaKVA[lane][r] = complex(kw[lane], kvar[lane]) - baseKVA[lane][r]
		}
	}
}

func (s *search) bindingThermal(slot int) binding {
	baseKVA, leastMarginKVA := s.baseThermal.kva[slot], s.baseThermal.leastMarginKVA
	worst, rating := 0.0, 0
	for r, delta := range s.response.deltaKVA {
		// u is at most |ΔS| over the least margin, which spares most ratings the roots.
		if negligibleKVA := worst * leastMarginKVA[r]; absSquared(delta) > negligibleKVA*negligibleKVA {
			if u := thermalUtilisation(&s.thermal.ranges[r], baseKVA[r], delta); u > worst {
				worst, rating = u, r
			}
		}
	}
	return binding{utilisation: worst, index: rating}
}

func (s *search) nameThermal(o outcome) (label limits.Label, existing bool) {
	baseKVA := math.Sqrt(absSquared(s.baseThermal.kva[o.slot][o.index]))
	return limits.Name(s.study, s.thermal.limits[o.index], false), s.thermal.ranges[o.index].BrokenAbove(baseKVA)
}

func (s *search) predictThermal(heavy, light outcome) {
	m := &s.sensitivity
	greatest := max(heavy.utilisation, light.utilisation) / heavy.kw // per kW, in any slot so far
	leastMarginKVA := s.baseThermal.leastMarginKVA
	for r, heavyKVA := range m.heavy.deltaKVA {
		lightKVA := m.light.deltaKVA[r]
		negligibleKVA := m.negligibleShare(greatest) * leastMarginKVA[r]
		if absSquared(heavyKVA) <= negligibleKVA*negligibleKVA && absSquared(lightKVA) <= negligibleKVA*negligibleKVA {
			continue
		}
		kw, kvar := flowRows(s.flow, s.thermal.gauges[r])
		for _, t := range s.solvedSlots {
			kvaPerKW := complex(m.weights[t].heavy, 0)*heavyKVA + complex(m.weights[t].light, 0)*lightKVA
			u := thermalUtilisation(&s.thermal.ranges[r], complex(kw[t], kvar[t]), kvaPerKW)
			if u > m.utilisationPerKW[t] {
				m.utilisationPerKW[t] = u
				greatest = max(greatest, u)
			}
		}
	}
}
