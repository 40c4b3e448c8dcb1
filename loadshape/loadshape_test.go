package loadshape

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"gridplan/battery"
	"gridplan/internal/task/generate"
	"gridplan/study"
)

var askClp = flag.Bool("clp", false, "remake testdata/clp.json with `clp FILE -barrier`")

func duck(tb testing.TB, vehicles int, seed uint64, ratio float64) Problem {
	tb.Helper()
	s, err := generate.Shape(vehicles, seed)
	if err != nil {
		tb.Fatal(err)
	}
	f, err := FromStudy(s)
	if err != nil {
		tb.Fatal(err)
	}
	f.Sigma = ratio * float64(vehicles)
	return f.Problem
}

// congested shares the fleet among sites that allow so many kW for each member.
func congested(p Problem, sites int, kwEach float64) Problem {
	p.Sites = make([]Site, sites)
	for i, b := range p.Batteries {
		p.Sites[i%sites].Members = append(p.Sites[i%sites].Members, Member{i, 0, len(b.MaxKW)})
	}
	for k, site := range p.Sites {
		kw := kwEach * float64(len(site.Members))
		p.Sites[k].MinKW, p.Sites[k].MaxKW = slices.Repeat([]float64{-kw}, len(p.NetKW)), slices.Repeat([]float64{kw},
			len(p.NetKW))
	}
	return p
}

func solve(tb testing.TB, p Problem, o Options, want Status) *Result {
	tb.Helper()
	r, err := Solve(tb.Context(), p, o)
	if err != nil {
		tb.Fatal(err)
	}
	if r.Status != want {
		tb.Fatalf("%v is %v, not %v, after %d iterations at %+v", o.Method, r.Status, want, len(r.History), r.Iterate)
	}
	return r
}

// clpCost is the optimum that Clp found. To remake the file: go test ./loadshape -clp
func clpCost(t *testing.T, name string, p Problem) float64 {
	t.Helper()
	const stored = "testdata/clp.json"
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	costs := map[string]float64{}
	text, err := os.ReadFile(stored)
	must(err)
	must(json.Unmarshal(text, &costs))
	if *askClp {
		var program bytes.Buffer
		path := filepath.Join(t.TempDir(), "shape.mps")
		must(p.WriteMPS(&program))
		must(os.WriteFile(path, program.Bytes(), 0o600))
		said, err := exec.CommandContext(t.Context(), "clp", path, "-barrier").Output()
		must(err)
		found := regexp.MustCompile(`Optimal objective (\S+)`).FindSubmatch(said)
		if found == nil {
			t.Fatalf("Clp said:\n%s", said)
		}
		costs[name], err = strconv.ParseFloat(string(found[1]), 64)
		must(err)
		text, err = json.MarshalIndent(costs, "", " ")
		must(err)
		must(os.WriteFile(stored, append(text, '\n'), 0o600))
	}
	return costs[name]
}

func TestMethodsMatchClp(t *testing.T) {
	exact := []Method{QuasiNewton, Gradient, Accelerated}
	for _, c := range []struct {
		name    string
		problem Problem
		methods []Method
	}{
		{"sigma N", duck(t, 8, 1, 1), append(exact, StochasticDecreasing)},
		{"sigma N/4", duck(t, 6, 2, 0.25), append(exact, StochasticDecreasing)},
		{"sigma N/100", duck(t, 8, 3, 0.01), exact},
		{"sites", congested(duck(t, 8, 4, 0.2), 2, 1.2), exact},
	} {
		want := clpCost(t, c.name, c.problem)
		for _, method := range c.methods {
			r := solve(t, c.problem, Options{Method: method}, Solved)
			t.Logf("%s, %v: %d iterations, off by %.1e", c.name, method, len(r.History), r.Cost/want-1)
			if !(math.Abs(r.Cost/want-1) <= 1e-4) || r.LowerBound > want*(1+1e-7) {
				t.Errorf("%s, %v: cost %v and bound %v, but Clp has %v", c.name, method, r.Cost, r.LowerBound, want)
			}
			if len(r.SitePrices) > 0 &&
				(floats.Max(r.SitePrices[0]) <= 0 || c.problem.Measure(r.Plans).ExcessKW > 1e-5) {
				t.Errorf("%v: the site must bind and hold", method)
			}
		}
	}
}

