package busadmm

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"gridplan/acflow"
	"gridplan/evsched"
)

// optimalShare is the share of the bill within which a cost counts as optimal.
const optimalShare = 5e-4

func TestByHand(t *testing.T) {
	type row = []float64
	for _, c := range []struct {
		name                  string
		limits                []Limit
		generators            []Generator
		loadKVAR              float64 // at the middle
		quadratic             float64
		cost, worth           float64
		kw, atMiddle, atEnd   row
		outputKW, outputKVAR0 row
	}{
		{name: "slack limits", limits: []Limit{rating(Flow, end, 101), voltageBand(2, 0.7, 1.1)},
			kw: row{100, 0}, cost: 2, atMiddle: row{20, 50}, atEnd: row{20, 50}},
		// 20 + 0.5·80 = 50 + 0.5·20.
		{name: "quadratic supply", quadratic: 250,
			kw: row{80, 20}, cost: 1.6 + 1 + 1.6 + 0.1, atMiddle: row{60, 60}, atEnd: row{60, 60}},
		// Only demand beyond the line is pushed into the dear hour.
		{name: "line rating", limits: []Limit{rating(Flow, end, 60)},
			kw: row{60, 40}, cost: 1.2 + 2, worth: 0.03, atMiddle: row{20, 50}, atEnd: row{50, 50}},
		// 1 − 0.004·90 = 0.8². A pu is 2·0.8/0.004 kW, and the middle has half the effect.
		{name: "voltage", limits: []Limit{voltageBand(2, 0.8, 1.1)},
			kw: row{90, 10}, cost: 1.8 + 0.5, worth: 400 * 0.03, atMiddle: row{35, 50}, atEnd: row{50, 50}},
		// 80² + 60² = 100², where a kVA is 100/80 kW.
		{name: "substation disc", limits: []Limit{rating(Substation, 0, 100)}, loadKVAR: 60,
			kw: row{80, 20}, cost: 1.6 + 1, worth: 0.03 * 100 / 80, atMiddle: row{50, 50}, atEnd: row{50, 50}},
		// Its marginal cost is 10 + kW, which meets 20 at 10 kW and stays below 50.
		{name: "generator P", generators: []Generator{{MaxKW: 30, CostQuadratic: 500, CostPerMWh: 10}},
			kw: row{100, 0}, outputKW: row{10, 30}, outputKVAR0: row{0},
			cost: 1.8 - 1.5 + 0.15 + 0.75, atMiddle: row{20, 50}, atEnd: row{20, 50}},
		// 96² + (60 − 32)² = 100².
		{name: "generator Q", limits: []Limit{rating(Substation, 0, 100)}, loadKVAR: 60,
			generators: []Generator{{MinKVAR: -5, MaxKVAR: 32}},
			kw:         row{96, 4}, outputKW: row{0, 0}, outputKVAR0: row{32},
			cost: 1.92 + 0.2, worth: 0.03 * 100 / 96, atMiddle: row{50, 50}, atEnd: row{50, 50}},
	} {
		for _, method := range methods {
			t.Run(c.name+"/"+nameOf(method), func(t *testing.T) {
				p := threeBuses()
				p.Limits, p.Generators, p.CostQuadratic = c.limits, c.generators, c.quadratic
				setLoad(&p, acflow.Draw{Legs: p.Ports[middle], KW: row{0, 0}, KVAR: row{c.loadKVAR, c.loadKVAR}})
				r := solve(t, p, method, Solved)

				// A cost within 0.05 % pins a corner closely, and a smooth minimum
				// only to the root of its gap: at most 2.4 kW and 1.2 $/MWh here.
				withinKW, withinPrice := 0.1, 0.5
				if c.quadratic > 0 || (c.generators != nil && c.generators[0].CostQuadratic > 0) {
					withinKW, withinPrice = 2.4, 1.2
				}
				near(t, "the cost", optimalShare*r.Bill, row{r.Cost, r.CostLowerBound}, c.cost, c.cost)
				if r.CostLowerBound > c.cost+1e-9 {
					t.Errorf("the lower bound %g is above the optimum %g", r.CostLowerBound, c.cost)
				}
				near(t, "the rate", withinKW, r.VehicleKW[0], c.kw...)
				near(t, "the middle's price", withinPrice, r.PricePerMWh[middle], c.atMiddle...)
				near(t, "the end's price", withinPrice, r.PricePerMWh[end], c.atEnd...)
				if c.generators != nil {
					near(t, "the output", withinKW, row{-r.GeneratorKW[0][0], -r.GeneratorKW[0][1]}, c.outputKW...)
					near(t, "the reactive output", withinKW, row{-r.GeneratorKVAR[0][0]}, c.outputKVAR0...)
				}
				if c.worth == 0 {
					if len(r.Binding) > 0 {
						t.Errorf("binding: %+v, want none", r.Binding)
					}
					return
				}
				if len(r.Binding) != 1 || !slices.Equal(r.Binding[0].Slots, []int{0}) ||
					r.Binding[0].Low != (c.limits[0].Kind == Voltage) {
					t.Fatalf("binding: %+v, want the limit in the cheap hour", r.Binding)
				}
				near(t, "the limit's worth", 0.02*c.worth, row{r.Binding[0].Worth}, c.worth)
			})
		}
	}
}

