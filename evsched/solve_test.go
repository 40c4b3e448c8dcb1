package evsched

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

var allMethods = []Method{WaterFilling, FrankWolfe, OptimalStep, Asynchronous, ProjectedGradient}

type scheduler func(context.Context, Problem, Options) (*Result, error)

// checked runs a scheduler and requires a feasible schedule with true totals.
func checked(t testing.TB, run scheduler, p Problem, o Options) *Result {
	t.Helper()
	r, err := run(t.Context(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	fleetKW := make([]float64, p.slots())
	for i, v := range p.Vehicles {
		for k, kw := range r.KW[i] {
			if !(kw >= 0 && kw <= v.MaxKW[k]) {
				t.Fatalf("%v: vehicle %d draws %g kW of at most %g", o.Method, i, kw, v.MaxKW[k])
			}
			fleetKW[v.First+k] += kw
		}
		got, want := floats.Sum(r.KW[i])*p.Hours, min(v.NeedKWh, floats.Sum(v.MaxKW)*p.Hours)
		if !near(got, want, 1e-9*want) || !near(got+r.ShortKWh[i], v.NeedKWh, 1e-9*v.NeedKWh) {
			t.Fatalf("%v: vehicle %d gets %g kWh and lacks %g, want %g of %g",
				o.Method, i, got, r.ShortKWh[i], want, v.NeedKWh)
		}
	}
	if !floats.EqualApprox(fleetKW, r.FleetKW, 1e-9) {
		t.Fatalf("%v: the rates sum to %v, not to %v", o.Method, fleetKW, r.FleetKW)
	}
	if !(r.CostLowerBound <= r.Cost) || len(r.History) != r.Iterations {
		t.Fatalf("%v: cost %g, bound %g, %d of %d iterations recorded",
			o.Method, r.Cost, r.CostLowerBound, len(r.History), r.Iterations)
	}
	return r
}

func near(a, b, tolerance float64) bool { return math.Abs(a-b) <= tolerance }

func TestHandCalculations(t *testing.T) {
	anytime := func(needKWh, maxKW float64) Vehicle {
		return Vehicle{MaxKW: []float64{maxKW, maxKW, maxKW}, NeedKWh: needKWh}
	}
	for _, c := range []struct {
		name           string
		problem        Problem
		fleetKW, price []float64
		cost           float64
		status         Status
	}{
		{
			"the valley fills to 3 MW",
			Problem{BaseKW: []float64{4000, 1000, 2000}, CostQuadratic: 1, Hours: 1,
				Vehicles: []Vehicle{anytime(1000, 5000), anytime(2000, 5000)}},
			[]float64{0, 2000, 1000}, []float64{8, 6, 6}, 16 + 9 + 9, Solved,
		}, {
			"the charger limits the deepest slot",
			Problem{BaseKW: []float64{4000, 1000, 2000}, CostQuadratic: 1, Hours: 0.5,
				Vehicles: []Vehicle{anytime(1100, 1200)}},
			[]float64{0, 1200, 1000}, []float64{8, 4.4, 6}, 0.5 * (16 + 4.84 + 9), Solved,
		}, {
			"prices tilt the valley: 10 + 4·2 = 14 + 4·1",
			Problem{PricePerMWh: []float64{10, 14, 30}, CostQuadratic: 2, Hours: 1,
				Vehicles: []Vehicle{anytime(3000, 5000)}},
			[]float64{2000, 1000, 0}, []float64{18, 18, 30}, 28 + 16, Solved,
		}, {
			"a negative price buys no more than the need",
			Problem{PricePerMWh: []float64{-5, -20, -10}, Hours: 1, Vehicles: []Vehicle{anytime(3000, 2000)}},
			[]float64{0, 2000, 1000}, []float64{-5, -20, -10}, -50, Solved,
		}, {
			"no cost at all flattens the load",
			Problem{BaseKW: []float64{4000, 1000, 2000}, Hours: 1, Vehicles: []Vehicle{anytime(3000, 5000)}},
			[]float64{0, 2000, 1000}, []float64{0, 0, 0}, 0, Solved,
		}, {
			"so does one price",
			Problem{BaseKW: []float64{4000, 1000, 2000}, PricePerMWh: []float64{5, 5, 5}, Hours: 1,
				Vehicles: []Vehicle{anytime(3000, 5000)}},
			[]float64{0, 2000, 1000}, []float64{5, 5, 5}, 50, Solved,
		}, {
			"the fleet just absorbs a surplus, so its bill is zero",
			Problem{BaseKW: []float64{-2000, -1000, 1000}, CostQuadratic: 1, Hours: 1,
				Vehicles: []Vehicle{anytime(3000, 5000)}},
			[]float64{2000, 1000, 0}, []float64{0, 0, 2}, 1, Solved,
		}, {
			"a brief stay gets what it can, and the other makes room",
			Problem{BaseKW: []float64{0, 0, 0}, CostQuadratic: 1, Hours: 1, Vehicles: []Vehicle{
				anytime(2000, 5000), {First: 1, MaxKW: []float64{3000}, NeedKWh: 4000}, {First: -7, NeedKWh: 5},
			}},
			[]float64{1000, 3000, 1000}, []float64{2, 6, 2}, 11, Short,
		}, {
			"no vehicles",
			Problem{BaseKW: []float64{1000, 2000, 0}, CostQuadratic: 1, Hours: 1},
			[]float64{0, 0, 0}, []float64{2, 4, 0}, 5, Solved,
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			for _, m := range allMethods {
				r := checked(t, Solve, c.problem, Options{Method: m, Tolerance: 1e-8, MaxIterations: 1_000_000})
				if r.Status != c.status || !near(r.Cost, c.cost, 1e-6) || r.CostLowerBound > c.cost+1e-12 ||
					floats.Distance(r.FleetKW, c.fleetKW, 2) > 1 || floats.Distance(r.PricePerMWh, c.price, 2) > 0.004 {
					t.Errorf("%v: %v, %v kW, $%v ≥ %v, prices %v",
						m, r.Status, r.FleetKW, r.Cost, r.CostLowerBound, r.PricePerMWh)
				}
			}
		})
	}
}

// randomProblem varies scale, sign and ties, and has stays with gaps.
func randomProblem(seed uint64) Problem {
	random := rand.New(rand.NewPCG(seed, 7))
	pick := func(choices ...float64) float64 { return choices[random.IntN(len(choices))] }
	slots, unit := int(pick(1, 2, 7, 24, 50, 700)), pick(1e-3, 1, 1, 1e4)
	p := Problem{Hours: pick(1.0/60, 0.25, 1), CostQuadratic: pick(0, 1e-300, 1e-9, 1, 100, 1e6)}
	base, price, offset := pick(0, 20, 1000), pick(0, 1, 1e5), pick(0, 0.3, 2)
	for range slots {
		p.BaseKW = append(p.BaseKW, unit*base*(random.Float64()-offset))
		p.PricePerMWh = append(p.PricePerMWh, price*(float64(random.IntN(5))-offset))
	}
	for range random.IntN(30) {
		v := Vehicle{First: random.IntN(slots)}
		kw := unit * pick(1.4, 7.2, 150)
		for range random.IntN(min(slots-v.First, 40) + 1) {
			v.MaxKW = append(v.MaxKW, kw*pick(1, 1, 1, 1, 0, random.Float64()))
		}
		v.NeedKWh = floats.Sum(v.MaxKW) * p.Hours * pick(0, 1e-9, 0.2, 0.5, random.Float64(), 1, 1.5)
		p.Vehicles = append(p.Vehicles, v)
	}
	return p
}

// Each method's bound must lie below every other's cost, converged or not.
func TestMethodsBoundEachOther(t *testing.T) {
	for seed := range uint64(250) {
		p := randomProblem(seed)
		best := checked(t, Solve, p, Options{MaxIterations: 300})
		slack := 1e-10 * (math.Abs(best.Cost) + best.Bill)
		if best.Status == NotConverged || best.Cost-best.CostLowerBound > 5e-6*best.Bill+slack {
			t.Fatalf("seed %d: %v with a gap of %g on a bill of %g",
				seed, best.Status, best.Cost-best.CostLowerBound, best.Bill)
		}
		for _, m := range allMethods {
			for _, run := range []scheduler{Solve, Online} {
				r := checked(t, run, p, Options{Method: m, MaxIterations: 25, Seed: seed})
				if r.CostLowerBound > best.Cost+slack || best.CostLowerBound > r.Cost+slack {
					t.Fatalf("seed %d: %v gives [%v, %v], outside [%v, %v]",
						seed, m, r.CostLowerBound, r.Cost, best.CostLowerBound, best.Cost)
				}
			}
		}
	}
}

func TestThreadsChangeNoBit(t *testing.T) {
	p := crowded(surveyProblem(3500, 24, 3))
	for _, m := range allMethods {
		for _, run := range []scheduler{Solve, Online} {
			one := checked(t, run, p, Options{Method: m, Threads: 1, MaxIterations: 4})
			if all := checked(t, run, p, Options{Method: m, MaxIterations: 4}); !reflect.DeepEqual(one, all) {
				t.Errorf("%v depends on the threads", m)
			}
		}
	}
}

func TestBlocksReachTheOptimumOfASortedFleet(t *testing.T) {
	p := crowded(surveyProblem(5000, 48, 4))
	slices.SortFunc(p.Vehicles, func(a, b Vehicle) int { return a.First - b.First })
	got := checked(t, Solve, p, Options{MaxIterations: 20})
	want := checked(t, Solve, p, Options{Method: FrankWolfe, Tolerance: 5e-6})
	if got.Status != Solved || !near(got.Cost, want.Cost, 5e-6*got.Bill) {
		t.Errorf("%v at $%v, want $%v", got.Status, got.Cost, want.Cost)
	}
}

func TestIterationsDoNotAllocate(t *testing.T) {
	p := crowded(surveyProblem(100, 48, 1))
	for _, m := range allMethods {
		allocations := func(iterations int) float64 {
			return testing.AllocsPerRun(3, func() {
				r, _ := Solve(t.Context(), p, Options{Method: m, MaxIterations: iterations, Tolerance: 1e-15})
				if r.Iterations != iterations {
					t.Errorf("%v stopped after %d of %d iterations", m, r.Iterations, iterations)
				}
			})
		}
		if few, many := allocations(1), allocations(4); many > few {
			t.Errorf("%v: %v allocations in 1 iteration, %v in 4", m, few, many)
		}
	}
}

func TestIterationLimitIsNotSolved(t *testing.T) {
	p := crowded(surveyProblem(59, 96, 1))
	for _, m := range allMethods {
		var seen []Progress
		r := checked(t, Solve, p,
			Options{Method: m, MaxIterations: 1, Progress: func(p Progress) { seen = append(seen, p) }})
		if r.Status != NotConverged || !slices.Equal(seen, r.History) || seen[0].Gap <= seen[0].GapTarget {
			t.Errorf("%v: %v after %v", m, r.Status, seen)
		}
		if r := checked(t, Online, p, Options{Method: m, MaxIterations: 1}); r.Status != NotConverged {
			t.Errorf("%v online: %v", m, r.Status)
		}
	}
}

func TestAsynchronousFollowsItsSeed(t *testing.T) {
	p := surveyProblem(30, 24, 1)
	run := func(seed uint64, probability float64) []float64 {
		return checked(t, Solve, p,
			Options{Method: Asynchronous, Seed: seed, Probability: probability, MaxIterations: 8}).FleetKW
	}
	if first := run(1, 0.5); !slices.Equal(first, run(1, 0.5)) || slices.Equal(first, run(2, 0.5)) {
		t.Error("the schedule should change with the seed, and only with it")
	}
	want := checked(t, Solve, p, Options{Method: FrankWolfe, MaxIterations: 8}).FleetKW
	if !floats.EqualApprox(run(1, 1), want, 1e-9) {
		t.Error("with no lost update the method should be Frank-Wolfe")
	}
}

// The first vehicle plans 2, 2, 2, and has drawn 2 when the second arrives. With
// foresight the loads would be 4, 4, 4.
func TestOnlineHasNoForesight(t *testing.T) {
	p := Problem{BaseKW: []float64{0, 0, 0}, CostQuadratic: 1e6, Hours: 1, Vehicles: []Vehicle{
		{First: 1, MaxKW: []float64{9, 9}, NeedKWh: 6}, {MaxKW: []float64{9, 9, 9}, NeedKWh: 6},
	}}
	for _, m := range allMethods {
		r := checked(t, Online, p, Options{Method: m, Tolerance: 1e-8})
		if r.Status != Solved || floats.Distance(r.FleetKW, []float64{2, 5, 5}, 2) > 0.003 ||
			r.CostLowerBound > 48+1e-9 {
			t.Errorf("%v: %v, %v kW, bound %v", m, r.Status, r.FleetKW, r.CostLowerBound)
		}
	}
}

func TestCancel(t *testing.T) {
	for _, run := range []scheduler{Solve, Online} {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := run(ctx, surveyProblem(59, 96, 1), Options{Method: FrankWolfe, Progress: func(Progress) { cancel() }})
		if !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, spoil := range map[string]func(*Problem, *Options){
		"no slots":           func(p *Problem, _ *Options) { p.BaseKW = nil },
		"prices have 1":      func(p *Problem, _ *Options) { p.PricePerMWh = []float64{1} },
		"lasts 0 hours":      func(p *Problem, _ *Options) { p.Hours = 0 },
		"quadratic cost":     func(p *Problem, _ *Options) { p.CostQuadratic = -1 },
		"base load of NaN":   func(p *Problem, _ *Options) { p.BaseKW[1] = math.NaN() },
		"outside":            func(p *Problem, _ *Options) { p.Vehicles[0].First = 1 },
		"needs +Inf":         func(p *Problem, _ *Options) { p.Vehicles[0].NeedKWh = math.Inf(1) },
		"charging limit":     func(p *Problem, _ *Options) { p.Vehicles[0].MaxKW[1] = -1 },
		"unknown method":     func(_ *Problem, o *Options) { o.Method = 99 },
		"update probability": func(_ *Problem, o *Options) { o.Probability = 1.5 },
		"tolerance":          func(_ *Problem, o *Options) { o.Tolerance = math.NaN() },
		"iteration limit":    func(_ *Problem, o *Options) { o.MaxIterations = -1 },
	} {
		p := Problem{BaseKW: []float64{1, 2}, Hours: 1, Vehicles: []Vehicle{{MaxKW: []float64{3, 3}, NeedKWh: 1}}}
		o := Options{}
		spoil(&p, &o)
		if _, err := Solve(t.Context(), p, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
