package dss

import (
	"cmp"
	"math"
	"strconv"

	"gridplan/feeders"
)

type photovoltaic struct {
	header
	bus1 string
	photovoltaicData
}

type photovoltaicData struct {
	inverterModel
	panel
	yearlyTemperature, dailyTemperature *shape
}

// A panel is a PV array with its inverter.
type panel struct {
	inverter
	pmpp, irradiance, limitPercent, temperature float64
	derating                                    *curve // by temperature
}

func newPhotovoltaic(*reader) object {
	return &photovoltaic{photovoltaicData: photovoltaicData{inverterModel: inverterModel{device: defaultInjector()},
		panel: panel{
			inverter: inverter{kva: 500, pf: 1, kvarMax: -1, kvarMaxAbsorbed: -1, cutInPercent: 20, cutOutPercent: 20},
			pmpp:     500, irradiance: 1, limitPercent: 100, temperature: 25,
		}}}
}

func (p *photovoltaic) like(other object) {
	p.photovoltaicData = other.(*photovoltaic).photovoltaicData
}

func (p *photovoltaic) set(r *reader, property string, v token) {
	switch property {
	case "bus1":
		p.bus1 = v.text
	case "pmpp":
		p.pmpp = r.number(v)
	case "%pmpp":
		p.limitPercent = r.number(v)
	case "irradiance":
		p.irradiance = r.number(v)
	case "temperature":
		p.temperature = r.number(v)
	case "p-tcurve":
		p.derating = refer[*curve](r, "xycurve", v)
	case "tyearly":
		p.yearlyTemperature = refer[*shape](r, "tshape", v)
	case "tdaily":
		p.dailyTemperature = refer[*shape](r, "tshape", v)
	default:
		p.inverter.set(r, property, v)
		p.inverterModel.set(r, &p.header, property, v)
	}
}

// generate gives the output at a point of the shape, and whether the inverter,
// which was on or off before, is on.
func (p *panel) generate(sun, temperature float64, wasOn bool) (kw, kvar float64, on bool) {
	dc, threshold := p.pmpp*p.irradiance*sun*p.derating.value(temperature), p.cutInPercent
	if wasOn {
		threshold = p.cutOutPercent
	}
	on = dc >= p.kva*threshold/100
	if on {
		kw = min(dc*p.efficiency.value(dc/p.kva), p.pmpp*p.limitPercent/100)
	}
	kw, kvar = p.output(kw, p.pmpp, on)
	return kw, kvar, on
}

// plain reports whether the limits of a feeders.Injection describe the panel
// at every level of sun.
func (p *panel) plain() bool {
	reactive := p.fixedKVAR && p.kvar != 0 || !p.fixedKVAR && math.Abs(p.pf) != 1
	limitsVars := p.kvarMax >= 0 || p.kvarMaxAbsorbed >= 0 || p.noVarsPercent > 0 || p.fullVarsPercent > 0 ||
		p.wattPriority || p.pfPriority || p.varsFollow || math.Abs(p.kvar) > p.kva
	return p.efficiency == nil && p.derating == nil && p.cutInPercent == p.cutOutPercent && p.pmpp*p.limitPercent > 0 &&
		(!reactive || !limitsVars)
}

func (p *photovoltaic) build(r *reader, f *feeders.Feeder) {
	if r.disconnected(&p.header, p.phases) {
		return
	}
	built := p.injection(r, &p.header, p.bus1, feeders.Photovoltaic)
	sun := cmp.Or(usable(p.yearly), usable(p.daily))
	if p.plain() && (sun == nil || !sun.actual && sun.q == nil) {
		built.KW, built.KVAR, built.FixedKVAR = p.pmpp*p.irradiance, p.kvar, p.fixedKVAR
		if !p.fixedKVAR {
			built.KVAR = built.KW * kvarPerKW(p.pf)
		}
		built.MaxKW, built.MaxKVA, built.CutInKW = p.pmpp*p.limitPercent/100, p.kva, p.kva*p.cutOutPercent/100
	} else {
		built.KW, built.KVAR, _ = p.generate(1, p.temperature, true)
		built.Yearly, built.Daily = "", ""
		key := derivedKey{p.panel, sun, cmp.Or(usable(p.yearlyTemperature), usable(p.dailyTemperature))}
		if p.derating == nil {
			key.temperatures = nil
		}
		if usable(p.yearly) != nil {
			built.Yearly = r.outputShape(f, p.name, key)
		} else if sun != nil || key.temperatures != nil {
			built.Daily = r.outputShape(f, p.name, key)
		}
	}
	r.requireFinite("power", built.KW, built.KVAR, built.MaxKW, built.CutInKW)
	f.Injections = append(f.Injections, built)
}

// usable is s if it has sound points, and otherwise nil.
func usable(s *shape) *shape {
	if s.usedName() == "" || s.faulty {
		return nil
	}
	return s
}

// A derivedKey is all that a PV system's output through time depends on.
type derivedKey struct {
	panel
	sun, temperatures *shape
}

// outputShape adds a shape of the kW and kvar that a PV system gives, with its
// curves and limits applied, and returns its name. Like systems share one.
func (r *reader) outputShape(f *feeders.Feeder, owner string, key derivedKey) string {
	clock := cmp.Or(key.sun, key.temperatures)
	if name, ok := r.derived[key]; ok || !r.spendPoints(2*len(clock.p)) {
		return name
	}
	shapes, name := r.class("loadshape"), "output_"+owner
	for n := 2; shapes.byName[name] != nil; n++ {
		name = "output_" + owner + "_" + strconv.Itoa(n)
	}
	shapes.byName[name], r.derived[key] = clock, name
	out := feeders.Shape{
		Name: name, IntervalHours: clock.intervalHours, Hours: clock.hours, Actual: true,
		P: make([]float64, len(clock.p)), Q: make([]float64, len(clock.p)),
	}
	on := true
	for i := range clock.p {
		sun, temperature, hour := 1.0, key.temperature, float64(i+1)*clock.intervalHours
		if clock.hours != nil {
			hour = clock.hours[i]
		}
		if key.sun != nil {
			sun = key.sun.p[i]
		}
		if key.temperatures != nil {
			temperature = key.temperatures.valueAt(hour)
		}
		out.P[i], out.Q[i], on = key.generate(sun, temperature, on)
	}
	r.requireFinite("output", out.P...)
	r.requireFinite("output", out.Q...)
	f.Shapes = append(f.Shapes, out)
	return name
}
