package busadmm_test

import (
	"context"
	"fmt"
	"log"

	"gridplan/busadmm"
	"gridplan/evsched"
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/linflow"
)

// A van needs 10 kWh in two hours, at 20 and then 50 $/MWh. Its line carries
// 6 kVA, so 4 kWh wait for the dear hour, as would any more demand at the depot.
func ExampleSolve() {
	supply, depot := feeders.Terminal{Bus: "supply", Nodes: []int{1}}, feeders.Terminal{Bus: "depot", Nodes: []int{1}}
	n, err := network.Compile(&feeders.Feeder{
		Source: feeders.Source{Terminal: supply, KV: 0.24, PU: 1},
		Lines:  []feeders.Line{{Name: "service", From: supply, To: depot, ZOhm: []complex128{0.1}}},
	})
	if err != nil {
		log.Fatal(err)
	}
	model, err := linflow.New(n, n.InitialControls())
	if err != nil {
		log.Fatal(err)
	}
	loading := network.Loading{Scale: []float64{1, 1}}
	idle, err := model.Flow(loading, nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	legs, err := n.Legs(feeders.Port{Bus: "depot", Phases: feeders.A})
	if err != nil {
		log.Fatal(err)
	}
	r, err := busadmm.Solve(context.Background(), busadmm.Problem{
		Model: model, Idle: *idle, SupplyKW: model.SupplyKW(loading), Hours: 1,
		PricePerMWh: []float64{20, 50},
		Ports:       [][]network.Leg{legs},
		Vehicles:    []busadmm.Vehicle{{Vehicle: evsched.Vehicle{MaxKW: []float64{11, 11}, NeedKWh: 10}}},
		Limits:      []busadmm.Limit{{Kind: busadmm.Flow, High: 6, Tolerance: 0.01}},
	}, busadmm.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: %.1f kW for $%.2f\n", r.Status, r.VehicleKW[0], r.Cost)
	fmt.Printf("the depot's price is %.0f $/MWh\n", r.PricePerMWh[0])
	fmt.Printf("one more kVA saves $%.2f\n", r.Binding[0].Worth)
	// Output:
	// solved: [6.0 4.0] kW for $0.32
	// the depot's price is [50 50] $/MWh
	// one more kVA saves $0.03
}
