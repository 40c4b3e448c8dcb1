package control

// A step-voltage regulator moves a transformer's tap, as OpenDSS's RegControl does. Its relay reads
//
//	reading = |V/PT + Z·I/CT|      through the line-drop compensator
//	reading = |V_remote|/PT        if it watches a remote bus
//
//	V    the voltage across the watched winding, on the watched phase
//	I    the current into that winding, so the load's current is −I
//	Z    the compensator's R + jX, in volts at the CT's rated current
//	PT   the potential transformer's ratio
//	CT   the current transformer's primary rating, in amperes
//
// It decides in three steps.
//
//  1. If |V|/PT is above its voltage limit, the error is limit − |V|/PT. Otherwise the error is set point − reading,
//     and the regulator rests while that is within half of its band.
//  2. The tap must change by error·PT/V_rated, rounded to whole steps. The sign is reversed if the tap is not on
//     the watched winding.
//  3. It moves 70 % of those steps, rounded down: at least one, at most MaxTapChange, and never past the tap's range.
//
// Regulators on one winding share its tap changer. Each has a position of its own, and they move together.
// The circuit follows the first.

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gridplan/feeders"
)

// TapChanger is the Kind of a regulator's tap, whose position is in pu.
const TapChanger Kind = "transformer"

const (
	// approachShare is the part of the needed steps that one action takes. The value is OpenDSS's, and decides
	// where in its band a regulator comes to rest.
	approachShare = 0.7
	// tapRounding keeps 12 decimals of a tap, so that a position is the same number however it was reached.
	tapRounding = 1e12
	// trialTapPU is two of the usual steps of 5/8 %.
	trialTapPU = 0.0125
)

type regulator struct {
	*feeders.Regulator
	sensor   *Sensor
	position int   // of its own tap
	sharing  []int // the positions of the regulators with a supply on its tap changer, its own included
	leader   int   // the position that the circuit follows
	// winding has the tap, and stepPU is one step of it. winding is nil if the regulator cannot move it.
	winding *feeders.Winding
	stepPU  float64
}

// A tapPlace names a tap changer.
type tapPlace struct {
	transformer string
	winding     int
}

func placeOf(r *feeders.Regulator) tapPlace { return tapPlace{r.Transformer, r.TapWinding} }

// Regulators gives the Control of each of f.Regulators, from its sensor. It keeps both arguments.
func Regulators(f *feeders.Feeder, sensors []Sensor) []Control {
	leaders := tapLeaders(f)
	sharing := make([][]int, len(sensors)) // by leader
	for k := range sensors {
		if sensors[k].Target >= 0 {
			sharing[leaders[k]] = append(sharing[leaders[k]], k)
		}
	}
	controls := make([]Control, len(sensors))
	for k := range sensors {
		r := &regulator{
			Regulator: &f.Regulators[k], sensor: &sensors[k],
			position: k, leader: leaders[k], sharing: sharing[leaders[k]],
		}
		if r.sensor.Target >= 0 && r.MaxTapChange > 0 {
			w := &f.Transformers[r.sensor.Target].Windings[r.TapWinding]
			if w.TapSteps > 0 && w.MaxTap != w.MinTap {
				r.winding = w
				r.stepPU = (w.MaxTap - w.MinTap) / float64(w.TapSteps)
			}
		}
		controls[k] = r
	}
	return controls
}

// tapLeaders gives, for each regulator, the first one on the same tap changer.
func tapLeaders(f *feeders.Feeder) []int {
	first := make(map[tapPlace]int, len(f.Regulators))
	for k := range slices.Backward(f.Regulators) {
		first[placeOf(&f.Regulators[k])] = k
	}
	leaders := make([]int, len(f.Regulators))
	for k := range leaders {
		leaders[k] = first[placeOf(&f.Regulators[k])]
	}
	return leaders
}

func (r *regulator) Sensor() *Sensor { return r.sensor }

