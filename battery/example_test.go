package battery_test

import (
	"fmt"
	"math"

	"gridplan/battery"
)

// With 4 kWh of room, and 80 % efficient each way, it buys 5 kWh and sells 3.2.
func ExampleBattery_Cheapest() {
	b := battery.Battery{
		Hours: 1, Efficiency: 0.8,
		MinKW: []float64{-5, -5, -5}, MaxKW: []float64{5, 5, 5},
		LowKWh: []float64{0, 0, 0}, HighKWh: []float64{4, 4, 4},
	}
	var plan battery.Plan
	cost := b.Cheapest(&plan, []float64{10, 12, 30}, 1000)
	fmt.Printf("%.1f kW for %.0f\n", plan.KW, cost)
	// Output: [5.0 0.0 -3.2] kW for -46
}

// It is asked to take 6 kWh and then give 9, but has room for 4.
func ExampleBattery_Project() {
	b := battery.Battery{
		Hours: 1, Efficiency: 1,
		MinKW: []float64{-5, -5, -5}, MaxKW: []float64{5, 5, 5},
		LowKWh: []float64{0, 0, 0}, HighKWh: []float64{4, 4, 4},
	}
	var plan battery.Plan
	b.Project(&plan, []float64{4, 2, -9}, nil, math.Inf(1))
	fmt.Printf("%.1f kW\n", plan.KW)
	// Output: [3.0 1.0 -4.0] kW
}
