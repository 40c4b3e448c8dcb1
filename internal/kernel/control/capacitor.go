package control

// A capacitor control switches a bank one step at a time, as OpenDSS's CapControl does. It closes the step after the
// last one that is closed, or opens that last one. If it wants both, it opens.
//
//	By             Reads                         Closes                   Opens
//	voltage        |V|/PT                        below On                 above Off
//	current        |I|/CT                        above On                 below Off
//	kvar           Q = Σ Im(V·conj(I))/1000      above On                 below Off
//	power factor   P/|S|, negative if leading    more lagging than On     more leading than Off
//	time           the hour at the slot's end    from On                  from Off
//
//	V, I      the voltage at the watched terminal, and the current into it; the sum is over the phases
//	PT, CT    the ratios of the potential and the current transformer
//
// Four rules qualify the table.
//
//   - A voltage override comes first: an open bank closes below MinVolts, and a closed one opens above MaxVolts.
//   - By power factor, a step closes only while Q is over half the bank's rating, or half a mean step's once one is on.
//   - By time, a period that runs past midnight keeps a bank as it is from midnight until Off.
//   - A bank that has opened in this slot must discharge, so its dead time adds to its delay for closing.

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/feeders"
)

// CapacitorBank is the Kind of a capacitor, which is Switched.
const CapacitorBank Kind = "capacitor"

type capacitorControl struct {
	*feeders.CapacitorControl
	sensor *Sensor
	// The bank's steps are the positions from first up to end, and bankKVAR is their rating together.
	// All are 0 if the control has no supply.
	first, end int
	bankKVAR   float64
}

// FirstSteps gives the position of each capacitor's first step. One more entry ends the list.
func FirstSteps(f *feeders.Feeder) []int {
	firsts := make([]int, len(f.Capacitors)+1)
	firsts[0] = len(f.Regulators)
	for k := range f.Capacitors {
		firsts[k+1] = firsts[k] + len(f.Capacitors[k].StepKVAR)
	}
	return firsts
}

// CapacitorControls gives the Control of each of f.CapacitorControls, from its sensor. It keeps both arguments.
func CapacitorControls(f *feeders.Feeder, sensors []Sensor) []Control {
	firsts := FirstSteps(f)
	controls := make([]Control, len(sensors))
	for k := range sensors {
		c := &capacitorControl{CapacitorControl: &f.CapacitorControls[k], sensor: &sensors[k]}
		if bank := c.sensor.Target; bank >= 0 {
			c.first, c.end = firsts[bank], firsts[bank+1]
			c.bankKVAR = floats.Sum(f.Capacitors[bank].StepKVAR)
		}
		controls[k] = c
	}
	return controls
}

func (c *capacitorControl) Sensor() *Sensor { return c.sensor }

func (c *capacitorControl) Moves() (first, end int, acts bool) {
	return c.first, c.end, c.sensor.Target >= 0
}

func (c *capacitorControl) Read(measured *Phasors) Reading {
	if c.sensor.Target < 0 || len(measured.Volts) == 0 {
		return Reading{}
	}
	_, volts := pickPhase(measured.Volts, c.PTPhase)
	var kva complex128
	for phase, amps := range measured.Amps {
		kva += measured.Local[phase] * cmplx.Conj(amps) * 0.001
	}
	// Power goes with the square of the voltage at most, and the loads' kvar and the bank's may cancel in it.
	seen := Reading{Volts: volts / c.PTRatio, KVAR: imag(kva), kvarSize: 2 * (magnitude(kva) + c.bankKVAR)}
	switch c.Kind {
	case feeders.ByVoltage:
		seen.Value = seen.Volts
		seen.valueSize = seen.Volts
	case feeders.ByKVAR:
		seen.Value = seen.KVAR
		seen.valueSize = seen.kvarSize
	case feeders.ByCurrent:
		_, amps := pickPhase(measured.Amps, c.CTPhase)
		seen.Value = amps / c.CTRatio
		seen.valueSize = 2 * amps / c.CTRatio
	case feeders.ByPowerFactor:
		seen.Value = 1
		if kva != 0 {
			seen.Value = lagToLead(math.Copysign(real(kva)/magnitude(kva), real(kva)*imag(kva)))
			seen.valueSize = seen.kvarSize / magnitude(kva)
		}
	}
	return seen
}

// lagToLead puts power factors on one rising scale: lagging ones from 0 to 1, and leading ones, which are negative,
// from 1 to 2.
func lagToLead(powerFactor float64) float64 {
	if powerFactor < 0 {
		return 2 + powerFactor
	}
	return powerFactor
}

// nextStep gives the position after the bank's last closed step. It is c.first if all are open.
func (c *capacitorControl) nextStep(positions []float64) int {
	next := c.end
	for next > c.first && positions[next-1] == 0 {
		next--
	}
	return next
}

// wants says whether the control would close a step, and whether it would open one, if the bank had one to switch.
func (c *capacitorControl) wants(anyClosed bool, hour float64, seen Reading) (closes, opens bool) {
	if c.VoltageOverride && c.Kind != feeders.ByVoltage {
		closes = !anyClosed && seen.Volts < c.MinVolts
		opens = anyClosed && seen.Volts > c.MaxVolts
		if closes || opens {
			return closes, opens
		}
	}
	switch c.Kind {
	case feeders.ByVoltage:
		return seen.Value < c.On, seen.Value > c.Off
	case feeders.ByTime:
		if c.Off > c.On {
			return hour >= c.On && hour < c.Off, hour < c.On || hour >= c.Off
		}
		return hour >= c.On, hour >= c.Off && hour < c.On
	case feeders.ByPowerFactor:
		kvar := c.bankKVAR
		if anyClosed {
			kvar /= float64(c.end - c.first)
		}
		return seen.Value < lagToLead(c.On) && seen.KVAR > kvar/2, seen.Value > lagToLead(c.Off)
	}
	return seen.Value > c.On, seen.Value < c.Off
}

