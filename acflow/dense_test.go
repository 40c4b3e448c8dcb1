package acflow_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gridplan/feeders"
	"gridplan/feeders/network"
)

// A dense is a textbook nodal solver that shares no code with the packages
// under test: it inverts each element's impedance, and then the whole matrix.
type dense struct {
	index map[string]int // by "bus.node"; 0 is ground
	y     map[[2]int]complex128
	volts []complex128
	legs  []denseLeg
	// series is the lines and transformers alone, for the losses.
	series map[[2]int]complex128
}

type denseLeg struct {
	from, to int
	volts    float64
	va       complex128
	law      func(v float64) (p, q float64)
}

func invert(a []complex128, n int) []complex128 {
	a, x := slices.Clone(a), make([]complex128, n*n)
	for i := range n {
		x[i*n+i] = 1
	}
	for c := range n {
		best := c
		for i := c; i < n; i++ {
			if cmplx.Abs(a[i*n+c]) > cmplx.Abs(a[best*n+c]) {
				best = i
			}
		}
		pivot := a[best*n+c]
		for j := range n {
			a[best*n+j], a[c*n+j] = a[c*n+j], a[best*n+j]/pivot
			x[best*n+j], x[c*n+j] = x[c*n+j], x[best*n+j]/pivot
		}
		for i := range n {
			if factor := a[i*n+c]; i != c {
				for j := range n {
					a[i*n+j] -= factor * a[c*n+j]
					x[i*n+j] -= factor * x[c*n+j]
				}
			}
		}
	}
	return x
}

// nodes numbers a terminal's conductors. An open one ends on a node of its own.
func (d *dense) nodes(t feeders.Terminal, open []bool) (nodes []int) {
	for k, number := range t.Nodes {
		name := fmt.Sprint(t.Bus, ".", number)
		if k < len(open) && open[k] {
			name = fmt.Sprint("open ", len(d.index))
		} else if number == 0 {
			nodes = append(nodes, 0)
			continue
		}
		if d.index[name] == 0 {
			d.index[name] = len(d.index) + 1
			d.y[[2]int{d.index[name], d.index[name]}] += 1e-12
		}
		nodes = append(nodes, d.index[name])
	}
	return nodes
}

// couple adds the current y·(V[c] − V[e]) from node a to node b.
func (d *dense) couple(a, b, c, e int, y complex128) {
	d.y[[2]int{a, c}] += y
	d.y[[2]int{a, e}] -= y
	d.y[[2]int{b, c}] -= y
	d.y[[2]int{b, e}] += y
}

func (d *dense) addTransformer(t feeders.Transformer, taps []float64) {
	n, va := len(t.Windings), 1000*t.Windings[0].KVA/float64(t.Phases)
	z, pair := make([]complex128, n*n), 0
	for i := range n {
		for j := i + 1; j < n; j++ {
			z[i*n+j] = complex(t.Windings[i].RPercent+t.Windings[j].RPercent, t.XPercent[pair]) / complex(100*va, 0)
			z[j*n+i], pair = z[i*n+j], pair+1
		}
	}
	var zb []complex128
	for i := 1; i < n; i++ {
		for j := 1; j < n; j++ {
			zb = append(zb, (z[i]+z[j]-z[i*n+j])/2)
		}
	}
	y := make([]complex128, n*n)
	for k, x := range invert(zb, n-1) {
		i, j := 1+k/(n-1), 1+k%(n-1)
		y[0], y[i*n], y[j], y[i*n+j] = y[0]+x, y[i*n]-x, y[j]-x, x
	}
	y[n+1] += complex(t.NoLoadLossPercent*va/100, -t.MagnetizingPercent*va/100)
	// The tests' banks step down from their first winding.
	back := t.Windings[0].Connection != t.Windings[1].Connection &&
		(t.Windings[0].Connection == feeders.Delta) != t.Lead
	coils, turns := make([][][2]int, n), make([]float64, n)
	for w, winding := range t.Windings {
		nodes := d.nodes(winding.Terminal, winding.Open)
		var volts float64
		coils[w], volts = spans(nodes, t.Phases, winding.Connection, winding.KV)
		turns[w] = volts * taps[w]
		antifloat := complex(0, -t.AntifloatPPM*1e-6*va/volts/volts/2)
		for phase := range coils[w] {
			if back && winding.Connection == feeders.Delta && t.Phases == 3 {
				coils[w][phase][1] = nodes[(phase+2)%3]
			}
			for _, end := range coils[w][phase] {
				d.couple(end, 0, end, 0, antifloat)
			}
		}
		if star := nodes[t.Phases]; winding.NeutralGrounded {
			d.couple(star, 0, star, 0, 1/winding.NeutralOhm)
		} else if winding.Connection == feeders.Wye {
			d.couple(star, 0, star, 0, antifloat)
		}
	}
	for phase := range t.Phases {
		for k, x := range y {
			a, b := coils[k/n][phase], coils[k%n][phase]
			d.couple(a[0], a[1], b[0], b[1], x/complex(turns[k/n]*turns[k%n], 0))
		}
	}
}

