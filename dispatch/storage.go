package dispatch

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridplan/battery"
	"gridplan/internal/kernel/vec"
)

// Storage is a battery, or a vehicle that has one. Its rows cover every slot, and it
// has no KVA or TopUps. With losses it is relaxed: it may charge and discharge
// within a slot.
type Storage struct {
	Net     int
	Battery battery.Battery
	plan    battery.Plan
}

// Deferrable is a load that must draw at least kwh in all, at up to maxKW, which
// is 0 outside its period.
func Deferrable(net int, maxKW []float64, kwh, hours float64) *Storage {
	n := len(maxKW)
	low := slices.Repeat([]float64{math.Inf(-1)}, n)
	if n > 0 {
		low[n-1] = kwh
	}
	return &Storage{Net: net, Battery: battery.Battery{Hours: hours, Efficiency: 1,
		MinKW: make([]float64, n), MaxKW: maxKW, LowKWh: low, HighKWh: slices.Repeat([]float64{math.Inf(1)}, n)}}
}

// Terminals implements [Device].
func (s *Storage) Terminals() []int { return []int{s.Net} }

// Check implements [Checker]. It also forgets the last projection, so that a solve
// does not depend on those before it.
func (s *Storage) Check(slots int, hours float64) error {
	b := &s.Battery
	s.plan = battery.Plan{}
	return cmp.Or(need(b.First == 0 && len(b.MaxKW) == slots && b.Hours == hours && b.KVA == nil && b.TopUps == nil,
		"a battery must have the network's slots, and no KVA or TopUps"), b.Check())
}

// Prox implements [Device].
func (s *Storage) Prox(kw, target []float64, rho, _ float64) {
	floats.Scale(rho/(rho+2*s.Battery.Degradation), target)
	s.Battery.Project(&s.plan, target, nil, math.Inf(1))
	copy(kw, s.plan.KW)
}

// Cost implements [Device].
func (s *Storage) Cost(kw []float64, _ float64) float64 {
	return s.Battery.Degradation * floats.Dot(kw, kw)
}

func (s *Storage) stored(kw float64) (kwh float64) {
	return s.Battery.Hours * min(kw*s.Battery.Efficiency, kw/s.Battery.Efficiency)
}

// Gained gives the kWh gained by the end of each slot of kw, and what had to be
// thrown away to stay within the battery's bounds.
func (s *Storage) Gained(kw []float64) (kwh []float64, wastedKWh float64) {
	level := 0.0
	for t, p := range kw {
		level += s.stored(p)
		over := max(0, level-s.Battery.HighKWh[t])
		level, wastedKWh = level-over, wastedKWh+over
		kwh = append(kwh, level)
	}
	return kwh, wastedKWh
}

// Gap implements [Relaxed].
func (s *Storage) Gap(kw []float64, _ float64) (gap Gap) {
	_, gap.WastedKWh = s.Gained(kw)
	return gap
}

// Window implements [Receder]. It ends at a level from which the rest can be held.
func (s *Storage) Window(doneKW []float64, end int, _ float64) Device {
	b, now := s.Battery, len(doneKW)
	low, high := slices.Clone(b.LowKWh), slices.Clone(b.HighKWh)
	for t := len(low) - 1; t >= end; t-- {
		low[t-1], high[t-1] = max(low[t-1], low[t]-s.stored(b.MaxKW[t])), min(high[t-1], high[t]-s.stored(b.MinKW[t]))
	}
	b.MinKW, b.MaxKW, b.LowKWh, b.HighKWh = b.MinKW[now:end], b.MaxKW[now:end], low[now:end], high[now:end]
	if gained, _ := s.Gained(doneKW); now > 0 {
		floats.AddConst(-gained[now-1], b.LowKWh)
		floats.AddConst(-gained[now-1], b.HighKWh)
	}
	// What was done is rounded, and may leave a bound just out of reach.
	const roundingKWh = 1e-6
	least, most := 0.0, 0.0
	for t := range b.MaxKW {
		least, most = least+s.stored(b.MinKW[t]), most+s.stored(b.MaxKW[t])
		b.LowKWh[t] -= vec.Clip(b.LowKWh[t]-most, 0, roundingKWh)
		b.HighKWh[t] += vec.Clip(least-b.HighKWh[t], 0, roundingKWh)
		b.LowKWh[t] -= vec.Clip(b.LowKWh[t]-b.HighKWh[t], 0, roundingKWh)
		least, most = max(least, b.LowKWh[t]), min(most, b.HighKWh[t])
	}
	return &Storage{Net: s.Net, Battery: b}
}
