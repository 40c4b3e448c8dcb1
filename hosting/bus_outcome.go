package hosting

import (
	"math"

	"gridplan/acflow"
	"gridplan/validation"
)

// An outcome is a trial, judged.
type outcome struct {
	trial
	// use is the greatest share of its room that any watched limit has lost. It
	// is 0 with nothing added, 1 at the limit and nearly linear between. It is
	// +Inf without a solution.
	use       float64
	criterion criterion
	gauge     int
	rising    bool
	hunts     bool
	stepPU    float64 // the most that a voltage moved
}

// try waits for the power flow of a trial, and judges it.
func (s *search) try(slot int, kw float64) outcome {
	o := outcome{trial: trial{slot, kw}, criterion: s.watched[0]}
	s.stopped = s.stopped || !s.yield(o.trial)
	if s.stopped || !s.response.solved {
		o.use, o.hunts = math.Inf(1), s.status == acflow.ControlsHunt
		return o
	}
	moved := 0
	for g, step := range s.response.volts {
		if size := math.Abs(step); size > o.stepPU {
			o.stepPU, moved = size, g
		}
	}
	for _, c := range s.watched {
		use, gauge := 0.0, moved
		switch c {
		case byChange:
			use = o.stepPU / s.study.Limits.VoltageChangePU
		case byVoltage:
			use, gauge = s.worstVoltage(slot)
		case byRating:
			use, gauge = s.worstRating(slot)
		default:
			use = -s.response.supplyKW / s.roomToReverse(slot)
		}
		if use > o.use {
			o.use, o.criterion, o.gauge = use, c, gauge
			o.rising = c == byVoltage && s.response.volts[gauge] > 0
		}
	}
	return o
}

func (s *search) worstVoltage(slot int) (worst float64, gauge int) {
	before, rooms := s.volts[slot], s.voltRoom
	for g, step := range s.response.volts {
		if -step > worst*rooms[g][0] || step > worst*rooms[g][1] {
			if use := voltageUse(&s.voltRanges[g], before[g], step); use > worst {
				worst, gauge = use, g
			}
		}
	}
	for k := range s.ownRanges {
		g := s.gauge + k
		if use := voltageUse(&s.ownRanges[k], before[g], s.response.volts[g]); use > worst {
			worst, gauge = use, g
		}
	}
	return worst, gauge
}

func (s *search) worstRating(slot int) (worst float64, gauge int) {
	before, rooms := s.kva[slot], s.kvaRoom
	for r, step := range s.response.kva {
		if least := worst * rooms[r]; square(step) > least*least {
			if use := ratingUse(&s.kvaRanges[r], before[r], step); use > worst {
				worst, gauge = use, r
			}
		}
	}
	return worst, gauge
}

// describe names the limit of an outcome, which stops more than kw.
func (s *search) describe(kw float64, o outcome) finding {
	n := s.study.Network
	f := finding{kw: kw, reached: true, criterion: o.criterion, slot: s.first + o.slot, element: "substation"}
	switch {
	case o.hunts:
		f.reached, f.kind, f.element = false, validation.ControlsHunt, "feeder"
	case math.IsInf(o.use, 1):
		f.reached, f.kind, f.element = false, validation.NoSolution, "feeder"
		f.existing = s.flow.SlotStatus[o.slot] == acflow.NoSolution
	case o.criterion == byReverseFlow:
		f.kind, f.existing = ReverseFlow, s.flow.SourceKW[o.slot] < 0
	case o.criterion == byRating:
		f.kind = validation.SubstationOverload
		f.existing = s.kvaRanges[o.gauge].BrokenAbove(math.Sqrt(square(s.kva[o.slot][o.gauge])))
		if g := s.rated[o.gauge]; g >= 0 {
			f.kind, f.element, f.phase = validation.LineOverload, n.Currents[g].Element, n.Currents[g].Phase
			if n.Currents[g].Transformer {
				f.kind = validation.TransformerOverload
			}
		}
	default:
		gauge, before := n.Voltages[o.gauge], s.volts[o.slot][o.gauge]
		f.kind, f.element, f.phase = VoltageChange, "bus."+n.Buses[gauge.Bus].Name, gauge.Phase
		if o.rising {
			f.kind, f.existing = validation.OverVoltage, s.voltRange(o.gauge).BrokenAbove(before)
		} else if o.criterion == byVoltage {
			f.kind, f.existing = validation.UnderVoltage, s.voltRange(o.gauge).BrokenBelow(before)
		}
	}
	return f
}
