package dss

import (
	"cmp"
	"math"

	"gridplan/feeders"
)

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
		inverterModel: inverterModel{device: defaultInjector()},
		inverter:      inverter{kva: 25, pf: 1, kvarMax: -1, kvarMaxAbsorbed: -1},
		ratedKW:       25, ratedKWh: 50, storedKWh: 50, limitPercent: 100, reservePercent: 20, dischargePercent: 100,
		chargePercent: 100, idlePercent: 1,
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
		s.ratedKW = r.positive(v)
		if !s.hasKVA {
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
	if s.dispatch == "follow" && shaped ||
		triggered && (shaped && s.dispatch != "external" || s.dispatch == "loadlevel" || s.dispatch == "price") {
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
