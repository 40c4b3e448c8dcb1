package battery

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// Every plan of what Inwards returns moves only inwards, by a count of its own from the power.
func TestInwardsAdmitsNoStrayPlan(t *testing.T) {
	const slots, outsideKWh, usableKWh = 10, 8, 20
	random, strays := rand.New(rand.NewPCG(1, 2)), 0
	for trial := range 2000 {
		b := &Battery{Hours: 1, Efficiency: 1, MinKW: constant(-5, slots), MaxKW: constant(5, slots)}
		inwards := float64(1 - 2*(trial%2))
		if inwards > 0 {
			b.LowKWh, b.HighKWh, b.FloorOverLowKWh = constant(0, slots), constant(outsideKWh+usableKWh,
				slots), constant(outsideKWh, slots)
		} else {
			b.LowKWh, b.HighKWh, b.CeilingUnderHighKWh = constant(-outsideKWh-usableKWh, slots), constant(0,
				slots), constant(outsideKWh, slots)
		}
		var relaxed, kept Plan
		price := randomRow(random, slots, 1)
		leastCost := b.Cheapest(&relaxed, price, 1)
		part := b.Inwards(&relaxed, price, 1)
		if err := part.Check(); err != nil {
			t.Fatal(err)
		}
		if cost := part.Cheapest(&kept, price, 1); b.Strays(&relaxed) {
			strays++
		} else if cost > leastCost+0.02 {
			t.Fatalf("trial %d: a plan that does not stray costs %v, and its part %v", trial, leastCost, cost)
		}
		part.Project(&kept, randomRow(random, slots, 5), nil, 1)
		for slot, kw := range kept.KW {
			if inwards*kw < -1e-6 && inwards*floats.Sum(kept.KW[:slot+1]) < outsideKWh-1e-6 {
				t.Fatalf("trial %d: %.2f moves outwards in slot %d", trial, kept.KW, slot)
			}
		}
	}
	if strays < 500 {
		t.Errorf("only %d relaxed plans stray", strays)
	}
}

func TestCheapestDoesNotCycleOnTies(t *testing.T) {
	for _, c := range []struct {
		efficiency  float64
		price, want []float64
	}{
		{1, []float64{5, 5, 5, 5}, []float64{4, 2, 0, 0}},
		{1, []float64{0, 0, 0, 0}, []float64{4, 2, 0, 0}},
		{1, []float64{-5, -5, -5, -5}, []float64{4, 4, 0, 0}},
		{1, []float64{1, 1, 9, 9}, []float64{4, 4, 0, -2}},
		{0.75, []float64{0, 0, 0, 0}, []float64{4, 4, 0, 0}},
	} {
		b := Battery{Hours: 1, Efficiency: c.efficiency, MinKW: constant(-4, 4), MaxKW: constant(4, 4),
			LowKWh: []float64{-8, -8, -8, 6}, HighKWh: constant(8, 4)}
		var plan Plan
		b.Cheapest(&plan, c.price, 100)
		if !floats.EqualApprox(plan.KW, c.want, 1e-9) {
			t.Errorf("at %v: got %v, want %v", c.price, plan.KW, c.want)
		}
	}
}