// Each limit leaves 30 kW for the end, and the middle's vehicle is served.
func TestShortfall(t *testing.T) {
	for name, c := range map[string]struct {
		limit Limit
		want  Blame
	}{
		"line":    {rating(Flow, end, 30), Blame{Limit: 1}},
		"voltage": {voltageBand(2, 0.9, 1.1), Blame{Limit: 1, Low: true}}, // 1 − 0.004·30 − 0.002·35 = 0.9²
	} {
		for _, method := range methods {
			t.Run(name+"/"+nameOf(method), func(t *testing.T) {
				p := threeBuses()
				p.Vehicles = append(p.Vehicles,
					Vehicle{Port: middle, Vehicle: evsched.Vehicle{MaxKW: []float64{35, 35}, NeedKWh: 70}})
				p.Limits = []Limit{rating(Substation, 0, 100), c.limit}
				s := must(New(p, method))
				defer s.Close()
				r := must(s.Solve(t.Context()))
				if r.Status != Short {
					t.Fatalf("status is %v, want short", r.Status)
				}
				near(t, "the rates", 0.1, slices.Concat(r.VehicleKW...), 30, 30, 35, 35)
				near(t, "the unserved energy", 0.1, r.UnservedKWh, 40, 0)
				got, _ := s.Blame()
				if want := []Blame{c.want, {Limit: -1}}; !slices.Equal(got, want) {
					t.Errorf("blame is %v, want %v", got, want)
				}
			})
		}
	}
}

// checkSchedule tests a schedule's energy, limits and cost through linflow.
func checkSchedule(t *testing.T, p Problem, r *Result) {
	t.Helper()
	for i, v := range p.Vehicles {
		near(t, "a vehicle's energy", 1e-6, []float64{floats.Sum(r.VehicleKW[i]) * p.Hours}, v.NeedKWh)
		if kw := r.VehicleKW[i]; slices.Min(kw) < 0 || slices.Max(kw) > slices.Max(v.MaxKW) {
			t.Errorf("vehicle %d is outside its rating: %v", i, kw)
		}
	}
	setLoad(&p, drawsOf(p, r)...)
	for _, l := range p.Limits {
		values := gaugeOf(&p.Idle, l)
		if !(slices.Min(values) >= l.Low-l.Tolerance && slices.Max(values) <= l.High+l.Tolerance) {
			t.Errorf("limit %+v is broken: %v", l, values)
		}
	}
	cost := 0.0
	for slot, price := range p.PricePerMWh {
		for _, phase := range p.SupplyKW {
			mw := phase[slot] / 1000
			cost += (p.CostQuadratic*mw + price) * mw * p.Hours
		}
		for i, g := range p.Generators {
			mw := -r.GeneratorKW[i][slot] / 1000
			cost += (g.CostQuadratic*mw + g.CostPerMWh) * mw * p.Hours
		}
	}
	near(t, "the cost", 1e-9*r.Bill, []float64{r.Cost}, cost)
}

