package evsched

import (
	"fmt"
	"math"
	"testing"
)

// surveyProblem is the papers' experiment: a residential day from noon that
// peaks at 1,000 kW for every 59 vehicles, to be flattened.
func surveyProblem(vehicles, slots int, seed uint64) Problem {
	p := Problem{CostQuadratic: 1, Hours: 24 / float64(slots), Vehicles: SurveyFleet(vehicles, slots, seed)}
	for t := range slots {
		hour := 12 + (float64(t)+0.5)*p.Hours
		shape := 0.75 + 0.2*math.Cos((hour-17)*math.Pi/12) + 0.07*math.Cos((hour-20.5)*math.Pi/6)
		p.BaseKW = append(p.BaseKW, shape*1000*float64(vehicles)/59)
	}
	return p
}

func benchmarkSolve(b *testing.B, p Problem, o Options) {
	b.ReportAllocs()
	var r *Result
	for b.Loop() {
		var err error
		if r, err = Solve(b.Context(), p, o); err != nil || r.Status != Solved {
			b.Fatal(r.Status, err)
		}
	}
	b.ReportMetric(float64(r.Iterations), "iterations")
}

func BenchmarkMethods(b *testing.B) {
	for _, vehicles := range []int{59, 10_000} {
		for m := range methodNames {
			b.Run(fmt.Sprintf("%d/%v", vehicles, Method(m)), func(b *testing.B) {
				benchmarkSolve(b, surveyProblem(vehicles, 96, 1), Options{Method: Method(m)})
			})
		}
	}
}

func BenchmarkFleetSize(b *testing.B) {
	for _, vehicles := range []int{1000, 10_000, 100_000, 1_000_000} {
		b.Run(fmt.Sprint(vehicles), func(b *testing.B) {
			benchmarkSolve(b, surveyProblem(vehicles, 96, 1), Options{})
		})
	}
}
