package busadmm

// A regulator is in the problem as a variable and a limit. Its tap τ is a draw
// that injects voltage, and the voltage that it senses must lie in a range:
//
//	τ_min ≤ τ ≤ τ_max        low ≤ offset + a·draws + p·τ ≤ high
//
// So while it has taps left, the buses below it do not feel the drop above it, and
// feel their own load through its compensator. A capacitor's step is a draw of
// kvar too. It stays where it was last measured, and moves only in the lower bound.

import (
	"errors"
	"math"
	"slices"

	"gridplan/internal/kernel/tree"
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

// sensor is the Kind of a limit on what a control reads. Such limits follow the
// Problem's, and are named in no result.
const sensor Kind = -1

const (
	// tapReach, in pu, is the move of a tap that weighs as much in the first step as
	// all the chargers' moving through their range. They drop about this much.
	tapReach = 0.2
	// sensorShare of a regulator's band, or of a capacitor's dead band, counts as held.
	sensorShare = 0.02
)

// A knob is a tap or a capacitor's step. Its node's draw is (setting − zero)/unit.
type knob struct {
	index int // in Controls.Settings
	node  int
	isTap bool
	unit  float64
	zero  []float64 // the idle setting for a tap, and the last measured for a step
}

func (s *Solver) checkControls(c *Controls) error {
	wrongRow := func(row []float64) bool { return len(row) != s.slots || !finite(row...) }
	if c == nil || len(c.Settings) != len(s.linear.Knobs) || len(c.Sensed) != len(s.linear.Sensors) ||
		slices.ContainsFunc(c.Settings, wrongRow) || slices.ContainsFunc(c.Sensed, wrongRow) {
		return errors.New("busadmm: controls need a finite row for each tap and step, and for each control, " +
			"of a feeder whose controls act")
	}
	return nil
}

// listSensors adds to the problem a limit for each sensor, with both sides open.
func (s *Solver) listSensors() {
	f := s.linear.Of.Feeder
	s.problem.Limits = slices.Clip(s.problem.Limits)
	for c, probe := range s.linear.Sensors {
		if probe.Weights == nil {
			continue
		}
		var band float64
		if c < len(f.Regulators) {
			band = f.Regulators[c].BandVolts
		} else {
			control := &f.CapacitorControls[c-len(f.Regulators)]
			band = math.Abs(control.On - control.Off)
		}
		tolerance := max(sensorShare*band, 1e-3) // a band may be 0
		open := Limit{Kind: sensor, Gauge: c, Low: math.Inf(-1), High: math.Inf(1), Tolerance: tolerance}
		s.problem.Limits = append(s.problem.Limits, open)
	}
}

// addKnobs makes a node for each knob that can move. It follows the devices' nodes.
func (s *Solver) addKnobs() {
	fleetKW := 0.0
	for _, n := range s.nodes {
		fleetKW += n.size
	}
	for k, port := range s.linear.Knobs {
		if port.Weights == nil {
			continue
		}
		added := knob{index: k, node: len(s.nodes), isTap: k < len(s.linear.Of.Feeder.Regulators), unit: 1}
		added.zero = slices.Clone(s.problem.Controls.Settings[k])
		n := node{draw: s.pool.Row(), lag: s.pool.Row(), generator: &generator{lows: s.pool.Row(), highs: s.pool.Row()}}
		if added.isTap && fleetKW > 0 {
			added.unit, n.size = tapReach/fleetKW, fleetKW
		}
		n.port = tree.Probe{Bus: port.Bus, Weights: make([]float64, len(port.Weights))}
		for i, weight := range port.Weights {
			n.port.Weights[i] = added.unit * weight
		}
		s.knobs, s.nodes = append(s.knobs, added), append(s.nodes, n)
	}
}

// Steer says how the controls may act from now on. settings has the range of each
// tap and step, and sensed that of what each control reads, as in [Controls]. Until
// it is called they stay as they are when idle. The Problem must have Controls.
func (s *Solver) Steer(settings, sensed []Range) {
	for _, k := range s.knobs {
		n, given := &s.nodes[k.node], settings[k.index]
		for t, zero := range k.zero {
			n.generator.lows[t], n.generator.highs[t] = (given.Lows[t]-zero)/k.unit, (given.Highs[t]-zero)/k.unit
		}
	}
	for i := range s.limits {
		l := &s.limits[i]
		if given := s.problem.Limits[i]; given.Kind == sensor {
			l.slotLows, l.slotHighs = slices.Clone(sensed[given.Gauge].Lows), slices.Clone(sensed[given.Gauge].Highs)
		}
	}
	s.forgetOpenSides()
}

// forgetOpenSides clears the multipliers of the sides that are no longer limited.
func (s *Solver) forgetOpenSides() {
	for _, w := range s.watched {
		s.readBounds(w)
		for t, nu := range w.multiplier[0][:s.slots] {
			switch openAbove := math.IsInf(w.highs[t], 1); {
			case w.isDisc() && openAbove:
				w.multiplier[0][t], w.multiplier[1][t] = 0, 0
			case nu > 0 && openAbove, nu < 0 && math.IsInf(w.lows[t], -1):
				w.multiplier[0][t] = 0
			}
		}
	}
}

// placeKnobs sets the knobs' draws to measured settings.
func (s *Solver) placeKnobs(c *Controls) {
	for _, k := range s.knobs {
		if !k.isTap {
			copy(k.zero, c.Settings[k.index])
		}
		for t, zero := range k.zero {
			s.nodes[k.node].draw[t] = (c.Settings[k.index][t] - zero) / k.unit
		}
	}
}
