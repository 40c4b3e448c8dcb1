package hosting

import (
	"context"
	"math"
	"slices"
	"testing"

	"gridplan/acflow"
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/study"
	"gridplan/validation"
)

// A plainFlow judges an addition by a power flow of all the slots, with none
// of the search's code.
type plainFlow struct {
	tb         testing.TB
	s          *study.Study
	o          BusOptions
	ratingKVA  []float64
	base, last *acflow.Result
}

func newPlainFlow(tb testing.TB, s *study.Study, o BusOptions) *plainFlow {
	tb.Helper()
	p := &plainFlow{tb: tb, s: s, o: o, ratingKVA: validation.RatingKVA(s)}
	p.base = p.solve(nil, acflow.Options{TolerancePU: 1e-9})
	return p
}

func (p *plainFlow) solve(added []acflow.Draw, o acflow.Options) *acflow.Result {
	o.Threads = 1
	r, err := acflow.Solve(context.Background(),
		acflow.Problem{
			Network: p.s.Network, Loading: p.s.Loading(), Draws: append(p.o.Background.Draws(p.s), added...),
		}, o)
	if err != nil {
		p.tb.Fatal(err)
	}
	return r
}

func (p *plainFlow) legs(bus string) (legs []network.Leg) {
	n := p.s.Network
	if p.o.Phase != 0 {
		legs, _ = n.Legs(feeders.Port{Bus: bus, Phases: p.o.Phase})
		return legs
	}
	if delta, err := n.Legs(feeders.Port{Bus: bus, Phases: feeders.A | feeders.B | feeders.C}); err == nil {
		return delta
	}
	for _, phase := range []feeders.Phases{feeders.A, feeders.B, feeders.C} {
		one, _ := n.Legs(feeders.Port{Bus: bus, Phases: phase})
		legs = append(legs, one...)
	}
	for k := range legs {
		legs[k].Share /= float64(len(legs))
	}
	return legs
}

// breaks lists, by slot, which criteria kw at the bus breaks by more than slack.
func (p *plainFlow) breaks(bus string, kw, slack float64) [][criterionCount]bool {
	slots := len(p.s.LoadScale)
	if p.o.Kind == Generation {
		kw = -kw
	}
	kvar := 0.0
	if p.o.PowerFactor != 0 {
		kvar = kw * math.Tan(math.Acos(p.o.PowerFactor))
	}
	added := []acflow.Draw{{Legs: p.legs(bus), KW: slices.Repeat([]float64{kw}, slots),
		KVAR: slices.Repeat([]float64{kvar}, slots)}}
	options := acflow.Options{Held: p.base.Controls, Reuse: p.last}
	if p.o.ControlsAct { // right for one slot
		options = acflow.Options{Start: &p.base.Controls[0]}
	}
	p.last = p.solve(added, options)
	now, base, limits := p.last, p.base, p.s.Limits
	broken := make([][criterionCount]bool, slots)
	over := func(value, before, limit, tolerance float64) bool {
		if before > limit {
			limit = before + tolerance
		}
		return value > limit+slack*tolerance
	}
	for g, row := range now.VoltagePU {
		for t, v := range row {
			before := base.VoltagePU[g][t]
			if over(v, before, limits.VMaxPU, 1e-4) || over(-v, -before, -limits.VMinPU, 1e-4) {
				broken[t][byVoltage] = true
			}
			if over(math.Abs(v-before), 0, limits.VoltageChangePU, 1e-4) {
				broken[t][byVoltageChange] = true
			}
		}
	}
	rate := func(kva float64, kw, kvar, kwBefore, kvarBefore []float64) {
		for t := 0; kva > 0 && t < slots; t++ {
			if kw[t]*kw[t]+kvar[t]*kvar[t] > kva*kva &&
				over(math.Hypot(kw[t], kvar[t]), math.Hypot(kwBefore[t], kvarBefore[t]), kva, kva/1000) {
				broken[t][byThermal] = true
			}
		}
	}
	for g, kva := range p.ratingKVA {
		rate(kva, now.FlowP[g], now.FlowQ[g], base.FlowP[g], base.FlowQ[g])
	}
	rate(limits.SubstationKVA, now.SourceKW, now.SourceKVAR, base.SourceKW, base.SourceKVAR)
	for t, status := range now.SlotStatus {
		broken[t][byReverseFlow] = p.o.Kind == Generation &&
			over(-now.SourceKW[t], -base.SourceKW[t], 0, math.Abs(base.SourceKW[t])/1000)
		if status != acflow.Solved {
			broken[t] = [criterionCount]bool{true, true, true, true}
		}
	}
	return broken
}

// holds reports whether kw keeps the given criteria, or all, in every slot.
func (p *plainFlow) holds(bus string, kw, slack float64, only ...criterion) bool {
	return !slices.ContainsFunc(p.breaks(bus, kw, slack), func(slot [criterionCount]bool) bool {
		return len(only) == 0 && slices.Contains(slot[:], true) || len(only) > 0 && slot[only[0]]
	})
}

// bisect doubles from 10 kW until a limit breaks, then halves to 0.1 % or 1 W.
func (p *plainFlow) bisect(bus string, only ...criterion) float64 {
	low, high := 0.0, 10.0
	for p.holds(bus, high, 0, only...) {
		low, high = high, 2*high
	}
	for high-low > max(low/1000, 0.001) {
		if middle := (low + high) / 2; p.holds(bus, middle, 0, only...) {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}
