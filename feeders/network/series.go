package network

import (
	"math"
	"math/cmplx"
	"slices"

	"gridplan/feeders"
	"gridplan/internal/nodal"
)

// leastOhm stands in for an impedance of exactly zero, so that ideal switches
// in parallel share their current.
const leastOhm = 1e-12

// addSeries gives the source, the lines and the cores their equations.
func (c *compiler) addSeries() {
	f, m := c.Feeder, &c.model
	m.FirstNode, m.BusOf = make([]int, len(c.Buses)+1), make([]int, len(c.Nodes))
	for b, bus := range c.Buses {
		m.FirstNode[b+1] = bus.FirstNode + bus.NodeCount
	}
	for node, at := range c.Nodes {
		m.BusOf[node] = at.Bus
	}
	regulators, neutralTaps := c.findRegulated(), slices.Repeat([]float64{1}, len(f.Regulators))
	for k := range c.parts {
		p, e := &c.parts[k], &c.elements[k]
		e.FirstPort = m.PortCount
		m.PortCount += len(e.Ports)
		switch p.kind {
		case sourcePart:
			c.addSource(e)
		case linePart:
			e.Stamp = nodal.Stamp{Currents: len(p.members), Z: lineOhms(&f.Lines[p.index], p.members)}
		case corePart:
			index, members, own := p.index, p.members, regulators[p.index]
			stamp := func(taps []float64) nodal.Stamp {
				return coreStamp(&f.Transformers[index], members, func(winding int) float64 {
					return tapOf(f, index, own, winding, taps)
				})
			}
			e.Stamp = stamp(neutralTaps)
			if own != nil {
				e.Positions = own // regulator k has position k
				e.Vary = stamp
			}
		}
	}
}

func (c *compiler) addSource(e *nodal.Element) {
	s, m := &c.Feeder.Source, &c.model
	n := len(e.Ports)
	volts := 1000 * s.KV * s.PU
	if n > 1 {
		volts /= 2 * math.Sin(math.Pi/float64(n))
	}
	e.Stamp = nodal.Stamp{Currents: n, Z: slices.Repeat([]complex128{(s.Z0Ohm - s.Z1Ohm) / 3}, n*n)}
	for k := range e.Ports {
		e.Z[k*n+k] = (2*s.Z1Ohm + s.Z0Ohm) / 3
		e.Ports[k].From = len(c.Nodes) + k
		m.EMF = append(m.EMF, cmplx.Rect(volts, (s.AngleDeg-360*float64(k)/float64(n))*math.Pi/180))
		m.SourcePorts = append(m.SourcePorts, nodal.Flow{Port: nodal.Port{From: e.Ports[k].To, To: Ground}, Index: k})
	}
}

// lineOhms gives the impedance among a line's closed conductors.
func lineOhms(l *feeders.Line, closed []int) []complex128 {
	n := len(l.From.Nodes)
	if len(closed) == n && !slices.ContainsFunc(closed, func(k int) bool { return l.ZOhm[k*n+k] == 0 }) {
		return l.ZOhm
	}
	z := make([]complex128, 0, len(closed)*len(closed))
	for _, i := range closed {
		for _, j := range closed {
			z = append(z, l.ZOhm[i*n+j])
			if i == j && l.ZOhm[i*n+j] == 0 {
				z[len(z)-1] = leastOhm
			}
		}
	}
	return z
}

// phaseVolts is the rated voltage across one phase of a winding or device.
func phaseVolts(kv float64, phases int, connection feeders.Connection) float64 {
	if phases > 1 && connection == feeders.Wye {
		return 1000 * kv / math.Sqrt(3)
	}
	return 1000 * kv
}

func coilVolts(t *feeders.Transformer, winding int) float64 {
	return phaseVolts(t.Windings[winding].KV, t.Phases, t.Windings[winding].Connection)
}

func phaseVA(t *feeders.Transformer) float64 { return 1000 * t.Windings[0].KVA / float64(t.Phases) }

// coreSiemens is the admittance of the core branch across the second winding.
func coreSiemens(t *feeders.Transformer, tap float64) complex128 {
	volts := coilVolts(t, 1) * tap
	scale := phaseVA(t) / (100 * volts * volts)
	return complex(t.NoLoadLossPercent*scale, -t.MagnetizingPercent*scale)
}

// leakagePU is the short-circuit impedance between two windings.
func leakagePU(t *feeders.Transformer, a, b int) complex128 {
	if a == b {
		return 0
	}
	a, b = min(a, b), max(a, b)
	pair := a*(2*len(t.Windings)-a-1)/2 + b - a - 1
	return complex((t.Windings[a].RPercent+t.Windings[b].RPercent)/100, t.XPercent[pair]/100)
}

// coreStamp gives the equations of one phase of a transformer, with a coil of
// each of the given windings. An inner current flows from the first coil to
// each other one, and is referred to the first:
//
//	u₀ − u_j·n₀/n_j = Σ_k Z_jk·i_k        Z_jk = (Z₀j + Z₀k − Zjk)/2
//
// where n is a coil's rated voltage times its tap.
func coreStamp(t *feeders.Transformer, windings []int, tap func(winding int) float64) nodal.Stamp {
	k, first := len(windings)-1, windings[0]
	s := nodal.Stamp{Currents: k, Turns: make([]float64, (k+1)*k), Z: make([]complex128, k*k)}
	volts := coilVolts(t, first) * tap(first)
	halfBaseOhm := complex(volts*volts/phaseVA(t)/2, 0)
	for i, a := range windings[1:] {
		s.Turns[i], s.Turns[(i+1)*k+i] = 1, -volts/(coilVolts(t, a)*tap(a))
		for j, b := range windings[1:] {
			s.Z[i*k+j] = (leakagePU(t, first, a) + leakagePU(t, first, b) - leakagePU(t, a, b)) * halfBaseOhm
		}
		if s.Z[i*k+i] == 0 {
			s.Z[i*k+i] = leastOhm
		}
	}
	if second := slices.Index(windings, 1); second >= 0 && (t.NoLoadLossPercent != 0 || t.MagnetizingPercent != 0) {
		s.Y = make([]complex128, k+1)
		s.Y[second] = coreSiemens(t, tap(1))
	}
	return s
}