func (r *regulator) Moves() (first, end int, acts bool) {
	return r.leader, r.leader + 1, r.winding != nil
}

func (r *regulator) remotePTRatio() float64 {
	if r.RemotePTRatio <= 0 {
		return r.PTRatio
	}
	return r.RemotePTRatio
}

func (r *regulator) Read(measured *Phasors) Reading {
	if r.sensor.Target < 0 {
		return Reading{}
	}
	phase, size := pickPhase(measured.Volts, r.Phase)
	if r.Remote.Bus != "" {
		remote := size / r.remotePTRatio()
		return Reading{Value: remote, valueSize: remote, Volts: magnitude(measured.Local[0]) / r.PTRatio}
	}
	secondary := size / r.PTRatio
	seen := Reading{Value: secondary, valueSize: secondary, Volts: secondary}
	if r.CompensatorVolts != 0 && size > 0 {
		volts, amps := measured.Volts[phase], measured.Amps[phase]
		seen.Value = magnitude(volts*complex(secondary/magnitude(volts), 0) +
			r.CompensatorVolts*amps*complex(1/r.CTPrimaryAmps, 0))
	}
	return seen
}

// wantedTap gives the tap that the regulator would move to, which is tap itself if it rests.
func (r *regulator) wantedTap(tap float64, seen Reading) float64 {
	w := r.winding
	if w == nil {
		return tap
	}
	errorVolts := r.SetVolts - seen.Value
	if r.LimitVolts > 0 && seen.Volts > r.LimitVolts {
		errorVolts = r.LimitVolts - seen.Volts
	} else if math.Abs(errorVolts) <= r.BandVolts/2 {
		return tap
	}
	needPU := math.RoundToEven(errorVolts*r.PTRatio/r.sensor.WindingVolts/r.stepPU) * r.stepPU
	if r.TapWinding != r.Winding {
		needPU = -needPU
	}
	if needPU == 0 || needPU > 0 && tap >= w.MaxTap || needPU < 0 && tap <= w.MinTap {
		return tap
	}
	steps := min(max(1, math.Floor(approachShare*math.Abs(needPU)/r.stepPU)), float64(r.MaxTapChange))
	moved := math.Round((tap+math.Copysign(steps*r.stepPU, needPU))*tapRounding) / tapRounding
	return max(w.MinTap, min(moved, w.MaxTap))
}

func (r *regulator) decide(l *Loop, seen Reading) {
	tap := l.Positions[r.position]
	wanted := r.wantedTap(tap, seen)
	if wanted == tap {
		return
	}
	for _, position := range r.sharing {
		l.push(r.DelaySeconds, move{index: position, to: wanted})
	}
}

func (r *regulator) Agrees(positions []float64, _ float64, low, high Reading) bool {
	tap := positions[r.position]
	return r.wantedTap(tap, low) == r.wantedTap(tap, high)
}

// Gradient is Re(conj(u)·(ΔV/PT + Z·ΔI/CT)), where u = V/|V| at no load.
func (r *regulator) Gradient(noLoadVolts []complex128) []Term {
	volts := r.sensor.Volts
	if r.Remote.Bus != "" {
		return magnitudeGradient(volts, r.Phase, r.remotePTRatio(), noLoadVolts)
	}
	gradient := magnitudeGradient(volts, r.Phase, r.PTRatio, noLoadVolts)
	if r.CompensatorVolts == 0 {
		return gradient
	}
	phases := linearPhases(r.Phase, len(volts))
	if r.Phase == feeders.AveragePhase {
		phases = phases[:1] // as in Read, the compensator is on the first phase
	}
	for _, phase := range phases {
		perAmp := scaled(1/(r.CTPrimaryAmps*float64(len(phases))), r.CompensatorVolts)
		gradient = appendAmps(gradient, r.sensor.Amps[phase], perAmp*cmplx.Conj(direction(volts[phase], noLoadVolts)))
	}
	return gradient
}

