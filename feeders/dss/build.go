package dss

import (
	"maps"
	"math"
	"math/cmplx"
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

// balanced fills an n×n matrix from its positive- and zero-sequence values.
func balanced[T float64 | complex128](m []T, n int, positive, zero T) []T {
	for i := range m {
		m[i] = (zero - positive) / 3
	}
	for i := range n {
		m[i*n+i] = (2*positive + zero) / 3
	}
	return m
}

// eliminate gives the Kron reduction of an n×n matrix by row and column k.
func eliminate(m []complex128, n, k int) []complex128 {
	reduced := make([]complex128, 0, (n-1)*(n-1))
	for i := range n {
		for j := range n {
			if i != k && j != k {
				reduced = append(reduced, m[i*n+j]-m[i*n+k]*m[k*n+j]/m[k*n+k])
			}
		}
	}
	return reduced
}

// invert gives the inverse of an n×n matrix, which is not finite if there is
// none. gonum has no complex inverse.
func invert(m []complex128, n int) []complex128 {
	a, inverse := slices.Clone(m), balanced(make([]complex128, n*n), n, 1, 1)
	for k := range n {
		best := k
		for i := k + 1; i < n; i++ {
			if cmplx.Abs(a[i*n+k]) > cmplx.Abs(a[best*n+k]) {
				best = i
			}
		}
		scale := 1 / a[best*n+k]
		for _, side := range [][]complex128{a, inverse} {
			for j := range n {
				side[best*n+j], side[k*n+j] = side[k*n+j], side[best*n+j]*scale
			}
		}
		for i := range n {
			if factor := a[i*n+k]; i != k {
				for j := range n {
					a[i*n+j] -= factor * a[k*n+j]
					inverse[i*n+j] -= factor * inverse[k*n+j]
				}
			}
		}
	}
	return inverse
}

// join makes complex numbers of real and imaginary parts. Either may be nil.
func join(re, im []float64) []complex128 {
	z := make([]complex128, max(len(re), len(im)))
	for i, x := range re {
		z[i] = complex(x, 0)
	}
	for i, y := range im {
		z[i] += complex(0, y)
	}
	return z
}

func parts(z []complex128) (re, im []float64) {
	re, im = make([]float64, len(z)), make([]float64, len(z))
	for i := range z {
		re[i], im[i] = real(z[i]), imag(z[i])
	}
	return re, im
}
