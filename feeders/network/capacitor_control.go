package network

// This file connects capacitor controls to the circuit. Package control has their logic.

import (
	"slices"

	"gridplan/feeders"
	"gridplan/internal/kernel/control"
)

// addCapacitorControls adds them to the model, and names those that have no supply.
func (c *compiler) addCapacitorControls() (unsupplied []string) {
	f, m := c.Feeder, &c.model
	m.Switchers = make([]control.Sensor, len(f.CapacitorControls))
	for k := range f.CapacitorControls {
		sensor := &m.Switchers[k]
		if !c.connectCapacitorControl(&f.CapacitorControls[k], sensor) {
			sensor.Target = -1
			unsupplied = append(unsupplied, "capcontrol."+f.CapacitorControls[k].Name)
		}
	}
	m.Controls = append(m.Controls, control.CapacitorControls(f, m.Switchers)...)
	return unsupplied
}

// connectCapacitorControl fills in a control's sensor, and reports whether it is sound and has a supply.
func (c *compiler) connectCapacitorControl(cc *feeders.CapacitorControl, s *control.Sensor) bool {
	f := c.Feeder
	refuse := func(what string) bool {
		c.faults.Addf("", 0, "correct its definition", "capcontrol.%s needs %s", cc.Name, what)
		return false
	}
	s.Target = slices.IndexFunc(f.Capacitors, func(b feeders.Capacitor) bool { return b.Name == cc.Capacitor })
	switch {
	case s.Target < 0:
		return refuse("a capacitor, and none is named " + cc.Capacitor)
	case cc.Kind == feeders.ByTime && !cc.VoltageOverride:
		return c.banks[s.Target] >= 0
	case !positive(cc.PTRatio, cc.CTRatio) || min(cc.PTPhase, cc.CTPhase) < feeders.AveragePhase:
		return refuse("PT and CT ratios above zero, and phases for them")
	}
	nodes, amps, found := c.watch(cc.Element, cc.Terminal)
	if !found {
		return refuse("a terminal of a line, transformer, capacitor, load or source to watch, not " + cc.Element)
	}
	if len(nodes) == 0 || c.banks[s.Target] < 0 {
		return false
	}
	if amps == nil && cc.Kind != feeders.ByVoltage && cc.Kind != feeders.ByTime {
		return refuse("a line, transformer, capacitor or source to measure current in")
	}
	s.Amps = amps
	for k, node := range nodes {
		other := Ground
		if f.Capacitors[s.Target].Connection == feeders.Delta && len(nodes) > 1 && cc.PTPhase >= 0 {
			other = nodes[(k+1)%len(nodes)]
		}
		s.Local, s.Volts = append(s.Local, across(node, Ground)), append(s.Volts, across(node, other))
	}
	return true
}
