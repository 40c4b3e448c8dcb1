package limits

import (
	"gridplan/busadmm"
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

// A Label names one side of a limit, as results do.
type Label struct{ Element, Phase, Kind string }

// Name labels the lower or the upper side of one of a study's limits.
func Name(s *study.Study, l *Limit, low bool) Label {
	n := s.Network
	switch l.Kind {
	case busadmm.Voltage:
		gauge, kind := n.Voltages[l.Gauge], OverVoltage
		if low {
			kind = UnderVoltage
		}
		return Label{"bus." + n.Buses[gauge.Bus].Name, gauge.Phase, kind}
	case busadmm.Flow:
		gauge, kind := n.Currents[l.Gauge], LineOverload
		if gauge.Transformer {
			kind = TransformerOverload
		}
		return Label{gauge.Element, gauge.Phase, kind}
	case busadmm.Site:
		return Label{Element: "site." + s.Sites[l.Gauge].Name, Kind: SiteOverload}
	}
	return Label{Element: "substation", Kind: SubstationOverload}
}
