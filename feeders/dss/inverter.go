package dss

import (
	"cmp"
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

type storage struct {
	header
	bus1 string
	storageData
}

type storageData struct {
	inverterModel
	inverter
	hasKVA                          bool
	ratedKW, ratedKWh, storedKWh    float64
	reserveKWh                      float64 // 0 until the size or the reserve is stated, as in OpenDSS
	limitPercent, reservePercent    float64
	dischargePercent, chargePercent float64
	idlePercent                     float64
	state, dispatch                 string
	dischargeTrigger, chargeTrigger float64
}

func newStorage(*reader) object {
	return &storage{storageData: storageData{
		inverterModel: inverterModel{device: defaultInjector()}, inverter: inverter{kva: 25, pf: 1, kvarMax: -1, kvarMaxAbsorbed: -1},
		ratedKW: 25, ratedKWh: 50, storedKWh: 50, limitPercent: 100, reservePercent: 20, dischargePercent: 100, chargePercent: 100, idlePercent: 1,
	}}
}

func (s *storage) like(other object) { s.storageData = other.(*storage).storageData }

func (s *storage) set(r *reader, property string, v token) {
	switch property {
	case "bus1":
		s.bus1 = v.text
	case "kw":
		switch percent := 100 * r.number(v) / s.ratedKW; {
		case percent > 0:
			s.state, s.dischargePercent = "discharging", percent
		case percent < 0:
			s.state, s.chargePercent = "charging", -percent
		default:
			s.state = "idling"
		}
	case "kwrated":
		if s.ratedKW = r.positive(v); !s.hasKVA {
			s.kva = s.ratedKW
		}
	case "%kwrated":
		s.limitPercent = r.number(v)
	case "kwhrated":
		s.ratedKWh = r.number(v)
		s.storedKWh, s.reserveKWh = s.ratedKWh, s.ratedKWh*s.reservePercent/100
	case "kwhstored":
		s.storedKWh = r.number(v)
	case "%stored":
		s.storedKWh = s.ratedKWh * r.number(v) / 100
	case "%reserve":
		s.reservePercent = r.number(v)
		s.reserveKWh = s.ratedKWh * s.reservePercent / 100
	case "state":
		s.state = r.choice(v, "idling", "charging", "discharging")
	case "%discharge":
		s.dischargePercent = r.number(v)
	case "%charge":
		s.chargePercent = r.number(v)
	case "%idlingkw":
		s.idlePercent = r.number(v)
	case "dispmode":
		s.dispatch = r.choice(v, "default", "external", "follow", "loadlevel", "price")
	case "dischargetrigger":
		s.dischargeTrigger = r.number(v)
	case "chargetrigger":
		s.chargeTrigger = r.number(v)
	default:
		s.hasKVA = s.hasKVA || property == "kva"
		s.inverter.set(r, property, v)
		s.inverterModel.set(r, &s.header, property, v)
	}
}

func (s *storage) build(r *reader, f *feeders.Feeder) {
	if r.disconnected(&s.header, s.phases) {
		return
	}
	built := s.injection(r, &s.header, s.bus1, feeders.Storage)
	shaped, triggered := cmp.Or(built.Yearly, built.Daily) != "", s.dischargeTrigger != 0 || s.chargeTrigger != 0
	if s.dispatch == "follow" && shaped || triggered && (shaped && s.dispatch != "external" || s.dispatch == "loadlevel" || s.dispatch == "price") {
		r.refuse("a battery that dispatches itself", "it keeps the state that the file gives it")
	}
	idle := s.ratedKW * s.idlePercent / 100
	idle /= s.efficiency.value(idle / s.kva)
	kw := 0.0
	if s.state == "discharging" && s.storedKWh > s.reserveKWh {
		kw = s.ratedKW * min(s.dischargePercent, s.limitPercent) / 100
	} else if s.state == "charging" && s.storedKWh < s.ratedKWh {
		kw = -s.ratedKW * min(s.chargePercent, s.limitPercent) / 100
	}
	on := math.Abs(cmp.Or(kw, idle)) >= s.kva*s.cutOutPercent/100
	if kw == 0 || !on {
		kw, s.noVarsPercent, s.fullVarsPercent = -idle, 0, 0
	} else {
		r.note("it holds its output through a time series, however full or empty it would become")
	}
	built.KW, built.KVAR = s.output(kw, s.ratedKW, on)
	built.FixedKVAR, built.Yearly, built.Daily = s.fixedKVAR, "", ""
	r.requireFinite("power", built.KW, built.KVAR)
	f.Injections = append(f.Injections, built)
}