func TestWindowsMatchClp(t *testing.T) {
	p := congested(duck(t, 6, 5, 0.2), 1, 3)
	r := solve(t, p, Options{WindowSlots: 48, ExecuteSlots: 24, Tolerance: 1e-12}, Solved)
	for k, cost := range r.WindowCosts {
		done := make([]battery.Plan, len(r.Plans))
		for i, plan := range r.Plans {
			done[i] = battery.Plan{KW: plan.KW[:24*k], GainedKWh: plan.GainedKWh[:24*k]}
		}
		want := clpCost(t, fmt.Sprint("window ", k), p.window(24*k, min(24*k+48, 96), done))
		if !(math.Abs(cost/want-1) <= 1e-4) {
			t.Errorf("window %d costs %v, but Clp has %v", k, cost, want)
		}
	}
	whole := solve(t, p, Options{}, Solved)
	if len(r.WindowCosts) != 4 || r.LowerBound > whole.Cost || r.Cost < whole.LowerBound {
		t.Errorf("rolling gives %+v in %d windows, and the whole day %+v", r.Iterate, len(r.WindowCosts), whole.Iterate)
	}
}

// TestRate checks Theorem 1 at every step, and logs the figures of docs/performance.md.
func TestRate(t *testing.T) {
	for _, ratio := range []float64{10, 1, 0.1, 0.01} {
		p := duck(t, 200, 1, ratio)
		best, worst := solve(t, p, Options{Tolerance: 1e-13}, Solved).Cost, 0.0
		steps := map[Method]int{}
		for _, method := range []Method{Accelerated, QuasiNewton, Gradient} {
			h := solve(t, p, Options{Method: method, Tolerance: 1e-5}, Solved).History
			steps[method] = len(h) - 1
			for k := 1; method == Gradient && k < len(h); k++ {
				worst = max(worst, (best-h[k].LowerBound)/(best-h[k-1].LowerBound))
			}
		}
		t.Logf("σ/N %g: worst contraction %.3f against %.3f; steps %v", ratio, worst, 1/(1+ratio), steps)
		if worst > 1/(1+ratio) || ratio >= 1 && steps[Gradient] > 10 {
			t.Errorf("σ/N %g: contraction %v in %d steps", ratio, worst, steps[Gradient])
		}
	}
}

func TestConstantStepReachesRadius(t *testing.T) {
	const n = 20
	p := duck(t, n, 1, 1)
	best, spread := solve(t, p, Options{Tolerance: 1e-12}, Solved).Price, 0.0
	for _, b := range p.Batteries {
		// The optimum of one battery's estimate is that of a fleet of its copies.
		copies := Problem{NetKW: p.NetKW, Sigma: p.Sigma, Batteries: slices.Repeat([]battery.Battery{b}, n)}
		spread += math.Pow(floats.Distance(solve(t, copies, Options{}, Solved).Price, best, 2), 2)
	}
	const step = 1.0 / (4 * n) // and L = 1
	radius := 2 * step / n * spread / (1 + 2*step)
	r := solve(t, p, Options{Method: StochasticConstant, Tolerance: 1e-12, MaxIterations: 200}, NotConverged)
	squared := math.Pow(floats.Distance(r.Price, best, 2), 2)
	t.Logf("squared distance %.0f, radius %.0f", squared, radius)
	if squared > radius {
		t.Error("outside the radius")
	}
}

func TestChargeStaysWithinBounds(t *testing.T) {
	oneWay := 0
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 7))
		p := duck(t, 1+random.IntN(12), seed, math.Pow(10, 1-4*random.Float64()))
		floats.AddConst(-float64(random.IntN(3))*p.NetKW[0], p.NetKW)
		o := Options{Method: Method(seed % 5), MaxIterations: 1 + random.IntN(100), Seed: seed}
		if !o.Method.Stochastic() && seed%2 == 0 {
			p = congested(p, 2, 3*random.Float64())
		}
		if seed%3 == 0 {
			o.ExecuteSlots = 5 + random.IntN(40)
			o.WindowSlots = o.ExecuteSlots + random.IntN(40)
		}
		r, err := Solve(t.Context(), p, o)
		if err != nil {
			t.Fatal(err)
		}
		oneWay += r.OneWay
		for i, b := range p.Batteries {
			kwh := 0.0
			for k, high := range b.MaxKW {
				kw := r.Plans[i].KW[k]
				kwh += b.Hours * min(kw*b.Efficiency, kw/b.Efficiency)
				if !(b.MinKW[k] <= kw && kw <= high && b.LowKWh[k]-1e-5 <= kwh && kwh <= b.HighKWh[k]+1e-5) {
					t.Fatalf("seed %d: battery %d has %v kW and %v kWh in slot %d", seed, i, kw, kwh, k)
				}
			}
		}
	}
	if oneWay == 0 {
		t.Error("no case would have burnt energy")
	}
}

