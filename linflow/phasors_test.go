package linflow_test

import (
	"math/cmplx"

	"gridplan/acflow"
	"gridplan/feeders/network"
	"gridplan/internal/kernel/control"
)

// phasors reads a sensor's terms in the first slot of an AC flow.
type phasors struct {
	network *network.Network
	flow    *acflow.Result
}

func (p phasors) sum(terms []control.Term) (volts complex128) {
	for _, term := range terms {
		volts += term.Scale * p.flow.Phasor(term.Index, 0)
	}
	return volts
}

// amps takes the current from the gauge that reads the same ports.
func (p phasors) amps(terms []control.Term) complex128 {
	plus, minus := -1, -1
	for _, term := range terms {
		if term.OfPort && real(term.Scale) > 0 {
			plus = term.Index
		} else if term.OfPort {
			minus = term.Index
		}
	}
	for g, meter := range p.network.Model().Meters {
		sign := map[[2]int]float64{{plus, minus}: 1, {minus, plus}: -1}[[2]int{meter.Plus, meter.Minus}]
		if sign != 0 {
			volts := p.flow.Phasor(meter.From, 0) - (p.flow.Phasor(meter.To[0], 0)+p.flow.Phasor(meter.To[1], 0))/2
			kva := complex(p.flow.FlowP[g][0], -p.flow.FlowQ[g][0])
			return kva * cmplx.Rect(sign*1000/p.network.Currents[g].NominalVolts, cmplx.Phase(volts))
		}
	}
	panic("no gauge reads the sensor's current")
}
