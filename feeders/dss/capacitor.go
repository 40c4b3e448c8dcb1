package dss

import (
	"cmp"
	"math"
	"slices"

	"gridplan/feeders"
)

type capacitor struct {
	header
	buses       [2]string
	switchable  bool // built as a feeders.Capacitor, which a control can switch
	statesSetAt int  // how many solutions came before the last states=
	capacitorData
}

type capacitorData struct {
	bank
	style string // the property that last stated the size
	// One value for each step.
	kvar, microfarads, r, xl, harmonic, states []float64
	matrix                                     []float64 // microfarads
}

func newCapacitor(*reader) object {
	zero := []float64{0}
	return &capacitor{capacitorData: capacitorData{
		bank: bank{phases: 3, kv: 12.47}, style: "kvar",
		kvar: []float64{1200}, microfarads: zero, r: zero, xl: zero, harmonic: zero, states: []float64{1},
	}}
}

func (c *capacitor) like(other object) { c.capacitorData = other.(*capacitor).capacitorData }

func (c *capacitor) set(r *reader, property string, v token) {
	steps := len(c.states)
	switch property {
	case "kvar":
		c.kvar, c.style = r.padded(v, steps), property
	case "cuf":
		c.microfarads, c.style = r.padded(v, steps), property
	case "cmatrix":
		c.matrix, c.style = r.matrix(v, c.phases), property
	case "r":
		c.r = r.padded(v, steps)
	case "xl":
		c.xl, c.harmonic = r.padded(v, steps), make([]float64, steps)
	case "harm":
		c.harmonic = r.padded(v, steps)
	case "states":
		c.states, c.statesSetAt = r.padded(v, steps), r.solves
	case "numsteps":
		c.setSteps(r.count(v, 1, maxSteps))
	default:
		c.bank.set(r, &c.buses, property, v)
	}
}

// setSteps splits a bank of one step into n, or else cuts or extends its steps.
func (c *capacitor) setSteps(n int) {
	split, share := len(c.states) == 1, 1.0
	if c.style == "kvar" {
		share = float64(n)
	}
	each := func(list []float64, factor float64) []float64 {
		if split {
			return resized(nil, n, list[0]*factor)
		}
		return resized(slices.Clone(list), n, list[0])
	}
	c.kvar, c.microfarads, c.harmonic = each(c.kvar, 1/share), each(c.microfarads, 1), each(c.harmonic, 1)
	c.r, c.xl = each(c.r, share), each(c.xl, share)
	c.states = each(c.states, 1)
	if split {
		c.states = resized(nil, n, 1.0)
	}
}

// stepKVAR gives each step's rating at the solution's frequency.
func (c *capacitor) stepKVAR(r *reader) []float64 {
	kvar := make([]float64, len(c.states))
	for i := range kvar {
		if c.style == "cuf" {
			kvar[i] = 2 * math.Pi * r.frequencyHz * c.microfarads[i] * 1e-6 / c.siemensPerKVAR()
		} else {
			kvar[i] = cmp.Or(c.kvar[i], c.kvar[0]) * (r.frequencyHz / c.baseHz)
		}
	}
	if c.style == "kvar" && slices.Min(kvar) != slices.Max(kvar) {
		r.note("its steps keep their own kvar, where OpenDSS gives each the first step's")
	}
	return kvar
}

func (c *capacitor) build(r *reader, f *feeders.Feeder) {
	from, to := c.ends(r, &c.header, c.buses)
	kvar := c.stepKVAR(r)
	r.requireFinite("rating", kvar...)
	filter := slices.ContainsFunc(slices.Concat(c.r, c.xl, c.harmonic), func(x float64) bool { return x != 0 })
	delta := c.connection == feeders.Delta
	c.switchable = c.style != "cmatrix" && !filter && from.Bus == to.Bus &&
		(delta || slices.Min(to.Nodes) == slices.Max(to.Nodes))
	if !c.switchable {
		if delta && filter {
			r.refuse("a delta capacitor with a series reactor", "it is left out")
		} else if z := c.ohms(r, kvar); z != nil {
			c.addImpedance(r, f, &c.header, feeders.SeriesCapacitor, from, to, z)
		}
		return
	}
	if len(from.Nodes) < conductorCount(c.phases, c.connection) {
		from.Nodes = append(from.Nodes, to.Nodes[c.phases-1])
	}
	on, connected := make([]bool, len(kvar)), !r.disconnected(&c.header, c.phases)
	for i, state := range c.states {
		on[i] = connected && state == 1
	}
	f.Capacitors = append(f.Capacitors, feeders.Capacitor{
		Name: c.name, Terminal: from, Phases: c.phases, Connection: c.connection, KV: c.kv, StepKVAR: kvar, StepOn: on,
	})
}

// ohms is the impedance matrix of the steps that are on, or nil if none is.
func (c *capacitor) ohms(r *reader, kvar []float64) []complex128 {
	n, ratio := c.phases, r.frequencyHz/c.baseHz
	if c.style == "cmatrix" && len(c.matrix) != n*n {
		r.fail("set the phases before the matrix", "its matrix does not fit %d phases", n)
		return nil
	}
	var y []complex128
	for i, state := range c.states {
		var z []complex128
		switch {
		case state != 1 || c.style != "cmatrix" && kvar[i] == 0:
			continue
		case c.style == "cmatrix":
			z = join(nil, c.matrix)
			for k := range z {
				z[k] *= complex(2*math.Pi*r.frequencyHz*1e-6, 0)
			}
			z = invert(z, n)
		default:
			z = diagonal(n, complex(0, -1/(kvar[i]*c.siemensPerKVAR())))
		}
		xl := c.xl[i]
		if h := c.harmonic[i]; h != 0 {
			xl = -imag(z[0]) * ratio / (h * h)
		}
		for k := range n { // a filter's reactor has a quality of 1000 unless R is given
			z[k*n+k] += complex(cmp.Or(c.r[i], math.Abs(xl)/1000), xl*ratio)
		}
		y = resized(y, n*n, 0)
		for k, step := range invert(z, n) {
			y[k] += step
		}
	}
	if y == nil {
		return nil
	}
	return invert(y, n)
}
