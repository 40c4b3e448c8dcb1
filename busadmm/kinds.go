package busadmm

// All that differs from one Kind of limit to another is in this file. A kind says which
// gauges it has, how the model probes one, where a measured state holds it, what units the
// model reads it in, and in which region the reading must lie. The rest of the package
// asks the kind.

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"gridplan/internal/kernel/tree"
	"gridplan/internal/kernel/vec"
	"gridplan/linflow"
)

// A Kind is what a Limit bounds.
type Kind int

const (
	// Voltage is one of the network's Voltages, in pu.
	Voltage Kind = iota
	// Flow is one of the network's Currents, in kVA.
	Flow
	// Substation is the supply's phases together, in kVA.
	Substation
	// Site is the kW, either way, at one of the Problem's Sites. No state
	// corrects it.
	Site
)

// sensor is the Kind of a limit on what a control reads. Such limits follow the Problem's.
const sensor Kind = -1

// A kind is how the solver treats the limits of one Kind.
type kind struct {
	// gauges counts those that a Problem may name. It is nil for the solver's own limits,
	// which are never eased, and are named in no result.
	gauges func(p *Problem, linear *tree.Network) int
	// probes reads a gauge's change: one probe for a band, and two on one bus for a disc.
	probes func(m *model, gauge int) []tree.Probe
	// measured returns a row for each probe, in the Limit's units. It is nil if the model is exact.
	measured func(at measurement, gauge int) [2][]float64
	// allow moves a limit's bounds by an Allowance, in the Limit's units. It is nil if they stay.
	allow func(a Allowance, l *Limit) (lower, raise func(float64) float64)

	region  region
	squared bool // whether the model reads the square of what the Limit states
	onPower bool // whether it bounds power, which the model gives more truly than voltage
}

// A measurement is a state of the feeder. controls is nil if the Problem's are.
type measurement struct {
	*linflow.Result
	controls *Controls
}

var kinds = map[Kind]*kind{
	Voltage: {
		gauges:   func(_ *Problem, linear *tree.Network) int { return len(linear.Voltages) },
		probes:   func(m *model, gauge int) []tree.Probe { return m.Voltages[gauge : gauge+1] },
		measured: func(at measurement, gauge int) [2][]float64 { return [2][]float64{at.VoltagePU[gauge]} },
		allow:    allowVoltage,
		region:   band{},
		squared:  true,
	},
	Flow: {
		gauges: func(_ *Problem, linear *tree.Network) int { return len(linear.Flows) },
		probes: func(m *model, gauge int) []tree.Probe { return m.Flows[gauge][:] },
		measured: func(at measurement, gauge int) [2][]float64 {
			return [2][]float64{at.FlowP[gauge], at.FlowQ[gauge]}
		},
		allow:   allowFlow,
		region:  disc{},
		onPower: true,
	},
	Substation: {
		gauges:   func(*Problem, *tree.Network) int { return 1 },
		probes:   func(m *model, _ int) []tree.Probe { return m.Substation[:] },
		measured: func(at measurement, _ int) [2][]float64 { return [2][]float64{at.SourceKW, at.SourceKVAR} },
		allow:    allowFlow,
		region:   disc{},
		onPower:  true,
	},
	Site: {
		gauges:  func(p *Problem, _ *tree.Network) int { return len(p.Sites) },
		probes:  func(m *model, gauge int) []tree.Probe { return m.meters[gauge][:] },
		region:  disc{}, // whose kvar is always 0
		onPower: true,
	},
	sensor: {
		probes:   func(m *model, gauge int) []tree.Probe { return m.Sensors[gauge : gauge+1] },
		measured: func(at measurement, gauge int) [2][]float64 { return [2][]float64{at.controls.Sensed[gauge]} },
		region:   band{},
	},
}

func allowVoltage(a Allowance, l *Limit) (lower, raise func(float64) float64) {
	return func(low float64) float64 { return vec.Clip(low-a.LowPU, 0, l.High) },
		func(high float64) float64 { return high + a.HighPU }
}

func allowFlow(a Allowance, _ *Limit) (lower, raise func(float64) float64) {
	return func(low float64) float64 { return low },
		func(high float64) float64 { return high * (1 + a.FlowShare) }
}

// gaugeCount is 0 for a Kind that a Problem may not name.
func gaugeCount(of Kind, p *Problem, linear *tree.Network) int {
	if k := kinds[of]; k != nil && !k.internal() {
		return k.gauges(p, linear)
	}
	return 0
}

func (k *kind) internal() bool { return k.gauges == nil }

// toModel turns a value in the Limit's units into the model's reading.
func (k *kind) toModel(x float64) float64 {
	if k.squared {
		return x * x
	}
	return x
}

// subtract sets difference[t] = toModel(measured[t]) − change[t]. It runs on every limit
// in every slot, so the test of the kind stands outside the loop.
func (k *kind) subtract(difference, measured, change []float64) {
	measured, change = measured[:len(difference)], change[:len(difference)]
	if !k.squared {
		floats.SubTo(difference, measured, change)
		return
	}
	for t, x := range measured {
		difference[t] = x*x - change[t]
	}
}

// fromModel undoes toModel.
func (k *kind) fromModel(reading float64) float64 {
	if k.squared {
		return math.Sqrt(max(0, reading))
	}
	return reading
}

// slope is the derivative of toModel, at a reading.
func (k *kind) slope(reading float64) float64 {
	if k.squared {
		return 2 * math.Sqrt(reading)
	}
	return 1
}

// tolerance is a limit's, in the model's units. A square's slope is taken at the lower bound.
// That is kept from 0.5 to 1 pu, so that a band that starts at 0 still has a tolerance.
func (k *kind) tolerance(l *Limit) float64 {
	if k.squared {
		return l.Tolerance * (2 * vec.Clip(l.Low, 0.5, 1))
	}
	return l.Tolerance
}

// A region is the convex set in which a limit's reading must lie: a [band] or a [disc].
// The methods that the iterations call work on whole rows.
type region interface {
	// magnitude is what the bounds apply to, of the reading of each probe.
	magnitude(reading [2]float64) float64
	// hasLow says whether there is a lower bound.
	hasLow() bool
	// ease widens the bounds in slot t to what can be reached with no charging.
	ease(l *limit, t int, low, high float64) (easedLow, easedHigh float64)
	// clearlyHeld is a quick test of the last scan, for bounds that are the same in every slot.
	clearlyHeld(l *limit, slots int) bool
	// excess is the most by which offset + change passes the eased bounds. It is 0 or less if they hold.
	excess(l *limit, change [2][]float64, slots int) float64
	// allowForGain moves the offset in some slots for the error in the model's slope; see correct.go.
	allowForGain(l *limit, slots span, idle, measured [2][]float64)

	// project is the limit's proximal step, for the slots from and up to end; see active.go.
	project(a *activeLimit, from, end int)
	// worsening is how far y in slot t lies outside the least region that also holds the idle reading.
	worsening(a *activeLimit, t int) [2]float64
	// dualBound is ν·offset less the region's support function at ν. binds is false if all ν are 0.
	dualBound(a *activeLimit, slots int) (share float64, binds bool)
	// pressure is the size of ν in slot t, and whether it is the lower bound's.
	pressure(a *activeLimit, t int) (size float64, low bool)
}
