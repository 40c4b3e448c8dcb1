package hosting

// The criterion of reverse flow, for generation. With P the supply's kW in the
// background, and ΔP the change that the addition makes in it, the utilisation is
//
//	u = −ΔP / P
//
// Losses aside, ΔP is minus the power added. So the slots are ranked by 1/P, with
// no probes.

import "gridplan/internal/solver/limits"

// supplyMarginKW is what the supply may lose in a slot. Where it is reversed
// already, it may get worse by the tolerance of a rating.
func (p *period) supplyMarginKW(slot int) float64 {
	const leastKW = 1e-6 // keeps the power flow's rounding from reversing a supply of 0
	kw := p.flow.SourceKW[slot]
	if kw < 0 {
		return -kw * limits.HeldFraction
	}
	return max(kw, leastKW)
}

// surveyReverseFlow always gives a narrow margin, since the supply sums the power
// flow's error at every load.
func (p *period) surveyReverseFlow() float64 { return 1e-3 }

func (s *search) bindingReverseFlow(slot int) binding {
	return binding{utilisation: -s.response.deltaSupplyKW / s.supplyMarginKW(slot)}
}

// reversesSupply reports whether the last trial, which was in this slot, broke the limit.
func (s *search) reversesSupply(slot int) bool {
	return s.Kind == Generation && -s.response.deltaSupplyKW > s.supplyMarginKW(slot)
}

func (s *search) nameReverseFlow(o outcome) (label limits.Label, existing bool) {
	return limits.Label{Element: "substation", Kind: ReverseFlow}, s.flow.SourceKW[o.slot] < 0
}

func (s *search) predictReverseFlow() {
	for _, t := range s.solvedSlots {
		s.sensitivity.utilisationPerKW[t] = 1 / s.supplyMarginKW(t)
	}
}

// reversalOutOfReach reports whether the kW that would reverse the supply is not
// worth a trial. Scaled from the capacity by voltage change, it must be more than
// twice that capacity, and move a voltage by more than twice reachPU.
func (s *search) reversalOutOfReach(kw float64) bool {
	return kw > s.capacities[byVoltageChange].kw*max(2, 2*reachPU/s.study.Limits.VoltageChangePU)
}
