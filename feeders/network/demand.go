package network

import (
	"cmp"
	"math"

	"gridplan/feeders"
	"gridplan/internal/nodal"
)

// A profile is a course through time that devices share.
type profile struct {
	shape *feeders.Shape
	daily bool
	// For loads, the rows are multipliers. fixedP and fixedQ hold them at 1.
	fixedP, fixedQ bool
	// For a load on a shape of actual values, these make its rows kW and kvar.
	kw, kvar float64
	// For an injection, the rows are its kW and kvar.
	injection *feeders.Injection
}

// addDevices lists the legs of the supplied loads and injections.
func (c *compiler) addDevices() {
	f := c.Feeder
	shapes := make(map[string]*feeders.Shape, len(f.Shapes))
	for k := range f.Shapes {
		shapes[f.Shapes[k].Name] = &f.Shapes[k]
	}
	follow := func(class, name, yearly, daily string) profile {
		wanted := cmp.Or(yearly, daily)
		shape := shapes[wanted]
		if wanted == "" || shape != nil && len(shape.P) == 0 {
			return profile{}
		}
		if shape == nil {
			c.faults.Addf("", 0, "define the shape or remove the reference", "%s.%s follows the unknown shape %q",
				class, name, wanted)
		}
		return profile{shape: shape, daily: yearly == ""}
	}
	profiles, responses := map[profile]int{}, map[nodal.Response]*nodal.Response{}
	device := func(p profile, r nodal.Response) nodal.Device {
		index, ok := profiles[p]
		if !ok {
			index, profiles[p] = len(c.profiles), len(c.profiles)
			c.profiles = append(c.profiles, p)
		}
		shared := responses[r]
		if shared == nil {
			shared = new(r)
			responses[r] = shared
		}
		return nodal.Device{KW: 1, KVAR: 1, Profile: index, Response: shared}
	}
	c.model.Devices = make([]nodal.Device, 0, len(f.Loads)+len(f.Injections))
	for k := range f.Loads {
		l := &f.Loads[k]
		p := follow("load", l.Name, l.Yearly, l.Daily)
		if l.Fixed {
			p = profile{fixedP: true}
		}
		p.fixedQ = l.Fixed || l.Model == feeders.ConstantPFixedQ || l.Model == feeders.ConstantPFixedImpedanceQ
		actual := p.shape != nil && p.shape.Actual
		if actual {
			p.kw, p.kvar = l.KW, l.KVAR
		}
		d := device(p, nodal.Response{
			Model: l.Model, VMinPU: l.VMinPU, VMaxPU: l.VMaxPU, VLowPU: l.VLowPU,
			ExponentP: l.ExponentP, ExponentQ: l.ExponentQ, ZIP: l.ZIP,
		})
		if !actual {
			d.KW, d.KVAR = l.KW, l.KVAR
		}
		if !c.addLegs(d, l.Terminal, l.Phases, l.Connection, l.KV, math.Hypot(l.KW, l.KVAR)) {
			c.Census.UnsuppliedLoads = append(c.Census.UnsuppliedLoads, "load."+l.Name)
			c.Census.UnsuppliedKW += l.KW
		}
	}
	for k := range f.Injections {
		g := &f.Injections[k]
		p := follow(injectionClass(g), g.Name, g.Yearly, g.Daily)
		p.injection = g
		d := device(p, nodal.Response{Model: g.Model, Injection: true, VMinPU: g.VMinPU, VMaxPU: g.VMaxPU})
		if !c.addLegs(d, g.Terminal, g.Phases, g.Connection, g.KV, math.Hypot(g.KW, g.KVAR)) {
			c.Census.UnsuppliedLoads = append(c.Census.UnsuppliedLoads, injectionClass(g)+"."+g.Name)
		}
	}
}

// addLegs adds a share of d on each phase, and reports whether any has a supply.
func (c *compiler) addLegs(d nodal.Device, t feeders.Terminal, phases int, connection feeders.Connection,
	kv, kva float64) bool {
	var scratch [4]int
	nodes, ok := c.nodesOf(t, scratch[:0])
	if !ok {
		return false
	}
	d.Share, d.Volts = 1/float64(phases), phaseVolts(kv, phases, connection)
	d.KW, d.KVAR = d.KW*d.Share, d.KVAR*d.Share
	supplied := false
	for phase := range phases {
		d.Port = phasePort(nodes, phases, connection, phase)
		d.NortonSiemens = 0
		if d.From == d.To {
			continue
		}
		if c.bridges(d.Port) {
			// A conductance cannot resonate with a capacitor, whatever the load's scale.
			d.NortonSiemens = complex(1000*kva*d.Share/(d.Volts*d.Volts), 0)
			c.stamp(d.Port, d.NortonSiemens)
		}
		supplied = supplied || c.supplies(d.Port)
		c.model.Devices = append(c.model.Devices, d)
	}
	return supplied
}

