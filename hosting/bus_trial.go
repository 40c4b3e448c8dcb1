package hosting

// A trial is one AC power flow of one slot, with power added at one bus. Its
// response is the difference from the background. Its outcome is the limit with
// the greatest utilisation u, among the criteria that the search watches:
//
//	u ≤ 1      the trial holds
//	u > 1      it breaks that limit
//	u = +Inf   it has no solution, or its controls do not settle

import (
	"math"

	"gridplan/acflow"
	"gridplan/internal/solver/limits"
	"gridplan/validation"
)

// A trial is power added at the search's bus in one of the period's slots.
type trial struct {
	slot int
	kw   float64
}

// A response is what a trial changed from the background.
type response struct {
	status        acflow.Status
	solved        bool
	deltaPU       []float64    // by voltage gauge
	deltaKVA      []complex128 // by rating; read only while the thermal criterion is watched
	deltaSupplyKW float64
	largestPU     float64 // the greatest size in deltaPU
	largestGauge  int     // where that is
}

func (r *response) findLargest() {
	largestPU, gauge := 0.0, 0
	for g, delta := range r.deltaPU {
		if size := math.Abs(delta); size > largestPU {
			largestPU, gauge = size, g
		}
	}
	r.largestPU, r.largestGauge = largestPU, gauge
}

// An outcome is a trial, judged.
type outcome struct {
	trial
	binding
	criterion criterion // of the binding limit
	hunts     bool      // whether the controls did not settle
	largestPU float64   // the most that any voltage moved
}

// unsolvedOutcome is that of a trial with no solution.
func unsolvedOutcome(t trial) outcome {
	return outcome{trial: t, binding: binding{utilisation: math.Inf(1)}}
}

func (o *outcome) holds() bool    { return o.utilisation <= 1 }
func (o *outcome) unsolved() bool { return math.IsInf(o.utilisation, 1) }

// try waits for the batch to solve a trial, and judges it.
func (s *search) try(slot int, kw float64) outcome {
	o := outcome{trial: trial{slot, kw}, criterion: s.watched[0]}
	if !s.stopped {
		s.stopped = !s.submit(o.trial)
	}
	if s.stopped || !s.response.solved {
		o.utilisation = math.Inf(1)
		o.hunts = s.response.status == acflow.ControlsHunt
		return o
	}
	s.response.findLargest()
	o.largestPU = s.response.largestPU
	for _, c := range s.watched {
		if b := methods[c].binding(s, slot); b.utilisation > o.utilisation {
			o.binding = b
			o.criterion = c
		}
	}
	return o
}

// tryInFull is try with all of the power flow's sweeps and retries.
func (s *search) tryInFull(slot int, kw float64) outcome {
	s.fullEffort = true
	o := s.try(slot, kw)
	s.fullEffort = false
	return o
}

// capacityAt gives a capacity of kw, past which the outcome's limit breaks.
func (s *search) capacityAt(kw float64, o outcome) capacity {
	c := capacity{kw: kw, criterion: o.criterion, slot: s.firstSlot + o.slot}
	switch {
	case o.hunts:
		c.label = limits.Label{Element: "feeder", Kind: validation.ControlsHunt}
	case o.unsolved():
		c.label = limits.Label{Element: "feeder", Kind: validation.NoSolution}
		c.existing = s.flow.SlotStatus[o.slot] == acflow.NoSolution
	default:
		c.reached = true
		c.label, c.existing = methods[o.criterion].name(s, o)
	}
	return c
}
