package evsched

import (
	"fmt"
	"math"
	"runtime"
	"testing"
)

// surveyProblem is the papers' experiment: a residential day from noon that
// peaks near 1,000 kW for every 59 vehicles, to be flattened.
func surveyProblem(vehicles, slots int, seed uint64) Problem {
	p := Problem{CostQuadratic: 1, Hours: 24 / float64(slots), Vehicles: SurveyFleet(vehicles, slots, seed)}
	for t := range slots {
		hour := 12 + (float64(t)+0.5)*p.Hours
		shape := 0.75 + 0.2*math.Cos((hour-17)*math.Pi/12) + 0.07*math.Cos((hour-20.5)*math.Pi/6)
		p.BaseKW = append(p.BaseKW, shape*1000*float64(vehicles)/59)
	}
	return p
}

// crowded shrinks the base load to a tenth, so that the fleet fills the whole
// night and its stays matter.
func crowded(p Problem) Problem {
	for t := range p.BaseKW {
		p.BaseKW[t] /= 10
	}
	return p
}

// priced adds prices from −10 to 90 $/MWh, and a quadratic cost that adds about
// premium to them at the peak.
func priced(p Problem, premium float64) Problem {
	p.CostQuadratic = premium / (2 * float64(len(p.Vehicles)) / 59)
	for t := range p.BaseKW {
		p.PricePerMWh = append(p.PricePerMWh, 40+45*math.Cos(float64(t)*p.Hours*math.Pi/12-1)+5*math.Sin(float64(t*t)))
	}
	return p
}

func benchmarkSolve(b *testing.B, p Problem, o Options) {
	var r *Result
	for b.Loop() {
		var err error
		r, err = Solve(b.Context(), p, o)
		if err != nil {
			b.Fatal(err)
		} else if r.Status != Solved {
			b.Fatalf("%v after %d iterations", r.Status, r.Iterations)
		}
	}
	b.ReportMetric(float64(r.Iterations), "iterations")
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*r.Iterations*len(p.Vehicles)), "ns/update")
}

func BenchmarkMethods(b *testing.B) {
	for _, c := range []struct {
		name    string
		problem Problem
	}{
		{"paper", surveyProblem(59, 96, 1)},
		{"large", surveyProblem(2000, 96, 1)},
		{"crowded", crowded(surveyProblem(2000, 96, 1))},
		{"priced", priced(surveyProblem(2000, 96, 1), 20)},
		{"linear", priced(surveyProblem(2000, 96, 1), 0)},
	} {
		for _, m := range allMethods {
			b.Run(c.name+"/"+m.String(), func(b *testing.B) { benchmarkSolve(b, c.problem, Options{Method: m}) })
		}
	}
}

func BenchmarkSlots(b *testing.B) {
	for _, slots := range []int{24, 96, 288, 1440} {
		for _, m := range []Method{FrankWolfe, ProjectedGradient} {
			b.Run(fmt.Sprintf("%d/%v", slots, m), func(b *testing.B) {
				benchmarkSolve(b, surveyProblem(59, slots, 1), Options{Method: m})
			})
		}
	}
}

// BenchmarkFleetSize reports as MB the problem and all that one solve allocates.
func BenchmarkFleetSize(b *testing.B) {
	for _, vehicles := range []int{1000, 10_000, 100_000, 1_000_000} {
		b.Run(fmt.Sprint(vehicles), func(b *testing.B) {
			var before, built, after runtime.MemStats
			runtime.ReadMemStats(&before)
			p := surveyProblem(vehicles, 96, 1)
			runtime.ReadMemStats(&built)
			benchmarkSolve(b, p, Options{})
			runtime.ReadMemStats(&after)
			b.ReportMetric(
				float64(built.TotalAlloc-before.TotalAlloc+(after.TotalAlloc-built.TotalAlloc)/uint64(b.N))/1e6, "MB")
		})
	}
}