// tapChangers is the deviceKind of State.Taps. It comes first, so regulator k has position k.
type tapChangers struct{}

// tapWindings gives the winding that each regulator moves, or nil if the feeder has no such winding.
func tapWindings(f *feeders.Feeder) []*feeders.Winding {
	regulated := make(map[string]*feeders.Transformer, len(f.Regulators))
	for k := range f.Regulators {
		regulated[f.Regulators[k].Transformer] = nil
	}
	for k := range f.Transformers {
		if _, ok := regulated[f.Transformers[k].Name]; ok {
			regulated[f.Transformers[k].Name] = &f.Transformers[k]
		}
	}
	windings := make([]*feeders.Winding, len(f.Regulators))
	for k := range f.Regulators {
		r := &f.Regulators[k]
		if t := regulated[r.Transformer]; t != nil && r.TapWinding >= 0 && r.TapWinding < len(t.Windings) {
			windings[k] = &t.Windings[r.TapWinding]
		}
	}
	return windings
}

func (tapChangers) devices(f *feeders.Feeder) []Device {
	devices := make([]Device, len(f.Regulators))
	for k := range f.Regulators {
		r := &f.Regulators[k]
		devices[k] = Device{
			Kind: TapChanger, Name: r.Transformer, Winding: r.TapWinding + 1, Property: "tap",
			Count: 1, trialChange: trialTapPU,
		}
	}
	return devices
}

func (tapChangers) initial(f *feeders.Feeder, s State) State {
	s.Taps = make([]float64, len(f.Regulators))
	for k, w := range tapWindings(f) {
		if w != nil {
			s.Taps[k] = w.Tap
		}
	}
	return s
}

// store writes only the taps that have moved, so that a regulator with no supply does not undo another's move.
func (t tapChangers) store(f *feeders.Feeder, s State) {
	before := t.initial(f, State{})
	for k, w := range tapWindings(f) {
		if w != nil && s.Taps[k] != before.Taps[k] {
			w.Tap = s.Taps[k]
		}
	}
}

func (tapChangers) check(f *feeders.Feeder, s State) error {
	unusable := func(tap float64) bool { return !(tap > 0) || math.IsInf(tap, 1) }
	if len(s.Taps) != len(f.Regulators) || slices.ContainsFunc(s.Taps, unusable) {
		return fmt.Errorf("controls need a tap above zero for each of %d regulators", len(f.Regulators))
	}
	return nil
}

func (tapChangers) equal(a, b State) bool { return slices.Equal(a.Taps, b.Taps) }

// operations counts a shared tap changer once.
func (tapChangers) operations(f *feeders.Feeder, count int, state func(int) State) (Kind, int) {
	leaders := tapLeaders(f)
	stepsPerPU := make([]float64, len(f.Regulators))
	for r, w := range tapWindings(f) {
		if leaders[r] == r && w != nil && w.MaxTap > w.MinTap {
			stepsPerPU[r] = float64(w.TapSteps) / (w.MaxTap - w.MinTap)
		}
	}
	steps := 0
	for k := 1; k < count; k++ {
		before := state(k - 1).Taps
		for r, tap := range state(k).Taps {
			steps += int(math.Round(math.Abs(tap-before[r]) * stepsPerPU[r]))
		}
	}
	return TapChanger, steps
}

func (tapChangers) clone(s State) State {
	s.Taps = slices.Clone(s.Taps)
	return s
}

func (tapChangers) appendPositions(positions []float64, s State) []float64 {
	return append(positions, s.Taps...)
}

func (tapChangers) fromPositions(f *feeders.Feeder, bySlot [][]float64, first int, state func(int) *State) int {
	count := len(f.Regulators)
	store := make([]float64, len(bySlot)*count)
	for slot, positions := range bySlot {
		taps := store[slot*count:][:count:count]
		copy(taps, positions[first:])
		state(slot).Taps = taps
	}
	return first + count
}
