package busadmm

import "testing"

// The vehicle needs 100 kWh in two hours, at $20 and $50 a MWh, through a line of the given rating.
func TestBoundsFollowTheAllowance(t *testing.T) {
	for _, c := range []struct {
		name                 string
		ratingKVA, flowShare float64
		unservedKWh, cost    float64
	}{
		{"as stated", 60, 0, 0, 60*0.02 + 40*0.05},
		{"eased", 60, 0.25, 0, 75*0.02 + 25*0.05},
		{"short", 40, 0, 20, 40*0.02 + 40*0.05},
		{"tightened", 60, -0.5, 40, 30*0.02 + 30*0.05},
	} {
		t.Run(c.name, func(t *testing.T) {
			p := threeBuses()
			p.Limits = []Limit{rating(Flow, end, c.ratingKVA)}
			s := must(New(p, Options{}))
			defer s.Close()
			s.Tighten(0, 0, 0, 10) // which the allowance must undo
			s.Allow(Allowance{FlowShare: c.flowShare})
			must(s.Solve(t.Context()))
			cost := s.LeastCost(c.unservedKWh, 2*c.cost)
			unservedKWh := must(s.LeastUnserved(t.Context(), c.unservedKWh, 2000))
			if cost > c.cost+1e-9 || cost < 0.99*c.cost {
				t.Errorf("the least cost is $%v, want just under %v", cost, c.cost)
			}
			if unservedKWh > c.unservedKWh+1e-9 || unservedKWh < c.unservedKWh-0.1 {
				t.Errorf("the least shortfall is %v kWh, want just under %v", unservedKWh, c.unservedKWh)
			}
		})
	}
}

// The end's v² is 1 − 0.004·kW, so 90 kW reach 0.8 pu and 69.375 kW reach 0.85 pu.
func TestAnAllowanceMovesAVoltageBand(t *testing.T) {
	for name, c := range map[string]struct {
		lowPU     float64
		allowance Allowance
		cheapKW   float64
	}{
		"eased":     {0.85, Allowance{LowPU: 0.05}, 90},
		"tightened": {0.8, Allowance{LowPU: -0.05}, 69.375},
		"flows":     {0.8, Allowance{FlowShare: 0.5}, 90},
	} {
		t.Run(name, func(t *testing.T) {
			p := threeBuses()
			p.Limits = []Limit{voltageBand(2, c.lowPU, 1.1)}
			s := solverOf(t, p, Options{})
			s.Allow(c.allowance)
			near(t, "the rate", 0.05, finish(t, s, Solved).VehicleKW[0], c.cheapKW, 100-c.cheapKW)
		})
	}
}
