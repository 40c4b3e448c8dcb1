package correction

import (
	"math"
	"slices"

	"gridplan/busadmm"
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/internal/kernel/control"
	"gridplan/internal/kernel/tree"
)

// Settings are the state of the controls as one list: the positions of package control. They are
// each regulator's tap in pu, and then 1 or 0 for each step of each capacitor. An entry is a knob.

func settingsOf(c network.Controls) []float64 { return control.State(c).AppendPositions(nil) }

// A knob is a tap or a capacitor's step.
type knob struct {
	least, most, step float64 // step is 0 if nothing moves it
	isTap             bool
}

// A controller is a regulator or a capacitor control whose reading the linear model has.
type controller struct {
	index          int // in Sensed
	first, end     int // its knobs
	low, high      float64
	raisesWhenLow  bool // whether a reading below low raises its knobs, and one above high lowers them
	isRegulator    bool
	relativeBandPU float64 // for a regulator, its band over its set point
}

// A controlModel says which controls act, and when each is at rest.
type controlModel struct {
	knobs    []knob
	controls []controller
	sensors  int // the rows of Sensed
}

// newControlModel returns nil if no control acts.
func newControlModel(linear *tree.Network) *controlModel {
	if linear.Knobs == nil {
		return nil
	}
	f, nodal := linear.Of.Feeder, linear.Of.Model()
	m := &controlModel{knobs: make([]knob, len(linear.Knobs)), sensors: len(linear.Sensors)}
	for k := range m.knobs {
		if linear.Knobs[k].Weights == nil {
			continue
		}
		m.knobs[k] = knob{most: 1, step: 1}
		if k < len(f.Regulators) {
			w := &f.Transformers[nodal.Regulators[k].Target].Windings[f.Regulators[k].TapWinding]
			m.knobs[k] = knob{least: min(w.MinTap, w.Tap), most: max(w.MaxTap, w.Tap), isTap: true}
			m.knobs[k].step = (w.MaxTap - w.MinTap) / float64(w.TapSteps)
		}
	}
	for c, r := range f.Regulators {
		if linear.Sensors[c].Weights != nil && m.knobs[c].step > 0 {
			m.controls = append(m.controls, controller{
				index: c, first: c, end: c + 1, low: r.SetVolts - r.BandVolts/2, high: r.SetVolts + r.BandVolts/2,
				raisesWhenLow: r.TapWinding == r.Winding, isRegulator: true, relativeBandPU: r.BandVolts / r.SetVolts,
			})
		}
	}
	for c, switcher := range f.CapacitorControls {
		if index := len(f.Regulators) + c; linear.Sensors[index].Weights != nil {
			bank := nodal.Switchers[c].Target
			m.controls = append(m.controls, controller{
				index: index, first: nodal.FirstStep[bank], end: nodal.FirstStep[bank+1],
				low: min(switcher.On, switcher.Off), high: max(switcher.On, switcher.Off),
				raisesWhenLow: switcher.Kind == feeders.ByVoltage,
			})
		}
	}
	return m
}

// restBand is the range of readings in which a control leaves its knobs as they are.
// A side is open where they can go no further that way.
func (m *controlModel) restBand(c *controller, settings []float64) (low, high float64) {
	canRaise, canLower := false, false
	for k := c.first; k < c.end; k++ {
		canRaise = canRaise || settings[k] < m.knobs[k].most-m.knobs[k].step/2
		canLower = canLower || settings[k] > m.knobs[k].least+m.knobs[k].step/2
	}
	if !c.raisesWhenLow {
		canRaise, canLower = canLower, canRaise
	}
	low, high = math.Inf(-1), math.Inf(1)
	if canRaise {
		low = c.low
	}
	if canLower {
		high = c.high
	}
	return low, high
}

// open returns ranges in which every knob may take any setting, and no reading is limited.
func (m *controlModel) open(slots int) (settings, sensed []busadmm.Range) {
	steady := func(low, high float64) busadmm.Range {
		return busadmm.Range{Lows: slices.Repeat([]float64{low}, slots), Highs: slices.Repeat([]float64{high}, slots)}
	}
	for _, k := range m.knobs {
		settings = append(settings, steady(k.least, k.most))
	}
	for range m.sensors {
		sensed = append(sensed, steady(math.Inf(-1), math.Inf(1)))
	}
	return settings, sensed
}

