package dss

import (
	"math"

	"gridplan/feeders"
)

// injection starts the model of a generator, PV system or battery.
func (d *device) injection(r *reader, h *header, bus string, kind feeders.InjectionKind) feeders.Injection {
	return feeders.Injection{
		Name: h.name, Kind: kind, Terminal: d.terminal(r, h, bus), Phases: d.phases, Connection: d.connection, KV: d.kv,
		Model: feeders.ConstantPower, VMinPU: d.vMinPU, VMaxPU: d.vMaxPU, Yearly: d.yearly.usedName(),
		Daily: d.daily.usedName(),
	}
}

func defaultInjector() device { return device{phases: 3, kv: 12.47, vMinPU: 0.9, vMaxPU: 1.1} }

// limitCurrent stands for an output that is constant at any high voltage and
// whose current is capped at a low one.
func (r *reader) limitCurrent(built *feeders.Injection) {
	r.note("below vminpu its current falls with the voltage, where OpenDSS holds it at its limit")
	built.VMaxPU = 10
}

type generator struct {
	header
	bus1 string
	generatorData
}

type generatorData struct {
	device
	kw, kvar, pf, dispatchValue           float64
	model                                 int
	fixed, dispatched, forced, fuel, even bool
}

func newGenerator(*reader) object {
	return &generator{generatorData: generatorData{device: defaultInjector(), kw: 1000, kvar: 60, pf: 0.88, model: 1}}
}

func (g *generator) like(other object) { g.generatorData = other.(*generator).generatorData }

func (g *generator) set(r *reader, property string, v token) {
	switch property {
	case "bus1":
		g.bus1 = v.text
	case "kw", "pf":
		if property == "kw" {
			g.kw = r.number(v)
		} else {
			g.pf = r.powerFactor(v)
		}
		if g.pf != 0 {
			g.kvar = g.kw * kvarPerKW(g.pf)
		}
	case "kvar":
		g.setKVAR(r.number(v))
	case "model":
		g.model = r.count(v, 1, 7)
		g.mark(r)
	case "status":
		g.fixed = r.choice(v, "variable", "fixed") == "fixed"
	case "dispmode":
		g.dispatched = r.choice(v, "default", "loadlevel", "price") != "default"
		g.mark(r)
	case "dispvalue":
		g.dispatchValue = r.number(v)
	case "forceon":
		g.forced = r.boolean(v)
	case "usefuel":
		g.fuel = r.boolean(v)
		g.mark(r)
	case "balanced":
		g.even = r.boolean(v)
		g.mark(r)
	case "yearly", "daily", "duty":
		if s := g.setShape(r, property, v); s != nil && s.actual {
			var kvar float64
			g.kw, kvar = s.peak()
			g.setKVAR(kvar)
		}
	default:
		g.device.set(r, property, v)
	}
}

func (g *generator) setKVAR(kvar float64) {
	g.kvar, g.pf = kvar, 1
	if kva := math.Hypot(g.kw, kvar); kva > 0 {
		g.pf = g.kw / kva
	}
	if g.kw*kvar < 0 {
		g.pf = -g.pf
	}
}

func (g *generator) build(r *reader, f *feeders.Feeder) {
	if r.disconnected(&g.header, g.phases) {
		return
	}
	built, scale := g.injection(r, &g.header, g.bus1, feeders.Generator), r.genMult
	if g.fixed {
		built.Yearly, built.Daily, scale = "", "", 1
	}
	built.KW, built.KVAR = scale*g.kw, scale*g.kvar
	const plain = "it gives its kW and kvar at constant power"
	switch g.model {
	case 2:
		built.Model = feeders.ConstantImpedance
	case 3:
		r.refuseAt("model", "a generator that holds its voltage (model 3)", plain)
	case 4:
		built.KVAR, built.FixedKVAR = g.kvar, true
	case 5, 6:
		r.refuseAt("model", "a generator of model 5 or 6", plain)
	case 7:
		r.limitCurrent(&built)
		if g.even && g.phases == 3 {
			r.refuseAt("balanced", "forcing balanced currents", "each phase gives an equal power")
		}
	}
	if g.dispatched && g.dispatchValue > 0 && !g.forced {
		r.refuseAt("dispmode", "dispatch by load level or price", "the generator always runs")
	}
	if g.fuel {
		r.refuseAt("usefuel", "a limit on fuel", "the generator always runs")
	}
	r.requireFinite("power", built.KW, built.KVAR)
	f.Injections = append(f.Injections, built)
}
