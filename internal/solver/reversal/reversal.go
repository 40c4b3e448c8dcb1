// Package reversal finds the AC flows in which a reversible regulator would leave its
// forward settings. The power flow knows only those settings, so such a flow is refused.
//
// As in OpenDSS, a regulator reverses when the real power into the winding that it
// watches, summed over the phases, passes its threshold.
package reversal

import (
	"fmt"
	"math/cmplx"

	"gridplan/acflow"
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/internal/kernel/control"
	"gridplan/internal/nodal"
)

// A Regulator is a reversible regulator that is supplied, and free to move its tap.
type Regulator struct {
	*feeders.Regulator
	phases []phase
}

// A phase is the current gauge on one conductor of the watched winding.
type phase struct {
	nodal.Meter
	gauge int
	// perVolt turns the gauge's kW at nominal voltage, times the volts across
	// its meter, into the kW that flow into the winding.
	perVolt float64
}

// Regulators lists those of n that can reverse.
func Regulators(n *network.Network) (all []Regulator) {
	if n.Feeder.ControlsOff {
		return nil
	}
	for k, sensor := range n.Model().Regulators {
		settings := &n.Feeder.Regulators[k]
		if (settings.Reversible || settings.Cogeneration) && settings.MaxTapChange > 0 && sensor.Target >= 0 {
			all = append(all, Regulator{settings, watchedPhases(n, sensor)})
		}
	}
	return all
}

// watchedPhases finds the gauges that read the same ports as a regulator's sensor.
func watchedPhases(n *network.Network, sensor control.Sensor) (phases []phase) {
	for _, amps := range sensor.Amps {
		ports := [2]int{-1, -1} // whose currents flow into the winding, and out of it
		for _, term := range amps {
			if real(term.Scale) > 0 {
				ports[0] = term.Index
			} else {
				ports[1] = term.Index
			}
		}
		for gauge, meter := range n.Model().Meters {
			perVolt := 1 / n.Currents[gauge].NominalVolts
			switch ports {
			case [2]int{meter.Plus, meter.Minus}:
			case [2]int{meter.Minus, meter.Plus}:
				perVolt = -perVolt
			default:
				continue
			}
			if meter.To[0] != meter.To[1] {
				perVolt *= 2.0 / 3 // a delta's corner is 3/2 as far from the opposite side as from the centre
			}
			phases = append(phases, phase{meter, gauge, perVolt})
		}
	}
	return phases
}

// BackwardKW is the power into the watched winding. It is 0 in a slot with no solution.
func (r Regulator) BackwardKW(flow *acflow.Result, slot int) (kw float64) {
	for _, p := range r.phases {
		volts := flow.Phasor(p.From, slot) - (flow.Phasor(p.To[0], slot)+flow.Phasor(p.To[1], slot))/2
		kw += flow.FlowP[p.gauge][slot] * cmplx.Abs(volts) * p.perVolt
	}
	return kw
}

// Check refuses a flow of n at the first slot in which a regulator reverses. when
// names a slot in a phrase such as "at 2026-07-15 12:00".
func Check(n *network.Network, flow *acflow.Result, when func(slot int) string) error {
	regulators := Regulators(n)
	for slot := range flow.SlotStatus {
		for _, r := range regulators {
			if kw := r.BackwardKW(flow, slot); kw > r.ReverseKW {
				return fmt.Errorf(
					"regcontrol.%s reverses %s: %.1f kW flow backwards through it, past its threshold of %g kW, "+
						"and a regulator's reverse mode is not modelled; lessen the power given beyond it, "+
						"or set its reversible and cogen to no if it is to keep its forward settings", r.Name,
					when(slot), kw, r.ReverseKW)
			}
		}
	}
	return nil
}
