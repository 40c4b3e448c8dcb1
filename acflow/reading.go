package acflow

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"gridplan/feeders"
	"gridplan/internal/kernel/nodal"
)

// A reading is what one control sees of a flow.
type reading struct {
	// value is a regulator's compensated volts, or what switches a capacitor.
	value float64
	volts float64 // at the winding or the watched terminal, after the PT
	kvar  float64
	// valueSize and kva are the sizes of the quantities from which value and kvar are taken.
	valueSize, kva float64
}

// size is how far each part of a reading moves, at most, for a voltage that moves by 1 pu.
func (r reading) size() reading { return reading{value: r.valueSize, volts: r.volts, kvar: r.kva} }

// read appends a lane's readings: the regulators', then the capacitor
// controls'. The sense script must have been played.
func (w *worker) read(lane int, readings []reading) []reading {
	f := w.network.Feeder
	for k := range f.Regulators {
		readings = append(readings,
			w.readRegulator(lane, &f.Regulators[k], &w.model.Regulators[k], w.program.sensors[k]))
	}
	for k := range f.CapacitorControls {
		rows := w.program.sensors[len(f.Regulators)+k]
		readings = append(readings, w.readSwitcher(lane, &f.CapacitorControls[k], &w.model.Switchers[k], rows))
	}
	return readings
}

func magnitude(x complex128) float64 { return math.Sqrt(real(x)*real(x) + imag(x)*imag(x)) }

// pick chooses among count rows as a control's phase setting says, and gives
// the phase and its magnitude. A phase that is not there means the first.
func (w *worker) pick(lane int, first uint32, count, setting int) (phase int, size float64) {
	if count == 0 {
		return 0, 0
	}
	sizeOf := func(phase int) float64 { return magnitude(w.rows[first+uint32(phase)].At(lane)) }
	if setting >= 0 && setting < count {
		phase = setting
	}
	size = sizeOf(phase)
	for k := 1; k < count && setting < 0; k++ {
		switch other := sizeOf(k); {
		case setting == feeders.AveragePhase:
			size += (other - size) / float64(k+1)
		case setting == feeders.HighestPhase && other > size, setting == feeders.LowestPhase && other < size:
			phase, size = k, other
		}
	}
	return phase, size
}

func (w *worker) readRegulator(lane int, r *feeders.Regulator, s *nodal.Sensor, rows sensor) reading {
	if s.Target < 0 {
		return reading{}
	}
	phase, size := w.pick(lane, rows.volts, len(s.Volts), r.Phase)
	if r.Remote.Bus != "" {
		ratio := r.RemotePTRatio
		if ratio <= 0 {
			ratio = r.PTRatio
		}
		return reading{
			value: size / ratio, valueSize: size / ratio, volts: magnitude(w.rows[rows.local].At(lane)) / r.PTRatio,
		}
	}
	seen := reading{value: size / r.PTRatio, valueSize: size / r.PTRatio, volts: size / r.PTRatio}
	if r.CompensatorVolts != 0 && size > 0 {
		volts, amps := w.rows[rows.volts+uint32(phase)].At(lane), w.rows[rows.amps+uint32(phase)].At(lane)
		// The current is that into the winding, so the drop is added.
		seen.value = magnitude(volts*complex(seen.volts/magnitude(volts), 0) +
			r.CompensatorVolts*amps*complex(1/r.CTPrimaryAmps, 0))
	}
	return seen
}

func (w *worker) readSwitcher(lane int, c *feeders.CapacitorControl, s *nodal.Sensor, rows sensor) (seen reading) {
	if s.Target < 0 || len(s.Volts) == 0 {
		return seen
	}
	_, volts := w.pick(lane, rows.volts, len(s.Volts), c.PTPhase)
	var kva complex128
	for k := range uint32(len(s.Amps)) {
		kva += w.rows[rows.local+k].At(lane) * cmplx.Conj(w.rows[rows.amps+k].At(lane)) * 0.001
	}
	// Power goes with the square of the voltage at most, and loads and capacitors may cancel in it.
	seen.volts, seen.kvar, seen.kva = volts/c.PTRatio, imag(kva), 2*(magnitude(kva)+w.bankKVAR(s.Target))
	switch c.Kind {
	case feeders.ByVoltage:
		seen.value, seen.valueSize = seen.volts, seen.volts
	case feeders.ByKVAR:
		seen.value, seen.valueSize = seen.kvar, seen.kva
	case feeders.ByCurrent:
		_, amps := w.pick(lane, rows.amps, len(s.Amps), c.CTPhase)
		seen.value, seen.valueSize = amps/c.CTRatio, 2*amps/c.CTRatio
	case feeders.ByPowerFactor:
		seen.value = 1
		if kva != 0 {
			seen.valueSize = seen.kva / magnitude(kva)
			seen.value = unfold(math.Copysign(real(kva)/magnitude(kva), real(kva)*imag(kva)))
		}
	}
	return seen
}

// bankKVAR is the rating of all a capacitor's steps.
func (s *solver) bankKVAR(bank int) float64 {
	return floats.Sum(s.network.Feeder.Capacitors[bank].StepKVAR)
}

// unfold maps a power factor to a scale on which lagging ones run from 0 to 1
// and leading ones, which are negative, from 1 to 2.
func unfold(powerFactor float64) float64 {
	if powerFactor < 0 {
		return 2 + powerFactor
	}
	return powerFactor
}
