package limits

// This file holds all that differs from one kind of limit to another. The solvers
// outside package busadmm see only a limit's Form, its Rows and its Probes.

import (
	"math"

	"gridplan/busadmm"
	"gridplan/internal/kernel/tree"
	"gridplan/linflow"
	"gridplan/study"
)

// The kinds of violation, which package validation exports.
const (
	UnderVoltage        = "v_min"
	OverVoltage         = "v_max"
	LineOverload        = "line_loading"
	TransformerOverload = "transformer_loading"
	SubstationOverload  = "substation_kva"
	SiteOverload        = "site_kw"
)

// A Form is the shape of what a limit allows.
type Form int

const (
	// Band is low ≤ V ≤ high, where V² is linear in the draws.
	Band Form = iota
	// Disc is |P + jQ| ≤ high, where P and Q are linear in the draws.
	Disc
	// Sum is |Σ kW| ≤ high over the ports of a site. It needs no power flow.
	Sum
)

// A kind describes the limits of one [busadmm.Kind]. gauge is a limit's Gauge.
type kind struct {
	form Form
	// list appends a study's limits of this kind.
	list func(all []Limit, s *study.Study) []Limit
	// rows gives V, or P and Q, by slot. It is nil for a Sum, and so is probes.
	rows func(state *linflow.Result, gauge int) (x, y []float64)
	// probes gives the rows of the linear model that read V², or P and Q.
	probes func(linear *tree.Network, gauge int) []tree.Probe
	label  func(s *study.Study, gauge int, low bool) Label
}

// listed is the order of the kinds in [Of]. The substation and the voltages must come
// first, and the sites last, since their places are counted on.
var listed = [...]busadmm.Kind{busadmm.Substation, busadmm.Voltage, busadmm.Flow, busadmm.Site}

var kinds = [len(listed)]kind{
	busadmm.Substation: {
		form: Disc,
		list: func(all []Limit, s *study.Study) []Limit {
			return append(all, rated(busadmm.Substation, 0, s.Limits.SubstationKVA))
		},
		rows:   func(state *linflow.Result, _ int) (x, y []float64) { return state.SourceKW, state.SourceKVAR },
		probes: func(linear *tree.Network, _ int) []tree.Probe { return linear.Substation[:] },
		label: func(*study.Study, int, bool) Label {
			return Label{Element: "substation", Kind: SubstationOverload}
		},
	},
	busadmm.Voltage: {
		form:   Band,
		list:   listVoltages,
		rows:   func(state *linflow.Result, gauge int) (x, y []float64) { return state.VoltagePU[gauge], nil },
		probes: func(linear *tree.Network, gauge int) []tree.Probe { return linear.Voltages[gauge : gauge+1] },
		label:  labelVoltage,
	},
	busadmm.Flow: {
		form: Disc,
		list: listFlows,
		rows: func(state *linflow.Result, gauge int) (x, y []float64) {
			return state.FlowP[gauge], state.FlowQ[gauge]
		},
		probes: func(linear *tree.Network, gauge int) []tree.Probe { return linear.Flows[gauge][:] },
		label:  labelFlow,
	},
	busadmm.Site: {
		form: Sum,
		list: listSites,
		label: func(s *study.Study, gauge int, _ bool) Label {
			return Label{Element: "site." + s.Sites[gauge].Name, Kind: SiteOverload}
		},
	},
}

func listVoltages(all []Limit, s *study.Study) []Limit {
	byBus := s.VoltageLimits()
	for g, gauge := range s.Network.Voltages {
		own := byBus[gauge.Bus]
		all = append(all, Limit{Kind: busadmm.Voltage, Gauge: g, Low: own.MinPU, High: own.MaxPU, Tolerance: HeldPU})
	}
	return all
}

func labelVoltage(s *study.Study, gauge int, low bool) Label {
	at := s.Network.Voltages[gauge]
	label := Label{"bus." + s.Network.Buses[at.Bus].Name, at.Phase, OverVoltage}
	if low {
		label.Kind = UnderVoltage
	}
	return label
}

// listFlows states a current limit in kVA at nominal voltage.
func listFlows(all []Limit, s *study.Study) []Limit {
	for g, own := range s.LoadingLimits() {
		if own.Applies() {
			ratingKVA := own.RatingAmps * s.Network.Currents[g].NominalVolts / 1000
			all = append(all, rated(busadmm.Flow, g, ratingKVA*(own.Percent/100)))
		}
	}
	return all
}

func labelFlow(s *study.Study, gauge int, _ bool) Label {
	at := &s.Network.Currents[gauge]
	label := Label{at.Element, at.Phase, LineOverload}
	if at.Transformer {
		label.Kind = TransformerOverload
	}
	return label
}

func listSites(all []Limit, s *study.Study) []Limit {
	for i, site := range s.Sites {
		all = append(all, rated(busadmm.Site, i, site.MaxKW))
	}
	return all
}

// rated is a limit on a size, in kVA or kW. A rating of 0 is no limit.
func rated(kind busadmm.Kind, gauge int, rating float64) Limit {
	if rating == 0 {
		return Limit{Kind: kind, Gauge: gauge, High: math.Inf(1), Tolerance: 1}
	}
	return Limit{Kind: kind, Gauge: gauge, High: rating, Tolerance: rating * HeldFraction}
}
