package dss

import (
	"math"
	"slices"

	"gridplan/feeders"
)

// A bank is what capacitors and reactors share: each phase lies between two
// terminals, of which the second is ground unless it is named, or in a delta.
type bank struct {
	phases     int
	connection feeders.Connection
	kv         float64
	ratingAmps float64
}

func (b *bank) set(r *reader, buses *[2]string, property string, v token) {
	switch property {
	case "bus1":
		// A second terminal on the old bus goes back to ground.
		if buses[1] != "" && buses[0] != "" && r.terminal(buses[0], 1, 1).Bus == r.terminal(buses[1], 1, 1).Bus {
			buses[1] = ""
		}
		buses[0] = v.text
	case "bus2":
		buses[1] = v.text
	case "phases":
		b.phases = r.count(v, 1, maxConductors)
	case "conn":
		b.connection = r.connection(v)
	case "kv":
		b.kv = r.positive(v)
	case "normamps":
		b.ratingAmps = max(r.number(v), 0)
	}
}

// siemensPerKVAR is the admittance of each phase for each kvar of the bank.
func (b *bank) siemensPerKVAR() float64 {
	kv := b.kv
	if b.connection == feeders.Wye && (b.phases == 2 || b.phases == 3) {
		kv /= sqrt3
	}
	return 1 / (1000 * kv * kv * float64(b.phases))
}

// ends gives the two ends of the phases.
func (b *bank) ends(r *reader, h *header, buses [2]string) (from, to feeders.Terminal) {
	n := b.phases
	all := r.terminal(h.bus(buses[0], 0), n, conductorCount(n, b.connection))
	from, to = feeders.Terminal{Bus: all.Bus, Nodes: all.Nodes[:n:n]}, feeders.Terminal{Bus: all.Bus, Nodes: make([]int, n)}
	if b.connection == feeders.Delta {
		for i := range n {
			to.Nodes[i] = all.Nodes[(i+1)%len(all.Nodes)]
		}
	} else if buses[1] != "" {
		if named := r.terminal(buses[1], n, n); !grounded(named) {
			to = named
		}
	}
	return from, to
}

// addImpedance adds the matrix z between two ends, as a line or, within one
// bus, as a shunt.
func (b *bank) addImpedance(r *reader, f *feeders.Feeder, h *header, kind feeders.LineKind, from, to feeders.Terminal, z []complex128) {
	n := b.phases
	if from.Bus != to.Bus {
		r.requireFiniteComplex("impedance", z...)
		f.Lines = append(f.Lines, feeders.Line{
			Name: h.name, Kind: kind, From: from, To: to, ZOhm: z, RatingAmps: b.ratingAmps,
			OpenFrom: h.opened(0, n, n), OpenTo: h.opened(1, n, n),
		})
		return
	}
	if r.disconnected(h, n) {
		return
	}
	var nodes []int
	for _, node := range slices.Concat(from.Nodes, to.Nodes) {
		if node != 0 && !slices.Contains(nodes, node) {
			nodes = append(nodes, node)
		}
	}
	nodal := make([]complex128, len(nodes)*len(nodes))
	stamp := func(row, column int, y complex128) {
		if row != 0 && column != 0 {
			nodal[slices.Index(nodes, row)*len(nodes)+slices.Index(nodes, column)] += y
		}
	}
	for k, y := range invert(z, n) {
		i, j := k/n, k%n
		stamp(from.Nodes[i], from.Nodes[j], y)
		stamp(to.Nodes[i], to.Nodes[j], y)
		stamp(from.Nodes[i], to.Nodes[j], -y)
		stamp(to.Nodes[i], from.Nodes[j], -y)
	}
	r.requireFiniteComplex("admittance", nodal...)
	name := h.name
	if kind == feeders.SeriesCapacitor && r.class("reactor").byName[name] != nil {
		name = "capacitor_" + name
	}
	if len(nodes) > 0 {
		f.Shunts = append(f.Shunts, feeders.Shunt{Name: name, Terminal: feeders.Terminal{Bus: from.Bus, Nodes: nodes}, YSiemens: nodal})
	}
}

func diagonal(n int, z complex128) []complex128 {
	m := make([]complex128, n*n)
	for i := range n {
		m[i*n+i] = z
	}
	return m
}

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
		if x.z1, x.style = r.impedance(v), "z1"; !x.hasZ0 {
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
		if z = diagonal(1, scaleReactance(x.z1, ratio)); n > 1 {
			z = balanced(make([]complex128, n*n), n, z[0], scaleReactance(x.z0, ratio))
		}
	default:
		each := x.z
		if x.style == "kvar" {
			each = complex(real(each), 1/(x.kvar*x.siemensPerKVAR()))
		}
		if each = scaleReactance(each, ratio); x.parallelR != 0 {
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
