package dss

import "strings"

// setOptions runs the rest of a Set or a Solve.
func (r *reader) setOptions(s *scanner) {
	index := -1
	for name, v := s.next(); v.text != ""; name, v = s.next() {
		index++
		if name != "" {
			index = r.settings.find(name)
		}
		r.property = ""
		if index < 0 || index >= len(r.settings.names) {
			r.failUnknown("option", name, r.settings.names, "remove it")
			return
		}
		r.property = r.settings.names[index]
		r.setOption(r.property, v)
	}
}

func (r *reader) setOption(option string, v token) {
	const mostBases = 1000
	switch option {
	case "defaultbasefrequency":
		r.defaultHz = r.positive(v)
		r.setFundamental(r.defaultHz)
	case "basefrequency":
		r.setFundamental(r.positive(v))
	case "frequency":
		r.frequencyHz = r.positive(v)
	case "voltagebases":
		r.voltageBases = nil
		for _, kv := range r.numbers(v, mostBases) {
			if kv > 0 {
				r.voltageBases = append(r.voltageBases, kv)
			}
		}
	case "loadmult":
		r.loadMult = r.number(v)
	case "genmult":
		r.genMult = r.number(v)
	case "controlmode":
		r.controlsOff = r.choice(v, "static", "off", "event", "time", "multirate") == "off"
	case "mode":
		r.setMode(v)
	case "earthmodel":
		r.earth = r.earthModel(v)
	case "allocationfactors", "cfactors":
		for _, o := range r.batch(r.class("load")) {
			o.set(r, strings.TrimSuffix(option, "s"), v)
		}
	case "datapath":
		// Scripts often name a folder on their author's machine here, for output.
		if folder := r.locate(v.text); exists(folder) {
			r.folder = folder
		}
	case "object", "element":
		r.active = r.named(v.text)
	case "loadmodel":
		r.refuseOption(r.choice(v, "powerflow", "admittance") == "admittance", "treating every load as an admittance",
			"loads keep their own models")
	case "cktmodel":
		r.refuseOption(r.choice(v, "multiphase", "positive") == "positive", "a positive-sequence model",
			"the circuit is read as multiphase")
	case "longlinecorrection":
		r.refuseOption(r.boolean(v), "the long-line correction", "lines are plain pi sections")
	case "year":
		r.refuseOption(r.number(v) > 1, "load growth by year", "loads do not grow")
	default:
		r.ignore("set " + option)
	}
}

// setFundamental sets the frequency of the solution and of new objects. Many
// scripts do so just after New Circuit, which works in OpenDSS only from their
// second run; a source left at the old frequency follows, as it would then.
func (r *reader) setFundamental(hz float64) {
	if sources := r.all("vsource"); len(sources) > 0 && hz != r.fundamental {
		if s := sources[0].(*source); s.hz == r.fundamental && s.baseHz == r.fundamental {
			s.hz, s.baseHz = hz, hz
			r.note("it comes after New Circuit; the source follows it, but anything else defined earlier keeps its " +
				"base frequency")
		}
	}
	r.fundamental, r.frequencyHz = hz, hz
}

// refuseOption refuses the option in hand if it is still so at the end.
func (r *reader) refuseOption(unsupported bool, what, instead string) {
	delete(r.pending, r.property)
	if at := r.at; unsupported {
		r.pending[r.property] = func() { r.refusals = addRemark(r.refusals, at, "", what, instead) }
	}
}