func spans(nodes []int, phases int, c feeders.Connection, kv float64) (ends [][2]int, volts float64) {
	for k := range phases {
		if c == feeders.Delta && phases > 1 {
			ends = append(ends, [2]int{nodes[k], nodes[(k+1)%3]})
		} else {
			ends = append(ends, [2]int{nodes[k], nodes[phases]})
		}
	}
	if c == feeders.Wye && phases > 1 {
		kv /= math.Sqrt(3)
	}
	return ends, 1000 * kv
}

// loadLaw is OpenDSS's table of power over nominal.
func loadLaw(l feeders.Load, v float64) (p, q float64) {
	lo, hi, low := l.VMinPU, l.VMaxPU, l.VLowPU
	ramp := func(end float64) float64 { return v * (low + (end-low)*(v-low)/(lo-low)) }
	z, i, s := v*v, v, 1.0
	switch {
	case v <= low:
		return z, z
	case v <= lo:
		i, s = ramp(1), ramp(1/lo)
	case v > hi:
		i, s = z/hi, z/(hi*hi)
	}
	inside := v > lo && v <= hi
	switch m := l.Model; {
	case m == 2:
		return z, z
	case m == 3 && inside, m == 7 && inside:
		return 1, z
	case m == 4 && inside:
		return math.Pow(v, l.ExponentP), math.Pow(v, l.ExponentQ)
	case m == 5:
		return i, i
	case (m == 6 || m == 7) && v <= lo:
		return z / (lo * lo), z
	case (m == 6 || m == 7) && v > hi:
		return s, z
	case m == 8:
		on := 1.0
		if l.ZIP[6] > 0 {
			on = (1 + math.Tanh(500*(v-l.ZIP[6]))) / 2
		}
		return on * (l.ZIP[0]*z + l.ZIP[1]*i + l.ZIP[2]*s), on * (l.ZIP[3]*z + l.ZIP[4]*i + l.ZIP[5]*s)
	}
	return s, s
}

func solveDense(t *testing.T, f *feeders.Feeder, c network.Controls, scale float64) *dense {
	t.Helper()
	d := &dense{index: map[string]int{}, y: map[[2]int]complex128{}, series: map[[2]int]complex128{}}
	for _, l := range f.Lines {
		from, to := d.nodes(l.From, l.OpenFrom), d.nodes(l.To, l.OpenTo)
		for k, y := range invert(l.ZOhm, len(from)) {
			i, j := k/len(from), k%len(from)
			d.couple(from[i], to[i], from[j], to[j], y)
			if l.CNanofarad != nil {
				d.couple(from[i], 0, from[j], 0, complex(0, math.Pi*f.FrequencyHz*l.CNanofarad[k]*1e-9))
				d.couple(to[i], 0, to[j], 0, complex(0, math.Pi*f.FrequencyHz*l.CNanofarad[k]*1e-9))
			}
		}
	}
	for _, x := range f.Transformers {
		var taps []float64
		for _, w := range x.Windings {
			taps = append(taps, w.Tap)
		}
		for k, r := range f.Regulators {
			if r.Transformer == x.Name {
				taps[r.TapWinding] = c.Taps[k]
			}
		}
		d.addTransformer(x, taps)
	}
	for at, y := range d.y {
		d.series[at] = y
	}
	d.addDevices(f, c, scale)
	d.iterate(t, f.Source)
	return d
}

