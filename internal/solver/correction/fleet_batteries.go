package correction

import (
	"math"
	"slices"

	"gridplan/battery"
	"gridplan/busadmm"
	"gridplan/internal/kernel/vec"
)

// storeBounds are on the energy that a battery has gained by the end of each slot, in kWh.
type storeBounds struct {
	// From between low and high it can keep within all its later bounds. From safe
	// upwards it can do so without charging, as its top-ups cover the rest.
	low, high, safe []float64
	stay            []int // by slot
}

func newStoreBounds(b *busadmm.Battery) storeBounds {
	s := storeBounds{low: slices.Clone(b.LowKWh), high: slices.Clone(b.HighKWh), safe: slices.Clone(b.LowKWh)}
	for k := range b.TopUps {
		from, to := b.Stay(k)
		s.stay = append(s.stay, slices.Repeat([]int{k}, to-from)...)
	}
	for t := len(s.low) - 1; t > 0; t-- {
		topUp := s.topUpKWh(b, t)
		s.low[t-1] = max(s.low[t-1], s.low[t]-storedKWh(&b.Battery, b.MaxKW[t])-topUp)
		s.high[t-1] = min(s.high[t-1], s.high[t]-storedKWh(&b.Battery, b.MinKW[t]))
		s.safe[t-1] = max(s.safe[t-1], s.safe[t]-topUp)
	}
	return s
}

// topUpKWh is the most that may come from elsewhere at the end of a slot.
func (s *storeBounds) topUpKWh(b *busadmm.Battery, t int) float64 {
	if topUp := b.TopUps[s.stay[t]]; topUp.Slot == t {
		return topUp.MostKWh
	}
	return 0
}

// storedKWh is what a slot at a steady draw adds to a battery.
func storedKWh(b *battery.Battery, kw float64) float64 {
	if kw < 0 {
		return kw * b.Hours / b.Efficiency
	}
	return kw * b.Hours * b.Efficiency
}

// drawKW is the inverse of storedKWh.
func drawKW(b *battery.Battery, kwh float64) float64 {
	if kwh < 0 {
		return kwh * b.Efficiency / b.Hours
	}
	return kwh / (b.Efficiency * b.Hours)
}

func gainedBefore(plan *battery.Plan, k int) float64 {
	if k == 0 {
		return 0
	}
	return plan.GainedKWh[k-1]
}

// addBattery lists a battery in its slot k. It aims for the plan's state of charge.
func (f *fleet) addBattery(i, k int) {
	b := &f.problem.Batteries[i]
	bounds := &f.stores[i]
	planned := &f.plan.Batteries[i]
	done := &f.done.Batteries[i]
	stay, gained := bounds.stay[k], gainedBefore(done, k)
	_, end := b.Stay(stay)
	columns := f.table.ofPort[b.Ports[stay]]
	toReach := func(kwh float64) float64 { return vec.Clip(drawKW(&b.Battery, kwh-gained), b.MinKW[k], b.MaxKW[k]) }

	d := device{column: columns[0], least: toReach(bounds.low[k] - bounds.topUpKWh(b, k)), out: &done.KW[k]}
	d.most = max(d.least, toReach(bounds.high[k]))
	aim := planned.GainedKWh[k]
	if k == end-1 {
		aim -= planned.TopUpKWh[stay]
	}
	want := toReach(aim)
	if planned.KW[k] >= 0 {
		want = max(want, 0) // one that is ahead does not discharge for that
	}
	left, room := drawKW(&b.Battery, planned.GainedKWh[end-1]-gained), 0.0
	for _, kw := range b.MaxKW[k:end] {
		room += kw
	}
	d.give = d.most - d.least
	if left > 0 && b.MaxKW[k] > 0 {
		d.give = giveOf(d.give, left, room)
		if pace := f.pace(len(f.problem.Vehicles) + i); pace > 0 {
			want = max(want, min(left, paced(pace, left, b.MaxKW[k], room-b.MaxKW[k])))
		}
	}
	d.want = vec.Clip(want, d.least, d.most)
	// It discharges no further than the plan does, or than it could leave without charging again.
	d.least = max(d.least, min(d.want, 0, toReach(max(bounds.safe[k], min(gained, aim)))))

	if f.floors != nil {
		d.floor = f.floors.BatteryKW[i][stay]
		if d.want > 0 {
			d.floor = min(d.floor, d.most)
		}
	}
	if b.KVA != nil {
		// Its kvar may only shrink, and the kW stays within the circle that the kvar leaves.
		spare := func(used float64) float64 { return math.Sqrt(max(0, b.KVA[k]*b.KVA[k]-used*used)) }
		kvar := vec.Clip(planned.KVAR[k], -spare(d.want), spare(d.want))
		if kvar != 0 {
			d.least, d.most = max(d.least, min(d.want, -spare(kvar))), min(d.most, max(d.want, spare(kvar)))
		}
		f.devices = append(f.devices, device{
			column: columns[1], want: kvar, least: min(kvar, 0), most: max(kvar, 0), give: math.Abs(kvar),
			out: &done.KVAR[k],
		})
	}
	f.devices = append(f.devices, d)
}

// storeEnergy records what a battery has gained by the end of its slot k.
func (f *fleet) storeEnergy(i, k int) {
	b := &f.problem.Batteries[i]
	bounds := &f.stores[i]
	planned := &f.plan.Batteries[i]
	done := &f.done.Batteries[i]
	gained := gainedBefore(done, k) + storedKWh(&b.Battery, done.KW[k])
	if stay := bounds.stay[k]; b.TopUps[stay].Slot == k {
		missing := max(bounds.low[k], min(bounds.safe[k], planned.GainedKWh[k])) - gained
		done.TopUpKWh[stay] = 0
		if most := b.TopUps[stay].MostKWh; missing > RoundingShare*most {
			done.TopUpKWh[stay] = min(missing, most)
		}
		gained += done.TopUpKWh[stay]
	}
	done.GainedKWh[k] = gained
}
