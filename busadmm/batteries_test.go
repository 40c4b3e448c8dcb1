package busadmm

import (
	"testing"

	"gridplan/acflow"
	"gridplan/battery"
)

// cycler is at the end for two hours. It moves up to 50 kW, may go so many kWh either way in
// the first hour, and must finish where it began.
func cycler(swingKWh, efficiency float64) Battery {
	return Battery{Ports: []int{end}, Battery: battery.Battery{
		Hours: 1, MinKW: []float64{-50, -50}, MaxKW: []float64{50, 50}, Efficiency: efficiency,
		LowKWh: []float64{-swingKWh, 0}, HighKWh: []float64{swingKWh, 0}, TopUps: []battery.TopUp{{Slot: 1}},
	}}
}

// Each kW that is bought at 20 $/MWh and sold at 50 earns $0.03, less the toll. Wear takes
// 2·σ·kW² of that, so the best is the margin over 4·σ.
func TestWearAndTolls(t *testing.T) {
	for name, c := range map[string]struct {
		degradation float64
		tolls       []float64
		kw, cost    float64
	}{
		"neither": {0, nil, 40, -1.2},
		"wear":    {0.0005, nil, 15, -0.45 + 0.225},
		"toll":    {0, []float64{0, 10}, 40, -0.8},
		"both":    {0.0005, []float64{0, 10}, 10, -0.2 + 0.1},
	} {
		t.Run(name, func(t *testing.T) {
			p, b := threeBuses(), cycler(40, 1)
			b.Degradation, b.TollPerMWh = c.degradation, c.tolls
			p.Vehicles, p.Batteries = nil, []Battery{b}
			r := solve(t, p, Options{}, Solved)
			near(t, "the plan", 0.2, r.Plans[0].KW, c.kw, -c.kw)
			near(t, "the cost", 1e-4, []float64{r.Cost, r.CostLowerBound}, c.cost, c.cost)
		})
	}
}

// A battery with no room is paid 100 $/MWh to draw. At an efficiency of 1/2 it stores nothing
// if it charges for 4/5 of the hour and discharges for 1/5, which burns 30 kW.
func TestFixDirections(t *testing.T) {
	p := threeBuses()
	p.PricePerMWh = []float64{-100, 50}
	p.Vehicles, p.Batteries = nil, []Battery{cycler(0, 0.5)}
	s := solverOf(t, p, Options{})
	near(t, "the convex plan", 0.01, finish(t, s, Solved).Plans[0].KW, 30, 0)
	if !s.FixDirections() {
		t.Fatal("no battery was fixed")
	}
	r := finish(t, s, Solved)
	near(t, "the one-way plan", 0.01, r.Plans[0].KW, 0, 0)
	near(t, "its cost", 1e-4, []float64{r.Cost, r.CostLowerBound}, 0, 0)
	if s.FixDirections() {
		t.Error("a battery was fixed twice")
	}
}

// The middle draws 50 kW through a line of 20 kVA in the cheap hour. Left alone, the battery
// would charge then. The line is eased only as far as the battery's Rest leaves it.
func TestALimitIsEasedToABatterysRest(t *testing.T) {
	for name, c := range map[string]struct {
		rest *battery.Plan
		kw   float64
	}{
		"no rest": {nil, 0},
		"rest":    {&battery.Plan{KW: []float64{-10, 10}}, 10.1}, // with the reach's margin of 1 %
	} {
		t.Run(name, func(t *testing.T) {
			p, b := threeBuses(), cycler(40, 1)
			setLoad(&p, acflow.Draw{Legs: p.Ports[middle], KW: []float64{50, 0}})
			b.Rest = c.rest
			p.Vehicles, p.Batteries, p.Limits = nil, []Battery{b}, []Limit{rating(Flow, middle, 20)}
			near(t, "the plan", 0.01, solve(t, p, Options{}, Solved).Plans[0].KW, -c.kw, c.kw)
		})
	}
}

// The middle draws 60 kvar from a substation of 65 kVA, which leaves 25 kW. A charger of 50 kVA
// that gives q kvar can draw p kW while p² + q² ≤ 50² and p² + (60 − q)² ≤ 65². The two
// circles meet at q = 15.625, and p = 47.496.
func TestAChargersKVARMakesRoom(t *testing.T) {
	p, b := threeBuses(), cycler(100, 1)
	setLoad(&p, acflow.Draw{Legs: p.Ports[middle], KW: []float64{0, 0}, KVAR: []float64{60, 0}})
	b.KVA = []float64{50, 50}
	p.Vehicles, p.Batteries, p.Limits = nil, []Battery{b}, []Limit{rating(Substation, 0, 65)}
	r := solve(t, p, Options{}, Solved)
	near(t, "the first hour", 0.05, []float64{r.Plans[0].KW[0], r.Plans[0].KVAR[0]}, 47.496, -15.625)
	near(t, "the cost", 2e-4, []float64{r.Cost, r.CostLowerBound}, -0.03*47.496, -0.03*47.496)
}

// It must gain 80 kWh in two hours, through a line of 30 kVA.
func TestAShortBatteryBlamesItsLine(t *testing.T) {
	p, b := threeBuses(), cycler(80, 1)
	b.LowKWh[1], b.HighKWh[1], b.TopUps[0].MostKWh = 80, 80, 80
	p.Vehicles, p.Batteries = nil, []Battery{b}
	p.Limits = []Limit{rating(Substation, 0, 100), rating(Flow, end, 30)}
	s := solverOf(t, p, Options{})
	near(t, "the top-up", 0.05, finish(t, s, Short).Plans[0].TopUpKWh, 20)
	if _, got := s.Blame(); got[0] != (Blame{Limit: 1}) {
		t.Errorf("it blames %+v, want its line", got[0])
	}
}
