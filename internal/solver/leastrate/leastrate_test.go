package leastrate_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"gridplan/battery"
	"gridplan/internal/solver/leastrate"
)

const work = 100_000_000

// site has one port under a cap, and slots of an hour.
func site(capKW float64, pricePerMWh ...float64) *leastrate.Problem {
	slots := len(pricePerMWh)
	limit := leastrate.Limit{PerKW: []float64{1},
		Low: slices.Repeat([]float64{-capKW}, slots), High: slices.Repeat([]float64{capKW}, slots)}
	return &leastrate.Problem{Limits: []leastrate.Limit{limit}, PricePerMWh: pricePerMWh,
		SupplyKW: [][]float64{make([]float64, slots)}, SupplyShares: [][]float64{{1}}}
}

// add plugs a car in for all the slots.
func add(p *leastrate.Problem, needKWh, floorKW, maxKW float64) *leastrate.Device {
	row := func(x float64) []float64 { return slices.Repeat([]float64{x}, len(p.PricePerMWh)) }
	p.Devices = append(p.Devices, leastrate.Device{Battery: leastrate.Vehicle(0, row(maxKW), needKWh, 1),
		FloorKW: row(floorKW), Ports: make([]int, len(p.PricePerMWh)), KW: row(0)})
	return &p.Devices[len(p.Devices)-1]
}

func ExampleSolve() {
	p := site(9, 150, 80, 70)
	add(p, 11, 4, 10)
	r, _ := leastrate.Solve(context.Background(), p, work)
	fmt.Printf("%.1f kW, proved to a cent: %v\n", r.Plans[0].KW, r.Gap < 0.01)
	// Output: [0.0 4.0 7.0] kW, proved to a cent: true
}

func solve(t *testing.T, p *leastrate.Problem) []battery.Plan {
	t.Helper()
	r, err := leastrate.Solve(t.Context(), p, work)
	if r == nil {
		t.Fatal("no schedule:", err)
	}
	return r.Plans
}

func want(t *testing.T, got []float64, slack float64, want ...float64) {
	t.Helper()
	if !floats.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= slack }) {
		t.Errorf("got %.3f, want %v", got, want)
	}
}

func TestByHand(t *testing.T) {
	t.Run("a charger that is only on or off stops in its last slot", func(t *testing.T) {
		p := site(9, 30, 20, 10, 90)
		add(p, 10, 4, 4)
		want(t, solve(t, p)[0].KW, 1e-9, 4, 4, 2, 0)
	})
	t.Run("a stop serves what a cap keeps whole slots from", func(t *testing.T) {
		p := site(6, 20, 10) // one slot gives at most 6 kWh, and two at least 8.4
		add(p, 8, 4.2, 11)
		want(t, solve(t, p)[0].KW, 1e-9, 4.2, 3.8)
	})
	t.Run("no stop hides a floor above the cap", func(t *testing.T) {
		p := site(3, 20, 10)
		add(p, 2, 4, 11)
		plan := solve(t, p)[0]
		want(t, append(plan.KW, plan.TopUpKWh...), 1e-9, 0, 0, 2)
	})
	t.Run("a discharge keeps the floor", func(t *testing.T) {
		p := site(6, 200, 10, 50)
		van := add(p, 0, 4, 10)
		van.MinKW, van.LowKWh, van.HighKWh = []float64{-10, -10, -10}, []float64{-20, -20, 3}, []float64{20, 20, 20}
		van.TopUps[0].MostKWh = 3
		// With no floor it would be −6, 6 and 3.
		want(t, solve(t, p)[0].KW, 1e-9, -6, 5, 4)
	})
	t.Run("the supply's square spreads the cars", func(t *testing.T) {
		p := site(99, 0, 0, 0)
		p.CostQuadratic = 1
		for range 3 {
			add(p, 5, 4, 10)
		}
		plans := solve(t, p)
		floats.Add(plans[0].KW, plans[1].KW)
		floats.Add(plans[0].KW, plans[2].KW)
		want(t, plans[0].KW, 1e-9, 5, 5, 5)
	})
	t.Run("wear spreads the charging", func(t *testing.T) {
		p := site(99, 10, 10, 11)
		add(p, 10, 4, 10).Degradation = 0.01
		want(t, solve(t, p)[0].KW, 10.0/6, 5, 5, 0) // to the width of a straight piece
	})
}

// Forty cars make several groups. The cap takes three at a time, and has a tenth to spare.
func TestSeveralGroupsShareACap(t *testing.T) {
	const cars, slots, capKW, floorKW = 40, 48, 15, 4.2
	price := make([]float64, slots)
	for slot := range price {
		price[slot] = float64(40 + slot*7%23)
	}
	p := site(capKW, price...)
	for i := range cars {
		needKWh := float64(13 + i%7)
		add(p, needKWh, floorKW, 11).KW = slices.Repeat([]float64{needKWh / slots}, slots)
	}
	sumKW := make([]float64, slots)
	for i, plan := range solve(t, p) {
		floats.Add(sumKW, plan.KW)
		if math.Abs(floats.Sum(plan.KW)-float64(13+i%7)) > 1e-6 || !p.Devices[i].Holds(plan.KW) {
			t.Errorf("car %d draws %.2f", i, plan.KW)
		}
	}
	if slices.Max(sumKW) > capKW+1e-6 {
		t.Errorf("the site draws %.2f", sumKW)
	}
}

func TestTurnOff(t *testing.T) {
	p := site(99, 0, 0, 0, 0)
	car := *add(p, 10, 4, 10)
	van := add(p, 0, 4, 10)
	van.LowKWh, van.HighKWh = []float64{-2, -2, -2, -2}, []float64{9, 9, 9, 9}
	for _, c := range []struct {
		name     string
		device   *leastrate.Device
		kw, want []float64
	}{
		{"the need ends in the last slot", &car, []float64{8, 0, 2, 0}, []float64{8, 0, 2, 0}},
		{"it is not the last", &car, []float64{2, 0, 8, 0}, []float64{0, 0, 8, 0}},
		{"the need is not met", &car, []float64{7, 0, 2, 0}, []float64{7, 0, 0, 0}},
		{"a discharge loses its energy", van, []float64{3, -5, 0, 0}, []float64{0, 0, 0, 0}},
		{"a charge loses its room", van, []float64{8, -3, 4, 0}, []float64{8, 0, 0, 0}},
	} {
		same := slices.Equal(c.kw, c.want)
		if c.device.TurnOff(c.kw) == same || !slices.Equal(c.kw, c.want) {
			t.Errorf("%s: got %v, want %v", c.name, c.kw, c.want)
		}
	}
}
