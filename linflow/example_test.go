package linflow_test

import (
	"fmt"
	"log"

	"gridplan/acflow"
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/linflow"
)

// A charger draws 95 kW, then 180 kW, from 1,000 V through 1 Ω. The squared
// voltage falls by 2·R·P/V², to 0.81 and then 0.64.
func ExampleFlow() {
	at := func(bus string) feeders.Terminal { return feeders.Terminal{Bus: bus, Nodes: []int{1}} }
	n, err := network.Compile(&feeders.Feeder{
		Source: feeders.Source{Terminal: at("supply"), KV: 1, PU: 1},
		Lines:  []feeders.Line{{Name: "cable", From: at("supply"), To: at("depot"), ZOhm: []complex128{1}}},
	})
	if err != nil {
		log.Fatal(err)
	}
	charger := acflow.Draw{KW: []float64{95, 180}}
	charger.Legs, err = n.Legs(feeders.Port{Bus: "depot", Phases: feeders.A})
	if err != nil {
		log.Fatal(err)
	}
	flow, err := linflow.Flow(n, network.Loading{Scale: []float64{1, 1}}, nil, []acflow.Draw{charger})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f pu, %.0f kW from the source\n", flow.VoltagePU[1], flow.SourceKW)
	// Output: [0.900 0.800] pu, [95 180] kW from the source
}