// asMeasured returns the ranges for planning. Capacitors stay as they were measured.
// A regulator may take any tap, and holds its reading between the foot of its band and
// where it was measured. So low voltages have the luck that they had, and high ones the
// best, which the walk can steer for. A tap that is at its end holds nothing up.
func (m *controlModel) asMeasured(measured, idle *busadmm.Controls, slots int) (settings, sensed []busadmm.Range) {
	settings, sensed = m.open(slots)
	for k, knob := range m.knobs {
		if !knob.isTap {
			settings[k] = busadmm.Range{Lows: measured.Settings[k], Highs: measured.Settings[k]}
		}
	}
	state := make([]float64, len(m.knobs))
	for i := range m.controls {
		c := &m.controls[i]
		for t := 0; c.isRegulator && t < slots; t++ {
			state[c.first] = measured.Settings[c.first][t]
			low, _ := m.restBand(c, state)
			now, unloaded := measured.Sensed[c.index][t], idle.Sensed[c.index][t]
			sensed[c.index].Lows[t] = min(low, now, unloaded)
			sensed[c.index].Highs[t] = max(c.low, now, unloaded)
		}
	}
	return settings, sensed
}

// held returns the ranges in which the controls keep to a measured course from start: each reads
// within its band, and one that moves in a slot reads outside it a step earlier. perUnit gives the
// change of a control's reading for each unit of a knob.
func (m *controlModel) held(
	measured *busadmm.Controls, start []float64, perUnit func(control, knob int) float64,
) (settings, sensed []busadmm.Range) {
	slots := len(measured.Settings[0])
	settings, sensed = m.open(slots)
	for k, row := range measured.Settings {
		settings[k] = busadmm.Range{Lows: row, Highs: row}
	}
	before, state := slices.Clone(start), make([]float64, len(m.knobs))
	for t := range slots {
		for k, row := range measured.Settings {
			state[k] = row[t]
		}
		for i := range m.controls {
			c := &m.controls[i]
			low, high := m.restBand(c, state)
			if k, last := m.lastStep(c, before, state); k >= 0 && (last > 0) == c.raisesWhenLow {
				high = min(high, c.low+perUnit(c.index, k)*last)
			} else if k >= 0 {
				low = max(low, c.high+perUnit(c.index, k)*last)
			}
			margin, now := 2*bandMargin*(c.high-c.low), measured.Sensed[c.index][t]
			sensed[c.index].Lows[t] = min(low+margin, now)
			sensed[c.index].Highs[t] = max(high-margin, now)
		}
		copy(before, state)
	}
	return settings, sensed
}

// lastStep gives a knob of a control that differs between two states, or -1, and its last step on the way.
func (m *controlModel) lastStep(c *controller, from, to []float64) (knob int, step float64) {
	for k := c.first; k < c.end; k++ {
		if step := m.knobs[k].step; math.Abs(to[k]-from[k]) > step/2 {
			return k, math.Copysign(step, to[k]-from[k])
		}
	}
	return -1, 0
}

// relaxed returns ranges that take in every state at which the controls can rest. A tap
// may run out under load, so only the top of a regulator's band limits it. With devices
// that give power it may run out at the other end too, and then nothing does.
func (m *controlModel) relaxed(idle *busadmm.Controls, slots int, givesPower bool) (settings, sensed []busadmm.Range) {
	settings, sensed = m.open(slots)
	for _, c := range m.controls {
		for t := 0; c.isRegulator && !givesPower && t < slots; t++ {
			if idle.Sensed[c.index][t] <= c.high {
				sensed[c.index].Highs[t] = c.high
			}
		}
	}
	return settings, sensed
}

// capacitorSwingPU is about the most that switching capacitors moves a voltage that no regulator holds.
const capacitorSwingPU = 0.02

// swingPU is how far a voltage can differ between two states at which the controls rest.
// The current of a load, and so a loading, differs by about that share.
func (m *controlModel) swingPU() (pu float64) {
	for _, c := range m.controls {
		pu = max(pu, c.relativeBandPU)
	}
	if slices.ContainsFunc(m.knobs, func(k knob) bool { return k.step > 0 && !k.isTap }) {
		pu = max(pu, capacitorSwingPU)
	}
	return pu
}
