package acflow_test

import (
	"context"
	"fmt"
	"log"

	"gridplan/acflow"
	"gridplan/feeders"
	"gridplan/feeders/network"
)

// A charger draws from 1,000 V through 1 Ω, which can deliver at most 250 kW.
func ExampleSolve() {
	supply, house := feeders.Terminal{Bus: "supply", Nodes: []int{1}}, feeders.Terminal{Bus: "house", Nodes: []int{1}}
	n, err := network.Compile(&feeders.Feeder{
		Source: feeders.Source{Terminal: supply, KV: 1, PU: 1},
		Lines:  []feeders.Line{{Name: "service", From: supply, To: house, ZOhm: []complex128{1}}},
	})
	if err != nil {
		log.Fatal(err)
	}
	legs, err := n.Legs(feeders.Port{Bus: "house", Phases: feeders.A})
	if err != nil {
		log.Fatal(err)
	}
	flow, err := acflow.Solve(context.Background(), acflow.Problem{
		Network: n,
		Loading: network.Loading{Scale: []float64{1, 1}},
		Draws:   []acflow.Draw{{Legs: legs, KW: []float64{90, 300}}},
	}, acflow.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: %.3f pu, %.1f kW lost\n", flow.SlotStatus[0], flow.VoltagePU[1][0], flow.LossesKW[0])
	fmt.Println(flow.SlotStatus[1])
	// Output:
	// solved: 0.900 pu, 10.0 kW lost
	// no_solution
}
