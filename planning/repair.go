package planning

import (
	"fmt"
	"math"
	"slices"

	"gridplan/acflow"
	"gridplan/busadmm"
	"gridplan/feeders/network"
	"gridplan/linflow"
)

// A repairer tightens the model wherever AC flow breaks a limit, and never
// loosens it, so the rounds must end. Usually it tightens the broken limit. But
// some breaches are not in the model at all: a regulator taps up under charging
// and lifts a voltage too high, or a load draws more current as its voltage
// sags. Then it takes back part of the charging that is the cause.
type repairer struct {
	*planner
	task   *task
	solver *busadmm.Solver
	base   linflow.Result
	tries  map[[2]int]int // by limit and slot
	// shares is, by limit and slot, how much of the devices' effect on a gauge
	// this round takes back.
	shares map[[2]int]float64
	slots  map[int]bool // those ever tightened
	// causes is, by gauge that was taken back, the last breach that called for it.
	causes map[int]breach
	// windings holds, by regulator, the limits on its transformer.
	windings [][]int
}

func newRepairer(p *planner, t *task, solver *busadmm.Solver) *repairer {
	r := &repairer{planner: p, task: t, solver: solver, base: stateOf(p.base), tries: map[[2]int]int{}, slots: map[int]bool{},
		causes: map[int]breach{}}
	byElement := make(map[string][]int)
	for i, l := range t.Limits {
		if l.Kind == busadmm.Flow && p.study.Network.Currents[l.Gauge].Transformer {
			element := p.study.Network.Currents[l.Gauge].Element
			byElement[element] = append(byElement[element], i)
		}
	}
	for _, regulator := range p.study.Network.Feeder.Regulators {
		r.windings = append(r.windings, byElement["transformer."+regulator.Transformer])
	}
	return r
}

func (r *repairer) notes() []string {
	if r == nil || len(r.slots) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("taps, capacitors, loops or loads respond to charging in ways that the linear model cannot follow, so it was tightened "+
		"in %d slots until the AC flow held; the cost bound and any shortfall are proved for that tighter model", len(r.slots))}
}

// trace puts, in place of each gauge that was only taken back, the limit that
// it protects. The model knows no worth of that limit.
func (r *repairer) trace(made *plan) {
	if r == nil {
		return
	}
	for _, blames := range [2][]busadmm.Blame{made.blames, made.batteryBlames} {
		for i, blame := range blames {
			if b, taken := r.causes[blame.Limit]; taken {
				blames[i] = busadmm.Blame{Limit: b.limit, Low: b.value < b.bound}
			}
		}
	}
	for i, binding := range made.binding {
		if b, taken := r.causes[binding.Limit]; taken {
			made.binding[i] = busadmm.Binding{Limit: b.limit, Low: b.value < b.bound, Slots: binding.Slots}
		}
	}
}

func (r *repairer) tighten(flow *acflow.Result, broken []breach, failed []int) {
	r.shares = map[[2]int]float64{}
	for _, b := range broken {
		key := [2]int{b.limit, b.slot}
		r.tries[key]++
		r.slots[b.slot] = true
		if !r.tightenItself(b, r.tries[key]) {
			r.tightenCause(flow, b, r.tries[key])
		}
	}
	for key, share := range r.shares {
		takeBack(r.solver, key[0], key[1], share)
	}
	capFailed(r.solver, failed)
}

// tightenItself moves a limit past the model's reading by the excess, if less
// charging gets there.
func (r *repairer) tightenItself(b breach, tries int) bool {
	now, idle, moves := r.solver.Reading(b.limit, b.slot)
	step := b.bound - b.value
	step += math.Copysign(float64(tries-1)*r.task.Limits[b.limit].Tolerance, step)
	reachable := (idle-now)/step > 0.5 || (len(r.task.Generators)-len(r.task.pinned)+len(r.task.Batteries) > 0 && tries <= 2)
	if !moves || !reachable || tries > 6 {
		return false
	}
	if step > 0 {
		r.solver.Tighten(b.limit, b.slot, now+step, math.Inf(1))
	} else {
		r.solver.Tighten(b.limit, b.slot, 0, now+step)
	}
	return true
}

