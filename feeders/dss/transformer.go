package dss

import (
	"slices"

	"gridplan/feeders"
)

// A transformer is a Transformer or an XfmrCode. It owns its slices.
type transformer struct {
	header
	phases              int
	windings            []feeders.Winding // without terminals; a negative resistance is no neutral impedance
	buses               []string
	current             int // the winding that wdg= chose
	xPercent            []float64
	named               [3]float64 // XHL, XHT and XLT
	namedChanged        bool
	noLoad, magnetizing float64
	ppm                 float64
	lead                bool
	// normalKVA and emergencyKVA are 0 until stated. A new kVA forgets them, as in OpenDSS.
	normalKVA, emergencyKVA float64
	tapSetAt                int // how many solutions came before the last tap=
}

var (
	defaultWinding = feeders.Winding{
		KV: 12.47, KVA: 1000, RPercent: 0.2, Tap: 1, MinTap: 0.9, MaxTap: 1.1, TapSteps: 32, NeutralOhm: -1,
	}
	defaultReactances = [3]float64{7, 35, 30}
)

func newTransformer(r *reader) object {
	t := &transformer{phases: 3, named: defaultReactances, xPercent: r.floats.take(1), ppm: 1}
	t.xPercent[0] = t.named[0]
	t.resetWindings(2)
	return t
}

func (t *transformer) resetWindings(n int) {
	t.windings = slices.Grow(t.windings[:0], n)[:n]
	for i := range t.windings {
		t.windings[i] = defaultWinding
	}
	t.buses, t.xPercent = resized(t.buses, n, ""), resized(t.xPercent, n*(n-1)/2, 30)
	t.current = min(t.current, n-1)
}

// resized cuts or extends a slice to n items.
func resized[T any](list []T, n int, filler T) []T {
	list = slices.Grow(list, max(n-len(list), 0))
	for len(list) < n {
		list = append(list, filler)
	}
	return list[:n]
}

// like copies neither %imag, ppm nor leadlag, as in OpenDSS.
func (t *transformer) like(other object) {
	o := other.(*transformer)
	if o == t {
		return
	}
	t.resetWindings(len(o.windings))
	copy(t.windings, o.windings)
	copy(t.xPercent, o.xPercent)
	t.phases, t.named, t.noLoad = o.phases, o.named, o.noLoad
	t.normalKVA, t.emergencyKVA = o.normalKVA, o.emergencyKVA
}

func (t *transformer) set(r *reader, property string, v token) {
	switch property {
	case "phases":
		t.phases = r.count(v, 1, maxConductors)
	case "windings":
		t.resetWindings(r.count(v, 2, maxWindings))
	case "wdg":
		t.current = r.count(v, 1, len(t.windings)) - 1
	case "buses", "conns", "kvs", "kvas", "taps", "%rs":
		single := property[:len(property)-1]
		if property == "buses" {
			single = "bus"
		}
		for i, item := range r.items(v, len(t.windings)) {
			t.setWinding(r, i, single, item)
		}
		t.current = len(t.windings) - 1
		if property == "kvas" {
			t.normalKVA, t.emergencyKVA = 0, 0
		}
	case "kva":
		kva := r.positive(v)
		for i := range t.windings {
			if i == t.current || t.current == 0 || len(t.windings) == 2 {
				t.windings[i].KVA = kva
			}
		}
		if t.current == 0 {
			t.normalKVA, t.emergencyKVA = 0, 0
		}
	case "normhkva":
		t.normalKVA = max(r.number(v), 0)
	case "emerghkva":
		t.emergencyKVA = max(r.number(v), 0)
	case "xhl", "x12":
		t.setReactance(r, 0, v)
	case "xht", "x13":
		t.setReactance(r, 1, v)
	case "xlt", "x23":
		t.setReactance(r, 2, v)
	case "xscarray":
		t.xPercent = r.padded(v, len(t.xPercent))
	case "%loadloss":
		t.windings[0].RPercent = r.number(v) / 2
		t.windings[1].RPercent = t.windings[0].RPercent
	case "%noloadloss":
		t.noLoad = r.number(v)
	case "%imag":
		t.magnetizing = r.number(v)
	case "ppm_antifloat":
		t.ppm = r.number(v)
	case "leadlag":
		choice := r.choice(v, "lag", "ansi", "lead", "euro")
		t.lead = choice == "lead" || choice == "euro"
	case "xfmrcode":
		if code := refer[*transformer](r, "xfmrcode", v); code != nil {
			t.like(code)
			t.magnetizing, t.ppm, t.faulty = code.magnetizing, code.ppm, t.faulty || code.faulty
		}
	default:
		t.setWinding(r, t.current, property, v)
	}
}

func (t *transformer) setReactance(r *reader, i int, v token) {
	t.named[i], t.namedChanged = r.number(v), true
	if t.named[i] == 0 {
		t.named[i] = defaultReactances[i]
		if i == 0 || len(t.windings) > 2 {
			r.note("a reactance of 0 means the default: 7 % for XHL, 35 for XHT, 30 for XLT")
		}
	}
}

func (t *transformer) setWinding(r *reader, i int, property string, v token) {
	w := &t.windings[i]
	switch property {
	case "bus":
		t.buses[i] = v.text
	case "conn":
		w.Connection = r.connection(v)
	case "kv":
		w.KV = r.positive(v)
	case "kva":
		w.KVA = r.positive(v)
	case "tap":
		w.Tap, t.tapSetAt = r.positive(v), r.solves
	case "%r":
		w.RPercent = r.number(v)
	case "rneut":
		w.NeutralOhm = complex(r.number(v), imag(w.NeutralOhm))
	case "xneut":
		w.NeutralOhm = complex(real(w.NeutralOhm), r.number(v))
	case "maxtap":
		w.MaxTap = r.number(v)
	case "mintap":
		w.MinTap = r.number(v)
	case "numtaps":
		w.TapSteps = r.count(v, 0, 100_000)
	}
}

func (t *transformer) finish(*reader) {
	if t.namedChanged && len(t.windings) <= 3 {
		copy(t.xPercent, t.named[:])
	}
	t.namedChanged = false
}

func (t *transformer) build(r *reader, f *feeders.Feeder) {
	if t.class.role == library {
		return
	}
	ratio := r.frequencyHz / t.baseHz
	for i := range t.xPercent {
		t.xPercent[i] *= ratio
	}
	r.requireFinite("reactance", t.xPercent...)
	for i := range t.windings {
		w := &t.windings[i]
		w.Terminal = r.terminal(t.bus(t.buses[i], i), t.phases, t.phases+1)
		w.Open = t.opened(i, t.phases, t.phases+1)
		w.NeutralOhm = scaleReactance(w.NeutralOhm, ratio)
		w.NeutralGrounded = real(w.NeutralOhm) >= 0 && w.Connection == feeders.Wye
		if !w.NeutralGrounded {
			w.NeutralOhm = 0
		}
	}
	f.Transformers = append(f.Transformers, feeders.Transformer{
		Name: t.name, Phases: t.phases, Windings: t.windings, XPercent: t.xPercent,
		NoLoadLossPercent: t.noLoad, MagnetizingPercent: t.magnetizing / ratio, AntifloatPPM: t.ppm, Lead: t.lead,
		NormalKVA: t.normalKVA, EmergencyKVA: t.emergencyKVA,
	})
}