func TestDefaultConverges(t *testing.T) {
	for _, ratio := range []float64{1, 1e-2, 1e-4} {
		p := duck(t, 40, 2, ratio)
		surplus := p
		surplus.NetKW = slices.Clone(p.NetKW)
		floats.AddConst(-2*p.NetKW[0], surplus.NetKW)
		free := solve(t, p, Options{}, Solved)
		capped := solve(t, congested(p, 4, 1.5), Options{}, Solved)
		burning := solve(t, surplus, Options{}, Solved)
		t.Logf("σ/N %g: %d iterations, %d with sites, %d with surplus",
			ratio, len(free.History), len(capped.History), len(burning.History))
		if free.Cost > p.Uncontrolled().Cost || free.Cost > p.PriceTaking(p.NetKW).Cost ||
			capped.Cost < free.LowerBound || burning.Cost < burning.LowerBound {
			t.Errorf("σ/N %g: the costs are out of order", ratio)
		}
	}
}

func TestOverloadedSite(t *testing.T) {
	// 10 kWh in two hours through 3 kW is 2 kW too much.
	p := Problem{NetKW: []float64{4, 4}, Sigma: 1, Batteries: []battery.Battery{{Hours: 1, Efficiency: 1,
		MinKW: []float64{0, 0}, MaxKW: []float64{7, 7}, LowKWh: []float64{0, 10}, HighKWh: []float64{10, 10}}}}
	if r := solve(t, congested(p, 1, 3), Options{}, SiteOverloaded); math.Abs(r.ExcessKW-2) > 1e-2 {
		t.Errorf("the excess is %v kW", r.ExcessKW)
	}
	t.Log(len(solve(t, congested(duck(t, 20, 1, 0.01), 2, 0.2), Options{}, SiteOverloaded).History), "iterations")
}

func TestThreadsChangeNothing(t *testing.T) {
	p := congested(duck(t, 70, 1, 1), 3, 1.5)
	if !reflect.DeepEqual(solve(t, p, Options{Threads: 1}, Solved), solve(t, p, Options{Threads: 2}, Solved)) {
		t.Error("the results differ")
	}
}

func TestRefusals(t *testing.T) {
	for name, spoil := range map[string]func(*Problem, *Options){
		"no sigma":         func(p *Problem, _ *Options) { p.Sigma = 0 },
		"NaN load":         func(p *Problem, _ *Options) { p.NetKW[3] = math.NaN() },
		"short load":       func(p *Problem, _ *Options) { p.NetKW = p.NetKW[:9] },
		"impossible need":  func(p *Problem, _ *Options) { p.Batteries[0].LowKWh[0] = 9 },
		"far start":        func(p *Problem, _ *Options) { p.Batteries[0].First = math.MaxInt },
		"two sites":        func(p *Problem, _ *Options) { p.Sites = append(p.Sites, p.Sites[0]) },
		"stochastic sites": func(_ *Problem, o *Options) { o.Method = StochasticConstant },
		"short window":     func(_ *Problem, o *Options) { o.WindowSlots, o.ExecuteSlots = 2, 3 },
	} {
		p, o := congested(duck(t, 2, 1, 1), 1, 5), Options{}
		spoil(&p, &o)
		if _, err := Solve(t.Context(), p, o); err == nil {
			t.Errorf("%s is accepted", name)
		}
	}
}

func TestFromStudyRefusesRaggedRows(t *testing.T) {
	s := &study.Study{
		Horizon: study.Horizon{Step: time.Hour, Slots: 2}, BaseKW: []float64{1, 2}, TargetKW: []float64{1},
	}
	if _, err := FromStudy(s); err == nil {
		t.Error("a short target is accepted")
	}
}

func BenchmarkSolve(b *testing.B) {
	for _, vehicles := range []int{1000, 10_000, 100_000} {
		b.Run(strconv.Itoa(vehicles), func(b *testing.B) {
			p := duck(b, vehicles, 1, 0.01)
			for b.Loop() {
				b.ReportMetric(float64(len(solve(b, p, Options{}, Solved).History)), "iterations")
			}
		})
	}
}
