package battery

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
)

func constant(x float64, n int) []float64 { return slices.Repeat([]float64{x}, n) }

// randomBattery has up to three stays with trips between, some of which it
// cannot make without a top-up.
func randomBattery(random *rand.Rand, slots int) *Battery {
	b := &Battery{Hours: 0.5, Efficiency: []float64{1, 0.9, 0.7}[random.IntN(3)]}
	capacity, charge, discharge := 2+30*random.Float64(), 1+10*random.Float64(), float64(random.IntN(3))*4
	low, reactive := -capacity*random.Float64(), random.IntN(3) == 0
	for t := range slots {
		share := []float64{0, 0.4, 1, 1, 1, 1}[random.IntN(6)]
		b.MinKW, b.MaxKW = append(b.MinKW, -share*discharge), append(b.MaxKW, share*charge)
		b.LowKWh, b.HighKWh = append(b.LowKWh, low), append(b.HighKWh, low+capacity)
		if reactive {
			b.KVA = append(b.KVA, share*max(charge, discharge))
		}
		if t == slots-1 || (random.IntN(slots) < 2 && len(b.TopUps) < 2) {
			trip := capacity * random.Float64()
			b.LowKWh[t], b.TopUps, low = low+trip, append(b.TopUps, TopUp{t, trip}), low+trip
		}
	}
	return b
}

func randomRow(random *rand.Rand, slots int, spread float64) []float64 {
	row, mean := make([]float64, slots), spread*random.NormFloat64()
	for t := range row {
		row[t] = mean + spread*random.NormFloat64()
	}
	return row
}

// checkPlan follows the stored energy by the model's own words.
func checkPlan(t *testing.T, name string, b *Battery, plan *Plan) {
	t.Helper()
	const slack = 1e-7
	before, burnt := 0.0, 0.0
	for slot, kw := range plan.KW {
		gain := plan.GainedKWh[slot] - before
		for k, topUp := range b.TopUps {
			if topUp.Slot == slot {
				gain -= plan.TopUpKWh[k]
				if plan.TopUpKWh[k] < 0 || plan.TopUpKWh[k] > topUp.MostKWh+slack {
					t.Fatalf("%s: top-up %d is %v", name, k, plan.TopUpKWh[k])
				}
			}
		}
		// kw = c − d and gain = h·(η·c − d/η), with c/MaxKW + d/|MinKW| ≤ 1.
		eta, lost := b.Efficiency, b.Hours*min(kw*b.Efficiency, kw/b.Efficiency)-gain
		burnt += lost
		if lost > slack {
			d := (eta*kw - gain/b.Hours) / (1/eta - eta)
			lost = 1 - (kw+d)/b.MaxKW[slot] + d/b.MinKW[slot]
		}
		before = plan.GainedKWh[slot]
		if !(lost >= -slack) || kw < b.MinKW[slot] || kw > b.MaxKW[slot] || before < b.LowKWh[slot]-slack ||
			before > b.HighKWh[slot]+slack ||
			(b.KVA != nil && math.Hypot(kw, plan.KVAR[slot]) > b.KVA[slot]+slack) {
			t.Fatalf("%s: slot %d draws %v kW and has gained %v kWh, in %+v", name, slot, kw, before, b)
		}
	}
	if math.Abs(burnt-plan.BurntKWh) > slack {
		t.Fatalf("%s: %v kWh are burnt, not %v", name, burnt, plan.BurntKWh)
	}
}

// simplex is the least cost by gonum's solver, over shares of each slot's
// ratings and of each top-up.
func simplex(t *testing.T, b *Battery, price []float64, topUpPrice float64) float64 {
	slots := len(price)
	n := 2*slots + len(b.TopUps)
	costs, gain := make([]float64, n), make([]float64, n)
	var rows [][]float64
	var bounds []float64
	atMostOne := func(columns ...int) {
		rows, bounds = append(rows, make([]float64, n)), append(bounds, 1)
		for _, column := range columns {
			rows[len(rows)-1][column] = 1
		}
	}
	for slot := range slots {
		costs[2*slot], costs[2*slot+1] = price[slot]*b.Hours*b.MaxKW[slot], price[slot]*b.Hours*b.MinKW[slot]
		gain[2*slot], gain[2*slot+1] = b.Hours*b.MaxKW[slot]*b.Efficiency, b.Hours*b.MinKW[slot]/b.Efficiency
		atMostOne(2*slot, 2*slot+1)
		for k, topUp := range b.TopUps {
			if topUp.Slot == slot {
				costs[2*slots+k], gain[2*slots+k] = topUpPrice*topUp.MostKWh, topUp.MostKWh
				atMostOne(2*slots + k)
			}
		}
		rows = append(rows, slices.Clone(gain), floats.ScaleTo(make([]float64, n), -1, gain))
		bounds = append(bounds, b.HighKWh[slot], -b.LowKWh[slot])
	}
	a := mat.NewDense(len(rows), n+len(rows), nil)
	for i, row := range rows {
		copy(a.RawRowView(i), row)
		a.Set(i, n+i, 1)
	}
	cost, _, err := lp.Simplex(append(costs, make([]float64, len(rows))...), a, bounds, 1e-10, nil)
	if err != nil {
		t.Fatal(err)
	}
	return cost
}

