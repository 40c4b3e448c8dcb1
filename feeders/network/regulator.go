package network

// This file connects regulators to the circuit. Package control has their logic.

import (
	"slices"
	"strings"

	"gridplan/feeders"
	"gridplan/internal/kernel/control"
)

// findRegulated checks each regulator's settings, and gives the regulators of each transformer.
func (c *compiler) findRegulated() map[int][]int {
	f := c.Feeder
	byName := map[string]int{}
	for _, r := range f.Regulators {
		byName[r.Transformer] = -1
	}
	for k := range f.Transformers {
		if _, ok := byName[f.Transformers[k].Name]; ok {
			byName[f.Transformers[k].Name] = k
		}
	}
	regulated := map[int][]int{}
	c.model.Regulators = make([]control.Sensor, len(f.Regulators))
	for k, r := range f.Regulators {
		index := byName[r.Transformer]
		c.model.Regulators[k].Target = -1
		refuse := func(what string) {
			c.faults.Addf("", 0, "correct its definition", "regcontrol.%s needs %s", r.Name, what)
		}
		if index < 0 {
			refuse("a transformer, and none is named " + r.Transformer)
			continue
		}
		t := &f.Transformers[index]
		if min(r.Winding, r.TapWinding) < 0 || max(r.Winding, r.TapWinding) >= len(t.Windings) ||
			r.Phase < feeders.AveragePhase || r.Phase >= t.Phases {
			refuse("a winding and a phase that its transformer has")
			continue
		}
		w := &t.Windings[r.TapWinding]
		if !positive(r.PTRatio, r.SetVolts) ||
			!finite(r.BandVolts, r.LimitVolts, r.DelaySeconds, real(r.CompensatorVolts), imag(r.CompensatorVolts)) ||
			r.CompensatorVolts != 0 && !positive(r.CTPrimaryAmps) {
			refuse("a set point, a PT ratio and a CT rating above zero")
		}
		if w.TapSteps > 0 && (w.MinTap <= 0 || w.MaxTap < w.MinTap) {
			refuse("a tap range above zero")
		}
		c.model.Regulators[k].Target = index
		regulated[index] = append(regulated[index], k)
	}
	return regulated
}

// addRegulators adds their controls to the model, and names those that have no supply.
func (c *compiler) addRegulators() (unsupplied []string) {
	f, m := c.Feeder, &c.model
	for k := range f.Regulators {
		sensor := &m.Regulators[k]
		if sensor.Target >= 0 && !c.connectRegulator(&f.Regulators[k], sensor) {
			sensor.Target = -1
			unsupplied = append(unsupplied, "regcontrol."+f.Regulators[k].Name)
		}
	}
	m.Controls = append(m.Controls, control.Regulators(f, m.Regulators)...)
	return unsupplied
}

// connectRegulator fills in a regulator's sensor, and reports whether it has a supply.
func (c *compiler) connectRegulator(r *feeders.Regulator, s *control.Sensor) bool {
	t, ends := &c.Feeder.Transformers[s.Target], c.ends[s.Target][r.Winding]
	s.WindingVolts = coilVolts(t, r.Winding)
	for phase := range t.Phases {
		from, to := coilEnds(t, r.Winding, phase)
		s.Local = append(s.Local, across(ends[from], ends[to]))
		s.Amps = append(s.Amps, portTerms(c.windingPorts(s.Target, r.Winding, phase)))
	}
	s.Volts = s.Local
	if r.Remote.Bus != "" {
		if _, known := c.busIndex[strings.ToLower(r.Remote.Bus)]; !known {
			c.faults.Addf("", 0, "name a bus of the feeder", "regcontrol.%s watches the unknown bus %s",
				r.Name, r.Remote.Bus)
		}
		bus, ok := c.BusIndex(r.Remote.Bus)
		if !ok {
			return false
		}
		s.Volts = c.remoteVolts(r, t, bus)
	}
	return slices.ContainsFunc(c.cores[s.Target], func(core int) bool { return core >= 0 && c.parts[core].supply >= 0 })
}

// remoteVolts gives the voltage of each of a regulator's phases at its remote
// bus. A node that the bus lacks reads 0 V, which would run the tap to its end,
// so a regulator that acts on one is refused.
func (c *compiler) remoteVolts(r *feeders.Regulator, t *feeders.Transformer, bus int) (volts [][]control.Term) {
	acts := !c.Feeder.ControlsOff && r.MaxTapChange > 0
	for phase := range t.Phases {
		watched := r.Phase == phase || r.Phase < 0
		node := func(conductor int) int {
			number := conductor + 1
			if conductor < len(r.Remote.Nodes) {
				number = r.Remote.Nodes[conductor]
			}
			found, ok := c.nodeAt(bus, number)
			if !ok && acts && watched {
				c.faults.Addf("", 0, "name a phase that the bus has",
					"regcontrol.%s watches node %d of bus %s, which has no such node", r.Name, number, r.Remote.Bus)
			}
			return found
		}
		from, to := coilEnds(t, r.Winding, phase)
		if t.Windings[r.Winding].Connection == feeders.Wye {
			volts = append(volts, across(node(from), Ground))
		} else {
			volts = append(volts, across(node(from), node(to)))
		}
	}
	return volts
}

// tapOf gives a winding's tap: that of the first of its transformer's
// regulators to move it, or else its own.
func tapOf(f *feeders.Feeder, transformer int, regulators []int, winding int, taps []float64) float64 {
	for _, r := range regulators {
		if f.Regulators[r].TapWinding == winding {
			return taps[r]
		}
	}
	return f.Transformers[transformer].Windings[winding].Tap
}