func (c *capacitorControl) decide(l *Loop, seen Reading) {
	next := c.nextStep(l.Positions)
	anyClosed := next > c.first
	closes, opens := c.wants(anyClosed, l.Hour, seen)
	switch {
	case opens && anyClosed:
		l.push(c.OffDelaySeconds, move{index: next - 1, to: 0, startsDeadTime: true, device: c.first})
	case closes && next < c.end:
		delaySeconds := c.OnDelaySeconds
		if l.inDeadTime(c.first) {
			delaySeconds += c.DeadTimeSeconds
		}
		l.push(delaySeconds, move{index: next, to: 1})
	}
}

func (c *capacitorControl) Agrees(positions []float64, hour float64, low, high Reading) bool {
	if c.sensor.Target < 0 {
		return true
	}
	next := c.nextStep(positions)
	anyClosed := next > c.first
	full := anyClosed && next == c.end
	closesLow, opensLow := c.wants(anyClosed, hour, low)
	closesHigh, opensHigh := c.wants(anyClosed, hour, high)
	return (!anyClosed || opensLow == opensHigh) && (full || closesLow == closesHigh)
}

// Gradient is empty for a control by current, power factor or time, whose reading has no slope at no load.
func (c *capacitorControl) Gradient(noLoadVolts []complex128) (gradient []Term) {
	switch c.Kind {
	case feeders.ByVoltage:
		return magnitudeGradient(c.sensor.Volts, c.PTPhase, c.PTRatio, noLoadVolts)
	case feeders.ByKVAR:
		for phase, amps := range c.sensor.Amps {
			// Im(V·conj(ΔI)) = Re(j·conj(V)·ΔI)
			gradient = appendAmps(gradient, amps, 0.001i*cmplx.Conj(voltsOf(c.sensor.Local[phase], noLoadVolts)))
		}
	}
	return gradient
}

// capacitorBanks is the deviceKind of State.Steps. Every capacitor has positions, with or without a control.
type capacitorBanks struct{}

func (capacitorBanks) devices(f *feeders.Feeder) []Device {
	devices := make([]Device, len(f.Capacitors))
	for k := range f.Capacitors {
		bank := &f.Capacitors[k]
		devices[k] = Device{
			Kind: CapacitorBank, Name: bank.Name, Property: "states", Switched: true, Count: len(bank.StepKVAR),
		}
	}
	return devices
}

func (capacitorBanks) initial(f *feeders.Feeder, s State) State {
	s.Steps = make([][]bool, len(f.Capacitors))
	for k := range f.Capacitors {
		s.Steps[k] = slices.Clone(f.Capacitors[k].StepOn)
	}
	return s
}

func (capacitorBanks) store(f *feeders.Feeder, s State) {
	for k := range f.Capacitors {
		f.Capacitors[k].StepOn = s.Steps[k]
	}
}

func (capacitorBanks) check(f *feeders.Feeder, s State) error {
	if len(s.Steps) != len(f.Capacitors) {
		return fmt.Errorf("controls need a state for each step of each of %d capacitors", len(f.Capacitors))
	}
	for k, steps := range s.Steps {
		if bank := &f.Capacitors[k]; len(steps) != len(bank.StepKVAR) {
			return fmt.Errorf("capacitor %s has %d steps, not %d", bank.Name, len(bank.StepKVAR), len(steps))
		}
	}
	return nil
}

func (capacitorBanks) equal(a, b State) bool { return slices.EqualFunc(a.Steps, b.Steps, slices.Equal) }

func (capacitorBanks) operations(_ *feeders.Feeder, count int, state func(int) State) (Kind, int) {
	switched := 0
	for k := 1; k < count; k++ {
		before := state(k - 1).Steps
		for bank, steps := range state(k).Steps {
			for step, closed := range steps {
				if closed != before[bank][step] {
					switched++
				}
			}
		}
	}
	return CapacitorBank, switched
}

func (capacitorBanks) clone(s State) State {
	s.Steps = slices.Clone(s.Steps)
	for k, steps := range s.Steps {
		s.Steps[k] = slices.Clone(steps)
	}
	return s
}

func (capacitorBanks) appendPositions(positions []float64, s State) []float64 {
	for _, steps := range s.Steps {
		for _, closed := range steps {
			position := 0.0
			if closed {
				position = 1
			}
			positions = append(positions, position)
		}
	}
	return positions
}

func (capacitorBanks) fromPositions(f *feeders.Feeder, bySlot [][]float64, first int, state func(int) *State) int {
	banks, count := len(f.Capacitors), 0
	for k := range f.Capacitors {
		count += len(f.Capacitors[k].StepKVAR)
	}
	bankStore := make([][]bool, len(bySlot)*banks)
	stepStore := make([]bool, len(bySlot)*count)
	for slot, positions := range bySlot {
		closed := stepStore[slot*count:][:count]
		for k := range closed {
			closed[k] = positions[first+k] != 0
		}
		steps := bankStore[slot*banks:][:banks:banks]
		for k := range steps {
			size := len(f.Capacitors[k].StepKVAR)
			steps[k], closed = closed[:size:size], closed[size:]
		}
		state(slot).Steps = steps
	}
	return first + count
}