func TestCheapestAgainstSimplex(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var plan Plan
	for trial := range 150 {
		b := randomBattery(random, 1+random.IntN(8))
		if err := b.Check(); err != nil {
			t.Fatal(err)
		}
		price, topUpPrice := randomRow(random, len(b.MaxKW), 10), 50*random.Float64()
		got, want := b.Cheapest(&plan, price, topUpPrice), simplex(t, b, price, topUpPrice)
		checkPlan(t, fmt.Sprint("trial ", trial), b, &plan)
		if math.Abs(got-want) > 1e-6 {
			t.Errorf("trial %d: the cost is %v, and the simplex method finds %v", trial, got, want)
		}
	}
}

// A point is the projection if nothing in the set does better on its gradient.
// Reactive power is at its best for the kW, and adds the slope of its distance.
func TestProjectionIsOptimal(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for trial := range 3000 {
		b := randomBattery(random, 1+random.IntN(60))
		slots, spread := len(b.MaxKW), math.Pow(10, 3*random.Float64()-1)
		kw := randomRow(random, slots, spread)
		kvar := randomRow(random, slots, 5)
		topUpCost := spread * math.Pow(10, 4*random.Float64()-1)
		if trial%5 == 0 {
			floats.Scale(1e-80, kvar)
		}
		var plan, best Plan
		for again := range 3 {
			name := fmt.Sprint("trial ", trial, ".", again)
			b.Project(&plan, kw, kvar, topUpCost)
			checkPlan(t, name, b, &plan)
			gradient, cost := make([]float64, slots), topUpCost*floats.Sum(plan.TopUpKWh)
			for slot, p := range plan.KW {
				gradient[slot] = p - kw[slot]
				if b.KVA != nil && b.KVA[slot] > 0 && math.Abs(plan.KVAR[slot]-kvar[slot]) > 1e-12 {
					gradient[slot] += (math.Abs(kvar[slot]) - math.Abs(plan.KVAR[slot])) * p / math.Abs(plan.KVAR[slot])
				}
				cost += b.Hours * gradient[slot] * p
			}
			if gap := cost - b.Cheapest(&best, gradient, topUpCost); !(gap <= 1e-6*(1+spread+topUpCost)) {
				t.Fatalf("%s: the gap is %v", name, gap)
			}
			floats.Add(kw, randomRow(random, slots, spread/30))
		}
		fixed := b.OneWay(&plan)
		fixed.Project(&best, kw, kvar, topUpCost)
		checkPlan(t, "one way", &fixed, &best)
		if fixed.Check() != nil || best.Burns() {
			t.Fatalf("trial %d: with its directions fixed it burns %v kWh: %v", trial, best.BurntKWh, fixed.Check())
		}
		b.Immediate(&plan)
		checkPlan(t, "immediate", b, &plan)
	}
}

func TestImmediateLooksAhead(t *testing.T) {
	// The second stay can add only 2 of the 9 kWh that are due by its end.
	b := Battery{Hours: 1, Efficiency: 1, MinKW: constant(0, 5), MaxKW: []float64{4, 4, 4, 0, 2},
		LowKWh: []float64{0, 0, 3, 3, 9}, HighKWh: constant(20, 5), TopUps: []TopUp{{2, 3}, {4, 6}}}
	var plan Plan
	b.Immediate(&plan)
	if !slices.Equal(plan.KW, []float64{4, 3, 0, 0, 2}) || floats.Sum(plan.TopUpKWh) != 0 {
		t.Errorf("got %v kW and top-ups of %v", plan.KW, plan.TopUpKWh)
	}
}

func TestCheck(t *testing.T) {
	for name, spoil := range map[string]func(*Battery){
		"short row":    func(b *Battery) { b.LowKWh = b.LowKWh[1:] },
		"efficiency":   func(b *Battery) { b.Efficiency = 1.1 },
		"NaN":          func(b *Battery) { b.HighKWh[1] = math.NaN() },
		"unreachable":  func(b *Battery) { b.LowKWh[0] = 3 },
		"endless draw": func(b *Battery) { b.MinKW[1], b.MaxKW[1] = math.Inf(1), math.Inf(1) },
		"kVA":          func(b *Battery) { b.KVA = constant(1, 2) },
		"top-up":       func(b *Battery) { b.TopUps = []TopUp{{Slot: 2}} },
	} {
		b := Battery{
			Hours: 1, Efficiency: 1, MinKW: constant(0, 2), MaxKW: constant(2, 2), LowKWh: constant(0, 2),
			HighKWh: constant(9, 2),
		}
		if b.Check() != nil {
			t.Fatal("the plain battery fails")
		}
		spoil(&b)
		if b.Check() == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

func BenchmarkProject(b *testing.B) {
	random := rand.New(rand.NewPCG(3, 3))
	batteries, aims, plans := make([]*Battery, 500), make([][]float64, 500), make([]Plan, 500)
	for i := range batteries {
		batteries[i], aims[i] = randomBattery(random, 96), make([]float64, 96)
		batteries[i].KVA = nil
		for t := range 96 {
			aims[i][t] = 5 * math.Sin(float64(t+i)/15)
		}
	}
	for _, warm := range []bool{false, true} {
		b.Run(fmt.Sprint("warm=", warm), func(b *testing.B) {
			b.ReportAllocs()
			for n := 0; b.Loop(); n++ {
				i := n % len(batteries)
				aims[i][n%96] += 0.01 * random.NormFloat64()
				if !warm {
					plans[i].pieces = plans[i].pieces[:0]
				}
				batteries[i].Project(&plans[i], aims[i], nil, 1000)
			}
		})
	}
}
