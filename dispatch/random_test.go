package dispatch_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/floats"

	"gridplan/dispatch"
	"gridplan/internal/task/generate"
)

func must[T any](x T, err error) T {
	if err != nil {
		panic(err)
	}
	return x
}

func solved(t testing.TB, n *dispatch.Problem, o dispatch.Options) *dispatch.Result {
	t.Helper()
	r := must(dispatch.Solve(t.Context(), n, o))
	if r.Status != dispatch.Solved {
		t.Fatalf("%v after %d iterations, at %+v", r.Status, len(r.History), r.History[len(r.History)-1])
	}
	return r
}

func papers(t testing.TB, nets int) *dispatch.Problem {
	return &must(generate.ReadDispatch(must(generate.Dispatch(t.Context(), nets, 1)))).Network
}

// warmShare scales each fixed load by a lognormal factor, and compares the iterations.
func warmShare(t testing.TB, n *dispatch.Problem, cold *dispatch.Result, sigma float64) float64 {
	random := rand.New(rand.NewPCG(1, 2))
	for _, d := range n.Devices {
		if l, ok := d.(*dispatch.FixedLoad); ok {
			floats.Scale(math.Exp(sigma*random.NormFloat64()), l.KW)
		}
	}
	return float64(len(solved(t, n, dispatch.Options{Start: cold}).History)) / float64(len(cold.History))
}

func TestPapersNetwork(t *testing.T) {
	n := papers(t, 300)
	cold := solved(t, n, dispatch.Options{Threads: 2})
	if !reflect.DeepEqual(cold, solved(t, n, dispatch.Options{Threads: 1})) {
		t.Error("the result depends on the threads")
	}
	if share := warmShare(t, n, cold, 0.01); share > 1.0/3 {
		t.Errorf("%d iterations cold, and %.2f as many warm", len(cold.History), share)
	}
}

func BenchmarkSolve(b *testing.B) {
	for _, nets := range []int{100, 300, 1000, 3000, 10000, 100000} {
		b.Run(fmt.Sprint(nets), func(b *testing.B) {
			n := papers(b, nets)
			var r *dispatch.Result
			for b.Loop() {
				r = solved(b, n, dispatch.Options{Threads: 1})
			}
			b.ReportMetric(float64(len(r.History)), "iterations")
			if nets <= 10000 {
				b.ReportMetric(warmShare(b, n, r, 0.01), "warm/cold")
			}
		})
	}
}
