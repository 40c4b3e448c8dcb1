package dss

import (
	"math"

	"gridplan/feeders"
)

// An inverter is the limits that PV systems and batteries share.
type inverter struct {
	kva, pf, kvar                  float64
	fixedKVAR                      bool
	kvarMax, kvarMaxAbsorbed       float64 // negative until stated, and then kva
	cutInPercent, cutOutPercent    float64
	noVarsPercent, fullVarsPercent float64 // of the rated kW
	wattPriority, pfPriority       bool
	varsFollow                     bool
	efficiency                     *curve
}

// inverterModel is how an inverter meets the grid.
type inverterModel struct {
	device
	model                      int
	even, limited, gridForming bool
}

func (n *inverter) set(r *reader, property string, v token) {
	switch property {
	case "kva":
		n.kva = r.positive(v)
	case "pf":
		n.pf, n.fixedKVAR = r.powerFactor(v), false
	case "kvar":
		n.kvar, n.fixedKVAR = r.number(v), true
	case "kvarmax":
		n.kvarMax = math.Abs(r.number(v))
	case "kvarmaxabs":
		n.kvarMaxAbsorbed = math.Abs(r.number(v))
	case "%cutin":
		n.cutInPercent = r.number(v)
	case "%cutout":
		n.cutOutPercent = r.number(v)
	case "%pminnovars":
		n.noVarsPercent = max(r.number(v), 0)
	case "%pminkvarmax":
		n.fullVarsPercent = max(r.number(v), 0)
	case "wattpriority":
		n.wattPriority = r.boolean(v)
	case "pfpriority":
		n.pfPriority = r.boolean(v)
	case "varfollowinverter":
		n.varsFollow = r.boolean(v)
	case "effcurve":
		n.efficiency = refer[*curve](r, "xycurve", v)
	}
}

func (m *inverterModel) set(r *reader, h *header, property string, v token) {
	switch property {
	case "model":
		m.model = r.count(v, 1, 3)
	case "balanced":
		m.even = r.boolean(v)
	case "limitcurrent":
		m.limited = r.boolean(v)
	case "controlmode":
		m.gridForming = r.choice(v, "gfl", "gfm") == "gfm"
	default:
		m.device.set(r, property, v)
		return
	}
	h.mark(r)
}

func (m *inverterModel) injection(r *reader, h *header, bus string, kind feeders.InjectionKind) feeders.Injection {
	built := m.device.injection(r, h, bus, kind)
	switch {
	case m.model == 2:
		built.Model = feeders.ConstantImpedance
	case m.model == 3:
		r.refuseAt("model", "a user's model", "the output is at constant power")
	case m.limited:
		r.limitCurrent(&built)
	}
	if m.even && m.phases == 3 {
		r.refuseAt("balanced", "forcing balanced currents", "each phase gives an equal power")
	}
	if m.gridForming {
		r.refuseAt("controlmode", "a grid-forming inverter", "it follows the grid")
	}
	return built
}

// output applies the reactive and apparent limits to kw, which is negative
// while charging.
func (n *inverter) output(kw, ratedKW float64, on bool) (float64, float64) {
	kvar := n.kvar
	if !n.fixedKVAR && kw == 0 {
		kvar = 0
	} else if !n.fixedKVAR {
		kvar = kw * kvarPerKW(n.pf)
	}
	most := n.kva
	if n.kvarMax >= 0 {
		most = n.kvarMax
	}
	if kvar < 0 && n.kvarMaxAbsorbed >= 0 {
		most = n.kvarMaxAbsorbed
	}
	switch percent := 100 * math.Abs(kw) / ratedKW; {
	case percent < n.noVarsPercent || !on && n.varsFollow:
		kvar = 0
	case percent < n.fullVarsPercent:
		kvar = math.Copysign(min(math.Abs(kvar), most*percent/n.fullVarsPercent), kvar)
	case math.Abs(kvar) > most:
		if n.pfPriority {
			kw *= most / math.Abs(kvar)
		}
		kvar = math.Copysign(most, kvar)
	}
	remainder := func(used float64) float64 { return math.Sqrt(max(n.kva*n.kva-used*used, 0)) }
	switch kva := math.Hypot(kw, kvar); {
	case kva <= n.kva:
	case n.pfPriority:
		kw, kvar = kw*n.kva/kva, kvar*n.kva/kva
	case n.wattPriority:
		kw = max(min(kw, n.kva), -n.kva)
		kvar = math.Copysign(remainder(kw), kvar)
	default:
		kw = math.Copysign(remainder(kvar), kw)
	}
	return kw, kvar
}
