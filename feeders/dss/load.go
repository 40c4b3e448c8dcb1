package dss

import (
	"cmp"
	"math"

	"gridplan/feeders"
)

// A device is what loads, generators, PV systems and batteries share.
type device struct {
	phases         int
	connection     feeders.Connection
	kv             float64
	vMinPU, vMaxPU float64
	yearly, daily  *shape
}

func (d *device) set(r *reader, property string, v token) {
	switch property {
	case "phases":
		d.phases = r.count(v, 1, maxConductors)
	case "conn":
		d.connection = r.connection(v)
	case "kv":
		d.kv = r.positive(v)
	case "vminpu":
		d.vMinPU = r.number(v)
	case "vmaxpu":
		d.vMaxPU = r.number(v)
	case "yearly", "daily", "duty":
		d.setShape(r, property, v)
	}
}

func (d *device) setShape(r *reader, property string, v token) *shape {
	s := r.shape(v)
	switch property {
	case "yearly":
		d.yearly = s
	case "daily":
		d.daily = s
	default:
		r.ignore("duty shapes")
	}
	return s
}

func (d *device) terminal(r *reader, h *header, bus string) feeders.Terminal {
	return r.terminal(h.bus(bus, 0), d.phases, conductorCount(d.phases, d.connection))
}

// How a load's power was last stated.
const (
	byKWAndPF = iota
	byKWAndKVAR
	byKVAAndPF
	byTransformerKVA
	byEnergy
)

type load struct {
	header
	bus1 string
	loadData
	statedPF, changedPF bool
	kwh, days, cFactor  float64
}

// loadData is what like copies.
type loadData struct {
	device
	style                      int
	kw, kvar, kva, pf          float64
	transformerKVA, allocation float64
	model                      feeders.LoadModel
	status                     string
	vLowPU                     float64
	exponentP, exponentQ       float64
	zip                        *[7]float64
	earthed, varyingExponents  bool
}

func newLoad(*reader) object {
	return &load{days: 30, cFactor: 4, loadData: loadData{
		device: device{phases: 3, kv: 12.47, vMinPU: 0.95, vMaxPU: 1.05},
		kw:     10, kvar: 10 * kvarPerKW(0.88), kva: 10 / 0.88, pf: 0.88, allocation: 0.5,
		model: feeders.ConstantPower, vLowPU: 0.5, exponentP: 1, exponentQ: 2,
	}}
}

func (l *load) like(other object) { l.loadData = other.(*load).loadData }

func (l *load) set(r *reader, property string, v token) {
	switch property {
	case "bus1":
		l.bus1 = v.text
	case "kw":
		l.kw, l.style = r.number(v), byKWAndPF
	case "kvar":
		l.kvar, l.style, l.statedPF = r.number(v), byKWAndKVAR, false
	case "kva":
		l.kva, l.style = r.number(v), byKVAAndPF
	case "pf":
		l.pf, l.statedPF, l.changedPF = r.powerFactor(v), true, true
	case "xfkva":
		l.transformerKVA = r.number(v)
		l.allocate(byTransformerKVA)
	case "allocationfactor":
		l.allocation = r.number(v)
		l.allocate(byTransformerKVA)
	case "kwh":
		l.kwh = r.number(v)
		l.allocate(byEnergy)
	case "kwhdays":
		l.days = r.positive(v)
		l.allocate(byEnergy)
	case "cfactor":
		l.cFactor = r.number(v)
		l.allocate(byEnergy)
	case "model":
		l.model = feeders.LoadModel(r.count(v, 1, 8))
	case "status":
		l.status = r.choice(v, "variable", "fixed", "exempt")
		if l.status == "exempt" {
			l.mark(r)
		}
	case "vlowpu":
		l.vLowPU = r.number(v)
	case "cvrwatts":
		l.exponentP = r.number(v)
	case "cvrvars":
		l.exponentQ = r.number(v)
	case "cvrcurve":
		l.varyingExponents = r.shape(v) != nil
		l.mark(r)
	case "zipv":
		l.zip = (*[7]float64)(r.padded(v, 7))
	case "rneut":
		l.earthed = r.number(v) >= 0
	case "yearly", "daily", "duty":
		l.takePeak(l.setShape(r, property, v))
	default:
		l.device.set(r, property, v)
	}
}

// takePeak lets a shape of actual powers set the load to its peak.
func (l *load) takePeak(s *shape) {
	if s != nil && s.actual {
		l.kw, l.kvar = s.peak()
		l.style = byKWAndKVAR
		if l.statedPF {
			l.style = byKWAndPF
		}
	}
}

// allocate derives the power at once, from the power factor known so far.
func (l *load) allocate(style int) {
	l.style = style
	switch {
	case style == byEnergy:
		l.kw = l.kwh / (24 * l.days) * l.cFactor
	case l.transformerKVA > 0:
		l.kw = l.transformerKVA * l.allocation * math.Abs(l.pf)
	default:
		return
	}
	l.kvar = l.kw * kvarPerKW(l.pf)
}

func (l *load) finish(*reader) {
	switch l.style {
	case byKWAndKVAR:
		l.kva = math.Hypot(l.kw, l.kvar)
		if l.kva > 0 {
			l.pf = l.kw / l.kva
			if l.kw*l.kvar < 0 {
				l.pf = -l.pf
			}
		}
	case byKVAAndPF:
		l.kw, l.kvar = l.kva*math.Abs(l.pf), l.kva*math.Copysign(1, l.pf)*math.Sqrt(1-l.pf*l.pf)
	default:
		if l.style == byKWAndPF || l.changedPF {
			l.kvar = 0
			if l.kw != 0 {
				l.kvar = l.kw * kvarPerKW(l.pf)
			}
			l.kva = math.Hypot(l.kw, l.kvar)
		}
	}
	l.changedPF = false
}

func (l *load) build(r *reader, f *feeders.Feeder) {
	if r.disconnected(&l.header, l.phases) {
		return
	}
	r.requireFinite("power", l.kw, l.kvar)
	built := feeders.Load{
		Name: l.name, Terminal: l.terminal(r, &l.header, l.bus1), Phases: l.phases, Connection: l.connection,
		KV: l.kv, KW: l.kw, KVAR: l.kvar, Model: l.model, VMinPU: l.vMinPU, VMaxPU: l.vMaxPU, VLowPU: l.vLowPU,
		ExponentP: l.exponentP, ExponentQ: l.exponentQ, Fixed: l.status == "fixed",
		Yearly: l.yearly.usedName(), Daily: l.daily.usedName(),
	}
	if l.zip != nil {
		built.ZIP = *l.zip
	} else if l.model == feeders.ZIP {
		r.fail("add zipv=[Zp Ip Pp Zq Iq Pq cutoff]", "model 8 has no coefficients")
	}
	if l.varyingExponents && l.model == feeders.Exponential {
		r.refuseAt("cvrcurve", "a CVR curve", "cvrwatts and cvrvars hold at all times")
	}
	if l.status == "exempt" {
		built.Fixed = cmp.Or(built.Yearly, built.Daily) == ""
		if !built.Fixed {
			r.refuseAt("status", "an exempt load with a shape", "load multipliers apply to it")
		}
	}
	f.Loads = append(f.Loads, built)
	if nodes := built.Terminal.Nodes; l.earthed && l.connection == feeders.Wye && nodes[len(nodes)-1] != 0 {
		r.note("rneut grounds nothing in a power flow, as in OpenDSS; a Reactor does")
	}
}