func TestExchangesAgree(t *testing.T) {
	for seed := range uint64(8) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			p := randomProblem(seed, 7, 20, 12)
			sweep, neighbor := solve(t, p, Options{}, Solved), solve(t, p, Options{Exchange: Neighbor}, Solved)
			if len(sweep.Binding) == 0 {
				t.Error("no limit binds")
			}
			near(t, "neighbor's cost", optimalShare*sweep.Bill, []float64{neighbor.Cost}, sweep.Cost)
			for _, pair := range [][2]*Result{{sweep, neighbor}, {neighbor, sweep}} {
				r, other := pair[0], pair[1]
				checkSchedule(t, p, r)
				// The bound is for the exact limits. A schedule may pass them within
				// their tolerances, and saves what that is worth.
				saved := 0.0
				for _, b := range other.Binding {
					saved += b.Worth * max(0, r.Excess) * p.Limits[b.Limit].Tolerance
				}
				if !(other.CostLowerBound <= r.Cost+saved) {
					t.Errorf("the lower bound %g is above the cost %g + %g", other.CostLowerBound, r.Cost, saved)
				}
			}
		})
	}
}

// The limit binds throughout, so the cost is a parabola in each load,
// and a central difference gives its slope however long the step.
func TestPricesAreTheCostsSlope(t *testing.T) {
	const stepKW = 10
	for name, limit := range map[string]Limit{"line": rating(Flow, end, 70), "voltage": voltageBand(2, 0.85, 1.1)} {
		for _, method := range methods {
			t.Run(name+"/"+nameOf(method), func(t *testing.T) {
				with := func(port, slot int, kw float64) *Result {
					p := threeBuses()
					p.CostQuadratic, p.Limits = 100, []Limit{limit}
					load := acflow.Draw{Legs: p.Ports[port], KW: make([]float64, 2)}
					load.KW[slot] = kw
					setLoad(&p, load)
					return solve(t, p, method, Solved)
				}
				base := with(0, 0, 0)
				for port, prices := range base.PricePerMWh {
					slopes := make([]float64, len(prices))
					for slot := range slopes {
						slopes[slot] = 1000 * (with(port, slot, stepKW).Cost - with(port, slot, -stepKW).Cost) /
							(2 * stepKW)
					}
					near(t, fmt.Sprint("the price at port ", port), 0.5, prices, slopes...)
				}
			})
		}
	}
}

// The middle draws 50 kW through a line of 20 kVA, so a dear generator at the end
// must give 30 kW. Its own line may or may not carry that.
func TestConflictingLimits(t *testing.T) {
	p := threeBuses()
	setLoad(&p, acflow.Draw{Legs: p.Ports[middle], KW: []float64{50, 50}})
	p.Vehicles, p.Generators = nil, []Generator{{Port: end, MaxKW: 100, CostPerMWh: 200}}

	p.Limits = []Limit{rating(Flow, 0, 20), rating(Flow, 1, 35)}
	near(t, "the generator's draw", 0.02, solve(t, p, Options{}, Solved).GeneratorKW[0], -30, -30)

	p.Limits[1] = rating(Flow, 1, 10)
	if r := solve(t, p, Options{}, Infeasible); len(r.Binding) != 2 || r.Iterations > 2000 {
		t.Errorf("after %d iterations, the limits at fault are %+v", r.Iterations, r.Binding)
	}
}
