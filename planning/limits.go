package planning

import (
	"cmp"
	"math"
	"slices"

	"gridplan/busadmm"
	"gridplan/linflow"
	"gridplan/study"
	"gridplan/validation"
)

// limitsOf lists the substation's limit, every voltage's in the network's
// order, the flows' and the sites'. The substation is listed even
// without a rating, so that a repair can cap it.
func limitsOf(s *study.Study) []busadmm.Limit {
	n := s.Network
	rated := func(kind busadmm.Kind, gauge int, kva float64) busadmm.Limit {
		if kva == 0 {
			return busadmm.Limit{Kind: kind, Gauge: gauge, High: math.Inf(1), Tolerance: 1}
		}
		return busadmm.Limit{Kind: kind, Gauge: gauge, High: kva, Tolerance: kva * validation.HeldFraction}
	}
	limits := make([]busadmm.Limit, 0, 1+len(n.Voltages)+len(n.Currents))
	limits = append(limits, rated(busadmm.Substation, 0, s.Limits.SubstationKVA))
	for g := range n.Voltages {
		limits = append(limits, busadmm.Limit{Kind: busadmm.Voltage, Gauge: g, Low: s.Limits.VMinPU, High: s.Limits.VMaxPU, Tolerance: validation.HeldPU})
	}
	for g, kva := range validation.RatingKVA(s) {
		if kva > 0 {
			limits = append(limits, rated(busadmm.Flow, g, kva))
		}
	}
	for i, site := range s.Sites {
		limits = append(limits, rated(busadmm.Site, i, site.MaxKW))
	}
	return limits
}

// The places in limitsOf.
const (
	substationLimit   = 0
	firstVoltageLimit = 1
)

// reading is a limit's gauge in one slot, in pu or kVA.
func reading(state *linflow.Result, l *busadmm.Limit, slot int) float64 {
	p, q := state.SourceKW[slot], state.SourceKVAR[slot]
	switch l.Kind {
	case busadmm.Voltage:
		return state.VoltagePU[l.Gauge][slot]
	case busadmm.Flow:
		p, q = state.FlowP[l.Gauge][slot], state.FlowQ[l.Gauge][slot]
	}
	return math.Sqrt(p*p + q*q)
}

func bounds(l *busadmm.Limit, slot int) (low, high float64) {
	low, high = l.Low, l.High
	if l.Lows != nil {
		low = l.Lows[slot]
	}
	if l.Highs != nil {
		high = l.Highs[slot]
	}
	return low, high
}

// eased returns limits with each breach allowed, and spare tolerances more.
func eased(limits []busadmm.Limit, allowed []breach, slots int, spare float64) []busadmm.Limit {
	if len(allowed) == 0 {
		return limits
	}
	limits = slices.Clone(limits)
	for _, b := range allowed {
		l := &limits[b.limit]
		row, bound, sign := &l.Highs, l.High, 1.0
		if b.value < b.bound {
			row, bound, sign = &l.Lows, l.Low, -1
		}
		if *row == nil {
			*row = slices.Repeat([]float64{bound}, slots)
		}
		(*row)[b.slot] = max(0, b.value+sign*spare*l.Tolerance)
	}
	return limits
}

// describe names a limit as package validation does.
func (p *planner) describe(limit int, low bool) Binding {
	l, n := p.whole.Limits[limit], p.study.Network
	switch l.Kind {
	case busadmm.Voltage:
		gauge, kind := n.Voltages[l.Gauge], validation.OverVoltage
		if low {
			kind = validation.UnderVoltage
		}
		return Binding{Element: "bus." + n.Buses[gauge.Bus].Name, Phase: gauge.Phase, Kind: kind}
	case busadmm.Flow:
		gauge, kind := n.Currents[l.Gauge], validation.LineOverload
		if gauge.Transformer {
			kind = validation.TransformerOverload
		}
		return Binding{Element: gauge.Element, Phase: gauge.Phase, Kind: kind}
	case busadmm.Site:
		return Binding{Element: "site." + p.study.Sites[l.Gauge].Name, Kind: validation.SiteOverload}
	}
	return Binding{Element: "substation", Kind: validation.SubstationOverload}
}

// nameBinding names the binding limits, and merges those that share a name.
func (p *planner) nameBinding(binding []busadmm.Binding) (named []Binding) {
	index := make(map[[3]string]int)
	for _, b := range binding {
		name := p.describe(b.Limit, b.Low)
		key := [3]string{name.Element, name.Phase, name.Kind}
		if _, known := index[key]; !known {
			index[key], named = len(named), append(named, name)
		}
		same := &named[index[key]]
		same.Slots, same.Worth = append(same.Slots, b.Slots...), same.Worth+b.Worth
	}
	// The worth of one tolerance puts pu and kVA on one scale.
	stake := make(map[[3]string]float64)
	for _, b := range binding {
		name, l := p.describe(b.Limit, b.Low), p.whole.Limits[b.Limit]
		stake[[3]string{name.Element, name.Phase, name.Kind}] += b.Worth * l.Tolerance
	}
	for i := range named {
		slices.Sort(named[i].Slots)
		named[i].Slots = slices.Compact(named[i].Slots)
	}
	slices.SortStableFunc(named, func(a, b Binding) int {
		return cmp.Compare(stake[[3]string{b.Element, b.Phase, b.Kind}], stake[[3]string{a.Element, a.Phase, a.Kind}])
	})
	return named
}
