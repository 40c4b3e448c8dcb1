package busadmm

import (
	"math"
	"slices"
	"testing"

	"gridplan/acflow"
	"gridplan/linflow"
)

// lossy is threeBuses' state if each kW at the end weighs on the feeder as gain kW.
func lossy(p Problem, gain float64, kw []float64) linflow.Result {
	weighed := make([]float64, len(kw))
	for t := range kw {
		weighed[t] = gain * kw[t]
	}
	return *stateWith(p, []acflow.Draw{{Legs: p.Ports[end], KW: weighed}})
}

// The model allows 60 kW through the line, and 90 kW before the voltage is 0.8 pu. One
// correction finds the true room, which is that over the gain.
func TestCorrect(t *testing.T) {
	skipFirst := func(slot int) bool { return slot == 0 }
	for name, c := range map[string]struct {
		limit   Limit
		gain    float64
		at      []float64 // the measured schedule, or nil for the Solver's own
		skip    func(int) bool
		cheapKW float64
	}{
		"line":               {limit: rating(Flow, end, 60), gain: 1.1, cheapKW: 60 / 1.1},
		"voltage":            {limit: voltageBand(2, 0.8, 1.1), gain: 1.2, cheapKW: 90 / 1.2},
		"gain below 1":       {limit: rating(Flow, end, 60), gain: 0.9, cheapKW: 66}, // only the level moves
		"skipped slot":       {limit: rating(Flow, end, 60), gain: 1.1, skip: skipFirst, cheapKW: 60},
		"line, elsewhere":    {limit: rating(Flow, end, 60), gain: 1.1, at: []float64{40, 50}, cheapKW: 60 / 1.1},
		"voltage, elsewhere": {limit: voltageBand(2, 0.8, 1.1), gain: 1.2, at: []float64{50, 50}, cheapKW: 90 / 1.2},
	} {
		t.Run(name, func(t *testing.T) {
			p := threeBuses()
			p.Limits = []Limit{c.limit}
			s := solverOf(t, p, Options{})
			own := slices.Clone(finish(t, s, Solved).VehicleKW[0])
			var err error
			if c.at == nil {
				err = s.Correct(lossy(p, c.gain, own), c.skip)
			} else {
				err = s.CorrectAt(Schedule{VehicleKW: [][]float64{c.at}}, lossy(p, c.gain, c.at), nil, c.skip)
			}
			if err != nil {
				t.Fatal(err)
			}
			near(t, "the rate before solving", 0, must(s.Advance(t.Context(), 1, 0)).VehicleKW[0], own...)
			near(t, "the rate", 0.05, finish(t, s, Solved).VehicleKW[0], c.cheapKW, 100-c.cheapKW)
		})
	}
}

// The middle draws 10 kW, which lowers v² at the end by 0.02. The vehicle's 60 kW lower it by 0.24.
func TestReading(t *testing.T) {
	p := threeBuses()
	setLoad(&p, acflow.Draw{Legs: p.Ports[middle], KW: []float64{10, 10}})
	p.Limits = []Limit{rating(Flow, middle, 70), voltageBand(2, 0.5, 1.1), voltageBand(0, 0.5, 1.1)}
	s := solverOf(t, p, Options{})
	finish(t, s, Solved)
	for _, c := range []struct {
		limit, slot       int
		now, idle, within float64
		ok                bool
	}{
		{0, 0, 70, 10, 0.05, true},
		{0, 1, 50, 10, 0.05, true},
		{1, 0, math.Sqrt(0.74), math.Sqrt(0.98), 1e-4, true},
		{2, 0, 0, 0, 0, false}, // the source is stiff
	} {
		now, idle, ok := s.Reading(c.limit, c.slot)
		near(t, "the readings", c.within, []float64{now, idle}, c.now, c.idle)
		if ok != c.ok {
			t.Errorf("limit %d gives ok = %v", c.limit, ok)
		}
	}
}

func TestTighten(t *testing.T) {
	type call struct {
		slot      int
		low, high float64
	}
	open := math.Inf(1)
	for name, c := range map[string]struct {
		limit  Limit
		calls  []call
		status Status
		kw     []float64
	}{
		"line":           {rating(Flow, end, 70), []call{{0, 0, 55}}, Solved, []float64{55, 45}},
		"never loosens":  {rating(Flow, end, 70), []call{{0, 0, 55}, {0, 0, 90}}, Solved, []float64{55, 45}},
		"one slot alone": {rating(Flow, end, 70), []call{{1, 0, 10}}, Short, []float64{70, 10}},
		// 1 − 0.004·90 = 0.8².
		"voltage": {voltageBand(2, 0.7, 1.1), []call{{0, 0.8, open}, {0, 0.6, open}}, Solved, []float64{90, 10}},
		// The lower bound stops at the upper one, and 1 − 0.004·47.5 = 0.9².
		"no crossing": {voltageBand(2, 0.7, 1.1), []call{{0, 0, 0.9}, {0, 0.95, open}}, Solved, []float64{47.5, 52.5}},
	} {
		t.Run(name, func(t *testing.T) {
			p := threeBuses()
			p.Limits = []Limit{c.limit}
			s := solverOf(t, p, Options{})
			finish(t, s, Solved)
			for _, call := range c.calls {
				s.Tighten(0, call.slot, call.low, call.high)
			}
			near(t, "the rate", 0.05, finish(t, s, c.status).VehicleKW[0], c.kw...)
		})
	}
}

// With 60 kW of room the optimum costs $3.20, and with 75 kW $2.75.
func TestRecheck(t *testing.T) {
	line, site := rating(Flow, end, 60), rating(Site, 0, 60)
	for name, c := range map[string]struct {
		limit  Limit
		change func(*Solver)
		proved bool
	}{
		"unchanged":           {line, func(*Solver) {}, true},
		"a site unchanged":    {site, func(*Solver) {}, true},
		"more room":           {line, func(s *Solver) { s.Allow(Allowance{FlowShare: 0.25}) }, false},
		"a site has no more":  {site, func(s *Solver) { s.Allow(Allowance{FlowShare: 0.25}) }, true},
		"a line is not read":  {line, func(s *Solver) { s.Tighten(0, 1, 0, 30) }, true},
		"a site is read anew": {site, func(s *Solver) { s.Tighten(0, 1, 0, 30) }, false},
	} {
		t.Run(name, func(t *testing.T) {
			p := threeBuses()
			p.Sites, p.Limits = [][]int{{end}}, []Limit{c.limit}
			s := solverOf(t, p, Options{})
			// Solve may end on an earlier iterate's bound, while Recheck has only the last one's.
			iterations := must(s.Approach(t.Context(), 1e-4)).Iterations
			c.change(s)
			r := s.Recheck()
			if (r != nil) != c.proved {
				t.Fatalf("got %+v, want proved = %v", r, c.proved)
			}
			if r == nil {
				return
			}
			near(t, "the cost", optimalShare*r.Bill, []float64{r.Cost, r.CostLowerBound}, 3.2, 3.2)
			if r.Status != Solved || r.Iterations != iterations {
				t.Errorf("it is %v after %d iterations, want solved after %d", r.Status, r.Iterations, iterations)
			}
		})
	}
}