func (d *dense) addDevices(f *feeders.Feeder, c network.Controls, scale float64) {
	for k, bank := range f.Capacitors {
		ends, volts := spans(d.nodes(bank.Terminal, nil), bank.Phases, bank.Connection, bank.KV)
		for step, kvar := range bank.StepKVAR {
			for _, e := range ends {
				if c.Steps[k][step] {
					d.couple(e[0], e[1], e[0], e[1], complex(0, 1000*kvar/float64(bank.Phases)/volts/volts))
				}
			}
		}
	}
	for _, s := range f.Shunts {
		nodes := d.nodes(s.Terminal, nil)
		for k, y := range s.YSiemens {
			d.y[[2]int{nodes[k/len(nodes)], nodes[k%len(nodes)]}] += y
		}
	}
	for _, l := range f.Loads {
		ends, volts := spans(d.nodes(l.Terminal, nil), l.Phases, l.Connection, l.KV)
		va := complex(l.KW*scale, l.KVAR*scale)
		if l.Model == 6 || l.Model == 7 {
			va = complex(real(va), l.KVAR)
		}
		for _, e := range ends {
			leg := denseLeg{
				e[0], e[1], volts, va * complex(1000/float64(l.Phases), 0), func(v float64) (p, q float64) {
					return loadLaw(l, v)
				},
			}
			d.legs = append(d.legs, leg)
			d.couple(e[0], e[1], e[0], e[1], cmplx.Conj(leg.va)/complex(volts*volts, 0))
		}
	}
	for _, g := range f.Injections {
		ends, volts := spans(d.nodes(g.Terminal, nil), g.Phases, g.Connection, g.KV)
		for _, e := range ends {
			leg := denseLeg{e[0], e[1], volts, complex(g.KW, g.KVAR) * complex(-1000/float64(g.Phases), 0),
				func(v float64) (p, q float64) {
					p = math.Pow(v/max(g.VMinPU, min(v, g.VMaxPU)), 2)
					return p, p
				}}
			d.legs = append(d.legs, leg)
			d.couple(e[0], e[1], e[0], e[1], cmplx.Conj(leg.va)/complex(volts*volts, 0))
		}
	}
}

func (d *dense) iterate(t *testing.T, s feeders.Source) {
	t.Helper()
	source, n := d.nodes(s.Terminal, nil), len(d.index)+1
	norton := make([]complex128, n)
	for i, a := range source {
		norton[a] = cmplx.Rect(1000*s.KV*s.PU/math.Sqrt(3), (s.AngleDeg-120*float64(i))*math.Pi/180) / s.Z1Ohm
		d.couple(a, 0, a, 0, 1/s.Z1Ohm)
		for _, b := range source {
			d.couple(a, 0, b, 0, (1/s.Z0Ohm-1/s.Z1Ohm)/3)
		}
	}
	y := make([]complex128, n*n)
	y[0] = 1
	for at, x := range d.y {
		if at[0] > 0 && at[1] > 0 {
			y[at[0]*n+at[1]] = x
		}
	}
	z := invert(y, n)
	d.volts = make([]complex128, n)
	for range 2000 {
		// Correcting by the mismatch keeps the inverse's rounding out of the answer.
		amps := slices.Clone(norton)
		for k, x := range y {
			amps[k/n] -= x * d.volts[k%n]
		}
		for _, l := range d.legs {
			if u := d.volts[l.from] - d.volts[l.to]; u != 0 {
				p, q := l.law(cmplx.Abs(u) / l.volts)
				extra := cmplx.Conj(complex(real(l.va)*p, imag(l.va)*q)/u) -
					cmplx.Conj(l.va)/complex(l.volts*l.volts, 0)*u
				amps[l.from] -= extra
				amps[l.to] += extra
			}
		}
		before := slices.Clone(d.volts)
		for k, x := range z {
			if k >= n && k%n > 0 {
				d.volts[k/n] += x * amps[k%n]
			}
		}
		if !slices.ContainsFunc(d.legs, func(l denseLeg) bool {
			return cmplx.Abs(d.volts[l.from]-d.volts[l.to]-before[l.from]+before[l.to]) > 1e-10*l.volts
		}) {
			return
		}
	}
	t.Fatal("the dense solver did not converge")
}

func (d *dense) lossesKVA() (kva complex128) {
	for at, y := range d.series {
		kva += d.volts[at[0]] * cmplx.Conj(y*d.volts[at[1]]) / 1000
	}
	return kva
}