func (r *repairer) tightenCause(flow *acflow.Result, b breach, tries int) {
	l, n := &r.task.Limits[b.limit], r.study.Network
	// Were the breach in proportion to the charging, this share would end it.
	share := math.Abs((b.value - b.bound) / (b.value - reading(&r.base, l, r.task.first+b.slot)))
	growing := min(1, 0.1*math.Pow(1.5, float64(tries-1)))
	found := false
	if l.Kind == busadmm.Flow && n.Currents[l.Gauge].Bus < 0 {
		// A tie's current is smooth in the charging, so small steps will do.
		growing = min(1, share*math.Pow(2, float64(tries-1)))
	} else if l.Kind == busadmm.Flow && tries <= 4 {
		bus := n.Currents[l.Gauge].Bus
		first, _ := slices.BinarySearchFunc(n.Voltages, bus, func(g network.VoltageGauge, bus int) int { return g.Bus - bus })
		for g := first; g < len(n.Voltages) && n.Voltages[g].Bus == bus; g++ {
			found = r.blameGauge(b, firstVoltageLimit+g, b.slot, min(1, share+growing/2)) || found
		}
	}
	if l.Kind == busadmm.Voltage || tries > 1 {
		found = r.blameRegulators(flow, b, growing) || found
	}
	if found && tries <= 6 {
		return
	}
	// What is left is the charging as a whole, now or since the controls parted
	// from their course without it.
	for slot := b.slot; slot >= 0; slot-- {
		if r.blameGauge(b, substationLimit, slot, growing) && tries <= 3 {
			return
		}
		if slot == 0 || sameControls(flow.Controls[slot-1], r.planner.base.Controls[r.task.first+slot-1]) {
			return
		}
	}
}

// blameRegulators looks above a breach for the nearest regulator that charging
// has moved the wrong way, and caps its flow now and when it last moved.
func (r *repairer) blameRegulators(flow *acflow.Result, b breach, share float64) (found bool) {
	n, l := r.study.Network, r.task.Limits[b.limit]
	bus, phase, harm := -1, "", -1.0
	switch l.Kind {
	case busadmm.Voltage:
		bus, phase, harm = n.Voltages[l.Gauge].Bus, n.Voltages[l.Gauge].Phase, b.value-b.bound
	case busadmm.Flow:
		bus, phase = n.Currents[l.Gauge].Bus, n.Currents[l.Gauge].Phase
	}
	for ; bus >= 0 && !found; bus = n.Buses[bus].Parent {
		var moved, samePhase []int
		for k, windings := range r.windings {
			change := flow.Controls[b.slot].Taps[k] - r.planner.base.Controls[r.task.first+b.slot].Taps[k]
			if len(windings) > 0 && n.Currents[r.task.Limits[windings[0]].Gauge].Bus == bus && change*harm > 0 {
				if moved = append(moved, k); n.Currents[r.task.Limits[windings[0]].Gauge].Phase == phase {
					samePhase = append(samePhase, k)
				}
			}
		}
		if samePhase != nil {
			moved = samePhase
		}
		for _, k := range moved {
			since := b.slot
			for since > 0 && flow.Controls[since-1].Taps[k] == flow.Controls[b.slot].Taps[k] {
				since--
			}
			for _, limit := range r.windings[k] {
				found = r.blameGauge(b, limit, since, share) || found
				found = r.blameGauge(b, limit, b.slot, share) || found
			}
		}
	}
	return found
}

// blameGauge reports whether the devices load a gauge in a slot, and if so
// marks a share of that to be taken back for the sake of b.
func (r *repairer) blameGauge(b breach, limit, slot int, share float64) bool {
	now, idle, _ := r.solver.Reading(limit, slot)
	l := &r.task.Limits[limit]
	if l.Kind == busadmm.Voltage {
		now, idle = idle, now
	}
	if now-idle <= l.Tolerance/2 {
		return false
	}
	key := [2]int{limit, slot}
	r.shares[key], r.slots[slot], r.causes[limit] = max(r.shares[key], share), true, b
	return true
}

// takeBack bounds a gauge at a share of the way back to its idle reading.
func takeBack(solver *busadmm.Solver, limit, slot int, share float64) {
	now, idle, moves := solver.Reading(limit, slot)
	if bound := now + share*(idle-now); moves && now > idle {
		solver.Tighten(limit, slot, 0, bound)
	} else if moves && limit != substationLimit {
		solver.Tighten(limit, slot, bound, math.Inf(1))
	}
}

// capFailed lowers the supply in the slots whose flow failed.
func capFailed(solver *busadmm.Solver, slots []int) {
	for _, slot := range slots {
		takeBack(solver, substationLimit, slot, 0.3)
	}
}

func sameControls(a, b network.Controls) bool {
	return slices.Equal(a.Taps, b.Taps) && slices.EqualFunc(a.Steps, b.Steps, slices.Equal)
}
