package evsched_test

import (
	"context"
	"fmt"
	"log"

	"gridplan/evsched"
)

func ExampleCheapest() {
	price := []float64{20, 10, 20, 5} // the tie goes to the first hour
	maxKW := []float64{7, 7, 7, 0}    // the EV has left by the cheapest hour
	p, short := evsched.Cheapest(price, maxKW, 10, 1)
	fmt.Printf("%v kW, %v kWh short\n", p, short)
	// Output: [3 7 0 0] kW, 0 kWh short
}

func ExampleImmediate() {
	maxKW := []float64{2, 8, 8} // half hours, the first only partly plugged in
	fmt.Println(evsched.Immediate(maxKW, 6, 0.5))
	fmt.Println(evsched.Immediate(maxKW, 10, 0.5))
	// Output:
	// [2 8 2] 0
	// [2 8 8] 1
}

func ExampleSolve() {
	r, err := evsched.Solve(context.Background(), evsched.Problem{
		BaseKW: []float64{20, 6, 4, 9},
		Hours:  1,
		Vehicles: []evsched.Vehicle{
			{First: 1, MaxKW: []float64{7, 7}, NeedKWh: 6},
			{First: 0, MaxKW: []float64{7, 7, 7, 7}, NeedKWh: 5},
		},
	}, evsched.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: %.1f kW\n", r.Status, r.FleetKW)
	// Output: solved: [0.0 4.0 6.0 1.0] kW
}

func ExampleOnline() {
	r, err := evsched.Online(context.Background(), evsched.Problem{
		BaseKW: []float64{0, 0},
		Hours:  1,
		Vehicles: []evsched.Vehicle{
			{First: 0, MaxKW: []float64{7, 7}, NeedKWh: 6},
			{First: 1, MaxKW: []float64{7}, NeedKWh: 6}, // not foreseen
		},
	}, evsched.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f kW\n", r.FleetKW)
	// Output: [3.0 9.0] kW
}
