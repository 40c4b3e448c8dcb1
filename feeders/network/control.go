package network

import (
	"slices"

	"gridplan/feeders"
	"gridplan/internal/kernel/nodal"
)

// InitialControls gives the taps and capacitor steps that the feeder states.
func (n *Network) InitialControls() Controls {
	f := n.Feeder
	c := Controls{Taps: slices.Clone(n.initialTaps), Steps: make([][]bool, len(f.Capacitors))}
	for k := range f.Capacitors {
		c.Steps[k] = slices.Clone(f.Capacitors[k].StepOn)
	}
	return c
}

// findRegulated gives the regulators of each transformer.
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
	c.initialTaps, c.model.Regulators = make([]float64, len(f.Regulators)), make([]nodal.Sensor, len(f.Regulators))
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
		c.initialTaps[k], c.model.Regulators[k].Target = w.Tap, index
		regulated[index] = append(regulated[index], k)
	}
	return regulated
}

// Clone returns a copy that shares no memory with c.
func (c Controls) Clone() Controls {
	clone := Controls{Taps: slices.Clone(c.Taps)}
	for _, steps := range c.Steps {
		clone.Steps = append(clone.Steps, slices.Clone(steps))
	}
	return clone
}
