package planning_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"gridplan/planning"
	"gridplan/study"
)

// A vehicle needs 10 kWh in four hours. With no feeder and no prices, the least
// cost comes from filling the valley in the load up to one level.
func ExampleSolve() {
	start := time.Date(2026, time.July, 15, 0, 0, 0, 0, time.UTC)
	s := &study.Study{
		Horizon:       study.Horizon{Start: start, Step: time.Hour, Slots: 4},
		BaseKW:        []float64{20, 10, 12, 18},
		PricePerMWh:   make([]float64, 4),
		CostQuadratic: 1000,
		Vehicles: []study.Vehicle{{ID: "van", Arrival: start, Departure: start.Add(4 * time.Hour),
			EnergyKWh: 10, MaxKW: 7}},
	}
	r, err := planning.Solve(context.Background(), s, planning.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: charge at %.1f kW, for a supply of %.1f kW\n", r.Status, r.Schedule.Vehicles[0].KW, r.SupplyKW)
	// Output: solved: charge at [0.0 6.0 4.0 0.0] kW, for a supply of [20.0 16.0 16.0 18.0] kW
}
