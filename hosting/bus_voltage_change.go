package hosting

// The criterion of voltage change. With ΔV the change that the addition makes in
// a voltage, and ΔVmax the study's VoltageChangePU, the utilisation is
//
//	u = max |ΔV| / ΔVmax
//
// over all the network's voltages. The margin is the same in every slot, and the
// background cannot break this limit.

import "gridplan/internal/solver/limits"

func (p *period) surveyVoltageChange() float64 { return p.study.Limits.VoltageChangePU }

func (s *search) bindingVoltageChange(int) binding {
	return binding{utilisation: s.response.largestPU / s.study.Limits.VoltageChangePU, index: s.response.largestGauge}
}

func (s *search) nameVoltageChange(o outcome) (label limits.Label, existing bool) {
	label = limits.Name(s.study, s.voltage.limits[o.index], false)
	label.Kind = VoltageChange
	return label, false
}

// predictVoltageChange interpolates the probes' utilisations themselves.
func (s *search) predictVoltageChange(heavy, light outcome) {
	m := &s.sensitivity
	for _, t := range s.solvedSlots {
		m.utilisationPerKW[t] = m.weights[t].heavy*heavy.utilisation + m.weights[t].light*light.utilisation
	}
}
