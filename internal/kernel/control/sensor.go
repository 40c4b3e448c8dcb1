package control

import (
	"math"
	"math/cmplx"

	"gridplan/feeders"
)

// A Term is a multiple of a node's voltage or, if OfPort, of a port's current. Package nodal numbers both.
type Term struct {
	Index  int
	OfPort bool
	Scale  complex128
}

// A Sensor is where a control's potential and current transformers (PT and CT) are connected. Each list has a
// phasor for every phase, in primary volts or amperes, and each phasor is a sum of terms.
type Sensor struct {
	// Target is the index in the Feeder of the transformer or capacitor that the control moves. It is -1 if that
	// device, or what the control watches, has no supply.
	Target int
	Volts  [][]Term // across the PT
	Amps   [][]Term // into the watched terminal
	// Local is the voltage across a regulator's own winding, or that from a watched terminal to ground.
	Local [][]Term
	// WindingVolts is the rated voltage across a regulator's watched winding.
	WindingVolts float64
}

// Phasors are the values of a Sensor's lists in one power flow.
type Phasors struct {
	Volts, Amps, Local []complex128
}

// magnitude is cmplx.Abs without the care for overflow that makes it slow.
func magnitude(x complex128) float64 { return math.Sqrt(real(x)*real(x) + imag(x)*imag(x)) }

func scaled(x float64, z complex128) complex128 { return complex(x*real(z), x*imag(z)) }

// pickPhase chooses among phasors as a control's phase setting says, and gives the phase and its magnitude.
// A phase that is not there means the first. For AveragePhase it gives the first phase and the mean magnitude.
func pickPhase(phasors []complex128, setting int) (phase int, size float64) {
	if len(phasors) == 0 {
		return 0, 0
	}
	if setting >= 0 && setting < len(phasors) {
		phase = setting
	}
	size = magnitude(phasors[phase])
	if setting >= 0 {
		return phase, size
	}
	for k := 1; k < len(phasors); k++ {
		other := magnitude(phasors[k])
		switch {
		case setting == feeders.AveragePhase:
			size += (other - size) / float64(k+1)
		case setting == feeders.HighestPhase && other > size, setting == feeders.LowestPhase && other < size:
			phase, size = k, other
		}
	}
	return phase, size
}

// linearPhases lists the phases over which a Gradient is averaged. The highest or lowest phase is not a linear
// function of the flow, so the mean of all stands for it.
func linearPhases(setting, count int) (phases []int) {
	for phase := range count {
		if setting < 0 || phase == setting || phase == 0 && setting >= count {
			phases = append(phases, phase)
		}
	}
	return phases
}

// voltsOf sums the terms of a voltage, given each node's.
func voltsOf(terms []Term, nodeVolts []complex128) (volts complex128) {
	for _, term := range terms {
		volts += term.Scale * nodeVolts[term.Index]
	}
	return volts
}

// direction is V/|V|, or 0 where there is no voltage.
func direction(terms []Term, nodeVolts []complex128) complex128 {
	volts := voltsOf(terms, nodeVolts)
	if volts == 0 {
		return 0
	}
	return scaled(1/cmplx.Abs(volts), volts)
}

// magnitudeGradient is that of |V|/ptRatio on the watched phases: Re(conj(V/|V|)·ΔV)/ptRatio.
func magnitudeGradient(volts [][]Term, phaseSetting int, ptRatio float64, noLoadVolts []complex128) (gradient []Term) {
	phases := linearPhases(phaseSetting, len(volts))
	for _, phase := range phases {
		weight := scaled(1/(ptRatio*float64(len(phases))), cmplx.Conj(direction(volts[phase], noLoadVolts)))
		for _, term := range volts[phase] {
			gradient = append(gradient, Term{Index: term.Index, Scale: weight * term.Scale})
		}
	}
	return gradient
}

// appendAmps adds Re(weight·ΔI) to a gradient. It leaves out the terms of I that are line charging, which the
// linear model holds constant.
func appendAmps(gradient, amps []Term, weight complex128) []Term {
	for _, term := range amps {
		if term.OfPort {
			gradient = append(gradient, Term{Index: term.Index, OfPort: true, Scale: weight * term.Scale})
		}
	}
	return gradient
}
