package busadmm

// A regulator is in the problem as a variable and a limit. Its tap τ is a draw
// that injects voltage, and the voltage that it senses must lie in a range:
//
//	τ_min ≤ τ ≤ τ_max        low ≤ offset + a·draws + p·τ ≤ high
//
// where a and p are the sensed voltage's sensitivities. So while it has taps left, the buses
// below it do not feel the drop above it, and feel their own load through its compensator.
// A capacitor's step is a draw of kvar too. It stays where it was last measured, and moves
// only in the lower bound. Neither has a cost.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/internal/kernel/vec"
)

// Controls is what a feeder's controls do, with a value for each slot in every row.
type Controls struct {
	// Settings has each regulator's tap in pu, and then 1 or 0 for each step of each capacitor.
	Settings [][]float64
	// Sensed is as in an acflow.Result.
	Sensed [][]float64
}

// A Range has a value for each slot in each row. A side that is open is infinite.
type Range struct{ Lows, Highs []float64 }

const (
	// tapReachPU is the move of a tap that weighs as much in the network's step as all
	// the chargers' moving through their range. They drop the voltage about this much.
	tapReachPU = 0.2
	// sensorShare of a regulator's band, or of a capacitor's dead band, counts as held.
	sensorShare = 0.02
	// leastSensorTolerance serves a control whose band is 0.
	leastSensorTolerance = 1e-3
)

// A setting is the device of a tap or of a capacitor's step. Its node's draw is (value − zero)/unit.
type setting struct {
	index       int // in Controls.Settings
	node        *node
	isTap       bool
	unit        float64
	zero        []float64 // the idle value for a tap, and the last measured for a step
	lows, highs []float64 // of the draw
}

// addSettings makes a node for each tap and step that can move. It follows the other devices.
func (d *devices) addSettings(m *model, idle *Controls) {
	devicesKW := d.totalSize()
	for k, port := range m.Knobs {
		if port.Weights == nil {
			continue
		}
		set := &setting{
			index: k, isTap: k < len(m.Of.Feeder.Regulators), unit: 1, zero: slices.Clone(idle.Settings[k]),
			lows: make([]float64, d.slots), highs: make([]float64, d.slots),
		}
		size := 0.0
		if set.isTap && devicesKW > 0 {
			set.unit = tapReachPU / devicesKW
			size = devicesKW
		}
		set.node = d.addNode(m, port.Times(set.unit))
		set.node.device = set
		set.node.size = size
		set.node.costScale.unpriced = true
		d.settings = append(d.settings, set)
	}
}

// start leaves the setting as it is when idle.
func (*setting) start(*node, *weights, *worker) {}

func (set *setting) step(n *node, _ *weights, _ *worker) {
	for t, low := range set.lows {
		before := n.draw[t]
		n.draw[t] = vec.Clip(before-n.scaledDual[t], low, set.highs[t])
		n.scaledDual[t] += n.draw[t] - before
	}
}

func (set *setting) evaluate(n *node, _ *weights, _ *worker, e *evaluation) {
	bound := 0.0
	for t, best := range set.lows {
		if n.price[t] < 0 {
			best = set.highs[t]
		}
		bound += n.price[t] * best
	}
	e.bound += bound
}

func (set *setting) setRange(r Range) {
	for t, zero := range set.zero {
		set.lows[t] = (r.Lows[t] - zero) / set.unit
		set.highs[t] = (r.Highs[t] - zero) / set.unit
	}
}

// place sets the draw to measured values.
func (set *setting) place(measured []float64) {
	if !set.isTap {
		copy(set.zero, measured)
	}
	for t, zero := range set.zero {
		set.node.draw[t] = (measured[t] - zero) / set.unit
	}
}

// takeOver copies the draw of before, whose clock is shift slots ahead.
func (set *setting) takeOver(before *setting, shift int) {
	slots := len(set.zero)
	floats.ScaleTo(set.node.draw[:slots], before.unit/set.unit, before.node.draw[shift:][:slots])
	copy(set.zero, before.zero[shift:])
}

// sensorLimits has a limit on what each control reads, with both sides open.
func sensorLimits(m *model) (limits []Limit) {
	f := m.Of.Feeder
	for c, probe := range m.Sensors {
		if probe.Weights == nil {
			continue
		}
		var width float64
		if c < len(f.Regulators) {
			width = f.Regulators[c].BandVolts
		} else {
			control := &f.CapacitorControls[c-len(f.Regulators)]
			width = math.Abs(control.On - control.Off)
		}
		limits = append(limits, Limit{
			Kind: sensor, Gauge: c, Low: math.Inf(-1), High: math.Inf(1),
			Tolerance: max(sensorShare*width, leastSensorTolerance),
		})
	}
	return limits
}

// setSensorRanges takes a Range for each control.
func (ls *limitSet) setSensorRanges(sensed []Range) {
	for i := range ls.all {
		if l := &ls.all[i]; l.stated.Kind == sensor {
			l.slotLows = slices.Clone(sensed[l.stated.Gauge].Lows)
			l.slotHighs = slices.Clone(sensed[l.stated.Gauge].Highs)
		}
	}
}

// Steer says how the controls may act from now on. settings has the range of each
// tap and step, and sensed that of what each control reads, as in [Controls]. Until
// it is called they stay as they are when idle. The Problem must have Controls.
func (s *Solver) Steer(settings, sensed []Range) {
	for _, set := range s.devices.settings {
		set.setRange(settings[set.index])
	}
	s.limits.setSensorRanges(sensed)
	s.active.releaseOpenSides()
}
