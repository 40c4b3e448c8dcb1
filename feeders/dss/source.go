package dss

import (
	"math"
	"math/cmplx"
	"slices"

	"gridplan/feeders"
)

// How a source's impedance was last stated.
const (
	byMVA = iota
	byAmps
	byOhms
)

type source struct {
	header
	bus1, bus2 string
	sourceData
}

type sourceData struct {
	phases, style                int
	kv, pu, angle, hz, baseMVA   float64
	mva3, mva1, amps3, amps1     float64
	x1r1, x0r0                   float64
	z1, z0, z2                   complex128
	puZ1, puZ0, puZ2, puZIdeal   complex128
	hasZ0, hasZ2                 bool
	hasPuZ1, hasPuZ0, hasPuZ2    bool
	ideal, shaped, wrongSequence bool
}

func newSource(r *reader) object {
	s := &source{bus1: "sourcebus", sourceData: sourceData{
		phases: 3, kv: 115, pu: 1, hz: r.fundamental, baseMVA: 100, mva3: 2000, mva1: 2100, x1r1: 4, x0r0: 3,
		puZIdeal: complex(1e-6, 1e-3),
	}}
	s.finish(r)
	return s
}

func (s *source) like(other object) { s.sourceData = other.(*source).sourceData }

func (s *source) set(r *reader, property string, v token) {
	switch property {
	case "bus1":
		s.bus1 = v.text
	case "bus2":
		s.bus2 = v.text
		s.mark(r)
	case "basekv":
		s.kv = r.positive(v)
	case "pu":
		s.pu = r.positive(v)
	case "angle":
		s.angle = r.number(v)
	case "frequency":
		s.hz = r.positive(v)
	case "phases":
		s.phases = r.count(v, 1, maxConductors)
	case "mvasc3":
		s.mva3, s.style = r.positive(v), byMVA
	case "mvasc1":
		s.mva1, s.style = r.positive(v), byMVA
	case "isc3":
		s.amps3, s.style = r.positive(v), byAmps
	case "isc1":
		s.amps1, s.style = r.positive(v), byAmps
	case "x1r1":
		s.x1r1 = r.number(v)
	case "x0r0":
		s.x0r0 = r.number(v)
	case "basemva":
		s.baseMVA = r.positive(v)
	case "model":
		s.ideal = r.choice(v, "thevenin", "ideal") == "ideal"
	case "puzideal":
		s.puZIdeal = r.impedance(v)
	case "sequence":
		s.wrongSequence = r.choice(v, "positive", "negative", "zero") != "positive"
		s.mark(r)
	case "yearly", "daily":
		s.shaped = r.shape(v) != nil
		s.marks = append(s.marks, mark{"shape", r.at})
	case "r1", "x1", "r0", "x0", "z1", "z0", "z2", "puz1", "puz0", "puz2":
		s.setOhms(r, property, v)
	}
}

func (s *source) setOhms(r *reader, property string, v token) {
	s.style = byOhms
	switch property {
	case "r1":
		s.z1 = complex(r.number(v), imag(s.z1))
	case "x1":
		s.z1 = complex(real(s.z1), r.number(v))
	case "r0":
		s.z0 = complex(r.number(v), imag(s.z0))
	case "x0":
		s.z0 = complex(real(s.z0), r.number(v))
	case "z1":
		s.z1 = r.impedance(v)
		if !s.hasZ0 {
			s.z0 = s.z1
		}
	case "z0":
		s.z0, s.hasZ0 = r.impedance(v), true
	case "z2":
		s.z2, s.hasZ2 = r.impedance(v), true
	case "puz1":
		s.puZ1, s.hasPuZ1 = r.impedance(v), true
		if !s.hasPuZ0 {
			s.puZ0 = s.puZ1
		}
	case "puz0":
		s.puZ0, s.hasPuZ0 = r.impedance(v), true
	case "puz2":
		s.puZ2, s.hasPuZ2 = r.impedance(v), true
	}
}

// finish derives the other two statements of the impedance from the last one,
// since a later line may change only half of either.
func (s *source) finish(*reader) {
	factor := sqrt3
	if s.phases == 1 {
		factor = 1
	}
	switch s.style {
	case byOhms:
		if base := complex(s.kv*s.kv/s.baseMVA, 0); s.hasPuZ1 {
			s.z1, s.z0, s.z2, s.hasZ2 = s.puZ1*base, s.puZ0*base, s.puZ2*base, s.hasPuZ2
		}
		if s.phases == 1 {
			s.z0 = s.z1
		}
		s.mva3, s.mva1 = s.kv*s.kv/cmplx.Abs(s.z1), 3*s.kv*s.kv/cmplx.Abs(2*s.z1+s.z0)
	case byAmps:
		s.mva3, s.mva1 = sqrt3*s.kv*s.amps3/1000, factor*s.kv*s.amps1/1000
		fallthrough
	default:
		s.z1, s.hasZ2 = cmplx.Rect(s.kv*s.kv/s.mva3, math.Atan(s.x1r1)), false
		// R0 solves |2·Z1 + R0·(1 + j·X0R0)| = 3·kV²/MVAsc1.
		loop := 3 * s.kv * s.kv / s.mva1
		a, half := 1+s.x0r0*s.x0r0, 2*(real(s.z1)+imag(s.z1)*s.x0r0)
		c := 4*(real(s.z1)*real(s.z1)+imag(s.z1)*imag(s.z1)) - loop*loop
		r0 := (math.Sqrt(half*half-a*c) - half) / a
		s.z0 = complex(r0, r0*s.x0r0)
	}
	s.amps3, s.amps1 = 1000*s.mva3/(sqrt3*s.kv), 1000*s.mva1/(factor*s.kv)
}

func (s *source) build(r *reader, f *feeders.Feeder) {
	if r.disconnected(&s.header, s.phases) {
		return
	}
	if f.Source.Terminal.Nodes != nil {
		r.refuse("a second source", "it is left out")
		return
	}
	if math.Abs(s.hz-r.frequencyHz) > 1e-3 {
		r.fail("put Set DefaultBaseFrequency before New Circuit",
			"the source is at %g Hz but the circuit is solved at %g Hz", s.hz, r.frequencyHz)
	}
	if s.bus2 != "" && !grounded(r.terminal(s.bus2, s.phases, s.phases)) {
		r.refuseAt("bus2", "a source whose far end is not grounded", "it is grounded")
	}
	if s.wrongSequence {
		r.refuseAt("sequence", "a negative- or zero-sequence source", "it is positive-sequence")
	}
	if s.shaped {
		r.refuseAt("shape", "a source voltage that follows a shape", "it stays at its pu value")
	}
	if s.hasZ2 && s.z2 != s.z1 && s.phases > 1 && !s.ideal {
		r.refuse("a source with Z2 unlike Z1", "Z2 is taken as Z1")
	}
	ratio := r.frequencyHz / s.baseHz
	z1, z0 := scaleReactance(s.z1, ratio), scaleReactance(s.z0, ratio)
	if s.ideal {
		z1 = s.puZIdeal * complex(s.kv*s.kv/s.baseMVA, 0)
		z0 = z1
	}
	r.requireFiniteComplex("impedance", z1, z0)
	f.Source = feeders.Source{
		Terminal: r.terminal(s.bus1, s.phases, s.phases), KV: s.kv, PU: s.pu, AngleDeg: s.angle, Z1Ohm: z1, Z0Ohm: z0,
	}
}

func grounded(t feeders.Terminal) bool { return slices.Max(t.Nodes) == 0 }
