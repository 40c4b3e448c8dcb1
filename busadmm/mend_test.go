package busadmm

import (
	"testing"

	"gridplan/acflow"
)

// The middle draws 50 kW through a line of 20 kVA. A generator at the end, however dear,
// mends that with 30 kW, if its range and its own line allow.
func TestMendWithAGenerator(t *testing.T) {
	for name, c := range map[string]struct {
		maxKW, ownLineKVA float64
		status            Status
		leastKW, mostKW   float64
	}{
		"mended":             {100, 35, Solved, 30, 35},
		"eased to its reach": {15, 35, Solved, 15, 15},
		"its own line holds": {100, 10, NotConverged, 10, 10},
	} {
		for _, exchange := range exchanges {
			t.Run(name+"/"+exchange.String(), func(t *testing.T) {
				p := threeBuses()
				setLoad(&p, acflow.Draw{Legs: p.Ports[middle], KW: []float64{50, 50}})
				p.Vehicles, p.Generators = nil, []Generator{{Port: end, MaxKW: c.maxKW, CostPerMWh: 1e6}}
				p.Limits = []Limit{rating(Flow, middle, 20), rating(Flow, end, c.ownLineKVA)}
				r := must(solverOf(t, p, Options{Exchange: exchange}).Mend(t.Context()))
				if r.Status != c.status {
					t.Errorf("it is %v, want %v", r.Status, c.status)
				}
				mid := -(c.leastKW + c.mostKW) / 2
				near(t, "the generator's draw", (c.mostKW-c.leastKW)/2+0.01, r.GeneratorKW[0], mid, mid)
			})
		}
	}
}

// A battery that mends the first hour must recharge in the second, through the same 20 kVA.
func TestMendWithABattery(t *testing.T) {
	for name, c := range map[string]struct {
		loadKW []float64
		status Status
		kw     float64
	}{
		"nothing to mend":       {[]float64{10, 10}, Solved, 0},
		"just room":             {[]float64{35, 5}, Solved, 15},
		"too little room":       {[]float64{50, 0}, NotConverged, 20},
		"no hour is made worse": {[]float64{50, 21}, NotConverged, 0},
	} {
		t.Run(name, func(t *testing.T) {
			p := threeBuses()
			setLoad(&p, acflow.Draw{Legs: p.Ports[middle], KW: c.loadKW})
			p.Vehicles, p.Batteries = nil, []Battery{cycler(40, 1)}
			p.Limits = []Limit{rating(Flow, middle, 20)}
			r := must(solverOf(t, p, Options{}).Mend(t.Context()))
			if r.Status != c.status {
				t.Errorf("it is %v, want %v", r.Status, c.status)
			}
			near(t, "the plan", 0.01, r.Plans[0].KW, -c.kw, c.kw)
		})
	}
}
