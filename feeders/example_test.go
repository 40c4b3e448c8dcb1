package feeders_test

import (
	"context"
	"fmt"
	"log"

	"gridplan/acflow"
	"gridplan/feeders"
	"gridplan/feeders/network"
)

// A barn draws 10 A through 7.2 ohms, which drops 72 V of 7,200.
func Example() {
	at := func(bus string, nodes ...int) feeders.Terminal { return feeders.Terminal{Bus: bus, Nodes: nodes} }
	n, err := network.Compile(&feeders.Feeder{
		FrequencyHz: 60, LoadScale: 1,
		Source: feeders.Source{Terminal: at("sub", 1), KV: 7.2, PU: 1},
		Lines:  []feeders.Line{{Name: "lane", From: at("sub", 1), To: at("farm", 1), ZOhm: []complex128{7.2}}},
		Loads: []feeders.Load{{
			Name: "barn", Terminal: at("farm", 1, 0), Phases: 1, KV: 7.2, KW: 72,
			Model: feeders.ConstantCurrent, VMinPU: 0.95, VMaxPU: 1.05, VLowPU: 0.5,
		}},
	})
	if err != nil {
		log.Fatal(err)
	}
	flow, err := acflow.Solve(context.Background(),
		acflow.Problem{Network: n, Loading: network.Loading{Scale: []float64{1}}}, acflow.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for g, gauge := range n.Voltages {
		fmt.Printf("%s: %.3f pu\n", n.Buses[gauge.Bus].Name, flow.VoltagePU[g][0])
	}
	// Output:
	// sub: 1.000 pu
	// farm: 0.990 pu
}
