package busadmm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"gridplan/feeders/network"
)

// underWay returns a Solver that has active limits, and several jobs and tiles.
func underWay(tb testing.TB, o Options) *Solver {
	tb.Helper()
	o.MaxIterations = 100
	if o.Inner == FrankWolfe {
		o.MaxIterations = 10
	}
	s := must(New(randomProblem(1, 120, 1000, 96), o))
	tb.Cleanup(s.Close)
	must(s.Solve(tb.Context()))
	if len(s.active.members) == 0 || len(s.devices.jobs) < 2 || s.pool.Tiles() < 2 {
		tb.Fatalf("only %d active limits, %d jobs and %d tiles",
			len(s.active.members), len(s.devices.jobs), s.pool.Tiles())
	}
	return s
}

func TestThreadsGiveTheSameBytes(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4)) // a team is never larger than this
	for _, method := range methods {
		on := func(threads int) string {
			method.Threads = threads
			return fmt.Sprintf("%#v", *must(underWay(t, method).Solve(t.Context())))
		}
		if on(1) != on(4) {
			t.Errorf("%v differs between 1 and 4 threads", nameOf(method))
		}
	}
}

func TestAnIterationDoesNotAllocate(t *testing.T) {
	for _, method := range methods {
		s := underWay(t, method)
		if n := testing.AllocsPerRun(5, func() { s.iterate(10) }); n != 0 {
			t.Errorf("%v allocates %g times in 10 iterations", nameOf(method), n)
		}
	}
}

func TestMaxIterations(t *testing.T) {
	p := randomProblem(0, 7, 20, 12)
	for _, method := range methods {
		method.MaxIterations = 3
		r := solve(t, p, method, NotConverged)
		if r.Iterations != 3 {
			t.Errorf("%v ran %d iterations, want 3", nameOf(method), r.Iterations)
		}
		for i, v := range p.Vehicles {
			near(t, "served and unserved energy", 1e-6,
				[]float64{floats.Sum(r.VehicleKW[i])*p.Hours + r.UnservedKWh[i]}, v.NeedKWh)
		}
	}
}

func TestCancelling(t *testing.T) {
	for _, exchange := range exchanges {
		ctx, cancel := context.WithCancel(t.Context())
		checks := 0
		r, err := Solve(ctx, randomProblem(0, 7, 20, 12), Options{Exchange: exchange, Progress: func(Progress) {
			checks++
			if checks == 2 {
				cancel()
			}
		}})
		cancel()
		if r != nil || !errors.Is(err, context.Canceled) || checks != 2 {
			t.Errorf("%v gives %v and %v after %d checks, want it cancelled at the second", exchange, r, err, checks)
		}
	}
}

func TestFaultyProblems(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	for name, c := range map[string]struct {
		spoil func(*Problem)
		want  string
	}{
		"no model":       {func(p *Problem) { p.Model = nil }, "a model"},
		"no slots":       {func(p *Problem) { p.PricePerMWh = nil }, "prices"},
		"no slot length": {func(p *Problem) { p.Hours = 0 }, "slot length"},
		"endless slots":  {func(p *Problem) { p.Hours = inf }, "slot length"},
		"NaN price":      {func(p *Problem) { p.PricePerMWh[1] = nan }, "the supply"},
		"no supply":      {func(p *Problem) { p.SupplyKW = nil }, "the supply"},
		"concave supply": {func(p *Problem) { p.CostQuadratic = -1 }, "convex"},
		"short state":    {func(p *Problem) { p.Idle.FlowP[0] = nil }, "a state"},
		"NaN state":      {func(p *Problem) { p.Idle.FlowP[end] = []float64{nan, 0} }, "a state"},
		"no legs":        {func(p *Problem) { p.Ports[0] = nil }, "a port"},
		"leg off the feeder": {func(p *Problem) {
			p.Ports[0] = []network.Leg{{From: 9, To: network.Ground, Share: 1}}
		}, "a port"},
		"unknown port":         {func(p *Problem) { p.Vehicles[0].Port = 2 }, "a vehicle"},
		"stay past the end":    {func(p *Problem) { p.Vehicles[0].First = 1 }, "a vehicle"},
		"negative need":        {func(p *Problem) { p.Vehicles[0].NeedKWh = -1 }, "a vehicle"},
		"negative rate":        {func(p *Problem) { p.Vehicles[0].MaxKW[0] = -1 }, "a vehicle"},
		"reversed generator":   {func(p *Problem) { p.Generators = []Generator{{MinKW: 1}} }, "a generator"},
		"unbounded generator":  {func(p *Problem) { p.Generators = []Generator{{MaxKVAR: inf}} }, "a generator"},
		"unknown gauge":        {func(p *Problem) { p.Limits[0].Gauge = 2 }, "a limit"},
		"unknown kind":         {func(p *Problem) { p.Limits[0].Kind = 3 }, "a limit"},
		"no tolerance":         {func(p *Problem) { p.Limits[0].Tolerance = 0 }, "a limit"},
		"reversed band":        {func(p *Problem) { p.Limits[0] = voltageBand(0, 1.1, 0.9) }, "a limit"},
		"too few slot bounds":  {func(p *Problem) { p.Limits[0].Highs = []float64{60} }, "a limit"},
		"NaN slot bound":       {func(p *Problem) { p.Limits[0].Highs = []float64{nan, 60} }, "a limit"},
		"negative slot rating": {func(p *Problem) { p.Limits[0].Highs = []float64{-1, 60} }, "a limit"},
	} {
		t.Run(name, func(t *testing.T) {
			p := threeBuses()
			p.Limits = []Limit{rating(Flow, end, 60)}
			c.spoil(&p)
			r, err := Solve(t.Context(), p, Options{})
			if r != nil || err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %+v and %v, want an error about %q", r, err, c.want)
			}
		})
	}
}

func TestCorrectRefusesNaN(t *testing.T) {
	p := threeBuses()
	s := must(New(p, Options{}))
	defer s.Close()
	state := p.Idle
	state.SourceKW = []float64{0, math.NaN()}
	if s.Correct(state, nil) == nil {
		t.Error("a state with a NaN was accepted")
	}
}

// BenchmarkIteration has 120 buses, 1,000 vehicles and 96 slots, on one thread.
func BenchmarkIteration(b *testing.B) {
	for _, exchange := range exchanges {
		b.Run(exchange.String(), func(b *testing.B) {
			s := underWay(b, Options{Exchange: exchange, Threads: 1})
			b.ReportAllocs()
			for b.Loop() {
				s.iterate(1)
			}
		})
	}
}
