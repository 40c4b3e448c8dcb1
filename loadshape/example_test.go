package loadshape_test

import (
	"context"
	"fmt"
	"log"

	"gridplan/battery"
	"gridplan/loadshape"
)

// A battery moves u kW from the second hour to the first, and
// (2 + u)² + (10 − u)² + 2u² is least at u = 2.
func ExampleSolve() {
	store := battery.Battery{
		Hours: 1, Efficiency: 1,
		MinKW: []float64{-5, -5}, MaxKW: []float64{5, 5},
		LowKWh: []float64{-9, 0}, HighKWh: []float64{9, 9},
	}
	p := loadshape.Problem{NetKW: []float64{2, 10}, Batteries: []battery.Battery{store}, Sigma: 1}
	r, err := loadshape.Solve(context.Background(), p, loadshape.Options{Tolerance: 1e-9})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: %.2f kW at prices %.1f\n", r.Status, r.FleetKW, r.Price)
	// Output: solved: [2.00 -2.00] kW at prices [8.0 16.0]
}
