package stations_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"gridplan/internal/task/generate"
	"gridplan/stations"
)

var askClp = flag.Bool("clp", false, "check the stored optima against clp")

func generated(t testing.TB, size int, seed uint64) *stations.Problem {
	t.Helper()
	files, err := generate.Stations(size, seed)
	if err != nil {
		t.Fatal(err)
	}
	s, err := generate.ReadStations(files)
	if err != nil {
		t.Fatal(err)
	}
	return &s.Problem
}

func solve(t testing.TB, p *stations.Problem, o stations.Options) *stations.Result {
	t.Helper()
	r, err := stations.Solve(t.Context(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func scaleCapacity(factor float64) func(*stations.Problem) {
	return func(p *stations.Problem) {
		for t := range p.Feeders[0].CapacityKW {
			p.Feeders[0].CapacityKW[t] *= factor
		}
	}
}

// The optima are those of "clp problem.mps -solve" on what WriteMPS gives for the stations
// that are left. "go test ./stations -clp" runs it again.
var clpCases = []struct {
	name     string
	size     int
	seed     uint64
	change   func(*stations.Problem)
	failures []int
	status   stations.Status
	optimum  float64
}{
	{"two meters", 8, 1, nil, nil, stations.Solved, 245.4519103},
	{"two fail", 8, 1, nil, []int{0, 3}, stations.Solved, 177.7061805},
	{"a whole meter fails", 8, 2, nil, []int{6, 7}, stations.Solved, 148.5958266},
	{"all fail", 2, 3, nil, []int{0, 1}, stations.Solved, 0.3477},
	{"feeder a little small", 5, 4, scaleCapacity(0.75), nil, stations.Short, 331.4664065},
	{"feeder too small", 4, 5, scaleCapacity(0.4), nil, stations.Short, 4336.046473},
	{"station too small", 3, 6, func(p *stations.Problem) {
		p.Stations[1].MaxKW = 5
	}, nil, stations.Short, 808.8119792},
	{"long recovery", 3, 7, func(p *stations.Problem) {
		p.Recovery = 5
		p.CallProbability = 0.5
		p.Committed = 30
	}, nil, stations.Solved, 78.01873343},
	{"no reserve", 3, 8, func(p *stations.Problem) {
		p.Recovery = 0
		p.Committed = 0
	}, nil, stations.Solved, 71.10598757},
	{"negative prices", 3, 9, func(p *stations.Problem) {
		for t := 50; t < 56; t++ {
			p.Meters[0].PricePerKWh[t] = -0.05
		}
	}, nil, stations.Solved, 52.30722754},
}

func TestMatchesClp(t *testing.T) {
	for _, c := range clpCases {
		t.Run(c.name, func(t *testing.T) {
			p := generated(t, c.size, c.seed)
			if c.change != nil {
				c.change(p)
			}
			r := solve(t, p, stations.Options{Failures: c.failures, FailAfter: 30})
			t.Logf("%d iterations, error %.1e", r.Iterations, r.Cost/c.optimum-1)
			if r.Status != c.status || !(math.Abs(r.Cost/c.optimum-1) <= 1e-3) || r.LowerBound > c.optimum*(1+1e-7) {
				t.Errorf("%v at %v, above %v; want %v at %v", r.Status, r.Cost, r.LowerBound, c.status, c.optimum)
			}
			left := stations.Problem{Market: p.Market}
			for i, s := range p.Stations {
				if !slices.Contains(c.failures, i) {
					left.Stations = append(left.Stations, s)
				}
			}
			if *askClp {
				if got := clpOptimum(t, &left); math.Abs(got/c.optimum-1) > 1e-7 {
					t.Errorf("clp gives %v for %q", got, c.name)
				}
			}
		})
	}
}

func clpOptimum(t *testing.T, p *stations.Problem) float64 {
	file, err := os.Create(filepath.Join(t.TempDir(), "problem.mps"))
	if err == nil {
		err = errors.Join(p.WriteMPS(file), file.Close())
	}
	if err != nil {
		t.Fatal(err)
	}
	out, err := exec.CommandContext(t.Context(), "clp", file.Name(), "-solve").Output()
	found := regexp.MustCompile(`Optimal objective (\S+)`).FindSubmatch(out)
	if found == nil {
		t.Fatalf("%v\n%s", err, out)
	}
	optimum, _ := strconv.ParseFloat(string(found[1]), 64)
	return optimum
}

// With every reserve called, a vehicle draws KW − ReserveKW + RecoveryKW, and must end with
// the same energy. No interval's worst case may pass a limit.
func TestPlansSurviveCalls(t *testing.T) {
	p := generated(t, 4, 11)
	scaleCapacity(0.85)(p)
	r, feederKW, offered := solve(t, p, stations.Options{}), make([]float64, len(p.Hours)), 0.0
	for i, s := range p.Stations {
		stationKW := make([]float64, len(p.Hours))
		for j, v := range s.Vehicles {
			c, planned, called := r.Plans[i].Vehicles[j], 0.0, 0.0
			for k, kw := range c.KW {
				at, most := v.First+k, kw+c.RecoveryKW[k]
				planned += kw * p.Hours[at]
				called += (most - c.ReserveKW[k]) * p.Hours[at]
				stationKW[at], feederKW[at], offered = stationKW[at]+most, feederKW[at]+most, offered+c.ReserveKW[k]
				if kw < c.ReserveKW[k] || most > v.MaxKW[k]+2e-3 || called > planned+1e-9 {
					t.Fatalf("station %d, vehicle %d, interval %d: %+v", i, j, at, c)
				}
			}
			if math.Abs(called-planned) > 1e-9 || planned < 0.999*v.NeedKWh-1e-3 || planned > 1.001*v.RoomKWh {
				t.Errorf("station %d, vehicle %d gets %v or %v of %v kWh", i, j, planned, called, v.NeedKWh)
			}
		}
		if slices.Max(stationKW) > 1.001*s.MaxKW {
			t.Errorf("station %d draws %v kW", i, slices.Max(stationKW))
		}
	}
	if peak := slices.Max(feederKW) / p.Feeders[0].CapacityKW[0]; math.Abs(peak-1) > 1e-3 || offered == 0 {
		t.Errorf("the feeder peaks at %v of its capacity, with %v kW of reserve", peak, offered)
	}
}

func TestThreadsAndCurrencyChangeNothing(t *testing.T) {
	p := generated(t, 3, 12)
	one := solve(t, p, stations.Options{Threads: 1})
	if !reflect.DeepEqual(one, solve(t, p, stations.Options{Threads: 2})) {
		t.Error("two threads give another result")
	}
	p.UnservedPerKWh *= 128
	p.Meters[0].PeakPerKW *= 128
	for k := range p.Hours {
		p.Meters[0].PricePerKWh[k] *= 128
		for _, g := range p.Groups {
			g.PricePerKWh[k] *= 128
		}
	}
	for g := range p.Groups {
		p.Groups[g].PenaltyPerKWh *= 128
	}
	yen := solve(t, p, stations.Options{})
	if yen.Iterations != one.Iterations || math.Abs(yen.Cost/one.Cost-128) > 1e-6 {
		t.Errorf("%d iterations and %v, against %d and %v", yen.Iterations, yen.Cost, one.Iterations, one.Cost)
	}
}

// A part that heard a lost one's last sums is an iteration ahead of a part that did not.
func TestPartsRegroupOutOfStep(t *testing.T) {
	p := generated(t, 8, 1)
	var parts []*stations.Part
	for _, own := range [][]stations.Station{p.Stations[1:3], p.Stations[4:], {p.Stations[0], p.Stations[3]}} {
		part, err := stations.NewPart(&stations.Problem{Market: p.Market, Stations: own}, stations.Options{Threads: 1})
		if err != nil {
			t.Fatal(err)
		}
		defer part.Close()
		parts = append(parts, part)
	}
	iterate := func(proposers, settlers int) (done bool) {
		total := new(stations.Sums)
		for _, part := range parts[:proposers] {
			total.Add(part.Propose())
		}
		for _, part := range parts[:settlers] {
			done = part.Settle(total)
		}
		return done
	}
	for range 59 {
		iterate(3, 3)
	}
	iterate(3, 1)
	parts[0].Regroup()
	parts[1].Regroup()
	for done := false; !done; {
		done = iterate(2, 2)
	}
	a, b, want := parts[0].Result(), parts[1].Result(), clpCases[1].optimum
	if a.Status != stations.Solved || a.Cost != b.Cost || a.LowerBound != b.LowerBound || a.LowerBound > want ||
		math.Abs(a.Cost/want-1) > 1e-3 {
		t.Errorf("%v at %v and %v, above %v; want %v", a.Status, a.Cost, b.Cost, a.LowerBound, want)
	}
}

func TestRefusalsAndEarlyEnds(t *testing.T) {
	for name, spoil := range map[string]func(*stations.Problem){
		"NaN price":     func(p *stations.Problem) { p.Meters[0].PricePerKWh[3] = math.NaN() },
		"short series":  func(p *stations.Problem) { p.Feeders[0].CapacityKW = nil },
		"unknown group": func(p *stations.Problem) { p.Stations[0].Group = 9 },
		"late stay":     func(p *stations.Problem) { p.Stations[0].Vehicles[0].First = 64 },
		"no room":       func(p *stations.Problem) { p.Stations[0].Vehicles[0].RoomKWh = 0 },
	} {
		p := generated(t, 1, 1)
		spoil(p)
		if _, err := stations.Solve(t.Context(), p, stations.Options{}); err == nil {
			t.Errorf("%s is accepted", name)
		}
	}
	for _, o := range []stations.Options{
		{Tolerance: math.Inf(1)}, {Tolerance: math.NaN()}, {Tolerance: -1}, {MaxIterations: -1}, {Failures: []int{1}},
	} {
		if _, err := stations.Solve(t.Context(), generated(t, 1, 1), o); err == nil {
			t.Errorf("%+v is accepted", o)
		}
	}
	r := solve(t, generated(t, 1, 1), stations.Options{MaxIterations: 3})
	if r.Status != stations.NotConverged || r.Iterations != 3 {
		t.Errorf("%v after %d iterations", r.Status, r.Iterations)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := stations.Solve(ctx, generated(t, 1, 1), stations.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// The first hour is cheaper by more than the peak charge, so it takes all the feeder's 6 kW.
func ExampleSolve() {
	none := []float64{0, 0}
	p := &stations.Problem{
		Market: stations.Market{
			Hours: []float64{1, 1}, UnservedPerKWh: 10,
			Feeders: []stations.Feeder{{CapacityKW: []float64{6, 6}}},
			Meters:  []stations.Meter{{PricePerKWh: []float64{0.1, 0.3}, PeakPerKW: 0.05}},
			Groups:  []stations.Group{{PromisedKW: none, PricePerKWh: none}},
		},
		Stations: []stations.Station{{MaxKW: 18,
			Vehicles: []stations.Vehicle{{MaxKW: []float64{7, 7}, NeedKWh: 10, RoomKWh: 10}}}},
	}
	r, err := stations.Solve(context.Background(), p, stations.Options{})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%v: %.1f kW for $%.2f; capacity is worth %.2f $/kWh\n",
		r.Status, r.Plans[0].Vehicles[0].KW, r.Cost, r.FeederPerKWh[0][0])
	// Output: solved: [6.0 4.0] kW for $2.10; capacity is worth 0.15 $/kWh
}

func BenchmarkSolve(b *testing.B) {
	for _, size := range []int{36, 144} {
		b.Run(strconv.Itoa(size), func(b *testing.B) {
			p := generated(b, size, 1)
			for b.Loop() {
				b.ReportMetric(float64(solve(b, p, stations.Options{}).Iterations), "iterations")
			}
		})
	}
}

// These studies keep a station's steps, or the whole iteration, going round a cycle unless the
// count of steps changes. The optima are Clp's, as above.
func TestCyclesAreBroken(t *testing.T) {
	for _, c := range []struct {
		size    int
		seed    uint64
		optimum float64
	}{{6, 16, 139.7547226}, {1, 121, 34.45227591}, {2, 10, 54.02116859}, {1, 878, 20.06912928}} {
		r := solve(t, generated(t, c.size, c.seed), stations.Options{MaxIterations: 600})
		if r.Status != stations.Solved || math.Abs(r.Cost/c.optimum-1) > 1e-3 {
			t.Errorf("%+v: %v at %v after %d iterations", c, r.Status, r.Cost, r.Iterations)
		}
	}
}
