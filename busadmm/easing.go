package busadmm

// No vehicle is made to charge for the sake of a limit. So in each slot a limit is eased to
// its reach, the readings that can be had with no charging:
//
//	offset + the generators' range of change + the batteries' range of change.
//
// What a battery can do in one slot depends on the others. So only dispatches that have
// been seen count towards its range: its Rest, and what it does before each correction.

import (
	"math"
	"slices"

	"gridplan/battery"
	"gridplan/internal/kernel/vec"
)

// easedShare is the share of its tolerance that an eased limit leaves free, so
// that some schedule lies strictly inside it.
const easedShare = 0.1

func (l *limit) easedMargin() float64 { return easedShare * l.tolerance }

// eased returns the bounds in one slot, widened to the reach.
func (l *limit) eased(t int) (low, high float64) {
	low, high = l.at(t)
	if l.kind.internal() {
		return low, high
	}
	return l.kind.region.ease(l, t, low, high)
}

// reach is the range of one probe's reading with no charging.
func (l *limit) reach(k, t int) (least, most float64) {
	least, most = l.offset[k][t]+l.leastChange[k], l.offset[k][t]+l.mostChange[k]
	if batteries := l.batteryReach[k]; batteries != nil {
		return least + float64(batteries[t][0]), most + float64(batteries[t][1])
	}
	return least, most
}

// measureGeneratorReach finds each generator's sensitivities by a unit draw in a slot of its own.
func (ls *limitSet) measureGeneratorReach(generators []generator) {
	for batch := range slices.Chunk(generators, vec.Tile) {
		for j := range batch {
			batch[j].node.draw[j] = 1
		}
		ls.scanProgram.Run(0, 0)
		ls.each(func(l *limit) {
			for k := range l.probes {
				for j := range batch {
					g := &batch[j]
					a, b := l.change[k][j]*g.least, l.change[k][j]*g.most
					if g.available != nil {
						a, b = min(a, b, 0), max(a, b, 0)
					}
					l.leastChange[k] += min(a, b)
					l.mostChange[k] += max(a, b)
				}
			}
		})
		for j := range batch {
			batch[j].node.draw[j] = 0
		}
	}
}

// widenBatteryReach counts one more dispatch of the batteries. Either row of a plan may be nil.
func (ls *limitSet) widenBatteryReach(d *devices, dispatch func(*storage) battery.Plan) {
	const margin = 1.01 // so that a limit that is just met is not eased
	plans := make([]battery.Plan, len(d.storages))
	for i := range plans {
		plans[i] = dispatch(&d.storages[i])
	}
	if !slices.ContainsFunc(plans, func(plan battery.Plan) bool { return plan.KW != nil || plan.KVAR != nil }) {
		return
	}
	restore := d.borrowDraws()
	defer restore()
	d.place(Schedule{Plans: plans}, nil)
	ls.scanOnce()
	ls.each(func(l *limit) {
		if !l.movable() {
			return
		}
		for k := range l.probes {
			if l.batteryReach[k] == nil {
				l.batteryReach[k] = make([][2]float32, ls.slots)
			}
			for t, change := range l.change[k][:ls.slots] {
				seen := &l.batteryReach[k][t]
				seen[0], seen[1] = min(seen[0], float32(margin*change)), max(seen[1], float32(margin*change))
			}
		}
	})
}

func (st *storage) atRest() battery.Plan {
	if st.Rest == nil {
		return battery.Plan{}
	}
	return *st.Rest
}

// withoutCharging is the plan less its charging. A battery that asks for no energy only
// cycles, and keeps its whole plan.
func (st *storage) withoutCharging() battery.Plan {
	if !slices.ContainsFunc(st.TopUps, func(topUp battery.TopUp) bool { return topUp.MostKWh > 0 }) {
		return st.plan
	}
	plan := battery.Plan{KVAR: st.plan.KVAR}
	for t, kw := range st.plan.KW {
		if kw < 0 {
			if plan.KW == nil {
				plan.KW = make([]float64, len(st.plan.KW))
			}
			plan.KW[t] = kw
		}
	}
	return plan
}

// shrinkBatteryReach takes a tenth off it, since the batteries may not reach every limit at once.
func (ls *limitSet) shrinkBatteryReach() {
	const kept = 0.9
	ls.each(func(l *limit) {
		for _, row := range l.batteryReach {
			for t := range row {
				row[t] = [2]float32{kept * row[t][0], kept * row[t][1]}
			}
		}
	})
}

// easeNone gives every limit an endless reach.
func (ls *limitSet) easeNone() {
	for i := range ls.all {
		ls.all[i].leastChange = [2]float64{math.Inf(-1), math.Inf(-1)}
		ls.all[i].mostChange = [2]float64{math.Inf(1), math.Inf(1)}
	}
}
