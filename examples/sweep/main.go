// Sweep shows a parameter swept from Go: the load that one bus of the IEEE 13
// feeder can add, as the feeder's own load grows.
//
//	go run ./examples/sweep
package main

import (
	"context"
	"fmt"
	"log"

	"gridplan/hosting"
	"gridplan/study"
)

func main() {
	opened, err := study.OpenFeeder("ieee13", study.Options{})
	if err != nil {
		log.Fatal(err)
	}
	s := hosting.Snapshot(opened.Network)
	for _, scale := range []float64{0.2, 0.4, 0.6} {
		s.LoadScale[0] = scale
		r, err := hosting.Buses(context.Background(), s, hosting.BusOptions{Buses: []string{"634"}})
		if err != nil {
			log.Fatal(err)
		}
		bus := r.Buses[0]
		fmt.Printf("load x %.1f: about %d kW, until %s at %s\n",
			scale, 10*int(bus.CapacityKW/10), bus.Limit, bus.Element)
	}
}
