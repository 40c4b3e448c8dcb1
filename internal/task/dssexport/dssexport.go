// Package dssexport turns an AC flow problem into a [dsswrite.Schedule].
package dssexport

import (
	"math/cmplx"

	"gridplan/acflow"
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/internal/format/dsswrite"
)

// Schedule describes p, whose draws have one name each, and its solution flow,
// whose taps and capacitors are held. master is as in [dsswrite.Schedule].
func Schedule(master string, p acflow.Problem, names []string, flow *acflow.Result) dsswrite.Schedule {
	n := p.Network
	s := dsswrite.Schedule{
		Feeder: n.Feeder, Master: master, StepHours: p.Loading.StepHours, LoadScale: p.Loading.Scale,
		Controls: flow.Controls,
	}
	for slot := range flow.Controls {
		s.StartHours = append(s.StartHours, p.Loading.SlotStart(slot))
	}
	for i, draw := range p.Draws {
		if len(draw.KW) == 0 {
			continue
		}
		d := dsswrite.Device{Name: names[i], First: draw.First, KW: draw.KW, KVAR: draw.KVAR}
		for _, leg := range draw.Legs {
			from := n.Nodes[leg.From]
			bus, to, volts := n.Buses[from.Bus], 0, flow.Phasor(leg.From, 0)
			if leg.To != network.Ground {
				to, volts = n.Nodes[leg.To].Number, volts-flow.Phasor(leg.To, 0)
			}
			d.Legs = append(d.Legs, feeders.Terminal{Bus: bus.Name, Nodes: []int{from.Number, to}})
			d.KV = nominalVolts(cmplx.Abs(volts), bus.BaseVolts) / 1000
		}
		s.Devices = append(s.Devices, d)
	}
	return s
}

// nominalVolts tells a leg to neutral from one between two phases, and from one
// across a split phase, by the voltage that it has.
func nominalVolts(volts, base float64) float64 {
	const sqrt3 = 1.7320508075688772
	switch ratio := volts / base; {
	case ratio < (1+sqrt3)/2:
		return base
	case ratio < (sqrt3+2)/2:
		return sqrt3 * base
	}
	return 2 * base
}
