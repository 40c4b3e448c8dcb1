package network

import (
	"math"
	"math/cmplx"
	"slices"
	"strconv"

	"gridplan/feeders"
	"gridplan/internal/nodal"
)

func (n *Network) phaseName(node int) string {
	switch {
	case node < 0 || n.Nodes[node].Neutral:
		return "n"
	case n.Nodes[node].Number <= 3:
		return "abc"[n.Nodes[node].Number-1:][:1]
	}
	return strconv.Itoa(n.Nodes[node].Number)
}

func (c *compiler) addVoltageGauges() {
	c.Voltages = make([]VoltageGauge, 0, len(c.Nodes))
	var phases []int
	for b, bus := range c.Buses {
		phases = c.phases(b, phases[:0])
		if !bus.Ungrounded || len(phases) < 2 {
			if bus.Ungrounded && c.neutral[b] == Ground {
				continue // a lone conductor with nothing to measure against
			}
			for _, node := range phases {
				c.addVoltageGauge(b, c.phaseName(node), node, c.neutral[b], 1)
			}
			continue
		}
		for k, from := range phases {
			if to := phases[(k+1)%len(phases)]; k == 0 || len(phases) > 2 {
				c.addVoltageGauge(b, c.phaseName(min(from, to))+c.phaseName(max(from, to)), from, to, math.Sqrt(3))
			}
		}
	}
}

func (c *compiler) addVoltageGauge(bus int, phase string, from, to int, factor float64) {
	volts, base := c.model.NoLoadVolts, factor*c.nominal[bus]
	// The high leg of a four-wire delta, or a corner-grounded one, stands √3 higher.
	if near(cmplx.Abs(volts[from]-at(volts, to)) / (c.boost[bus] * base * math.Sqrt(3))) {
		base *= math.Sqrt(3)
	}
	c.Voltages = append(c.Voltages, VoltageGauge{Bus: bus, Phase: phase, From: from, To: to, BaseVolts: base})
}

// busOfPort gives the bus of a coil, or -1 if both its ends are ground.
func (n *Network) busOfPort(p nodal.Port) int {
	if node := max(p.From, p.To); node >= 0 {
		return n.Nodes[node].Bus
	}
	return -1
}

// addCurrentGauges goes through the branches in bus order, then the rest.
func (c *compiler) addCurrentGauges() {
	c.Currents = make([]CurrentGauge, 0, c.model.PortCount)
	c.model.Meters = make([]nodal.Meter, 0, c.model.PortCount)
	lineDone, windingDone := make([]bool, len(c.parts)), map[[2]int]bool{}
	add := func(k, bus int) {
		p := &c.parts[k]
		if p.kind == linePart && !lineDone[k] {
			lineDone[k] = true
			c.addLineGauges(k, bus)
		}
		if p.kind != corePart {
			return
		}
		for coil, winding := range p.members {
			at, key := c.busOfPort(c.elements[k].Ports[coil]), [2]int{p.index, winding}
			if !windingDone[key] && p.supply >= 0 && (bus < 0 || at == bus || at == c.Buses[bus].Parent) {
				windingDone[key] = true
				c.addWindingGauges(p.index, winding, bus, bus >= 0 && at == bus || bus < 0 && coil != p.supply)
			}
		}
	}
	for bus, parts := range c.branches {
		for _, k := range parts {
			add(k, bus)
		}
	}
	for k := range c.parts {
		add(k, -1)
	}
}

func (c *compiler) addLineGauges(k, bus int) {
	l, e := &c.Feeder.Lines[c.parts[k].index], &c.elements[k]
	name := lineClass(l) + "." + l.Name
	if l.RatingAmps == 0 && l.Kind == feeders.Conductor {
		c.Census.UnratedLines++
	}
	var scratch [4]int
	for p, port := range e.Ports {
		far, meter := port.To, nodal.Meter{Plus: e.FirstPort + p, Minus: -1}
		if far == Ground || bus >= 0 && port.From != Ground && c.Nodes[port.From].Bus == bus {
			far, meter.Plus, meter.Minus = port.From, -1, meter.Plus
		}
		if far == Ground || c.Nodes[far].Dead {
			continue
		}
		at := c.Nodes[far].Bus
		phases := c.phases(at, scratch[:0])
		if len(phases) == 0 {
			continue
		}
		meter.From, meter.To = far, [2]int{c.neutral[at], c.neutral[at]}
		if own := slices.Index(phases, far); own < 0 {
			meter.From = phases[0] // a neutral has no angle of its own
		} else if c.Buses[at].Ungrounded && len(phases) > 1 {
			meter.To = [2]int{phases[(own+1)%len(phases)], phases[(own+len(phases)-1)%len(phases)]}
		}
		c.model.Meters = append(c.model.Meters, meter)
		c.Currents = append(c.Currents, CurrentGauge{
			Element: name, Phase: c.phaseName(far), Bus: bus, RatingAmps: l.RatingAmps, NominalVolts: c.nominal[at],
			NormalAmps: l.RatingAmps, EmergencyAmps: l.EmergencyAmps,
		})
	}
}

// addWindingGauges measures the current in each phase conductor of a winding,
// which for a delta is not that of a coil.
func (c *compiler) addWindingGauges(index, winding, bus int, outward bool) {
	t, ends := &c.Feeder.Transformers[index], c.ends[index][winding]
	w := &t.Windings[winding]
	volts := phaseVolts(w.KV, t.Phases, feeders.Wye)
	amps := 1000 * w.KVA / float64(t.Phases) / volts
	ampsPerKVA := amps / t.Windings[0].KVA // of the first winding
	for phase := range t.Phases {
		meter := nodal.Meter{From: ends[phase], To: [2]int{ends[t.Phases], ends[t.Phases]}}
		if t.Phases > 1 && w.Connection == feeders.Delta {
			corners := max(t.Phases, 3)
			meter.To = [2]int{ends[(phase+1)%corners], ends[(phase+corners-1)%corners]}
		}
		meter.Plus, meter.Minus = c.windingPorts(index, winding, phase)
		if meter.Plus < 0 {
			continue
		}
		if outward {
			meter.Plus, meter.Minus = meter.Minus, meter.Plus
		}
		meter.To = [2]int{max(meter.To[0], Ground), max(meter.To[1], Ground)}
		name := c.phaseName(meter.From)
		if t.Phases == 1 && c.isPhase(meter.To[0]) {
			name = c.phaseName(meter.To[0])
			if c.isPhase(meter.From) {
				name = c.phaseName(min(meter.From, meter.To[0])) + c.phaseName(max(meter.From, meter.To[0]))
			}
		}
		c.model.Meters = append(c.model.Meters, meter)
		c.Currents = append(c.Currents, CurrentGauge{
			Element: "transformer." + t.Name, Phase: name, Transformer: true, Bus: bus, RatingAmps: amps,
			NominalVolts: volts,
			NormalAmps:   ampsPerKVA * t.NormalKVA, EmergencyAmps: ampsPerKVA * t.EmergencyKVA,
		})
	}
}