func (n *Network) supplies(p nodal.Port) bool {
	return (n.isPhase(p.From) || n.isPhase(p.To)) && !n.isDead(p.From) && !n.isDead(p.To)
}

// ProfileCount is the number of profiles: courses through time that devices
// share. The last are one for each of Feeder.Injections, in order.
func (n *Network) ProfileCount() int { return len(n.profiles) }

// Profile fills p and q, which are equally long, for the slots of l from first
// on. For an injection they are the kW and kvar drawn from the grid. For loads
// they are factors of the Model's devices, which EachDemand applies.
func (n *Network) Profile(index int, l Loading, first int, p, q []float64) {
	course := &n.profiles[index]
	shape := course.shape
	if l.StepHours == 0 {
		shape = nil
	}
	for k := range p {
		p[k], q[k] = 1, 1
		if shape != nil {
			start := l.SlotStart(first + k)
			if course.daily && shape.PeriodHours() <= 24 {
				// The 1e-12 keeps a midnight that rounding made early from falling on the day before.
				start -= 24 * math.Floor(start/24+1e-12)
			}
			p[k], q[k] = shape.Mean(start, l.StepHours)
		}
		if course.injection != nil {
			p[k], q[k] = injected(course.injection, shape, p[k], q[k])
		} else {
			p[k], q[k] = course.load(shape, p[k], q[k], n.Feeder.LoadScale*l.Scale[first+k])
		}
	}
}

// load gives a load's factors from its shape's values, if it has one in force.
func (course *profile) load(shape *feeders.Shape, p, q, scale float64) (float64, float64) {
	fixedQ := 1.0
	if course.shape != nil && course.shape.Actual {
		fixedQ = course.kvar
		switch {
		case shape == nil:
			p, q = course.kw, course.kvar
		case len(shape.Q) > 0:
		case course.kw != 0:
			q = p * course.kvar / course.kw
		default:
			q = 0
		}
	}
	p, q = p*scale, q*scale
	if course.fixedP {
		p = 1
	}
	if course.fixedQ {
		q = fixedQ
	}
	return p, q
}

// injected gives the power that an injection draws, from its shape's values.
// At the inverter's limit, kvar comes before kW.
func injected(g *feeders.Injection, shape *feeders.Shape, p, q float64) (kw, kvar float64) {
	kw, kvar = g.KW*p, g.KVAR*q
	ownQ := shape != nil && len(shape.Q) > 0
	if shape != nil && shape.Actual {
		kw, kvar = p, 0
		if ownQ {
			kvar = q
		}
	}
	if math.Abs(kw) < g.CutInKW {
		kw = 0
	}
	if g.MaxKW > 0 {
		kw = max(-g.MaxKW, min(kw, g.MaxKW))
	}
	switch {
	case g.FixedKVAR:
		kvar = g.KVAR
	case !ownQ && g.KW != 0:
		kvar = kw * g.KVAR / g.KW
	}
	if g.MaxKVA > 0 && math.Hypot(kw, kvar) > g.MaxKVA {
		kvar = max(-g.MaxKVA, min(kvar, g.MaxKVA))
		kw = math.Copysign(math.Sqrt(g.MaxKVA*g.MaxKVA-kvar*kvar), kw)
	}
	return -kw, -kvar
}

// EachDemand visits each supplied leg of each load and injection with the
// power that it draws at nominal voltage in every slot, its share applied.
// Each leg has a live phase at From. The rows are reused between visits.
func (n *Network) EachDemand(l Loading, visit func(leg Leg, kw, kvar []float64)) {
	slots := len(l.Scale)
	p, q, kw, kvar := make([]float64, slots), make([]float64, slots), make([]float64, slots), make([]float64, slots)
	devices := n.model.Devices
	byProfile := lists(len(n.profiles), func(add func(profile, device int)) {
		for k := range devices {
			if n.supplies(devices[k].Port) {
				add(devices[k].Profile, k)
			}
		}
	})
	for index, members := range byProfile {
		n.Profile(index, l, 0, p, q)
		for _, k := range members {
			d := &devices[k]
			for t := range kw {
				kw[t], kvar[t] = d.KW*p[t], d.KVAR*q[t]
			}
			leg := Leg{From: d.From, To: d.To, Share: d.Share}
			if !n.isPhase(leg.From) {
				leg.From, leg.To = leg.To, leg.From
			}
			visit(leg, kw, kvar)
		}
	}
}
