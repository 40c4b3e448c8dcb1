package evsched

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// These benchmarks repeat the papers' experiments for docs/performance.md.
// Each figure is a mean over this many seeded fleets.
const fleets = 20

// paperProblem keeps the base load's peak near 1,000 kW for any fleet.
func paperProblem(vehicles int, seed uint64) Problem {
	p := surveyProblem(vehicles, 96, seed)
	floats.Scale(59/float64(vehicles), p.BaseKW)
	return p
}

// costErrors gives each iteration's cost above the optimum, as a share of it.
func costErrors(t testing.TB, p Problem, o Options) (shares []float64) {
	optimum := checked(t, Solve, p, Options{Tolerance: 1e-15}).CostLowerBound
	o.Tolerance = 1e-15
	for _, step := range checked(t, Solve, p, o).History {
		shares = append(shares, step.Cost/optimum-1)
	}
	return shares
}

// benchmarkToError times runs that stop, as the papers' do, at a given error in
// the total cost.
func benchmarkToError(b *testing.B, vehicles int, o Options, costError float64) {
	var problems []Problem
	var limits []float64
	o.Tolerance = 1e-15
	for seed := range uint64(fleets) {
		p := paperProblem(vehicles, seed)
		o.Seed, o.MaxIterations = seed, 20_000
		k := slices.IndexFunc(costErrors(b, p, o), func(e float64) bool { return e < costError })
		if k < 0 {
			b.Fatalf("fleet %d never came within %g", seed, costError)
		}
		problems, limits = append(problems, p), append(limits, float64(k+1))
	}
	for b.Loop() {
		for i, p := range problems {
			o.Seed, o.MaxIterations = uint64(i), int(limits[i])
			if _, err := Solve(b.Context(), p, o); err != nil {
				b.Fatal(err)
			}
		}
	}
	b.ReportMetric(stat.Mean(limits, nil), "iterations")
	b.ReportMetric(b.Elapsed().Seconds()*1000/float64(b.N*fleets), "ms/fleet")
}

func BenchmarkPaperSpeed(b *testing.B) {
	for _, m := range allMethods {
		b.Run("59/"+m.String(), func(b *testing.B) {
			benchmarkToError(b, 59, Options{Method: m, Probability: 58.0 / 59}, 1e-6)
		})
	}
	for _, m := range allMethods {
		b.Run("52/"+m.String(), func(b *testing.B) {
			benchmarkToError(b, 52, Options{Method: m, Probability: 51.0 / 52}, 2e-5)
		})
	}
}

func BenchmarkPaperLostUpdates(b *testing.B) {
	for _, probability := range []float64{1, 0.9, 0.5, 0.1} {
		b.Run(fmt.Sprint(probability), func(b *testing.B) {
			benchmarkToError(b, 52, Options{Method: Asynchronous, Probability: probability}, 1e-6)
		})
	}
}

// meanErrors averages costErrors over the fleets. A run that ended counts as 0.
func meanErrors(t testing.TB, m Method, iterations int) []float64 {
	mean := make([]float64, iterations)
	for seed := range uint64(fleets) {
		shares := costErrors(t, paperProblem(59, seed), Options{Method: m, Seed: seed, MaxIterations: iterations})
		floats.AddScaled(mean[:len(shares)], 1.0/fleets, shares)
	}
	return mean
}

func BenchmarkPaperRate(b *testing.B) {
	for _, m := range allMethods {
		b.Run(m.String(), func(b *testing.B) {
			var mean []float64
			for b.Loop() {
				mean = meanErrors(b, m, 1000)
			}
			for _, k := range []int{3, 10, 100, 1000} {
				b.ReportMetric(math.Log10(max(mean[k-1], 1e-12)), fmt.Sprintf("log-error@%04d", k))
			}
		})
	}
}

func TestErrorFallsAtLeastAsOneOverK(t *testing.T) {
	for _, m := range []Method{FrankWolfe, Asynchronous, ProjectedGradient} {
		if mean := meanErrors(t, m, 100); mean[99] > mean[9]/10 {
			t.Errorf("%v: the error is %g after 10 iterations and %g after 100", m, mean[9], mean[99])
		}
	}
}

func TestDescentMethodsNeverRaiseTheCost(t *testing.T) {
	p := crowded(surveyProblem(2100, 24, 2))
	for _, m := range []Method{WaterFilling, OptimalStep, ProjectedGradient} {
		history := checked(t, Solve, p, Options{Method: m, Tolerance: 1e-15, MaxIterations: 40}).History
		for k := 1; k < len(history); k++ {
			if history[k].Cost > history[k-1].Cost*(1+1e-12) {
				t.Errorf("%v: the cost rises from %v to %v", m, history[k-1], history[k])
			}
		}
	}
}

// BenchmarkPaperRealTime compares Online, and charging on arrival, with the optimum.
func BenchmarkPaperRealTime(b *testing.B) {
	for _, vehicles := range []int{59, 120, 600} {
		b.Run(fmt.Sprint(vehicles), func(b *testing.B) {
			var online, immediate, apartKW float64
			for b.Loop() {
				online, immediate, apartKW = 0, 0, 0
				for seed := range uint64(fleets) {
					p := paperProblem(vehicles, seed)
					best := checked(b, Solve, p, Options{Tolerance: 1e-9})
					live := checked(b, Online, p, Options{Method: FrankWolfe, Tolerance: 5e-6})
					onArrival := make([]float64, p.slots())
					for _, v := range p.Vehicles {
						kw, _ := Immediate(v.MaxKW, v.NeedKWh, p.Hours)
						floats.Add(onArrival[v.First:][:len(kw)], kw)
					}
					online += (live.Cost - best.Cost) / best.Bill
					immediate += (p.Cost(onArrival) - best.Cost) / best.Bill
					apartKW += floats.Distance(live.FleetKW, best.FleetKW, math.Inf(1))
				}
			}
			b.ReportMetric(100*online/fleets, "online-%-of-bill")
			b.ReportMetric(100*immediate/fleets, "immediate-%-of-bill")
			b.ReportMetric(apartKW/fleets, "kW-apart")
		})
	}
}
