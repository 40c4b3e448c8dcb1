package dispatch_test

import (
	"context"
	"fmt"

	"gridplan/dispatch"
)

// A line brings 6 kW at 0.10 $/kWh to a town that needs 10. The town's own generator
// gives the rest, and sets the price there.
func ExampleSolve() {
	p := &dispatch.Problem{Nets: 2, Slots: 1, Hours: 1, Devices: []dispatch.Device{
		&dispatch.Generator{Net: 0, MaxKW: []float64{100}, PerKWh: 0.1},
		&dispatch.Line{From: 0, To: 1, MaxKW: 6},
		&dispatch.Generator{Net: 1, MaxKW: []float64{100}, PerKWh: 0.3},
		&dispatch.FixedLoad{Net: 1, KW: []float64{10}},
	}}
	r, err := dispatch.Solve(context.Background(), p, dispatch.Options{Tolerance: 1e-6})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%v: $%.2f, at %.2f $/kWh\n", r.Status, r.Cost, r.PricePerKWh)
	// Output: solved: $1.80, at [[0.10] [0.30]] $/kWh
}

// A smelter earns 0.5 $ for each kWh, and can draw up to 30 kW.
type smelter struct{ net int }

func (s smelter) Terminals() []int { return []int{s.net} }

func (smelter) Cost(kw []float64, _ float64) (cost float64) {
	for _, p := range kw {
		cost -= 0.5 * p
	}
	return cost
}

func (smelter) Prox(kw, target []float64, rho, _ float64) {
	for t := range kw {
		kw[t] = min(max(target[t]+0.5/rho, 0), 30)
	}
}

// The generator's marginal cost, 0.1 + 0.02·kW, reaches the smelter's 0.5 at 20 kW.
func ExampleDevice() {
	n := &dispatch.Problem{Nets: 1, Slots: 1, Hours: 1, Devices: []dispatch.Device{
		smelter{0}, &dispatch.Generator{MaxKW: []float64{100}, Quadratic: 0.01, PerKWh: 0.1},
	}}
	r, err := dispatch.Solve(context.Background(), n, dispatch.Options{Tolerance: 1e-6})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%v: %.1f kW at %.2f $/kWh\n", r.Status, r.KW[0][0], r.PricePerKWh[0][0])
	// Output: solved: 20.0 kW at 0.50 $/kWh
}

// A generator whose least output is 10 kW meets 4 kW by running 40 % of the time.
func ExampleRelaxed() {
	g := &dispatch.Generator{MinKW: 10, MaxKW: []float64{10}, PerKWh: 0.1, PerHour: 2, CanStop: true, RampKW: 5}
	n := &dispatch.Problem{
		Nets: 1, Slots: 1, Hours: 1, Devices: []dispatch.Device{g, &dispatch.FixedLoad{KW: []float64{4}}},
	}
	r, err := dispatch.Solve(context.Background(), n, dispatch.Options{Tolerance: 1e-6})
	if err != nil {
		panic(err)
	}
	fmt.Printf("$%.2f, gap %.2f\n", r.Cost, g.Gap(r.KW[0], 1))
	// Output: $1.20, gap {0.00 4.00 1.20}
}
