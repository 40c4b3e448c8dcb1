package busadmm

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// The vehicle needs 100 kWh in two hours, so its line must carry 50 kW.
func TestServe(t *testing.T) {
	for ratingKVA, want := range map[float64]Status{120: Solved, 50.5: Solved, 49.5: Short, 10: Short} {
		for _, method := range methods {
			p := threeBuses()
			p.Limits = []Limit{rating(Flow, end, ratingKVA)}
			r := must(solverOf(t, p, method).Serve(t.Context()))
			if r.Status != want {
				t.Errorf("%s with %v kVA is %v, want %v", nameOf(method), ratingKVA, r.Status, want)
			}
			if kw := r.VehicleKW[0]; want == Solved {
				near(t, "the energy", 1e-6, []float64{floats.Sum(kw)}, 100)
				if slices.Max(kw) > ratingKVA+p.Limits[0].Tolerance {
					t.Errorf("%s passes %v kVA with %v", nameOf(method), ratingKVA, kw)
				}
			}
		}
	}
}

func TestServeRunsOutOfIterations(t *testing.T) {
	p := threeBuses()
	p.Limits = []Limit{rating(Flow, end, 50.5)}
	if r := must(solverOf(t, p, Options{MaxIterations: 1}).Serve(t.Context())); r.Status != NotConverged {
		t.Errorf("it is %v after %d iterations", r.Status, r.Iterations)
	}
}

// The highest price is 50 $/MWh, so unserved energy starts at 500, and two raises make that 8,000.
func TestAdvance(t *testing.T) {
	const slack = 10
	for name, c := range map[string]struct {
		ratingKVA         float64
		status            Status
		cost, unservedKWh float64
		unservedPrice     float64
	}{
		"served": {60, Solved, 60*0.02 + 40*0.05, 0, 500},
		"short":  {40, Short, 40*0.02 + 40*0.05, 20, 8000},
	} {
		t.Run(name, func(t *testing.T) {
			p := threeBuses()
			p.Limits = []Limit{rating(Flow, end, c.ratingKVA)}
			s := solverOf(t, p, Options{})
			if r := must(s.Advance(t.Context(), slack, 2)); r.Status != NotConverged || r.Iterations != 2 {
				t.Errorf("it is %v after %d iterations, want it stopped after 2", r.Status, r.Iterations)
			}
			r := must(s.Advance(t.Context(), slack, 5000))
			if r.Status != c.status {
				t.Fatalf("it is %v, want %v", r.Status, c.status)
			}
			near(t, "the cost", slack*optimalShare*r.Bill, []float64{r.Cost}, c.cost)
			near(t, "the unserved energy", slack*0.02, r.UnservedKWh, c.unservedKWh)
			near(t, "its price", 1e-6, []float64{r.UnservedPricePerMWh}, c.unservedPrice)
			if c.status == Short && s.Recheck() != nil {
				t.Error("the shortfall passes as proved")
			}
		})
	}
}

func TestApproach(t *testing.T) {
	const slack = 40
	p := randomProblem(0, 7, 20, 12)
	optimum := solve(t, p, Options{Exchange: Neighbor}, Solved)
	s := solverOf(t, p, Options{})
	r := must(s.Approach(t.Context(), slack))
	if r.Status != NotConverged || r.Excess > slack/2 || r.Iterations >= solve(t, p, Options{}, Solved).Iterations {
		t.Errorf("it is %v after %d iterations, with an excess of %g", r.Status, r.Iterations, r.Excess)
	}
	near(t, "the cost", slack*optimalShare/2*r.Bill, []float64{r.Cost}, optimum.Cost)

	r = finish(t, s, Solved) // with no slack left over
	near(t, "the final cost", optimalShare*r.Bill, []float64{r.Cost}, optimum.Cost)
	checkSchedule(t, p, r)
}
