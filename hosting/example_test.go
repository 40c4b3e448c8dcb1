package hosting_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/hosting"
	"gridplan/study"
)

// Through 1 Ω from 1,000 V, 30 A lower the voltage by the 0.03 pu that is allowed.
// That is 29.1 kW at 970 V.
func ExampleBuses() {
	at := func(bus string) feeders.Terminal { return feeders.Terminal{Bus: bus, Nodes: []int{1}} }
	n, err := network.Compile(&feeders.Feeder{
		Source: feeders.Source{Terminal: at("head"), KV: 1, PU: 1},
		Lines:  []feeders.Line{{Name: "cable", From: at("head"), To: at("yard"), ZOhm: []complex128{1}}},
	})
	if err != nil {
		log.Fatal(err)
	}
	r, err := hosting.Buses(context.Background(), hosting.Snapshot(n), hosting.BusOptions{Kind: hosting.Load})
	if err != nil {
		log.Fatal(err)
	}
	for _, b := range r.Buses {
		fmt.Printf("%s takes %.0f kW, then %s at %s\n", b.Bus, b.CapacityKW, b.Limit, b.Element)
	}
	// Output: yard takes 29 kW, then voltage_change at bus.yard
}

// A cable carries 100 kW. That is 14 chargers of 7 kW at once, or in four hours
// 12 kWh for each of 33 vans.
func ExampleVehicles() {
	at := func(bus string) feeders.Terminal { return feeders.Terminal{Bus: bus, Nodes: []int{1}} }
	start := time.Date(2026, time.July, 15, 0, 0, 0, 0, time.UTC)
	s := &study.Study{
		Feeder: &feeders.Feeder{
			Source: feeders.Source{Terminal: at("head"), KV: 1, PU: 1},
			Lines: []feeders.Line{{Name: "cable", From: at("head"), To: at("yard"), ZOhm: []complex128{1e-4},
				RatingAmps: 100}},
		},
		Horizon: study.Horizon{Start: start, Step: time.Hour, Slots: 4}, Limits: study.DefaultLimits(),
		LoadScale: []float64{1, 1, 1, 1}, PricePerMWh: []float64{40, 30, 20, 10},
		Vehicles: []study.Vehicle{{
			ID: "van", Port: feeders.Port{Bus: "yard", Phases: feeders.A},
			Arrival: start, Departure: start.Add(4 * time.Hour), EnergyKWh: 12, MaxKW: 7,
		}},
	}
	if err := s.Connect(); err != nil {
		log.Fatal(err)
	}
	r, err := hosting.Vehicles(context.Background(), s, hosting.FleetOptions{})
	if err != nil {
		log.Fatal(err)
	}
	for _, count := range r.Counts {
		fmt.Printf("%v: %d, then %s meets %s\n",
			count.Policy, count.Vehicles, count.Stop.Vehicle.ID, count.Stop.Element)
	}
	// Output:
	// optimal: 33, then van#34 meets line.cable
	// immediate: 14, then van#15 meets line.cable
	// cheapest: 14, then van#15 meets line.cable
	// online: 33, then van#34 meets line.cable
}
