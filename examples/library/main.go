// Library shows gridplan used from Go: it builds a study in memory, schedules a
// depot's vans on the IEEE 13 feeder, and compares that with immediate charging.
//
//	go run ./examples/library
package main

import (
	"context"
	"fmt"
	"log"
	"time"

	"gridplan/feeders"
	"gridplan/ieee13"
	"gridplan/planning"
	"gridplan/study"
)

func main() {
	evening := time.Date(2026, time.July, 15, 18, 0, 0, 0, time.UTC)
	s := &study.Study{
		Feeder:      ieee13.Feeder(),
		Horizon:     study.Horizon{Start: evening, Step: 2 * time.Hour, Slots: 6},
		Limits:      study.DefaultLimits(),
		LoadScale:   []float64{0.7, 0.65, 0.5, 0.4, 0.4, 0.45},
		PricePerMWh: []float64{120, 100, 60, 30, 40, 50},
	}
	for i := range 20 {
		s.Vehicles = append(s.Vehicles, study.Vehicle{
			ID:      fmt.Sprint("van", i+1),
			Port:    feeders.Port{Bus: "634", Phases: feeders.A | feeders.B | feeders.C},
			Arrival: evening, Departure: evening.Add(12 * time.Hour),
			EnergyKWh: 60, MaxKW: 22,
		})
	}
	if err := s.Connect(); err != nil {
		log.Fatal(err)
	}

	results, err := planning.Compare(context.Background(), s, planning.Options{}, planning.Immediate)
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range results {
		fmt.Printf("%v: %v, transformer at %.0f %%\n", r.Policy, r.Status, r.Report.MaxTransformerLoadingPercent)
	}
}
