package dss

import (
	"maps"
	"math"
	"slices"
	"strings"

	"gridplan/feeders"
)

var sqrt3 = math.Sqrt(3)

// build makes the feeder from the objects as they stand.
func (r *reader) build() *feeders.Feeder {
	r.subject, r.property = nil, ""
	if r.circuitName == "" {
		r.fail("open the feeder's master file, which has New Circuit", "no circuit is defined")
		return nil
	}
	f := &feeders.Feeder{
		Name: r.circuitName, FrequencyHz: r.frequencyHz, LoadScale: r.loadMult, ControlsOff: r.controlsOff,
		VoltageBasesKV: r.basesInUse,
	}
	if f.VoltageBasesKV == nil {
		f.VoltageBasesKV = r.voltageBases
	}
	f.Lines = slices.Grow(f.Lines, len(r.all("line"))+len(r.all("reactor")))
	f.Transformers = slices.Grow(f.Transformers, len(r.all("transformer")))
	f.Loads = slices.Grow(f.Loads, len(r.all("load")))
	r.settleLines()
	master := r.at
	for _, k := range kinds() {
		for _, o := range r.all(strings.ToLower(k.name)) {
			if h := o.head(); !h.disabled && !h.faulty && !r.stopped {
				r.at, r.subject = h.at, h
				o.build(r, f)
			}
		}
	}
	r.noteFrozenControls()
	r.at, r.subject = master, nil
	if f.Source.Terminal.Nodes == nil && r.faults.Len() == 0 {
		r.fail("enable Vsource.source", "the circuit has no source in service")
	}
	for _, option := range slices.Sorted(maps.Keys(r.pending)) {
		r.pending[option]()
	}
	f.Buses = r.busesInUse(f)
	return f
}

// busesInUse keeps the records of those buses that an element touches.
func (r *reader) busesInUse(f *feeders.Feeder) []feeders.Bus {
	if len(r.buses) == 0 {
		return nil
	}
	used := make([]bool, len(r.buses))
	use := func(t feeders.Terminal) {
		if i, ok := r.busIndex[t.Bus]; ok {
			used[i] = true
		}
	}
	use(f.Source.Terminal)
	for i := range f.Lines {
		use(f.Lines[i].From)
		use(f.Lines[i].To)
	}
	for i := range f.Transformers {
		for _, w := range f.Transformers[i].Windings {
			use(w.Terminal)
		}
	}
	kept := r.buses[:0]
	for i, bus := range r.buses {
		if used[i] && (bus.Located || bus.BaseKV > 0) {
			kept = append(kept, bus)
		}
	}
	return kept
}

// requireFinite reports values that overflowed or were divided by zero.
func (r *reader) requireFinite(what string, values ...float64) {
	if slices.ContainsFunc(values, func(x float64) bool { return !finite(x) }) {
		r.fail("look for a zero or an absurd size among its values", "its %s is not finite", what)
	}
}

func (r *reader) requireFiniteComplex(what string, values ...complex128) {
	if slices.ContainsFunc(values, func(z complex128) bool { return !finite(real(z)) || !finite(imag(z)) }) {
		r.requireFinite(what, math.NaN())
	}
}

// scaleReactance gives z at ratio times its frequency.
func scaleReactance(z complex128, ratio float64) complex128 {
	return complex(real(z), imag(z)*ratio)
}
