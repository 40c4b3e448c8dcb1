package dss

import (
	"math"

	"gridplan/feeders"
)

type reactor struct {
	header
	buses [2]string
	reactorData
}

type reactorData struct {
	bank
	style            string // the property that last stated the impedance
	kvar, parallelR  float64
	z, z1, z0, z2    complex128
	hasZ0, hasZ2     bool
	r, x             []float64
	parallel, curved bool
}

func newReactor(*reader) object {
	return &reactor{reactorData: reactorData{bank: bank{phases: 3, kv: 12.47}, style: "kvar", kvar: 100}}
}

func (x *reactor) like(other object) { x.reactorData = other.(*reactor).reactorData }

func (x *reactor) set(r *reader, property string, v token) {
	switch property {
	case "kvar":
		x.kvar, x.style = r.number(v), "kvar"
	case "r":
		x.z = complex(r.number(v), imag(x.z))
	case "x":
		x.z, x.style = complex(real(x.z), r.number(v)), "z"
	case "lmh":
		x.z, x.style = complex(real(x.z), 2*math.Pi*x.baseHz*r.number(v)/1000), "z"
	case "z":
		x.z, x.style = r.impedance(v), "z"
	case "rp":
		x.parallelR = r.number(v)
	case "rmatrix":
		x.r, x.style = r.matrix(v, x.phases), "matrix"
	case "xmatrix":
		x.x, x.style = r.matrix(v, x.phases), "matrix"
	case "parallel":
		x.parallel = r.boolean(v)
	case "z1":
		x.z1, x.style = r.impedance(v), "z1"
		if !x.hasZ0 {
			x.z0 = x.z1
		}
	case "z0":
		x.z0, x.hasZ0 = r.impedance(v), true
	case "z2":
		x.z2, x.hasZ2 = r.impedance(v), true
		x.mark(r)
	case "rcurve", "lcurve":
		x.curved = true
		x.marks = append(x.marks, mark{"curve", r.at})
	default:
		x.bank.set(r, &x.buses, property, v)
	}
}

func (x *reactor) build(r *reader, f *feeders.Feeder) {
	n, ratio := x.phases, r.frequencyHz/x.baseHz
	var z []complex128
	switch x.style {
	case "matrix":
		if x.r != nil && len(x.r) != n*n || x.x != nil && len(x.x) != n*n {
			r.fail("set the phases before the matrices", "its matrices do not fit %d phases", n)
			return
		}
		z = x.matrixOhms(ratio)
	case "z1":
		if x.hasZ2 && x.z2 != x.z1 && n > 1 {
			r.refuseAt("z2", "a reactor with Z2 unlike Z1", "Z2 is taken as Z1")
		}
		z = diagonal(1, scaleReactance(x.z1, ratio))
		if n > 1 {
			z = balanced(make([]complex128, n*n), n, z[0], scaleReactance(x.z0, ratio))
		}
	default:
		each := x.z
		if x.style == "kvar" {
			each = complex(real(each), 1/(x.kvar*x.siemensPerKVAR()))
		}
		each = scaleReactance(each, ratio)
		if x.parallelR != 0 {
			each = 1 / (1/each + complex(1/x.parallelR, 0))
		}
		if x.curved {
			r.refuseAt("curve", "a reactor that varies with frequency", "its curves are not applied")
		}
		z = diagonal(n, each)
	}
	from, to := x.ends(r, &x.header, x.buses)
	x.addImpedance(r, f, &x.header, feeders.SeriesReactor, from, to, z)
}

func (x *reactor) matrixOhms(ratio float64) []complex128 {
	n := x.phases
	z := join(x.r, x.x)
	if x.parallel && x.r != nil && x.x != nil {
		y := invert(join(x.r, nil), n)
		for i, b := range invert(join(nil, x.x), n) {
			y[i] += scaleReactance(b, 1/ratio)
		}
		return invert(y, n)
	}
	for i := range z {
		z[i] = scaleReactance(z[i], ratio)
	}
	return z
}
