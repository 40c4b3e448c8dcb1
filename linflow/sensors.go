package linflow

// A sensor is the first-order change, at no load, of what a control reads. With
// V a watched voltage, u = V/|V| its direction and I the current into the
// watched terminal,
//
//	volts:        Re(conj(u)·ΔV)/PT
//	compensator:  Re(conj(u)·Z·ΔI)/CT      Z in volts at the CT's rating
//	kvar:         Σ Im(V·conj(ΔI))/1000    over the phases
//
// A control that watches the highest or the lowest phase gets the phases' mean.

import (
	"math/cmplx"

	"gridplan/feeders"
	"gridplan/internal/kernel/nodal"
	"gridplan/internal/kernel/tree"
)

func (m *lineariser) addSensors(acting []bool) {
	f, model := m.network.Feeder, m.network.Model()
	m.linear.Sensors = make([]tree.Probe, len(acting))
	for k, acts := range acting {
		if !acts {
			continue
		}
		s := sensing{lineariser: m}
		if switcher := k - len(f.Regulators); switcher < 0 {
			s.addRegulator(&f.Regulators[k], &model.Regulators[k])
		} else {
			s.addSwitcher(&f.CapacitorControls[switcher], &model.Switchers[switcher])
		}
		if len(s.parts) > 0 && !s.unknown {
			m.linear.Sensors[k] = m.grower.Join(s.parts)
		}
	}
}

// A sensing gathers the parts of one sensor.
type sensing struct {
	*lineariser
	parts   []tree.Probe
	unknown bool // it reads a current that the model does not have
}

func (s *sensing) addRegulator(r *feeders.Regulator, sensor *nodal.Sensor) {
	if r.Remote.Bus != "" {
		ratio := r.RemotePTRatio
		if ratio <= 0 {
			ratio = r.PTRatio
		}
		s.addMagnitude(sensor.Volts, r.Phase, ratio)
		return
	}
	s.addMagnitude(sensor.Volts, r.Phase, r.PTRatio)
	if r.CompensatorVolts == 0 {
		return
	}
	phases := watchedPhases(r.Phase, len(sensor.Volts))
	if r.Phase == feeders.AveragePhase {
		phases = phases[:1] // as in the AC flow, the compensator is on the first phase
	}
	for _, phase := range phases {
		perAmp := scaled(1/(r.CTPrimaryAmps*float64(len(phases))), r.CompensatorVolts)
		s.addAmps(sensor.Amps[phase], perAmp*cmplx.Conj(s.direction(sensor.Volts[phase])))
	}
}

func (s *sensing) addSwitcher(c *feeders.CapacitorControl, sensor *nodal.Sensor) {
	switch c.Kind {
	case feeders.ByVoltage:
		s.addMagnitude(sensor.Volts, c.PTPhase, c.PTRatio)
	case feeders.ByKVAR:
		for phase, amps := range sensor.Amps {
			// Im(V·conj(I)) = Re(j·conj(V)·I)
			s.addAmps(amps, 0.001i*cmplx.Conj(s.noLoad(sensor.Local[phase])))
		}
	}
}

// watchedPhases lists those that a phase setting picks. One that is not there means the first.
func watchedPhases(setting, count int) (phases []int) {
	for phase := range count {
		if setting < 0 || phase == setting || phase == 0 && setting >= count {
			phases = append(phases, phase)
		}
	}
	return phases
}

func (s *sensing) noLoad(terms []nodal.Term) (volts complex128) {
	for _, term := range terms {
		volts += term.Scale * s.ladder.NoLoad[term.Index]
	}
	return volts
}

// direction is 0 where there is no voltage.
func (s *sensing) direction(terms []nodal.Term) complex128 {
	volts := s.noLoad(terms)
	if volts == 0 {
		return 0
	}
	return scaled(1/cmplx.Abs(volts), volts)
}

func (s *sensing) addMagnitude(volts [][]nodal.Term, setting int, ratio float64) {
	phases := watchedPhases(setting, len(volts))
	for _, phase := range phases {
		weight := scaled(1/(ratio*float64(len(phases))), cmplx.Conj(s.direction(volts[phase])))
		for _, term := range volts[phase] {
			s.parts = append(s.parts, s.voltsProbe(term.Index, weight*term.Scale))
		}
	}
}

// addAmps adds Re(weight·ΔI). It leaves out line charging, which the model holds constant.
func (s *sensing) addAmps(terms []nodal.Term, weight complex128) {
	for _, term := range terms {
		if !term.OfPort {
			continue
		}
		if amps, inTree := s.rungs.Amps[term.Index]; inTree {
			s.addFlow(s.ampsProbe(amps, weight*term.Scale))
		} else if k, closed := s.loopOfPort[term.Index]; closed {
			bus := s.loops[k].Amps[term.Index].Bus
			s.parts = append(s.parts, s.tieAmps(term.Index, bus, cmplx.Conj(weight*term.Scale))[0])
		} else {
			s.unknown = true
		}
	}
}

// addFlow adds a probe of S, and the loops' share of that flow.
func (s *sensing) addFlow(probe tree.Probe) {
	s.parts = append(s.parts, probe)
	if s.closure == nil {
		return
	}
	if share, ok := s.closure.Share(probe); ok {
		s.parts = append(s.parts, share)
	}
}

// voltsProbe reads Re(weight·ΔV) at a node, where ΔV = v·Vb²/(2·conj(U)).
func (m *lineariser) voltsProbe(node int, weight complex128) tree.Probe {
	b := m.network.Nodes[node].Bus
	bus, probe := m.network.Buses[b], m.linear.Zero(b, true)
	perUnit := scaled(bus.BaseVolts*bus.BaseVolts/2, over(weight, cmplx.Conj(m.frame[node])))
	weigh(probe.Weights, nil, node-bus.FirstNode, straighten(perUnit))
	return probe
}

// ampsProbe reads Re(weight·Σ amps·J) at a bus, where J = conj(1000·S/U).
func (m *lineariser) ampsProbe(amps nodal.AtBus, weight complex128) tree.Probe {
	probe := m.linear.Zero(amps.Bus, false)
	for k, frame := range m.frames(m.network.Buses[amps.Bus]) {
		weigh(probe.Weights, nil, k, straighten(scaled(1000, over(cmplx.Conj(weight*amps.Values[k]), frame))))
	}
	return probe
}

// straighten removes rounding from a number that is real or imaginary in exact
// arithmetic, so that a probe depends on no more entries than it must.
func straighten(z complex128) complex128 {
	size := cmplx.Abs(z)
	if size == 0 {
		return 0
	}
	return scaled(size, snap(scaled(1/size, z)))
}
